using Doppel.Signals;

namespace Doppel.Counts;

/// <summary>Whose clock a timestamp is of.</summary>
internal enum ClockMatch
{
    /// <summary>There is no timestamp, or it is a probe response's, of no clock that beacons have shown.</summary>
    None,
    Usual,

    /// <summary>A probe response that carries the usual clock, and so is the usual radio's.</summary>
    UsualInResponse,
    Other,
}

/// <summary>
/// Follows the clocks in an identity's beacons. An access point has one, which runs evenly and starts again only when it
/// restarts. Beacons of another clock, running or stopped, after which the usual one goes on, are a second radio's, wherever that
/// stands.
/// </summary>
internal sealed class BeaconClocks
{
    /// <summary>Timestamps of one clock agree with the sniffer's times to within this, plus the drift of two crystals.</summary>
    private const double ToleranceSeconds = 1.5,
        MostDrift = 2e-4;

    /// <summary>
    /// After so long a silence a clock is over: another takes the usual one's place, and the tallies start again.
    /// </summary>
    public const long OverNanos = 30 * UnixTime.Second;

    /// <summary>A beacon's number follows another's if it is at most so far ahead.</summary>
    private const int FollowingStep = 16;

    /// <summary>Beacons that lag the usual clock by less than this may be the usual ones, delivered again.</summary>
    private const double MostDelaySeconds = 60;

    /// <summary>How often the usual clock must have gone on after another.</summary>
    private const int LeastTurns = 2;

    /// <summary>So many beacons show whether a clock runs.</summary>
    private const int TellingBeacons = 3;

    /// <summary>The usual clock, then two others.</summary>
    private readonly Clock[] clocks = new Clock[3];
    private int lastOther = 1;
    private int turns;
    private int otherBeacons;
    private int beaconsThisTurn;
    private bool isOthersTurn;

    /// <summary>Two clocks have been taking turns. Ask after a beacon of the usual one.</summary>
    public bool ShowTwoRadios => turns >= LeastTurns && otherBeacons >= PatternRule.TwoClocks.Suspected;

    /// <summary>They have done so for long enough to be sure.</summary>
    public bool AreCertain => otherBeacons >= PatternRule.TwoClocks.Confirmed;

    /// <summary>The other clock lags the usual one a little, as in a capture that holds some frames twice.</summary>
    public bool MayBeDelayedCopies { get; private set; }

    /// <summary>Whether two timestamps could be of one clock.</summary>
    public static bool Agree(ulong earlierMicros, long earlierNanos, ulong laterMicros, long laterNanos)
    {
        var clockSeconds = (long)(laterMicros - earlierMicros) / 1e6;
        var snifferSeconds = (laterNanos - earlierNanos) / (double)UnixTime.Second;
        // A sniffer that stalls, or whose own clock is set, gives a wrong time to the very next beacon.
        return clockSeconds is >= 0 and < ToleranceSeconds
            || Math.Abs(clockSeconds - snifferSeconds) < ToleranceSeconds + (MostDrift * Math.Abs(snifferSeconds));
    }

    /// <summary>Whether two frames both have a clock, and it has run on from the one to the other.</summary>
    public static bool RunsOn((FrameFacts Facts, long TimeNanos) earlier, (FrameFacts Facts, long TimeNanos) later) =>
        (earlier.Facts.ClockMicros, later.Facts.ClockMicros) is ({ } from, { } to)
        && to > from
        && Agree(from, earlier.TimeNanos, to, later.TimeNanos);

    /// <param name="frame">A numbered management frame with a clock.</param>
    /// <param name="devices">A bit for each receiver that heard it.</param>
    public ClockMatch Add(in Frame frame, ulong devices)
    {
        var isBeacon = frame.Facts.Is(ManagementSubtype.Beacon);
        var found = Find(frame);
        // Some access points put another time in their probe responses, so those only add to a clock that beacons have shown.
        if (!isBeacon && found < 0)
        {
            return ClockMatch.None;
        }
        if (!isBeacon && found == 0)
        {
            return ClockMatch.UsualInResponse;
        }
        if (found == 0 || clocks[0].Frames == 0)
        {
            AddUsual(frame, devices);
            return ClockMatch.Usual;
        }
        AddOther(frame, devices, found);
        return HandOver(frame.TimeNanos) ? ClockMatch.Usual : ClockMatch.Other;
    }

