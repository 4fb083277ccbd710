using System.Numerics;
using Doppel.Fusion;
using Doppel.Signals;
using static Doppel.Counts.NumberedFrames;

namespace Doppel.Counts;

/// <summary>
/// Looks for numbers, or beacon intervals, that are used twice from two places. A relay leaves those, and so does a forger who
/// copies its victim's count and clock. Honest radios repeat a number now and then too, but from one place.
/// </summary>
internal struct CopiesFinder
{
    private const long PairNanos = UnixTime.Second,
        WindowNanos = 10 * UnixTime.Second;

    /// <summary>Nearly every access point sends one beacon in each such stretch of its own clock.</summary>
    private const ulong BeaconIntervalMicros = 102_400;

    private const int FramesForUsualLevel = 5;
    private const int FramesAlone = 16;

    /// <summary>
    /// The frames since a beacon's number, and since its interval, was last used twice; they stay at <see cref="FramesAlone"/>.
    /// An identity that never gets there is heard by two cards in one capture, or beacons more often than most.
    /// </summary>
    private int sinceNumberTwice,
        sinceIntervalTwice;

    /// <summary>The place of a recent frame, up to <paramref name="last"/>, that has this number; or else −1.</summary>
    public static int FindSameNumber(NumberedFrames frames, in FrameHeader frame, int last)
    {
        for (var place = last; place >= 0 && frame.TimeNanos - frames[place].TimeNanos <= PairNanos; place--)
        {
            if (frames[place].Facts is { Type: FrameType.Management } facts && facts.Sequence == frame.Facts.Sequence)
            {
                return place;
            }
        }
        return -1;
    }

    /// <summary>The place of the beacon before the newest frame, if both are beacons of one interval; or else −1.</summary>
    private static int FindSameInterval(NumberedFrames frames)
    {
        var facts = frames[frames.Newest].Facts;
        for (var place = frames.Newest - 1; place >= 0 && facts.Is(ManagementSubtype.Beacon); place--)
        {
            if (frames[place].Facts is var earlier && earlier.Is(ManagementSubtype.Beacon))
            {
                var isSame = earlier.ClockMicros / BeaconIntervalMicros == facts.ClockMicros / BeaconIntervalMicros;
                return isSame && earlier.ClockMicros != facts.ClockMicros ? place : -1;
            }
        }
        return -1;
    }

    /// <summary>Call for each frame, once it is the newest.</summary>
    public Finding? Run(FrameGroups groups, in FrameHeader frame)
    {
        var frames = groups.Frames;
        var isReused = frames.CountOf(frames.Newest) == SequenceCounts.Reused;
        var partner = isReused ? FindSameNumber(frames, frame, frames.Newest - 1) : FindSameInterval(frames);
        var isTwice = partner >= 0 && frame.Facts.Is(ManagementSubtype.Beacon);
        sinceNumberTwice = CountOn(sinceNumberTwice, isTwice && isReused);
        sinceIntervalTwice = CountOn(sinceIntervalTwice, isTwice);
        if (partner < 0 || frame.TimeNanos - frames[partner].TimeNanos < FrameJoiner.LeastRepeatNanos)
        {
            return null;
        }
        var isOnOtherChannel = frames[partner].Channel != frames[frames.Newest].Channel;
        var hasSentAlone = (isReused ? sinceNumberTwice : sinceIntervalTwice) == FramesAlone;
        return hasSentAlone || isOnOtherChannel ? Compare(groups, partner) : null;
    }

    private static int CountOn(int frames, bool isTwice) =>
        frames == FramesAlone ? frames
        : isTwice ? 0
        : frames + 1;

    /// <summary>Marks the newest frame and its partner as an original and a copy, and compares all that are so marked.</summary>
    private static Finding? Compare(FrameGroups groups, int partner)
    {
        var frames = groups.Frames;
        var rule = PatternRule.Copies;
        var newest = frames.Newest;
        var earlier = Latest(Before(partner) & ~frames.Marked(FrameMarks.Copy), FramesForUsualLevel);
        float DistanceDb(int place) => groups.Compare(earlier, Only(place), 1, rule.ComparesChannels).Size.BeyondRatesDb;
        var isNewestTheCopy = DistanceDb(newest) >= DistanceDb(partner);
        frames.Mark(newest, isNewestTheCopy ? FrameMarks.Copy : FrameMarks.Original);
        frames.Mark(partner, isNewestTheCopy ? FrameMarks.Original : FrameMarks.Copy);

        var recent = frames.Since(frames[newest].TimeNanos - WindowNanos);
        var originals = frames.Marked(FrameMarks.Original) & recent;
        var copies = frames.Marked(FrameMarks.Copy) & recent;
        if (!groups.AreApart(originals, copies, rule, rule.Suspected))
        {
            return null;
        }
        return new Finding(FindingKind.Copies, originals, copies)
        {
            IsCertain = BitOperations.PopCount(copies) >= rule.Confirmed,
            LevelsDiffer = true,
            CountsDiffer = true,
        };
    }
}
