using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Doppel.Signals;

namespace Doppel.Fusion;

/// <summary>Decides which of an identity's sorted readings make up each frame.</summary>
internal sealed class FrameJoiner(ReceiverSet receiverSet, WatchOptions options, FrameHandler next)
{
    /// <summary>Readings with one sequence number join if they are this close. The number cannot wrap in this time.</summary>
    private const long CounterWindow = 400 * UnixTime.Millisecond;

    /// <summary>A receiver's reports closer than this are of one transmission, which it delivered twice.</summary>
    public const long LeastRepeatNanos = 3 * UnixTime.Millisecond / 2;

    /// <summary>A slow gateway's part of an uplink comes up to this late.</summary>
    public const long UplinkWindow = 2 * UnixTime.Second;

    /// <summary>A device waits for an answer at least this long before it sends an uplink again.</summary>
    public const long LeastResendNanos = UnixTime.Second;

    /// <summary>
    /// A scan for a frame's readings passes over so many others at most; beyond that they are looked up by key.
    /// </summary>
    public const int ScanLimit = 256;

    /// <summary>A scan stops after this many repeats for each receiver, since the rest are of later frames.</summary>
    private const int MostRepeatsScanned = 4;

    private readonly ReportPeriods periods = new();
    private readonly long joinWindow = options.JoinWindow.ToNanos();
    private readonly long lateness = options.Lateness.ToNanos();
    private readonly List<int> members = [];
    private readonly List<Level> levels = [];

    /// <summary>For each receiver, one more than its place in <see cref="levels"/>; zero between frames.</summary>
    private readonly int[] slots = new int[receiverSet.Capacity];

    public long Duplicates { get; private set; }

    /// <summary>Some gateway has reported an uplink late, so others may.</summary>
    public bool ExpectsLateGateways { get; set; }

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

    /// <summary>Whether a queue opens with such a round, or with an uplink that a late gateway may still report.</summary>
    public bool MayGrow(ReadingQueue queue, long nowNanos) =>
        ExpectsLateGateways && queue is { Count: > 0, Waiting: [{ Key.Kind: KeyKind.Uplink } first, ..] }
            ? Math.Abs(nowNanos - first.TimeNanos) <= FrameKey.LongestDelayNanos
            : AwaitsReports(queue, nowNanos);

    public bool MayShareFrame(in Reading first, in Reading other) =>
        Math.Abs(other.TimeNanos - first.TimeNanos) <= WindowOf(first) && Agree(first, other);

    /// <summary>
    /// Whether a frame can still grow once time has reached <paramref name="reachedNanos"/>. For live input, keyed readings get a
    /// shorter window, or every alert would be delayed by the full one.
    /// </summary>
    public bool IsComplete(in Reading first, long reachedNanos) =>
        first.Key.Kind == KeyKind.Whole
        || reachedNanos - first.TimeNanos
            > (first.Key.Kind is KeyKind.Counter or KeyKind.Name ? 2 * joinWindow : WindowOf(first));

    /// <summary>Hands on every frame that began before <paramref name="timeNanos"/>.</summary>
    /// <param name="queue">Its readings.</param>
    /// <param name="timeNanos">The time.</param>
    /// <param name="late">They came too late to be put in order.</param>
    /// <param name="nowNanos">If given, a frame that may still grow at this time stays.</param>
    public void JoinBefore(ReadingQueue queue, long timeNanos, bool late = false, long? nowNanos = null)
    {
        while (queue.Count > 0 && queue.Waiting[0].TimeNanos < timeNanos && !(nowNanos is { } now && MayGrow(queue, now)))
        {
            var waiting = queue.Waiting;
            ref readonly var head = ref waiting[0];
            FindMembers(queue);
            var row = head.Row;
            var (channel, facts, device) = row is null ? CollectLevels(waiting) : (head.Channel, head.Facts, head.Device);
            var header = new FrameHeader(head.TimeNanos, head.Identity, channel, facts)
            {
                Device = device,
                Content = row is null && facts.Type == FrameType.Management ? ContentIn(waiting) : head.Content,
                Repeats = facts.Type == FrameType.Unknown ? default : RepeatsIn(waiting),
                Records = head.Record.Number == 0 ? null : RecordsIn(waiting),
                Position = head.Position,
                IsSmoothed = head.Key.Kind == KeyKind.Periodic,
                IsLate = late,
            };
            queue.Remove(members);
            next(new Frame(header, row ?? CollectionsMarshal.AsSpan(levels)));
        }
    }

