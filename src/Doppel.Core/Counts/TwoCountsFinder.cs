using System.Numerics;
using Doppel.Signals;
using static Doppel.Counts.NumberedFrames;

namespace Doppel.Counts;

/// <summary>Looks for a count that takes turns with the newest frame's, from another place.</summary>
internal static class TwoCountsFinder
{
    private const long WindowNanos = 30 * UnixTime.Second;

    public static Finding? Run(FrameGroups groups, SequenceCounts counts)
    {
        var frames = groups.Frames;
        var ownCount = frames.CountOf(frames.Newest);
        var ownFrames = frames.OnCount(ownCount);
        if (ownCount is SequenceCounts.Reused or SequenceCounts.Scattered || BitOperations.PopCount(ownFrames) == frames.Length)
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
            if (RuleFor(frames, counts, own, other) is not { } rule)
            {
                continue;
            }
            var areApart = groups.AreApart(own, other, rule, PatternRule.TwoCounts.Suspected);
            if (
                (areApart || groups.AreApart(own, other, PatternRule.ThinCount, PatternRule.ThinCount.Suspected))
                && TakeTurns(groups, own, other)
            )
            {
                var isOwnUsual = ownCount == SequenceCounts.Data || IsUsual(frames, own, other);
                return new Finding(FindingKind.TwoCounts, isOwnUsual ? own : other, isOwnUsual ? other : own)
                {
                    IsCertain = groups.AreApart(own, other, PatternRule.TwoCounts, PatternRule.TwoCounts.Confirmed),
                    LevelsDiffer = true,
                    CountsDiffer = true,
                };
            }
        }
        return null;
    }

    /// <summary>The rule that the other count has frames enough for, if any.</summary>
    private static PatternRule? RuleFor(NumberedFrames frames, SequenceCounts counts, uint own, uint other)
    {
        var otherCount = frames.CountOf(NewestOf(other));
        var isOwnData = frames.CountOf(NewestOf(own)) == SequenceCounts.Data;
        var flood = isOwnData ? PatternRule.ClientFlood : PatternRule.Flood;
        if (otherCount < SequenceCounts.Slots && (other & ~frames.Disconnections) == 0 && IsFlood(counts[otherCount], flood))
        {
            return flood;
        }
        var actions = frames.OfSubtype(ManagementSubtype.Action);
        var rule =
            otherCount == SequenceCounts.Scattered ? PatternRule.ScatteredNumbers
            : (own & ~actions) == 0 || (other & ~actions) == 0 ? PatternRule.ActionCount
            : PatternRule.TwoCounts;
        var isComparable = !isOwnData && otherCount is not (SequenceCounts.Reused or SequenceCounts.Data);
        return isComparable && BitOperations.PopCount(other) >= rule.Suspected ? rule : null;
    }

    private static bool IsFlood(in SequenceCounts.Count count, PatternRule rule) =>
        count.Frames >= rule.Suspected && count.LastNanos - count.FirstNanos <= WindowNanos;

    /// <summary>
    /// The own frames just before and after the other's newest must sound like their own count, and that one like its. A radio
    /// that has moved between its two counts' frames fails that.
    /// </summary>
    private static bool TakeTurns(FrameGroups groups, uint own, uint other)
    {
        var between = NewestOf(other);
        var few = PatternRule.TwoCounts.Suspected;
        return groups.AreNearer(Latest(own, 1), own, thanGroup: Latest(other, few))
            && groups.AreNearer(Latest(own & Before(between), few), own, thanGroup: Latest(other, few))
            && groups.AreNearer(Only(between), other, thanGroup: own);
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
