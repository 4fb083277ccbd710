using System.Numerics;
using Doppel.Signals;
using static Doppel.Counts.NumberedFrames;

namespace Doppel.Counts;

/// <summary>Looks for a count that takes turns with the newest frame's, from another place.</summary>
internal static class TwoCountsFinder
{
    private const long WindowNanos = 30 * UnixTime.Second;
    private const int LeastFrames = 3;

    /// <summary>
    /// A count is compared with only so many own frames after its last, or a later move would set the two apart.
    /// </summary>
    private const int MostFramesAfter = 6;

    /// <summary>Damaged frames have scattered numbers too, so it takes more of those.</summary>
    private const int LeastScatteredFrames = 8;

    /// <summary>Single frames vary, so they need only this share of the difference that groups need.</summary>
    private const float SingleFrameSeparation = 0.6f;

    /// <summary>
    /// So many deauthentications or disassociations on one count, within the window, are no honest radio's habit. They need only
    /// a part of the usual difference in level, and their rate excuses none of it.
    /// </summary>
    private const int FloodFrames = 100;

    private const float FloodSeparation = 0.4f;

    /// <summary>Action frames go to one station, often on a count and at a power for that station.</summary>
    private const float ActionSeparation = 1.6f;

    /// <summary>Two frames of a thinly heard sender are enough to suspect, if the other count is this far from them.</summary>
    private const float FarSeparation = 3;

    public static Finding? Run(in GroupComparer comparer, SequenceCounts counts)
    {
        var frames = comparer.Frames;
        var ownCount = frames.CountOf(frames.Newest);
        var ownFrames = frames.OnCount(ownCount);
        if (ownCount >= SequenceCounts.Slots || BitOperations.PopCount(ownFrames) == frames.Length)
        {
            return null;
        }
        var recent = frames.Since(frames[frames.Newest].TimeNanos - WindowNanos) & ~frames.Marked(FrameMarks.UsualResponse);
        var own = ownFrames & recent;
        for (var rest = own == 0 ? 0 : recent & ~own; rest != 0;)
        {
            var otherCount = frames.CountOf(NewestOf(rest));
            var other = frames.OnCount(otherCount) & recent;
            rest &= ~other;
            var leastFrames = otherCount == SequenceCounts.Scattered ? LeastScatteredFrames : LeastFrames;
            if (otherCount == SequenceCounts.Reused || FirstTransmissions(frames, other) < leastFrames)
            {
                continue;
            }
            var isFlood = otherCount < SequenceCounts.Slots && IsFlood(frames, other, counts[otherCount]);
            var actions = frames.OfSubtype(ManagementSubtype.Action);
            var hasOnlyActions = (own & ~actions) == 0 || (other & ~actions) == 0;
            var separation = isFlood ? FloodSeparation : hasOnlyActions ? ActionSeparation : 1;
            if (TakeTurnsApart(comparer with { IgnoresRate = isFlood }, own, other, separation))
            {
                var isOwnUsual = IsUsual(frames, own, other);
                return new Finding(FindingKind.TwoCounts, isOwnUsual ? own : other, isOwnUsual ? other : own)
                {
                    IsCertain = comparer.Separation(own, other, LeastFrames) >= 1,
                    LevelsDiffer = true,
                    CountsDiffer = true,
                };
            }
        }
        return null;
    }

    /// <summary>The retries of one frame are one sample of the radio's antennas and power, not several.</summary>
    private static int FirstTransmissions(NumberedFrames frames, uint group) =>
        BitOperations.PopCount(group & ~frames.Where(0, static (all, place, _) => IsRetryOfLast(all, place)));

    private static bool IsRetryOfLast(NumberedFrames frames, int place)
    {
        var earlier = frames.OnCount(frames.CountOf(place)) & Before(place);
        var facts = frames[place].Facts;
        return facts.IsRetry && earlier != 0 && frames[NewestOf(earlier)].Facts.Sequence == facts.Sequence;
    }

    private static bool IsFlood(NumberedFrames frames, uint group, in SequenceCounts.Count count)
    {
        var disconnections =
            frames.OfSubtype(ManagementSubtype.Deauthentication) | frames.OfSubtype(ManagementSubtype.Disassociation);
        return count.Frames >= FloodFrames && count.LastNanos - count.FirstNanos <= WindowNanos && (group & ~disconnections) == 0;
    }

    /// <summary>
    /// The groups must be apart, and so must the other's newest frame be from the own frames just before and after it. A radio
    /// that has moved between its two counts' frames fails that.
    /// </summary>
    private static bool TakeTurnsApart(in GroupComparer comparer, uint own, uint other, float separation)
    {
        var between = NewestOf(other);
        var single = separation * SingleFrameSeparation;
        return BitOperations.PopCount(own & ~Before(between)) <= MostFramesAfter
            && comparer.Separation(Latest(own, 1), Only(between), leastFrames: 1) >= single
            && comparer.Separation(Latest(own & Before(between), LeastFrames), Only(between), leastFrames: 1) >= single
            && (comparer.Separation(own, other, LeastFrames) >= separation || comparer.Separation(own, other, 2) >= FarSeparation);
    }

    /// <summary>The usual sender is the one with beacons, or else the one that was heard first.</summary>
    private static bool IsUsual(NumberedFrames frames, uint own, uint other)
    {
        var beacons = frames.OfSubtype(ManagementSubtype.Beacon);
        if ((own & beacons) == 0 != ((other & beacons) == 0))
        {
            return (own & beacons) != 0;
        }
        var otherClock = frames.Marked(FrameMarks.OtherClock);
        return (own & otherClock) == 0 != ((other & otherClock) == 0)
            ? (own & otherClock) == 0
            : BitOperations.TrailingZeroCount(own) < BitOperations.TrailingZeroCount(other);
    }
}