    /// <summary>Sensors of an older release, and tables, may give none.</summary>
    private FrameContent? ContentIn(ReadOnlySpan<Reading> waiting)
    {
        foreach (var member in members)
        {
            if (waiting[member].Content is { } content)
            {
                return content;
            }
        }
        return null;
    }

    /// <summary>One report gives a reading for each antenna, all with one time. Two reports may have one time too.</summary>
    private byte RepeatsIn(ReadOnlySpan<Reading> waiting)
    {
        var device = receiverSet.DeviceOf(waiting[0].Receiver);
        var report = members[0];
        var repeats = 0;
        foreach (var member in CollectionsMarshal.AsSpan(members)[1..])
        {
            var isAnother =
                waiting[member].TimeNanos != waiting[report].TimeNanos || waiting[member].Receiver == waiting[report].Receiver;
            if (isAnother && receiverSet.DeviceOf(waiting[member].Receiver) == device)
            {
                report = member;
                repeats++;
            }
        }
        return (byte)Math.Min(repeats, byte.MaxValue);
    }

    private FrameRecord[] RecordsIn(ReadOnlySpan<Reading> waiting)
    {
        var records = new List<FrameRecord>();
        foreach (var member in members)
        {
            records.Add(new FrameRecord(waiting[member].Record, waiting[member].TimeNanos));
        }
        return [.. records.DistinctBy(record => record.Place)];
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
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool Agree(in Reading first, in Reading other) =>
        first.Position == other.Position
        && (
            (first.Key.Matches(other.Key) && !(first.Key.Kind == KeyKind.Name && HaveOtherHeaders(first.Facts, other.Facts)))
            || (first.Key.Kind == KeyKind.Content && other.Key.Kind == KeyKind.Content && first.Channel != other.Channel)
        );

    /// <summary>A table's name for a frame may be its sequence number, which retries and other counts use too.</summary>
    private static bool HaveOtherHeaders(FrameFacts first, FrameFacts other) =>
        first is { Type: not FrameType.Unknown, Sequence: not null }
        && other is { Type: not FrameType.Unknown, Sequence: not null }
        && (
            first.Type != other.Type
            || first.IsRetry != other.IsRetry
            || (first.Subtype ?? other.Subtype) != (other.Subtype ?? first.Subtype)
        );

    private void FindMembers(ReadingQueue queue)
    {
        var waiting = queue.Waiting;
        ref readonly var head = ref waiting[0];
        var end = head.TimeNanos + WindowOf(head);
        members.Clear();
        // The readings of one row or message lie together, however many others share their time.
        if (waiting.Length > ScanLimit && waiting[ScanLimit].TimeNanos <= end && head.Key.Kind is KeyKind.Counter or KeyKind.Name)
        {
            queue.FindByKey(end, ReceiverSet.Limit, members);
            FilterMembers(waiting, sameChannelOnly: false);
        }
        else
        {
            Scan(waiting, end);
        }
        if (members.Count == 1)
        {
            return;
        }
        if (head.Key.Kind is KeyKind.None or KeyKind.Content && HeardOnTwoChannels(waiting))
        {
            FilterMembers(waiting, sameChannelOnly: true);
        }
        if (head.Key.Kind == KeyKind.Periodic)
        {
            StopAtNextRound(waiting);
        }
        else if (head.Key.Kind is KeyKind.Counter or KeyKind.Name && head.Facts is { IsNumberedManagement: true, IsRetry: false })
        {
            LeaveOutRepeats(waiting);
        }
        else if (head.Key.Kind is not (KeyKind.Name or KeyKind.Whole))
        {
            StopAtNextFrame(waiting);
        }
    }

    private void Scan(ReadOnlySpan<Reading> waiting, long endNanos)
    {
        ref readonly var head = ref waiting[0];
        var value = head.Key.Value;
        var mayDiffer = head.Key.Kind == KeyKind.Content;
        var receivers = 0;
        var last = Math.Min(waiting.Length - 1, ScanLimit);
        for (var at = 0; at <= last; at++)
        {
            ref readonly var reading = ref waiting[at];
            if (reading.TimeNanos > endNanos)
            {
                break;
            }
            if ((reading.Key.Value != value && !mayDiffer) || ReadingQueue.IsGap(reading) || !Agree(head, reading))
            {
                continue;
            }
            // It stops where a report begins, so that the readings of one report's antennas stay together.
            if (members.Count > (MostRepeatsScanned * receivers) + (ScanLimit / (reading.Receiver == head.Receiver ? 8 : 6)))
            {
                break;
            }
            members.Add(at);
            receivers += slots[reading.Receiver]++ == 0 ? 1 : 0;
            last = Math.Min(waiting.Length - 1, at + ScanLimit);
        }
        ClearSlots(waiting);
    }

    /// <summary>
    /// A management frame that a receiver hears again, not marked as a retry, was sent again, as a relay does. Each receiver's
    /// first report belongs to this frame, unless it is that receiver's only one and lies nearer in time to the repeat. The first
    /// of several may lie up to a join window later, since clocks that differ by less are not corrected.
    /// </summary>
    private void LeaveOutRepeats(ReadOnlySpan<Reading> waiting)
    {
        const int HeardTwice = 1 << 30;
        var midpointNanos = long.MaxValue;
        foreach (var member in members)
        {
            ref var slot = ref slots[waiting[member].Receiver];
            slot = slot == 0 ? member + 1 : slot;
            var firstNanos = waiting[(slot & ~HeardTwice) - 1].TimeNanos;
            if (waiting[member].TimeNanos - firstNanos >= LeastRepeatNanos)
            {
                slot |= HeardTwice;
                midpointNanos = Math.Min(midpointNanos, firstNanos + ((waiting[member].TimeNanos - firstNanos) / 2));
            }
        }
        var latestNanos = Math.Max(midpointNanos, waiting[0].TimeNanos + joinWindow);
        var kept = 0;
        for (var n = 0; n < members.Count; n++)
        {
            ref readonly var reading = ref waiting[members[n]];
            var slot = slots[reading.Receiver];
            var isOfThisFrame =
                (slot & HeardTwice) == 0
                    ? reading.TimeNanos <= midpointNanos
                    : reading.TimeNanos <= latestNanos
                        && reading.TimeNanos - waiting[(slot & ~HeardTwice) - 1].TimeNanos < LeastRepeatNanos;
            if (isOfThisFrame)
            {
                (members[kept], members[n]) = (members[n], members[kept]);
                kept++;
            }
        }
        ClearSlots(waiting);
        CollectionsMarshal.SetCount(members, kept);
    }

    /// <summary>Drops the members that do not agree with the first, or that are also on another channel than it.</summary>
    private void FilterMembers(ReadOnlySpan<Reading> waiting, bool sameChannelOnly)
    {
        var kept = 0;
        for (var n = 0; n < members.Count; n++)
        {
            ref readonly var reading = ref waiting[members[n]];
            var isOff =
                sameChannelOnly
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

    /// <summary>A round ends when a gateway reports the device again. What it repeats within one scan is a duplicate.</summary>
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
        // Two gateways with one EUI report an uplink twice, while a relay's copy is heard by others too.
        var isDoubledGateway =
            waiting[0].Key.Kind == KeyKind.Uplink
            && repeaters == 1
            && receivers > 1
            && waiting[members[stop]].TimeNanos - waiting[0].TimeNanos < LeastResendNanos;
        if (stop > 0 && !isDoubledGateway)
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

    /// <summary>
    /// Returns the channel of the strongest reading that has one, and what the readings say of the frame between them.
    /// </summary>
    private (string? Channel, FrameFacts Facts, DeviceDescription? Device) CollectLevels(ReadOnlySpan<Reading> waiting)
    {
        levels.Clear();
        string? channel = null;
        var strongest = float.NegativeInfinity;
        var facts = default(FrameFacts);
        DeviceDescription? device = null;
        foreach (var member in members)
        {
            ref readonly var reading = ref waiting[member];
            facts = reading.Facts.IsEmpty ? facts : facts.CompletedBy(reading.Facts);
            device = device?.Network is null ? reading.Device ?? device : device;
            if (!reading.HasLevel)
            {
                channel ??= reading.Channel;
                continue;
            }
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
        }
        foreach (ref var level in CollectionsMarshal.AsSpan(levels))
        {
            slots[level.Receiver] = 0;
            if (channel is not null && level.Channel == channel)
            {
                level = level with { Channel = null };
            }
        }
        return (channel, facts, device);
    }
}
