using System.Numerics;
using Doppel.Signals;
using static Doppel.Counts.NumberedFrames;

namespace Doppel.Counts;

/// <summary>
/// Looks for beacons that stop, and go on at once with a new clock or count from another place. A restart alone keeps the place,
/// and a move alone keeps the clock and the count.
/// </summary>
internal struct TakeoverFinder
{
    /// <summary>No access point restarts in another place within this time.</summary>
    private const long MostGapNanos = 3 * UnixTime.Second;

    /// <summary>
    /// The usual beacons have stopped only once several are missing. A burst of forged ones may fit between two.
    /// </summary>
    private const long LeastSilenceNanos = UnixTime.Second / 2;

    private const int BeaconsCompared = 4;

    /// <summary>
    /// A busy access point's count jumps often, so a new count alone is news only after a run of so many beacons.
    /// </summary>
    private const int LeastBeaconsBeforeNewCount = 32;

    private long lastNanos;
    private ulong lastMicros;
    private long breakNanos;
    private int lastCount;

    /// <summary>The beacons in a row that have had one clock and one count.</summary>
    private int run;

    /// <summary>What the present run began with, if it began at once after a long one.</summary>
    private bool hasNewClock,
        hasNewCount;

    /// <summary>Call when the newest frame is a beacon.</summary>
    public Finding? Run(FrameGroups groups)
    {
        var frames = groups.Frames;
        var rule = PatternRule.Takeover;
        Follow(frames[frames.Newest], frames.CountOf(frames.Newest));
        var hasStopped = lastNanos - breakNanos >= LeastSilenceNanos;
        if (!(hasNewClock || hasNewCount) || !hasStopped || run < rule.Suspected || run > 2 * rule.Suspected)
        {
            return null;
        }
        var beacons = frames.OfSubtype(ManagementSubtype.Beacon);
        var after = beacons & frames.Since(breakNanos);
        var before = beacons & ~after;
        var firstAfter = after & ~Latest(after, Math.Max(0, BitOperations.PopCount(after) - BeaconsCompared));
        // An access point that is being carried has drifted apart too, but has not jumped.
        var hasJumped = groups.AreApart(
            Latest(before, BeaconsCompared),
            firstAfter,
            PatternRule.TakeoverJump,
            PatternRule.TakeoverJump.Suspected
        );
        if (!hasJumped || !groups.AreApart(before, after, rule, BeaconsCompared))
        {
            return null;
        }
        return new Finding(FindingKind.Takeover, before, after)
        {
            IsCertain = hasNewClock && run >= rule.Confirmed,
            LevelsDiffer = true,
            CountsDiffer = hasNewCount,
            ClocksDiffer = hasNewClock,
        };
    }

    private void Follow(in Entry beacon, int count)
    {
        var micros = beacon.Facts.ClockMicros ?? 0;
        var isNewClock =
            micros != 0 && micros != lastMicros && !BeaconClocks.Agree(lastMicros, lastNanos, micros, beacon.TimeNanos);
        var isNewCount = count != lastCount && count != SequenceCounts.Reused;
        if (isNewClock || isNewCount)
        {
            var isAtOnce = beacon.TimeNanos - lastNanos <= MostGapNanos;
            var isNews = isAtOnce && run >= (isNewClock ? PatternRule.Takeover.Suspected : LeastBeaconsBeforeNewCount);
            hasNewClock = isNews && isNewClock;
            hasNewCount = isNews && isNewCount;
            breakNanos = beacon.TimeNanos;
            run = 0;
        }
        run = Math.Min(run + 1, LeastBeaconsBeforeNewCount);
        lastNanos = beacon.TimeNanos;
        lastMicros = micros;
        lastCount = count == SequenceCounts.Reused ? lastCount : count;
    }
}
