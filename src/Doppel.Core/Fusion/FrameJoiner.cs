using System.Runtime.InteropServices;
using Doppel.Signals;

namespace Doppel.Fusion;

/// <summary>Decides which of an identity's sorted readings make up each frame.</summary>
internal sealed class FrameJoiner(WatchOptions options, FrameHandler next)
{
    /// <summary>A sequence number forgives a wrong clock up to this, and cannot wrap as fast.</summary>
    private const long CounterWindow = 400 * UnixTime.Millisecond;

    /// <summary>How often ESPresense reports by default.</summary>
    private const long ReportPeriod = 5 * UnixTime.Second;

    private readonly long joinWindow = options.JoinWindow.ToNanos();
    private readonly long lateness = options.Lateness.ToNanos();
    private readonly List<int> members = [];
    private readonly List<Level> levels = [];

    /// <summary>For each receiver, one more than its place in <see cref="levels"/>; zero between frames.</summary>
    private readonly int[] slots = new int[ReceiverSet.Limit];

    public long Duplicates { get; private set; }

    public bool MayShareFrame(in Reading first, in Reading other) =>
        Math.Abs(other.TimeNanos - first.TimeNanos) <= WindowOf(first) && Agree(first, other);

    /// <summary>
    /// Whether a frame can still grow once time has reached <paramref name="reachedNanos"/>. Live, a key forgives less of a wrong
    /// clock, or every alert would wait for it.
    /// </summary>
    public bool IsComplete(in Reading first, long reachedNanos) =>
        first.Key.Kind == KeyKind.Whole
        || reachedNanos - first.TimeNanos
            > (first.Key.Kind is KeyKind.Counter or KeyKind.Name ? 2 * joinWindow : WindowOf(first));

    /// <summary>Hands on every frame that began before <paramref name="timeNanos"/>.</summary>
    public void JoinBefore(ReadingQueue queue, long timeNanos, bool late = false)
    {
        while (queue.Count > 0 && queue.Waiting[0].TimeNanos < timeNanos)
        {
            var waiting = queue.Waiting;
            var head = waiting[0];
            FindMembers(waiting);
            var (channel, manner) = CollectLevels(waiting);
            RemoveMembers(queue);
            next(
                new Frame(head.TimeNanos, head.Identity, CollectionsMarshal.AsSpan(levels))
                {
                    Channel = channel,
                    Manner = manner,
                    Position = head.Position,
                    IsLate = late,
                }
            );
        }
    }

    private long WindowOf(in Reading reading) =>
        reading.Key.Kind switch
        {
            KeyKind.Whole => 0,
            KeyKind.Name => Math.Max(lateness, joinWindow),
            KeyKind.Periodic => Math.Max(ReportPeriod, joinWindow),
            KeyKind.Counter => Math.Max(CounterWindow, joinWindow),
            _ => joinWindow,
        };

    /// <summary>
    /// A keyed frame may be logged on two channels, by a sniffer tuned next to it; without a key the channel must agree.
    /// </summary>
    private static bool Agree(in Reading first, in Reading other) =>
        first.Key.Matches(other.Key)
        && first.Position == other.Position
        && (first.Key.Kind != KeyKind.None || first.Channel is null || other.Channel is null || first.Channel == other.Channel);

    private void FindMembers(ReadOnlySpan<Reading> waiting)
    {
        members.Clear();
        ref readonly var head = ref waiting[0];
        var end = head.TimeNanos + WindowOf(head);
        for (var i = 0; i < waiting.Length && waiting[i].TimeNanos <= end; i++)
        {
            if (Agree(head, waiting[i]))
            {
                members.Add(i);
            }
        }
        if (head.Key.Kind < KeyKind.Name)
        {
            StopAtNextFrame(waiting);
        }
    }

