using System.Numerics;
using Doppel.Signals;

namespace Doppel.Counts;

/// <summary>
/// The second witness, for one Wi-Fi identity. Sequence numbers and beacon clocks say which frames belong together, and the
/// levels say whether those groups are in one place. It is not saved across a restart, since a few seconds of frames rebuild it.
/// </summary>
internal sealed class CountAndClockWitness
{
    private const long AloneNanos = 10 * UnixTime.Second,
        UsableNanos = 30 * UnixTime.Second;

    private const int UsableFrames = 4;

    private readonly SequenceCounts counts = new();
    private BeaconClocks? clocks;
    private CopiesFinder copiesFinder;
    private TakeoverFinder takeover;
    private long firstNanos;

    /// <summary>The second sender's count at the last finding, if it had one of its own.</summary>
    private int? secondSenderCount;

    /// <summary>The usual sender's at the same finding.</summary>
    private int? usualCount;

    /// <summary>The count of the latest beacon with the usual clock.</summary>
    private int? beaconCount;

    /// <summary>The second sender's count when the last attack ended, and its frames then.</summary>
    private (int? Count, int Frames) ended;

    private FindingKind? lastKind;

    /// <summary>What the newest management frame's clock was.</summary>
    private ClockMatch newestClock;

    /// <summary>Only management frames are held: the levels of data frames differ from count to count with steering.</summary>
    public NumberedFrames Frames { get; } = new();

    /// <summary>
    /// The newest management frame is surely the second sender's, though it may have given no finding of its own.
    /// </summary>
    public bool IsNewestSurelySecondSender { get; private set; }

    /// <summary>
    /// Whether the newest management frame is on none of the counts that <see cref="IsNewestSecondSender"/> knows, though the usual
    /// sender's is known. A forger's tool often starts its count again.
    /// </summary>
    public bool IsNewestOffBeaconCount =>
        GoesByBeaconCount && Frames.CountOf(Frames.Newest) != beaconCount;

    /// <summary>The beacons' count says which frames are the usual sender's. A forger who copies the count may send beacons on it.</summary>
    public bool GoesByBeaconCount =>
        beaconCount is not null
        && (lastKind == FindingKind.TwoCounts || (lastKind == FindingKind.Copies && !Frames[Frames.Newest].Facts.Is(ManagementSubtype.Beacon)));

    /// <summary>A clock, or the order of events, showed which sender is the second. Otherwise that is only likely.</summary>
    private bool IsSecondSenderKnown => lastKind is FindingKind.TwoClocks or FindingKind.Takeover;

    /// <summary>Whose the newest management frame is, by its clock and its count; null if they do not say.</summary>
    /// <param name="finding">What it showed.</param>
    public bool? IsNewestSecondSender(Finding? finding)
    {
        var count = Frames.CountOf(Frames.Newest);
        if (lastKind == FindingKind.TwoClocks && newestClock != ClockMatch.None)
        {
            return newestClock == ClockMatch.Other;
        }
        if (GoesByBeaconCount)
        {
            return count == beaconCount ? false : count == secondSenderCount ? true : null;
        }
        if (finding is { } found)
        {
            return NumberedFrames.NewestOf(found.SecondSender) == Frames.Newest;
        }
        return count == secondSenderCount ? true : count == usualCount ? false : null;
    }

    /// <summary>
    /// The frames on the second sender's own count since the last <see cref="EndAttack"/>, and the time of the first if it is
    /// known. That is more than are held. It is nothing for a count that began before a time, unless an attack has used it.
    /// </summary>
    public (int Frames, long? StartNanos) SecondCountSince(long timeNanos) =>
        secondSenderCount is not { } count ? (0, null)
        : count == ended.Count ? (counts[count].Reports - ended.Frames, null)
        : counts[count].FirstNanos > timeNanos ? (counts[count].Reports, counts[count].FirstNanos)
        : (0, null);

    public void EndAttack() => ended = (secondSenderCount, secondSenderCount is { } count ? counts[count].Reports : 0);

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

    /// <summary>Whether the identity had been sending for a while before the second sender's first frame.</summary>
    public bool BeganAlone(in Finding finding) =>
        Frames[BitOperations.TrailingZeroCount(finding.SecondSender)].TimeNanos - firstNanos >= AloneNanos;

