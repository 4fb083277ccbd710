using System.Runtime.InteropServices;
using Doppel.Alerts;
using Doppel.Places;
using Doppel.Signals;

namespace Doppel.Senders;

/// <summary>
/// What one of an alert's senders has sent, in bounded memory. An attack's last frame is known only later, so the figures are
/// those as of the last <see cref="Commit"/>.
/// </summary>
internal sealed class SentFrames(Sender sender, ReceiverSet receivers)
{
    /// <summary>So many frames give the place in its <see cref="Trace"/>.</summary>
    private const int TracedFrames = 2 * Sender.Span;

    private readonly CountMarks marks = new();
    private readonly Dictionary<int, (MeanLevel Latest, MeanLevel Committed)> levels = [];
    private readonly Dictionary<(FrameType Type, int? Subtype), (long Latest, long Committed)> subtypes = [];
    private LevelCell[]? tracedPlace;
    private int tracedFrames;

    public FrameSample Sample { get; } = new();

    public WifiBands Bands { get; private set; }

    public SenderTrace Trace => new(tracedPlace ?? sender.Profile.Cells, marks.ToArray());

    public void Count(in FrameFacts facts, long frames) =>
        CollectionsMarshal.GetValueRefOrAddDefault(subtypes, (facts.Type, facts.Subtype), out _).Latest += frames;

    /// <summary>Takes a frame that is surely this sender's, and shows its place.</summary>
    public void AddLevels(in Frame frame)
    {
        marks.Add(frame);
        Bands |= WifiChannels.BandOf(frame.Facts, frame.Channel);
        tracedPlace ??= ++tracedFrames == TracedFrames ? sender.Profile.Cells : null;
        // A place, from several receivers, follows a sender that walks. A level, from one, is the whole attack's.
        var span = receivers.AreSeveralDevices(frame.Levels) ? Sender.Span : int.MaxValue;
        foreach (var level in frame.Levels)
        {
            ref var mean = ref CollectionsMarshal.GetValueRefOrAddDefault(levels, level.Receiver, out _).Latest;
            var frames = Math.Max(mean.Frames, mean.Frames + 1);
            mean = new MeanLevel(mean.Dbm + ((level.RssDbm - mean.Dbm) / Math.Min(frames, span)), frames);
        }
    }

    public void Commit()
    {
        foreach (var (receiver, (latest, _)) in levels)
        {
            levels[receiver] = (latest, latest);
        }
        foreach (var (subtype, (latest, _)) in subtypes)
        {
            subtypes[subtype] = (latest, latest);
        }
    }

    public SenderSummary Summarise(int number, SenderRole role)
    {
        static int Bounded(long frames) => (int)Math.Min(frames, int.MaxValue);
        var means =
            from each in levels
            let mean = each.Value.Committed
            where mean.Frames > 0
            orderby mean.Dbm descending
            select new ReceiverMeanLevel(receivers[each.Key], (float)mean.Dbm, mean.Frames);
        var counts =
            from each in subtypes
            where each.Key.Type != FrameType.Unknown && each.Value.Committed > 0
            orderby each.Value.Committed descending
            select new SubtypeCount(each.Key.Type, each.Key.Subtype, Bounded(each.Value.Committed));
        return new SenderSummary(number, role, Bounded(subtypes.Values.Sum(count => count.Committed)), [.. means])
        {
            Subtypes = [.. counts],
            Cells = sender.Profile.Cells,
            Trace = Trace,
        };
    }

    private readonly record struct MeanLevel(double Dbm, int Frames);
}