    /// <summary>
    /// One receiver reporting twice is a duplicate. Most of them reporting twice, or one doing so long after,
    /// is the sender's next frame, which then ends this one.
    /// </summary>
    private void StopAtNextFrame(ReadOnlySpan<Reading> waiting)
    {
        int receivers = 0,
            repeaters = 0,
            firstRepeat = 0,
            lateRepeat = 0;
        for (var n = 0; n < members.Count; n++)
        {
            ref readonly var reading = ref waiting[members[n]];
            var reports = ++slots[reading.Receiver];
            receivers += reports == 1 ? 1 : 0;
            // Times in whole seconds cannot tell frames apart, so there the order of the rows does.
            var isLater =
                reading.TimeNanos > waiting[0].TimeNanos
                || (reading.TimeNanos % UnixTime.Second == 0 && n > 0 && waiting[members[n - 1]].Receiver != reading.Receiver);
            if (reports > 1 && isLater)
            {
                repeaters += reports == 2 ? 1 : 0;
                firstRepeat = firstRepeat == 0 ? n : firstRepeat;
                lateRepeat = lateRepeat == 0 && reading.TimeNanos - waiting[0].TimeNanos > joinWindow ? n : lateRepeat;
            }
        }
        foreach (var member in members)
        {
            slots[waiting[member].Receiver] = 0;
        }
        var kind = waiting[0].Key.Kind;
        var stop =
            kind == KeyKind.Periodic || (repeaters >= 2 && 2 * repeaters > receivers && kind != KeyKind.Counter)
                ? firstRepeat
                : lateRepeat;
        if (stop > 0)
        {
            CollectionsMarshal.SetCount(members, kind == KeyKind.Periodic ? stop : BackToWidestGap(waiting, stop));
        }
    }

    /// <summary>
    /// The next frame may open with receivers that missed this one, so it starts at the longest pause before the first repeat.
    /// </summary>
    private int BackToWidestGap(ReadOnlySpan<Reading> waiting, int stop)
    {
        var (best, widest) = (stop, -1L);
        for (var n = 1; n <= stop; n++)
        {
            var gap = waiting[members[n]].TimeNanos - waiting[members[n - 1]].TimeNanos;
            (best, widest) = gap >= widest ? (n, gap) : (best, widest);
        }
        return best;
    }

    /// <summary>Returns the channel of the strongest reading that has one, and the fullest word on how the frame was sent.</summary>
    private (string? Channel, Manner Manner) CollectLevels(ReadOnlySpan<Reading> waiting)
    {
        levels.Clear();
        string? channel = null;
        var strongest = float.NegativeInfinity;
        var manner = default(Manner);
        foreach (var member in members)
        {
            ref readonly var reading = ref waiting[member];
            ref var slot = ref slots[reading.Receiver];
            var level = new Level(reading.Receiver, reading.RssDbm) { Channel = reading.Channel };
            if (slot == 0)
            {
                levels.Add(level);
                slot = levels.Count;
            }
            else
            {
                Duplicates++;
                levels[slot - 1] = level.RssDbm > levels[slot - 1].RssDbm ? level : levels[slot - 1];
            }
            if (reading.Channel is not null && reading.RssDbm > strongest)
            {
                channel = reading.Channel;
                strongest = reading.RssDbm;
            }
            manner = manner.RateTenths == 0 && reading.Manner.Type != FrameType.Unknown ? reading.Manner : manner;
        }
        foreach (ref var level in CollectionsMarshal.AsSpan(levels))
        {
            slots[level.Receiver] = 0;
            if (channel is not null && level.Channel == channel)
            {
                level = level with { Channel = null };
            }
        }
        return (channel, manner);
    }

    private void RemoveMembers(ReadingQueue queue)
    {
        // Readings of other frames that lie among the members move up to close the gaps.
        var waiting = queue.Waiting;
        for (int from = members[^1], to = from, n = members.Count - 1; to >= members.Count; from--)
        {
            if (n >= 0 && members[n] == from)
            {
                n--;
            }
            else
            {
                waiting[to--] = waiting[from];
            }
        }
        queue.RemoveOldest(members.Count);
    }
}