    /// <summary>Takes a Wi-Fi frame that has a sequence number, and returns what it shows, if anything.</summary>
    /// <param name="frame">The frame.</param>
    /// <param name="secondSenderChance">What the level network made of it, or NaN if that did not score it.</param>
    /// <param name="receivers">The run's receivers.</param>
    /// <param name="apartDb">As for <see cref="GroupComparer"/>.</param>
    public Finding? Add(in Frame frame, float secondSenderChance, ReceiverSet receivers, float apartDb)
    {
        var count = CountOf(frame);
        var clock = frame.Facts.IsNumberedManagement ? AddClock(frame, receivers) : ClockMatch.None;
        var isUsualRadio = clock == ClockMatch.UsualInResponse || (count == SequenceCounts.Reused && !copiesFinder.HasSentAlone);
        counts.Add(count, frame, isUsualRadio ? float.NaN : secondSenderChance);
        if (!frame.Facts.IsNumberedManagement)
        {
            return null;
        }
        firstNanos = Frames.Length == 0 ? frame.TimeNanos : firstNanos;
        Frames.Add(frame, count, MarkFor(clock));
        newestClock = clock;
        if (frame.Facts.Is(ManagementSubtype.Beacon) && clock != ClockMatch.Other && count < SequenceCounts.Slots)
        {
            beaconCount = count;
        }

        var comparer = new GroupComparer(Frames, receivers, apartDb);
        var copies = copiesFinder.Run(comparer with { ComparesChannels = true }, frame.Header);
        var tookOver = frame.Facts.Is(ManagementSubtype.Beacon) ? takeover.Run(comparer) : null;
        var twoClocks = clock == ClockMatch.Usual && clocks!.ShowTwoRadios ? TwoClocks(comparer) : null;
        var finding = twoClocks ?? copies ?? tookOver ?? TwoCountsFinder.Run(comparer, counts);
        if (finding is { } found)
        {
            RememberCounts(found);
        }
        IsNewestSurelySecondSender = count == secondSenderCount && (IsSecondSenderKnown || IsApartFromBeacons(comparer, count));
        return finding;
    }

    private static FrameMarks MarkFor(ClockMatch clock) =>
        clock switch
        {
            ClockMatch.Other => FrameMarks.OtherClock,
            ClockMatch.UsualInResponse => FrameMarks.UsualResponse,
            _ => FrameMarks.None,
        };

    private bool IsApartFromBeacons(in GroupComparer comparer, int count)
    {
        var beacons = Frames.OfSubtype(ManagementSubtype.Beacon);
        return (beacons & Frames.OnCount(count)) == 0
            && comparer.Separation(beacons, NumberedFrames.Only(Frames.Newest), leastFrames: 1) >= 1;
    }

    private void RememberCounts(in Finding finding)
    {
        var usual = Frames.CountOf(NumberedFrames.NewestOf(finding.Usual));
        var secondSender = Frames.CountOf(NumberedFrames.NewestOf(finding.SecondSender));
        var isOwnCount = finding.Kind != FindingKind.Copies && secondSender != usual && secondSender < SequenceCounts.Slots;
        secondSenderCount = isOwnCount ? secondSender : null;
        usualCount = isOwnCount && usual < SequenceCounts.Slots ? usual : null;
        lastKind = finding.Kind;
    }

    private int CountOf(in Frame frame)
    {
        var count = counts.Find(frame.Facts.Sequence!.Value, frame.TimeNanos);
        var mayBeCopy = frame.Facts is { IsNumberedManagement: true, IsRetry: false } && (count < 0 || counts[count].HasAdvanced);
        if (mayBeCopy && CopiesFinder.FindSameNumber(Frames, frame.Header, Frames.Newest) >= 0)
        {
            return SequenceCounts.Reused;
        }
        if (count < 0)
        {
            count = counts.Vacate(frame.TimeNanos);
            Frames.Reassign(count, SequenceCounts.Scattered);
            secondSenderCount = secondSenderCount == count ? null : secondSenderCount;
            usualCount = usualCount == count ? null : usualCount;
            beaconCount = beaconCount == count ? null : beaconCount;
            ended = ended.Count == count ? default : ended;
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
    private Finding? TwoClocks(in GroupComparer comparer)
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
        var levelsDiffer = comparer.Separation(usual, other, leastFrames: 2) >= 1;
        if (clocks!.MayBeDelayedCopies && !levelsDiffer)
        {
            return null;
        }
        return new Finding(FindingKind.TwoClocks, usual, other)
        {
            StartNanos = clocks.FirstOtherNanos,
            IsCertain = clocks.AreCertain,
            LevelsDiffer = levelsDiffer,
            CountsDiffer = hasOwnCount,
            ClocksDiffer = true,
        };
    }
}
