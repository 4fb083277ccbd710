using System.Runtime.CompilerServices;
using Doppel.Recall;
using Doppel.Signals;

namespace Doppel.Watching;

/// <summary>Follows one identity from frames to scores to an alert, and on to that alert's end.</summary>
internal sealed class Track(string identity)
{
    private Profile? profile;
    private Habit habit;
    private int sinceSuspect;

    /// <summary>Summed from frame to frame, so that a clock that steps back does not stop it.</summary>
    private float quietSeconds;
    private long lastSuspectNanos;

    public string Identity => identity;
    public long Frames { get; private set; }
    public long NewestNanos { get; private set; }

    /// <summary>The count of all frames at the time of this identity's latest.</summary>
    public long LastTouched { get; set; }

    /// <summary>The time of this recording's latest frame that several receivers heard.</summary>
    public long? SharedNanos { get; set; }

    public bool IsJudged { get; private set; }
    public float PeakScore { get; private set; } = AlertRule.NoEvidence;
    public float LastScore { get; private set; } = AlertRule.NoEvidence;
    public Alert? OpenAlert { get; private set; }
    public bool IsAlerting => (OpenAlert ?? Fixed?.OpenAlert) is not null;

    /// <summary>Set for an identity that is declared fixed.</summary>
    public FixedWatch? Fixed { get; set; }

    public Protection ProtectionAt(ReceiverSet receivers) => Protection.Of(profile, habit, receivers);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(in Frame frame, Scorer scorer)
    {
        profile ??= new Profile();
        profile.Allowance = habit.Allowance;
        var verdict = scorer.Judge(profile, frame);
        var score = verdict.Score - habit.Allowance;
        Frames++;
        NewestNanos = frame.TimeNanos;
        scorer.Listener.Scored?.Invoke(identity, frame.TimeNanos, score);
        if (profile.Frames >= AlertRule.FramesToJudge)
        {
            IsJudged = true;
            LastScore = score;
            PeakScore = Math.Max(PeakScore, score);
            Decide(profile, score, verdict.Second, scorer);
        }
        habit.Add(verdict.Score, profile.Pace.GapSeconds, OpenAlert is not null);
        Fixed?.Add(frame, scorer, twoSendersSuspected: OpenAlert is not null || score > scorer.Rule.Suspect);
    }

    /// <summary>Ends the alert and forgets the frames: those to come are of another recording.</summary>
    public void EndRecording(Scorer scorer)
    {
        EndAlert(scorer);
        profile = null;
        habit = default;
        SharedNanos = null;
        Fixed?.EndRecording();
    }

    public void EndAlerts(Scorer scorer)
    {
        EndAlert(scorer);
        Fixed?.EndAlert(scorer);
    }

    public void EndAlert(Scorer scorer)
    {
        if (OpenAlert is { } alert)
        {
            OpenAlert = null;
            scorer.Listener.AlertEnded?.Invoke(alert.EndedAt(UnixTime.ToDate(lastSuspectNanos)));
        }
    }

    /// <summary>Another network cannot read the state that the last one left.</summary>
    public void ChangeNetwork()
    {
        profile?.State.AsSpan().Clear();
        habit = default;
    }

    /// <summary>The open alerts, each as it would be if it ended now.</summary>
    public IEnumerable<Alert> AlertsSoFar() =>
        ((Alert?[])[OpenAlert?.EndedAt(UnixTime.ToDate(lastSuspectNanos)), Fixed?.AlertSoFar]).OfType<Alert>();

    private void Decide(Profile judged, float score, float secondChance, Scorer scorer)
    {
        if (OpenAlert is null)
        {
            if (score > scorer.Rule.Threshold)
            {
                Raise(Hindsight.Explain(identity, judged, scorer.Receivers, scorer.Rule.Threshold), scorer);
            }
            return;
        }
        if (score > scorer.Rule.Suspect && secondChance > 0.5f)
        {
            NoteSuspect();
            return;
        }
        // While the score is still high, a new alert would follow at once.
        sinceSuspect = score > scorer.Rule.Suspect ? 0 : Math.Min(sinceSuspect + 1, AlertRule.QuietFrames);
        quietSeconds += judged.Pace.GapSeconds;
        if (sinceSuspect == AlertRule.QuietFrames && quietSeconds >= AlertRule.QuietSeconds)
        {
            EndAlert(scorer);
        }
    }

    private void Raise(Alert alert, Scorer scorer)
    {
        if (AlertRule.IsSteering(alert.Evidence))
        {
            return;
        }
        NoteSuspect();
        OpenAlert = alert;
        scorer.Listener.AlertRaised?.Invoke(alert);
    }

    private void NoteSuspect()
    {
        sinceSuspect = 0;
        quietSeconds = 0;
        lastSuspectNanos = NewestNanos;
    }
}
