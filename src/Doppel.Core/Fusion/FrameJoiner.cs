using System.Runtime.InteropServices;
using Doppel.Signals;

namespace Doppel.Fusion;

/// <summary>Decides which of an identity's sorted readings make up each frame.</summary>
internal sealed class FrameJoiner(WatchOptions options, FrameHandler next)
{
    /// <summary>A sequence number forgives a wrong clock up to this, and cannot wrap as fast.</summary>
    private const long CounterWindow = 400 * UnixTime.Millisecond;

    /// <summary>A slow gateway's part of an uplink comes up to this late.</summary>
    private const long UplinkWindow = 2 * UnixTime.Second;

    /// <summary>A scan for a frame's readings passes over so many others at most; beyond that they are looked up by key.</summary>
    public const int Crowd = 256;

    /// <summary>Repeats beyond so many for each receiver are of later frames, which need no looking at.</summary>
    private const int RepeatsSeen = 4;

    private readonly ReportPeriods periods = new();
    private readonly long joinWindow = options.JoinWindow.ToNanos();
    private readonly long lateness = options.Lateness.ToNanos();
    private readonly List<int> members = [];
    private readonly List<Level> levels = [];

    /// <summary>For each receiver, one more than its place in <see cref="levels"/>; zero between frames.</summary>
    private readonly int[] slots = new int[ReceiverSet.Limit];

    public long Duplicates { get; private set; }

    /// <summary>Call for each reading, before it is queued.</summary>
    public void Observe(in Reading reading)
    {
        if (reading.Key.Kind == KeyKind.Periodic)
        {
            periods.Observe(reading);
        }
    }

