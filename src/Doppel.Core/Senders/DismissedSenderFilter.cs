using Doppel.Alerts;
using Doppel.Places;
using Doppel.Signals;

namespace Doppel.Senders;

/// <summary>
/// Filters out a dismissed sender's frames, so that the detector can still notice a different second sender. A frame that is
/// given to the dismissed sender may be a third one's, so it must also continue that sender's count or clock, or be from its
/// place.
/// </summary>
internal sealed class DismissedSenderFilter(Dismissal dismissal, ReceiverSet receivers)
{
    /// <summary>
    /// After so many frames in a row, and so long, the usual sender is gone, and the dismissed one is watched in its place.
    /// </summary>
    private const int MostInARow = 32;
    private const long MostAloneNanos = 10 * UnixTime.Second;

    /// <summary>
    /// A frame, a run of frames or an alert's newcomer is taken for the dismissed sender's if the log-odds of the same place are at
    /// least the first. A frame goes into a run from the second on, and a run is learned from above the third.
    /// </summary>
    private const float LeastLogOdds = -1,
        LeastLogOddsInRun = -2,
        LogOddsToLearn = 1;

    private const float OwnCountLogOdds = 2;

    private readonly LevelProfile single = new();
    private SenderPair senders = new(new Sender(dismissal.Usual), new Sender(dismissal.Second), receivers);

    /// <summary>The last few frames on the dismissed sender's own counts, which show where it is if it has just moved.</summary>
    private readonly LevelProfile onOwnCounts = new(span: 4);
    private KnownPlace dismissed = new(dismissal.Second);
    private int inARow;
    private long firstInRowNanos;

    public long Id => dismissal.Id;

    /// <summary>Whether it covers an alert that was open when it was made. If so, it goes on with that alert's senders.</summary>
    public bool Adopts(Alert open, SenderPair known)
    {
        if (!IsAt(open.Newcomer, dismissed.Profile))
        {
            return Covers(open);
        }
        senders = known;
        dismissed = new KnownPlace(open.Newcomer.Cells);
        return true;
    }

    /// <summary>Either of the two senders may have come to be the usual one.</summary>
    public bool Covers(Alert alert) =>
        IsAt(alert.Newcomer, dismissed.Profile)
        || IsAt(alert.Newcomer, onOwnCounts)
        || (IsAt(alert.SenderLevels[0], dismissed.Profile) && IsAt(alert.Newcomer, senders.Usual.Profile));

    public bool Covers(in Frame frame)
    {
        var attribution = senders.Attribute(frame, networkChance: null);
        if (!attribution.IsSecond)
        {
            inARow = 0;
            senders.Learn(frame, networkChance: null, attribution);
            return false;
        }
        single.Clear();
        single.Add(frame, receivers);
        var place = PlaceComparer.Compare(single, dismissed.Profile);
        var isOnOwnCount = attribution.ByCountAndClock >= OwnCountLogOdds;
        if (isOnOwnCount)
        {
            onOwnCounts.Add(frame, receivers);
        }
        if (isOnOwnCount || Fits(place, LeastLogOddsInRun))
        {
            dismissed.Add(frame, receivers);
        }
        if (!isOnOwnCount && !(Fits(place) && dismissed.FitsLatestFrames) && !Fits(PlaceComparer.Compare(single, onOwnCounts)))
        {
            return false;
        }
        senders.Learn(frame, networkChance: null, attribution);
        firstInRowNanos = inARow++ == 0 ? frame.TimeNanos : firstInRowNanos;
        if (inARow >= MostInARow && frame.TimeNanos - firstInRowNanos >= MostAloneNanos && !senders.Second.SeemsToBeTool)
        {
            dismissed = new KnownPlace(senders.Usual.Profile.Cells);
            onOwnCounts.Clear();
            senders = new SenderPair(senders.Second, senders.Usual, receivers);
            inARow = 0;
        }
        return true;
    }

    private static bool IsAt(SenderSummary sender, LevelProfile place) =>
        Fits(PlaceComparer.Compare(LevelProfile.Of(sender.Cells), place));

    /// <summary>
    /// At one or two receivers, a third sender must differ from the dismissed one by as much as would raise an alert.
    /// </summary>
    private static bool Fits(in PlaceVerdict place, float leastLogOdds = LeastLogOdds) =>
        place.Receivers > 0
        && (
            place.SameLogOdds >= leastLogOdds
            || (place.Receivers <= ReceiverSet.FewDevices && place.Separation(AlertRule.NormalApartDb) < 1)
        );

    /// <summary>A sender's place, which takes in runs of frames only if together they are from there.</summary>
    private sealed class KnownPlace(LevelCell[] cells)
    {
        private const int RunFrames = 8;

        private readonly LevelProfile run = new();
        private int framesInRun;

        public LevelProfile Profile { get; } = LevelProfile.Of(cells);

        /// <summary>Single frames of a sender nearby may pass for this one's, but a run of them does not.</summary>
        public bool FitsLatestFrames { get; private set; } = true;

        public void Add(in Frame frame, ReceiverSet receivers)
        {
            run.Add(frame, receivers);
            if (++framesInRun < RunFrames)
            {
                return;
            }
            var place = PlaceComparer.Compare(run, Profile);
            FitsLatestFrames = place.Receivers == 0 || Fits(place);
            if (place.SameLogOdds > LogOddsToLearn)
            {
                Profile.Add(run);
            }
            run.Clear();
            framesInRun = 0;
        }
    }
}
