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
    private readonly CommittedCounts<(FrameType Type, int? Subtype)> subtypes = new(mostKeys: 128);
    private readonly CommittedCounts<string> targets = new(4 * SentContent.MostListed);
    private readonly CommittedCounts<(string? Network, NetworkOffer Offer)> offers = new(SentContent.MostListed);
    private readonly Dictionary<string, long> joinedNanos = [];
    private int committedJoined;
    private LevelCell[]? tracedPlace;
    private int tracedFrames;

    public FrameSample Sample { get; } = new();

    public WifiBands Bands { get; private set; }

    public SenderTrace Trace => new(tracedPlace ?? sender.Profile.Cells, marks.ToArray());

    public void Count(in FrameHeader frame, long frames)
    {
        subtypes.Add((frame.Facts.Type, frame.Facts.Subtype), frames);
        CountOffer(frame);
        if (frame.Content is not { Target: { } target } content)
        {
            return;
        }
        targets.Add(target, frames);
        if (content.Admits && joinedNanos.Count < SentContent.MostListed)
        {
            joinedNanos.TryAdd(target, frame.TimeNanos);
        }
    }

    /// <summary>Also for frames from before the attack, since a sender that is taken over sends none during it.</summary>
    public void CountOffer(in FrameHeader frame)
    {
        if (frame.Content?.Offer is { } offer && offer != default)
        {
            offers.Add((frame.Device?.Network, offer), 1);
        }
    }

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
        subtypes.Commit();
        targets.Commit();
        offers.Commit();
        committedJoined = joinedNanos.Count;
    }

    public SenderSummary Summarise(int number, SenderRole role)
    {
        var means =
            from each in levels
            let mean = each.Value.Committed
            where mean.Frames > 0
            orderby mean.Dbm descending
            select new ReceiverMeanLevel(receivers[each.Key], (float)mean.Dbm, mean.Frames);
        SubtypeCount[] counts =
        [
            .. subtypes.Ranked.Select(each => new SubtypeCount(each.Key.Type, each.Key.Subtype, each.Frames)),
        ];
        var joined = joinedNanos.OrderBy(each => each.Value).Take(committedJoined);
        return new SenderSummary(number, role, (int)Math.Min(counts.Sum(count => (long)count.Frames), int.MaxValue), [.. means])
        {
            Subtypes = [.. counts.Where(count => count.Type != FrameType.Unknown)],
            Content = new(
                [.. targets.Ranked.Take(SentContent.MostListed).Select(each => new Target(each.Key, each.Frames))],
                [.. joined.Select(each => new JoinedClient(each.Key, UnixTime.ToDate(each.Value)))],
                [.. offers.Ranked.Select(each => new OfferCount(each.Key.Network, each.Key.Offer, each.Frames))]
            ),
            Cells = sender.Profile.Cells,
            Trace = Trace,
        };
    }

    private readonly record struct MeanLevel(double Dbm, int Frames);
}