    /// <summary>Whether a queue opens with a round of reports to which gateways may still add.</summary>
    public bool AwaitsReports(ReadingQueue queue, long nowNanos) =>
        queue is { Count: > 0, Waiting: [{ Key.Kind: KeyKind.Periodic } first, ..] }
        && Math.Abs(nowNanos - first.TimeNanos) <= WindowOf(first);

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
    /// <param name="queue">Its readings.</param>
    /// <param name="timeNanos">The time.</param>
    /// <param name="late">They came too late to be put in order.</param>
    /// <param name="nowNanos">If given, a round of reports that may still grow at this time stays.</param>
    public void JoinBefore(ReadingQueue queue, long timeNanos, bool late = false, long? nowNanos = null)
    {
        while (queue.Count > 0 && queue.Waiting[0].TimeNanos < timeNanos && !(nowNanos is { } now && AwaitsReports(queue, now)))
        {
            var waiting = queue.Waiting;
            var head = waiting[0];
            FindMembers(queue);
            var (channel, manner) = CollectLevels(waiting);
            queue.Remove(members);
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
            KeyKind.Periodic => Math.Max(periods.Of(reading.Receiver), joinWindow),
            KeyKind.Uplink => Math.Max(UplinkWindow, joinWindow),
            KeyKind.Counter => Math.Max(CounterWindow, joinWindow),
            _ => joinWindow,
        };

    /// <summary>
    /// Channels may differ: a sniffer hears the channel beside its own, and BLE sends each event on three. A digest covers the
    /// channel too, so only on one channel can it tell frames apart.
    /// </summary>
    private static bool Agree(in Reading first, in Reading other) =>
        first.Position == other.Position
        && (
            first.Key.Matches(other.Key)
            || (first.Key.Kind == KeyKind.Content && other.Key.Kind == KeyKind.Content && first.Channel != other.Channel)
        );

    private void FindMembers(ReadingQueue queue)
    {
        var waiting = queue.Waiting;
        ref readonly var head = ref waiting[0];
        var end = head.TimeNanos + WindowOf(head);
        members.Clear();
        // The readings of one row or message lie together, however many others share their time.
        if (waiting.Length > Crowd && waiting[Crowd].TimeNanos <= end && head.Key.Kind is KeyKind.Counter or KeyKind.Name)
        {
            queue.FindByKey(end, ReceiverSet.Limit, members);
            KeepMembers(waiting, isOnChannel: false);
        }
        else
        {
            Scan(waiting, end);
        }
        if (head.Key.Kind is KeyKind.None or KeyKind.Content && HeardOnTwoChannels(waiting))
        {
            KeepMembers(waiting, isOnChannel: true);
        }
        if (head.Key.Kind == KeyKind.Periodic)
        {
            StopAtNextRound(waiting);
        }
        else if (head.Key.Kind is not (KeyKind.Name or KeyKind.Whole))
        {
            StopAtNextFrame(waiting);
        }
    }

    private void Scan(ReadOnlySpan<Reading> waiting, long endNanos)
    {
        var receivers = 0;
        for (var at = 0; at < waiting.Length && waiting[at].TimeNanos <= endNanos; at++)
        {
            if (at - (members.Count > 0 ? members[^1] : 0) > Crowd || members.Count > (RepeatsSeen * receivers) + (Crowd / 8))
            {
                break;
            }
            if (!ReadingQueue.IsGap(waiting[at]) && Agree(waiting[0], waiting[at]))
            {
                members.Add(at);
                receivers += slots[waiting[at].Receiver]++ == 0 ? 1 : 0;
            }
        }
        ClearSlots(waiting);
    }

    /// <summary>Drops the members that do not agree with the first, or that are also on another channel than it.</summary>
    private void KeepMembers(ReadOnlySpan<Reading> waiting, bool isOnChannel)
    {
        var kept = 0;
        for (var n = 0; n < members.Count; n++)
        {
            ref readonly var reading = ref waiting[members[n]];
            var isOff =
                isOnChannel
                && reading.Channel is not null
                && waiting[0].Channel is not null
                && reading.Channel != waiting[0].Channel;
            if (!isOff && Agree(waiting[0], reading))
            {
                members[kept++] = members[n];
            }
        }
        CollectionsMarshal.SetCount(members, kept);
    }

    /// <summary>A receiver that heard two channels shows that each is a frame of its own.</summary>
    private bool HeardOnTwoChannels(ReadOnlySpan<Reading> waiting)
    {
        var found = false;
        foreach (var member in members)
        {
            ref var slot = ref slots[waiting[member].Receiver];
            found |= slot > 0 && waiting[slot - 1].Channel != waiting[member].Channel;
            slot = member + 1;
        }
        ClearSlots(waiting);
        return found;
    }

    /// <summary>A round ends when a gateway comes back to the device. What it repeats within one scan is a duplicate.</summary>
    private void StopAtNextRound(ReadOnlySpan<Reading> waiting)
    {
        var count = 0;
        for (; count < members.Count; count++)
        {
            ref readonly var report = ref waiting[members[count]];
            ref var slot = ref slots[report.Receiver];
            if (slot > 0 && report.TimeNanos - waiting[slot - 1].TimeNanos > periods.Of(report.Receiver) / 4)
            {
                break;
            }
            slot = slot > 0 ? slot : members[count] + 1;
        }
        ClearSlots(waiting);
        CollectionsMarshal.SetCount(members, count);
    }

    private void ClearSlots(ReadOnlySpan<Reading> waiting)
    {
        foreach (var member in members)
        {
            slots[waiting[member].Receiver] = 0;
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
        ClearSlots(waiting);
        var isNumbered = waiting[0].Key.Kind is KeyKind.Counter or KeyKind.Uplink;
        var stop = repeaters >= 2 && 2 * repeaters > receivers && !isNumbered ? firstRepeat : lateRepeat;
        if (stop > 0)
        {
            CollectionsMarshal.SetCount(members, BackToWidestGap(waiting, stop));
        }
    }

    /// <summary>
    /// The next frame may open with receivers that missed this one, so it starts at the longest pause before the first repeat.
    /// </summary>
    private int BackToWidestGap(ReadOnlySpan<Reading> waiting, int stop)
    {
        var best = stop;
        var widest = -1L;
        for (var n = 1; n <= stop; n++)
        {
            var gap = waiting[members[n]].TimeNanos - waiting[members[n - 1]].TimeNanos;
            if (gap >= widest)
            {
                best = n;
                widest = gap;
            }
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
}
