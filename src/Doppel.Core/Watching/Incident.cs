using System.Runtime.InteropServices;
using Doppel.Signals;

namespace Doppel.Watching;

/// <summary>An open alert, and what the frames since it was raised add to the picture of its senders.</summary>
internal sealed class Incident
{
    /// <summary>The means remember about so many frames, so that they follow a sender that walks.</summary>
    private const int Span = 48;

    private readonly Dictionary<int, (float MeanDbm, int Frames)>[] levels;
    private readonly int[] frames;
    private readonly ReceiverSet receivers;

    public Incident(Alert raised, ReceiverSet receivers)
    {
        this.receivers = receivers;
        Raised = raised;
        LastShownNanos = raised.Time.ToUnixNanos();
        frames = [.. raised.Heard.Select(sender => sender.Frames)];
        levels =
        [
            .. raised.Heard.Select(sender =>
                sender.Levels.ToDictionary(level => receivers.IndexOf(level.Receiver), level => (level.MeanDbm, level.Frames))
            ),
        ];
    }

    public Alert Raised { get; }

    /// <summary>The time of the last frame that showed the attack.</summary>
    public long LastShownNanos { get; set; }

    /// <summary>The alert as it would be if it ended now.</summary>
    public Alert SoFar => Raised.EndedAt(UnixTime.ToDate(LastShownNanos), [.. Raised.Heard.Select(Refined)]);

    /// <param name="sender">1 or 2.</param>
    /// <param name="heard">A frame of that sender.</param>
    public void Add(int sender, ReadOnlySpan<Level> heard)
    {
        frames[sender - 1]++;
        foreach (var level in heard)
        {
            ref var mean = ref CollectionsMarshal.GetValueRefOrAddDefault(levels[sender - 1], level.Receiver, out _);
            mean.Frames++;
            mean.MeanDbm += (level.RssDbm - mean.MeanDbm) / Math.Min(mean.Frames, Span);
        }
    }

    private Sender Refined(Sender sender) =>
        sender with
        {
            Frames = frames[sender.Number - 1],
            Levels =
            [
                .. levels[sender.Number - 1]
                    .Select(each => new Hearing(receivers[each.Key], each.Value.MeanDbm, each.Value.Frames))
                    .OrderByDescending(level => level.MeanDbm),
            ],
        };
}
