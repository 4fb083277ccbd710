using System.Numerics;
using Doppel.Signals;

namespace Doppel.Counts;

/// <summary>
/// The second witness, for one Wi-Fi identity. Sequence numbers and beacon clocks say which frames belong together, and the
/// levels say whether those groups are in one place. It is not saved across a restart, since a few seconds of frames rebuild it.
/// </summary>
internal sealed class CountAndClockWitness
{
    private const long UsableNanos = 30 * UnixTime.Second;

    private const int UsableFrames = 4;

    private readonly SequenceCounts counts = new();
    private BeaconClocks? clocks;
    private CopiesFinder copiesFinder;
    private TakeoverFinder takeover;
    private bool isAccessPoint;

    /// <summary>An access point's data is not held: its levels differ from count to count with steering.</summary>
    public NumberedFrames Frames { get; } = new();

    /// <summary>
    /// Whether the identity has lately sent management frames on a count that moves, to compare a forger's with.
    /// </summary>
    public bool IsUsable(long timeNanos)
    {
        var recent = Frames.Since(timeNanos - UsableNanos);
        return Enumerable
            .Range(0, SequenceCounts.Slots)
            .Any(count => counts[count].HasAdvanced && BitOperations.PopCount(recent & Frames.OnCount(count)) >= UsableFrames);
    }

    /// <inheritdoc cref="SequenceCounts.ShowOneSender"/>
    public bool ShowsOneSender(long timeNanos) => counts.ShowOneSender(timeNanos);

    /// <summary>The same, and no numbers have lately been used twice.</summary>
    public bool ShowsOneUnbrokenCount(long timeNanos) =>
        ShowsOneSender(timeNanos) && (Frames.OnCount(SequenceCounts.Reused) & Frames.Since(timeNanos - UsableNanos)) == 0;

    /// <summary>
    /// Takes a numbered management frame, or data that the network has scored, and returns what it shows, if anything.
    /// </summary>
    /// <param name="frame">The frame.</param>
    /// <param name="secondSenderChance">What the level network made of it, or NaN if that did not score it.</param>
    /// <param name="groups">What compares groups of its <see cref="Frames"/>.</param>
    public Finding? Add(in Frame frame, float secondSenderChance, FrameGroups groups)
    {
        if (frame.Facts.Type == FrameType.Data)
        {
            return AddData(frame, secondSenderChance, groups);
        }
        var count = CountOf(frame);
        var clock = AddClock(frame, groups.Receivers);
        counts.Add(count, frame, clock == ClockMatch.UsualInResponse ? float.NaN : secondSenderChance);
        isAccessPoint |= frame.Facts.IsAnnouncement;
        Frames.Add(frame, count, MarkFor(clock));
        var copies = copiesFinder.Run(groups, frame.Header);
        var tookOver = frame.Facts.Is(ManagementSubtype.Beacon) ? takeover.Run(groups) : null;
        var twoClocks = clock == ClockMatch.Usual && clocks!.ShowTwoRadios ? TwoClocks(groups) : null;
        return twoClocks ?? copies ?? tookOver ?? TwoCountsFinder.Run(groups, counts);
    }

    private Finding? AddData(in Frame frame, float secondSenderChance, FrameGroups groups)
    {
        if (frame.Facts.IsNumberedData)
        {
            counts.Add(CountOf(frame), frame, secondSenderChance);
        }
        if (isAccessPoint)
        {
            return null;
        }
        Frames.Add(frame, SequenceCounts.Data, FrameMarks.None);
        return Frames.Disconnections == 0 ? null : TwoCountsFinder.Run(groups, counts);
    }

    private static FrameMarks MarkFor(ClockMatch clock) =>
        clock switch
        {
            ClockMatch.Other => FrameMarks.OtherClock,
            ClockMatch.UsualInResponse => FrameMarks.UsualResponse,
            _ => FrameMarks.None,
        };

    private int CountOf(in Frame frame)
    {
        var count = counts.Find(frame);
        var mayBeCopy = frame.Facts is { IsNumberedManagement: true, IsRetry: false } && (count < 0 || counts[count].HasAdvanced);
        if (mayBeCopy && CopiesFinder.FindSameNumber(Frames, frame.Header, Frames.Newest) >= 0)
        {
            return SequenceCounts.Reused;
        }
        if (count < 0)
        {
            count = counts.Vacate(frame.TimeNanos);
            Frames.Reassign(count, SequenceCounts.Scattered);
        }
        return count;
    }

    private ClockMatch AddClock(in Frame frame, ReceiverSet receivers)
    {
        if (frame.Facts.ClockMicros is null)
        {
            return ClockMatch.None;
        }
        clocks ??= new BeaconClocks();
        // Without a level it is not known who heard a frame.
        return clocks.Add(frame, frame.Levels.IsEmpty ? ulong.MaxValue : receivers.DeviceBits(frame.Levels));
    }

    /// <summary>Call when the newest frame is a beacon of the usual clock.</summary>
    private Finding? TwoClocks(FrameGroups groups)
    {
        var recent = Frames.Since(Frames[Frames.Newest].TimeNanos - BeaconClocks.OverNanos);
        var other = Frames.Marked(FrameMarks.OtherClock) & recent;
        if (other == 0)
        {
            return null;
        }
        var otherCount = Frames.CountOf(NumberedFrames.NewestOf(other));
        var hasOwnCount = otherCount != Frames.CountOf(Frames.Newest);
        other |= hasOwnCount && otherCount < SequenceCounts.Slots ? Frames.OnCount(otherCount) & recent : 0;
        var usual = Frames.OfSubtype(ManagementSubtype.Beacon) & ~other;
        var levelsDiffer = groups.AreApart(usual, other, PatternRule.TwoCounts, leastFrames: 2);
        if (clocks!.MayBeDelayedCopies && !levelsDiffer)
        {
            return null;
        }
        return new Finding(FindingKind.TwoClocks, usual, other)
        {
            IsCertain = clocks.AreCertain,
            LevelsDiffer = levelsDiffer,
            CountsDiffer = hasOwnCount,
            ClocksDiffer = true,
        };
    }
}