    private static bool Follows(in Clock clock, in Frame frame) =>
        SequenceCounts.Step(clock.Sequence, frame.Facts.Sequence!.Value) is > 0 and <= FollowingStep;

    private int Find(in Frame frame)
    {
        for (var n = 0; n < clocks.Length; n++)
        {
            if (
                clocks[n].Frames > 0
                && Agree(clocks[n].Micros, clocks[n].LastNanos, frame.Facts.ClockMicros!.Value, frame.TimeNanos)
            )
            {
                return n;
            }
        }
        return -1;
    }

    private void AddUsual(in Frame frame, ulong devices)
    {
        ref readonly var other = ref clocks[lastOther];
        if (frame.TimeNanos - other.LastNanos > OverNanos)
        {
            turns = 0;
            otherBeacons = 0;
        }
        // Two sniffers whose own clocks disagree also give two clocks, but each sniffer then hears only one.
        else if (isOthersTurn && (other.Devices & devices) != 0 && !IsOnUsualCount(other, frame))
        {
            turns++;
            otherBeacons += beaconsThisTurn;
        }
        isOthersTurn = false;
        beaconsThisTurn = 0;
        clocks[0].Add(frame, devices);
    }

    /// <summary>
    /// Whether the usual count skipped the other beacon's number. That beacon is then the usual radio's, with a wrong timestamp:
    /// a forger who copies a count leaves numbers that are used twice.
    /// </summary>
    private bool IsOnUsualCount(in Clock other, in Frame nextUsual)
    {
        var step = SequenceCounts.Step(clocks[0].Sequence, other.Sequence);
        return step > 0 && step < SequenceCounts.Step(clocks[0].Sequence, nextUsual.Facts.Sequence!.Value);
    }

    private void AddOther(in Frame frame, ulong devices, int found)
    {
        // One odd timestamp may be damage. It counts once another is on the same clock, or on the same count.
        ref readonly var before = ref clocks[lastOther];
        var isRecent = before.Frames > 0 && frame.TimeNanos - before.LastNanos <= OverNanos;
        if (isRecent && (found > 0 || Follows(before, frame)))
        {
            beaconsThisTurn += otherBeacons + beaconsThisTurn == 0 ? 2 : 1;
        }
        if (found < 0)
        {
            found = clocks[1].LastNanos <= clocks[2].LastNanos ? 1 : 2;
            clocks[found] = default;
        }
        clocks[found].Add(frame, devices);
        MayBeDelayedCopies =
            !clocks[found].IsStopped && (long)(clocks[0].Micros - clocks[found].Micros) / 1e6 is >= 0 and < MostDelaySeconds;
        lastOther = found;
        isOthersTurn = true;
    }

    /// <summary>Makes the other clock the usual one, if that is over.</summary>
    private bool HandOver(long timeNanos)
    {
        if (timeNanos - clocks[0].LastNanos <= OverNanos)
        {
            return false;
        }
        clocks[0] = clocks[lastOther];
        clocks[lastOther] = default;
        turns = 0;
        otherBeacons = 0;
        beaconsThisTurn = 0;
        isOthersTurn = false;
        return true;
    }

    /// <summary>A clock, as of its last frame.</summary>
    private struct Clock
    {
        public ulong Micros;
        public long LastNanos;
        public ulong Devices;
        public ushort Sequence;
        public byte Frames;
        private byte repeats;

        public readonly bool IsStopped => repeats >= TellingBeacons - 1;

        public void Add(in Frame frame, ulong devices)
        {
            repeats = (byte)(Frames > 0 && Micros == frame.Facts.ClockMicros ? Math.Min(repeats + 1, byte.MaxValue) : 0);
            Micros = frame.Facts.ClockMicros!.Value;
            LastNanos = frame.TimeNanos;
            Devices = devices;
            Sequence = (ushort)frame.Facts.Sequence!.Value;
            Frames = (byte)Math.Min(Frames + 1, byte.MaxValue);
        }
    }
}
