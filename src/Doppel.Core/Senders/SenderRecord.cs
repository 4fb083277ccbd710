using System.Runtime.InteropServices;
using Doppel.Alerts;
using Doppel.Places;
using Doppel.Signals;

namespace Doppel.Senders;

/// <summary>What one of an alert's senders has sent over the whole attack, in bounded memory.</summary>
internal sealed class SenderRecord(ReceiverSet receivers)
{
    /// <summary>The means remember about so many frames, so that they follow a sender that walks.</summary>
    private const int Span = 48;

    /// <summary>So many frames give the place in its <see cref="Trace"/>.</summary>
    private const int TracedFrames = 2 * Span;

    private readonly CountMarks marks = new();
    private readonly Dictionary<int, (float MeanDbm, int Frames)> levels = [];
    private readonly Dictionary<(FrameType Type, int? Subtype), int> subtypes = [];
    private LevelCell[]? tracedPlace;
    private int tracedFrames;

    public int Frames { get; private set; }
    public LevelProfile Profile { get; } = new(Span);
    public FrameSample Sample { get; } = new();
    public SenderTrace Trace => new(tracedPlace ?? Profile.Cells, marks.ToArray());

    public void Add(in Frame frame, float secondSenderChance)
    {
        Count(frame.Facts, 1 + frame.Header.Repeats);
        Profile.Add(frame, receivers);
        Sample.Add(frame, secondSenderChance);
        marks.Add(frame);
        tracedPlace ??= ++tracedFrames == TracedFrames ? Profile.Cells : null;
        foreach (var level in frame.Levels)
        {
            ref var mean = ref CollectionsMarshal.GetValueRefOrAddDefault(levels, level.Receiver, out _);
            mean.Frames = AddWithoutOverflow(mean.Frames, 1);
            mean.MeanDbm += (level.RssDbm - mean.MeanDbm) / Math.Min(mean.Frames, Span);
        }
    }

    /// <summary>Counts frames whose levels are no longer known.</summary>
    public void Count(in FrameFacts facts, int frames)
    {
        Frames = AddWithoutOverflow(Frames, frames);
        if (facts.Type != FrameType.Unknown)
        {
            ref var count = ref CollectionsMarshal.GetValueRefOrAddDefault(subtypes, (facts.Type, facts.Subtype), out _);
            count = AddWithoutOverflow(count, frames);
        }
    }

    /// <summary>The share of its frames that are of this one's subtype, as if it had sent one more of each kind.</summary>
    public float ShareOf(in FrameFacts facts) => (subtypes.GetValueOrDefault((facts.Type, facts.Subtype)) + 1f) / (Frames + 2f);

    public SenderSummary ToSender(int number, SenderRole role)
    {
        var means = levels.Select(each => new ReceiverMeanLevel(receivers[each.Key], each.Value.MeanDbm, each.Value.Frames));
        var counts = subtypes.Select(each => new SubtypeCount(each.Key.Type, each.Key.Subtype, each.Value));
        return new SenderSummary(number, role, Frames, [.. means.OrderByDescending(level => level.MeanDbm)])
        {
            Subtypes = [.. counts.OrderByDescending(count => count.Frames)],
            Cells = Profile.Cells,
            Trace = Trace,
        };
    }

    private static int AddWithoutOverflow(int count, int more) => (int)Math.Min((long)count + more, int.MaxValue);
}
