using Doppel.Alerts;
using Doppel.Places;
using Doppel.Signals;

namespace Doppel.Senders;

/// <summary>
/// Filters out a dismissed sender's frames, so that the detector can still notice a different second sender. A dismissal may rest
/// on two or three frames, so the filter goes on learning both senders' places from runs of frames that fit them.
/// </summary>
internal sealed class DismissedSenderFilter(Dismissal dismissal, ReceiverSet receivers)
{
    /// <summary>After so many frames in a row the usual sender is gone, and the dismissed one is watched in its place.</summary>
    private const int MostInARow = 32;

    /// <summary>
    /// A frame, a run of frames or an alert's newcomer is taken for the dismissed sender's if the log-odds of the same place are at
    /// least the first. A frame goes into a run from the second on, and a run is learned from above the third.
    /// </summary>
    private const float LeastLogOdds = -1,
        LeastLogOddsInRun = -2,
        LogOddsToLearn = 1;

    private readonly LevelProfile single = new();
    private KnownPlace usual = new(dismissal.Usual),
        dismissed = new(dismissal.Second);
    private int inARow;

    public long Id => dismissal.Id;

    /// <summary>Whether it covers an alert that was open when it was made. If so, it learns from all of that alert's frames.</summary>
    public bool Adopts(Alert open)
    {
        if (!IsAt(open.Newcomer, dismissed))
        {
            return Covers(open);
        }
        usual = new KnownPlace(open.SenderLevels[0].Cells);
        dismissed = new KnownPlace(open.Newcomer.Cells);
        return true;
    }

    /// <summary>Either of the two senders may have come to be the usual one.</summary>
    public bool Covers(Alert alert) =>
        IsAt(alert.Newcomer, dismissed) || (IsAt(alert.SenderLevels[0], dismissed) && IsAt(alert.Newcomer, usual));

    public bool Covers(in Frame frame)
    {
        single.Clear();
        single.Add(frame, receivers);
        var toDismissed = PlaceComparer.Compare(single, dismissed.Profile);
        if (toDismissed.SameLogOdds <= PlaceComparer.Compare(single, usual.Profile).SameLogOdds || toDismissed.Receivers == 0)
        {
            inARow = 0;
            usual.Add(frame, receivers);
            return false;
        }
        if (toDismissed.SameLogOdds >= LeastLogOddsInRun)
        {
            dismissed.Add(frame, receivers);
        }
        if (toDismissed.SameLogOdds < LeastLogOdds)
        {
            return false;
        }
        if (++inARow == MostInARow)
        {
            (usual, dismissed) = (dismissed, usual);
            inARow = 0;
        }
        return dismissed.FitsLatestFrames;
    }

    private static bool IsAt(SenderSummary sender, KnownPlace place) =>
        PlaceComparer.Compare(LevelProfile.Of(sender.Cells), place.Profile) is { Receivers: > 0, SameLogOdds: >= LeastLogOdds };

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
            var logOdds = PlaceComparer.Compare(run, Profile).SameLogOdds;
            FitsLatestFrames = logOdds >= LeastLogOdds;
            if (logOdds > LogOddsToLearn)
            {
                Profile.Add(run);
            }
            run.Clear();
            framesInRun = 0;
        }
    }
}
