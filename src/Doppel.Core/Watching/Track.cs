using System.Runtime.CompilerServices;
using Doppel.Recall;
using Doppel.Signals;

namespace Doppel.Watching;

/// <summary>Follows one identity from frames to scores to an alert, and on to that alert's end.</summary>
internal sealed class Track(string identity)
{
    /// <summary>During an alert, a frame refines a sender if the network is at least so sure whose it is.</summary>
    private const float SureChance = 0.7f;

    private Treatment treatment = Treatment.Stranger;
    private Excuse[] excuses = [];
    private FixedWatch? home;
    private Incident? incident;
    private Profile? profile;
    private Habit habit;
    private int sinceSuspect;

    /// <summary>Summed from frame to frame, so that a clock that steps back does not stop it.</summary>
    private float quietSeconds;

    public string Identity => identity;
    public long Frames { get; private set; }
    public long NewestNanos { get; private set; }

    /// <summary>The count of all frames at the time of this identity's latest.</summary>
    public long LastTouched { get; set; }

    /// <summary>When its latest frame came, by the clock of a live judge.</summary>
    public long ArrivalNanos { get; set; }

    /// <summary>The time of this recording's latest frame that several receivers heard.</summary>
    public long? SharedNanos { get; set; }

    public bool IsJudged { get; private set; }
    public float PeakScore { get; private set; } = Detector.NoEvidence;
    public float LastScore { get; private set; } = Detector.NoEvidence;
    public bool IsAlerting => (incident ?? home?.Incident) is not null;
    public Profile? Profile => profile;

    /// <summary>Some of its frames may be kept from the detector.</summary>
    public bool HasExcuses => excuses.Length > 0;

    public Protection ProtectionAt(ReceiverSet receivers) => Protection.Of(profile, habit, receivers);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(in Frame frame, Scorer scorer)
    {
        Frames++;
        NewestNanos = frame.TimeNanos;
        foreach (var excuse in excuses)
        {
            if (excuse.Covers(frame, profile))
            {
                return;
            }
        }
        profile ??= new Profile();
        profile.Allowance = habit.Allowance;
        var rule = scorer.RuleFor(treatment);
        var verdict = scorer.Judge(profile, frame);
        var score = verdict.Score - habit.Allowance;
        scorer.Listener.Scored?.Invoke(identity, frame.TimeNanos, score);
        if (profile.Frames >= Detector.FramesToJudge)
        {
            IsJudged = true;
            LastScore = score;
            PeakScore = Math.Max(PeakScore, score);
            scorer.JudgedFrames++;
            if (incident is not null)
            {
                Continue(incident, frame, score > rule.Suspect, verdict.Second, scorer);
            }
            else if (score > rule.Threshold)
            {
                Raise(Hindsight.Explain(identity, profile, scorer.Receivers, rule.Threshold), scorer);
            }
        }
        habit.Add(verdict.Score, profile.Pace.GapSeconds, incident is not null);
        home?.Add(frame, scorer, rule, twoSendersSuspected: incident is not null || score > rule.Suspect);
    }

    /// <summary>A device that becomes fixed, or whose new home is accepted, takes where it is now as its home.</summary>
    public void Follow(Treatment wanted, Scorer scorer)
    {
        treatment = wanted;
        if (!wanted.IsFixed || home?.Epoch != wanted.HomeEpoch)
        {
            home?.EndAlert(scorer);
            home = wanted.IsFixed ? new FixedWatch(identity, wanted.HomeEpoch) : null;
        }
        var before = excuses;
        excuses =
        [
            .. wanted.Dismissals.Select(dismissal =>
                Array.Find(before, excuse => excuse.Id == dismissal.Id) ?? new Excuse(dismissal, scorer.Receivers)
            ),
        ];
        // The memory is full of the dismissed sender, and would take another for it.
        if (incident?.SoFar is { } open && excuses.Except(before).Any(excuse => excuse.Covers(open)))
        {
            EndAlert(scorer);
            ForgetFrames();
        }
    }

    /// <summary>Ends the alert and forgets the frames: those to come are of another recording.</summary>
    public void EndRecording(Scorer scorer)
    {
        EndAlert(scorer);
        ForgetFrames();
        SharedNanos = null;
        home?.EndRecording();
    }

    public void EndAlerts(Scorer scorer)
    {
        EndAlert(scorer);
        home?.EndAlert(scorer);
    }

    public void EndAlert(Scorer scorer)
    {
        if (incident is { } ending)
        {
            incident = null;
            scorer.Listener.AlertEnded?.Invoke(ending.SoFar);
        }
    }

    /// <summary>Another network cannot read the state that the last one left.</summary>
    public void ChangeNetwork()
    {
        profile?.State.AsSpan().Clear();
        habit = default;
    }

    /// <summary>The open alerts, each as it would be if it ended now.</summary>
    public IEnumerable<Alert> AlertsSoFar() => ((Alert?[])[incident?.SoFar, home?.Incident?.SoFar]).OfType<Alert>();

    /// <summary>Open alerts are not kept: an attack that goes on raises its alert again.</summary>
    public void Keep(Archive archive)
    {
        Frames = archive.Keep(Frames);
        NewestNanos = archive.Keep(NewestNanos);
        ArrivalNanos = archive.Keep(ArrivalNanos);
        IsJudged = archive.Keep(IsJudged);
        LastScore = archive.Keep(LastScore);
        habit = archive.Keep(habit);
        if (archive.Keep(profile is not null))
        {
            profile ??= new Profile();
            profile.Keep(archive);
        }
        if (archive.Keep(home is not null))
        {
            var epoch = archive.Keep(home?.Epoch ?? 0);
            home ??= new FixedWatch(identity, epoch);
            home.Keep(archive);
        }
    }

    private void Raise(Alert alert, Scorer scorer)
    {
        if (AlertRule.IsSteering(alert.Evidence) || Array.Exists(excuses, excuse => excuse.Covers(alert)))
        {
            return;
        }
        incident = new Incident(alert, scorer.Receivers);
        NoteSuspect(incident);
        scorer.Listener.AlertRaised?.Invoke(alert);
    }

    private void Continue(Incident open, in Frame frame, bool isSuspect, float secondChance, Scorer scorer)
    {
        if (isSuspect && Math.Max(secondChance, 1 - secondChance) > SureChance)
        {
            open.Add(secondChance > 0.5f ? 2 : 1, frame.Levels);
        }
        if (isSuspect && secondChance > 0.5f)
        {
            NoteSuspect(open);
            return;
        }
        // While the score is still high, a new alert would follow at once.
        sinceSuspect = isSuspect ? 0 : Math.Min(sinceSuspect + 1, AlertRule.QuietFrames);
        quietSeconds += profile!.Pace.GapSeconds;
        if (sinceSuspect == AlertRule.QuietFrames && quietSeconds >= AlertRule.QuietSeconds)
        {
            EndAlert(scorer);
        }
    }

    private void NoteSuspect(Incident open)
    {
        sinceSuspect = 0;
        quietSeconds = 0;
        open.LastShownNanos = NewestNanos;
    }

    private void ForgetFrames()
    {
        profile = null;
        habit = default;
    }
}
