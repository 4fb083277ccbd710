using Doppel.Signals;
using Doppel.Windows;

namespace Doppel.Watching;

/// <summary>Follows one identity from frames to scores to evidence to an alert, and on to that alert's end.</summary>
internal sealed class Track(string identity)
{
    /// <summary>
    /// An alert ends after this many frames, and this long, without a suspect window. Until then, more of the same is the same
    /// attack.
    /// </summary>
    private const int QuietFrames = 128;
    private const long QuietNanos = 30 * UnixTime.Second;

    /// <summary>
    /// A burst fills a window with one sender's frames. So an identity that sends two frames within the first span
    /// gets a second window, which takes one frame in each of the second span.
    /// </summary>
    private const long BurstNanos = 50 * UnixTime.Millisecond,
        SparseNanos = 500 * UnixTime.Millisecond;

    private readonly Lane every = new();
    private Lane? sparse;
    private int sinceSuspect;
    private long lastTurnNanos;

    public string Identity => identity;
    public long Frames { get; private set; }
    public long NewestNanos => every.Ring.NewestNanos;

    /// <summary>The count of all frames at the time of this identity's latest.</summary>
    public long LastTouched { get; set; }

    /// <summary>The time of this recording's latest frame that several receivers heard.</summary>
    public long? SharedNanos { get; set; }

    public bool IsJudged { get; private set; }
    public float PeakScore { get; private set; } = WindowPass.NoEvidence;
    public float LastScore { get; private set; } = WindowPass.NoEvidence;
    public Alert? OpenAlert { get; private set; }
    public bool IsAlerting => (OpenAlert ?? Fixed?.OpenAlert) is not null;

    /// <summary>Set for an identity that is declared fixed.</summary>
    public FixedWatch? Fixed { get; set; }

    public void Add(in Frame frame, Scorer scorer)
    {
        if (sparse is null && every.Ring.Length > 0 && frame.TimeNanos - NewestNanos < BurstNanos)
        {
            sparse = new Lane();
        }
        (Frames, sinceSuspect) = (Frames + 1, Math.Min(sinceSuspect + 1, QuietFrames));
        if (every.Add(frame, scorer))
        {
            Judge(every, scorer);
        }
        if (
            sparse is not null
            && (sparse.Ring.Length == 0 || frame.TimeNanos - sparse.Ring.NewestNanos >= SparseNanos)
            && sparse.Add(frame, scorer)
        )
        {
            Judge(sparse, scorer);
        }
        if (sinceSuspect >= QuietFrames && frame.TimeNanos - lastTurnNanos >= QuietNanos)
        {
            EndAlert(scorer);
        }
        Fixed?.Add(every.Ring, scorer, twoSendersSuspected: OpenAlert is not null || every.Evidence > 0);
    }

    /// <summary>
    /// Scores the last window, however short, and forgets the frames. It raises nothing, since a live run would not.
    /// </summary>
    public void EndRecording(Scorer scorer)
    {
        if (every.HasUnseenFrames)
        {
            Note(every.Look(scorer, OpenAlert is not null), every, scorer);
        }
        EndAlert(scorer);
        every.Clear();
        (sparse, SharedNanos) = (null, null);
    }

    public void EndAlerts(Scorer scorer)
    {
        EndAlert(scorer);
        Fixed?.EndAlert(scorer);
    }

    /// <summary>The open alerts, each as it would be if it ended now.</summary>
    public IEnumerable<Alert> AlertsSoFar() =>
        ((Alert?[])[OpenAlert?.EndedAt(UnixTime.ToDate(lastTurnNanos)), Fixed?.AlertSoFar]).OfType<Alert>();

    private void Note(Look look, Lane lane, Scorer scorer)
    {
        if (look.IsJudgeable)
        {
            (IsJudged, PeakScore, LastScore) = (true, Math.Max(PeakScore, look.Score), look.Score);
        }
        if (lane == every)
        {
            scorer.Listener.Scored?.Invoke(identity, NewestNanos, look.Score);
        }
    }

    private void Judge(Lane lane, Scorer scorer)
    {
        var look = lane.Look(scorer, OpenAlert is not null);
        Note(look, lane, scorer);
        if (
            !(
                look.IsJudgeable
                && look.Score > scorer.Rule.Threshold
                && (OpenAlert is not null || lane.Evidence >= scorer.Rule.Needed)
                && scorer.ShowsTwoSenders(lane.Ring)
            )
        )
        {
            return;
        }
        var isSecond = scorer.Split.IsSecond;
        (sinceSuspect, lastTurnNanos) = (0, lane.Ring.TimeNanos(isSecond.LastIndexOf(!isSecond[^1]) + 1));
        if (OpenAlert is null)
        {
            Raise(lane, look.Score, scorer);
        }
    }

    private void Raise(Lane lane, float score, Scorer scorer)
    {
        var frames = Enumerable.Range(0, lane.Ring.Length).ToArray();
        int[][] pairs =
        [
            .. frames.Select(i =>
                frames.Select(j => (int)Math.Round(100 * scorer.Split.ChanceOfDifferentSenders(i, j))).ToArray()
            ),
        ];
        OpenAlert = AlertBuilder.Build(
            identity,
            AlertKind.Spoofed,
            lane.Ring,
            scorer.Split.IsSecond.ToArray(),
            scorer.Receivers,
            (score, scorer.Rule.Threshold, lane.Scores),
            pairs
        );
        scorer.Listener.AlertRaised?.Invoke(OpenAlert);
    }

    private void EndAlert(Scorer scorer)
    {
        if (OpenAlert is { } alert)
        {
            OpenAlert = null;
            scorer.Listener.AlertEnded?.Invoke(alert.EndedAt(UnixTime.ToDate(lastTurnNanos)));
        }
    }
}
