using System.Runtime.CompilerServices;
using Doppel.Alerts;
using Doppel.Counts;
using Doppel.Scoring;
using Doppel.Senders;
using Doppel.Signals;

namespace Doppel.Detectors;

/// <summary>
/// Raises <see cref="AlertKind.Spoofed"/> for one identity, and follows that alert to its end. Either witness can raise it: the
/// levels, or counts and clocks where the frames have any.
/// </summary>
internal sealed class SpoofingDetector(string identity) : IDetector
{
    /// <summary>The memory has forgotten an attack's levels so many frames after its alert has ended.</summary>
    private const int FramesToRecover = 256;

    private IdentitySettings settings = IdentitySettings.Default;
    private DismissedSenderFilter[] filters = [];
    private CountAndClockWitness? counts;
    private QuietPeriod quiet;
    private AttackFinder finder = new();
    private UsualCoverage? attacked;
    private bool hasRaised;

    public LevelWitness Levels { get; } = new();
    public OpenAlert? Alert { get; private set; }

    /// <summary>Either witness has had enough frames to raise an alert.</summary>
    public bool IsJudged => Levels.IsJudged || hasRaised;

    /// <inheritdoc cref="FrameHeader.IsSmoothed"/>
    public bool IsSmoothed { get; private set; }

    /// <summary>Some of its frames may be filtered out before the witnesses.</summary>
    public bool HasDismissals => filters.Length > 0;

    public Protection ProtectionAt(ReceiverSet receivers) =>
        CoverageAt(receivers) is { } coverage ? Protection.Of(coverage, settings.IsFixed, IsSmoothed) : Protection.Unjudged;

    /// <summary>Null until enough frames have been scored.</summary>
    public Coverage? CoverageAt(ReceiverSet receivers)
    {
        if (!Levels.CanAlert)
        {
            return null;
        }
        var memory = Levels.Memory!;
        var coverage = memory.Frames < attacked?.UntilFrame ? attacked.Coverage : Coverage.Of(memory, receivers);
        return coverage with { Frames = memory.Frames, HasCounts = counts?.IsUsable(quiet.LastNanos) ?? false };
    }

    public void Follow(IdentitySettings settings, DetectorContext context)
    {
        this.settings = settings;
        var before = filters;
        filters =
        [
            .. settings.Dismissals.Select(dismissal =>
                Array.Find(before, filter => filter.Id == dismissal.Id) ?? new DismissedSenderFilter(dismissal, context.Receivers)
            ),
        ];
        // The memory has learned the dismissed sender as its second sender, and would confuse a new one with it. So it is
        // filled again with the usual sender's frames alone.
        if (Alert is { } open && filters.Except(before).Any(filter => filter.Adopts(open.SoFar, open.Senders)))
        {
            BeginRecording(context);
            foreach (var frame in open.UsualFrames)
            {
                Levels.Add(new Frame(frame.Header, [.. frame.Levels]), context);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public FrameStatus Add(in Frame frame, FrameStatus status, DetectorContext context)
    {
        foreach (var filter in filters)
        {
            if (filter.Covers(frame))
            {
                return FrameStatus.Dismissed;
            }
        }
        var rule = context.RuleFor(settings);
        var secondSenderChance = Levels.Add(frame, context);
        if (!frame.Levels.IsEmpty)
        {
            context.Listener.Scored?.Invoke(identity, frame.TimeNanos, Levels.Score);
        }
        IsSmoothed = frame.Header.IsSmoothed;
        quiet.Add(frame.TimeNanos);
        finder.Add(frame, secondSenderChance, context.Log);
        var finding = AddToCounts(frame, secondSenderChance, rule, context);
        var isSuspect = secondSenderChance is not null && Levels.Score > rule.Suspect && !AreLevelsStray(frame);
        if (Alert is { } open)
        {
            FollowAttack(open, frame, secondSenderChance, isWitnessed: finding is not null || (isSuspect && Levels.CanAlert));
        }
        if (finding is { } found)
        {
            TakeFinding(found, rule, context);
        }
        if (isSuspect && Levels.CanAlert)
        {
            TakeSuspectScore(rule, context);
        }
        if (quiet.IsOver)
        {
            EndAlert(context);
        }
        if (secondSenderChance is not null)
        {
            Levels.LearnOffset(isAlerting: Alert is not null);
        }
        return Alert is not null || isSuspect ? FrameStatus.TwoSendersSuspected : status;
    }

    public void BeginRecording(DetectorContext context)
    {
        EndAlert(context);
        Levels.ForgetFrames();
        counts = null;
        attacked = null;
        finder.BeginRecording();
    }

    public void EndAlert(DetectorContext context)
    {
        if (Alert is { } ending)
        {
            Alert = null;
            attacked = attacked is null ? null : attacked with { UntilFrame = Levels.Memory!.Frames + FramesToRecover };
            var ended = ending.SoFar;
            finder.TakeEnded(ended, ending.LastSuspectNanos);
            context.Listener.AlertEnded?.Invoke(ended);
        }
    }

    public void SaveOrLoad(StateArchive archive) => Levels.SaveOrLoad(archive);

    /// <summary>At one or two receivers, levels from two places on one unbroken count are the sniffer's strays.</summary>
    private bool AreLevelsStray(in Frame frame) =>
        counts is not null && Levels.HasFewReceivers && counts.ShowsOneSender(frame.TimeNanos);

    private Finding? AddToCounts(in Frame frame, float? secondSenderChance, in AlertRule rule, DetectorContext context)
    {
        var isScoredData = frame.Facts is { Type: FrameType.Data, Sequence: not null } && secondSenderChance is not null;
        if (!frame.Facts.IsNumberedManagement && !isScoredData)
        {
            return null;
        }
        counts ??= new CountAndClockWitness();
        return counts.Add(frame, secondSenderChance ?? float.NaN, context.Groups.Of(counts.Frames, rule.ApartDb));
    }

    /// <summary>
    /// Gives a frame to its sender. While a witness still speaks the alert stays open, or a new one would follow at once.
    /// </summary>
    private void FollowAttack(OpenAlert open, in Frame frame, float? networkChance, bool isWitnessed)
    {
        var attribution = open.Senders.Attribute(frame, networkChance);
        var showsAttack = attribution.IsSecond && (isWitnessed || open.ShowsAttack(frame, attribution));
        open.Add(frame, networkChance, attribution, isTrusted: showsAttack || quiet.HasJustBegun);
        if (showsAttack)
        {
            open.Show(frame.TimeNanos);
            finder.Settle();
            quiet.Restart();
        }
        else if (isWitnessed)
        {
            quiet.RestartFrames();
        }
    }

    private void TakeFinding(in Finding finding, in AlertRule rule, DetectorContext context)
    {
        var witnesses = (Alert?.Witnesses ?? default).With(finding);
        if (Alert is { } open)
        {
            Continue(open, witnesses, finding.IsCertain, context);
            return;
        }
        if (finder.FromCounts(finding, counts!.Frames, Levels, context) is { } history)
        {
            var pattern = finding.Kind switch
            {
                FindingKind.Copies => AttackPattern.Copies,
                FindingKind.TwoClocks => AttackPattern.Twin,
                FindingKind.Takeover => AttackPattern.Takeover,
                _ => PatternOf(history),
            };
            Raise(CauseOf(pattern, witnesses, finding.IsCertain, rule), history, context);
        }
    }

    private void TakeSuspectScore(in AlertRule rule, DetectorContext context)
    {
        var isCertain = Levels.Score > rule.ConfirmingScore;
        var isAbove = Levels.Score > rule.Threshold;
        var witnesses = (Alert?.Witnesses ?? default).With(Witness.Levels, isAbove);
        bool ShowsTwoSenders() =>
            Levels.ShowsTwoSenders(counts?.ShowsOneUnbrokenCount(quiet.LastNanos) ?? false, context.Receivers);
        if (Alert is { } open)
        {
            isCertain |= open.HasTwoCounts && isAbove && !IdentitySpelling.IsDevAddr(identity);
            isCertain = isCertain && open is { IsConfirmed: false, MayBeHonestSharing: false } && ShowsTwoSenders();
            Continue(open, witnesses.With(Witness.Count, open.HasTwoCounts), isCertain, context);
        }
        else if (isAbove && ShowsTwoSenders() && finder.FromLevels(Levels, context) is { } history)
        {
            Raise(CauseOf(PatternOf(history), witnesses, isCertain, rule), history, context);
        }
    }

    private AttackPattern PatternOf(AttackHistory history) =>
        AttackPatterns.Of(history, Levels.Memory?.Timing.PeriodSeconds ?? float.NaN);

    private Alert CauseOf(AttackPattern pattern, WitnessSet witnesses, bool isCertain, in AlertRule rule)
    {
        var scores = Levels.LatestScores(quiet.LastNanos);
        var cause = Doppel.Alert.Cause(identity, AlertKind.Spoofed, quiet.LastNanos, rule.Threshold, scores, pattern);
        return cause.With(
            confidence: isCertain ? AlertConfidence.Confirmed : AlertConfidence.Suspected,
            witnesses: witnesses.ToArray()
        );
    }

    /// <summary>Opens an alert, unless a dismissal covers it.</summary>
    private void Raise(Alert cause, AttackHistory history, DetectorContext context)
    {
        var open = new OpenAlert(cause, history, context.Receivers);
        finder.Settle();
        if (Array.Exists(filters, filter => filter.Covers(open.Raised)))
        {
            return;
        }
        Alert = open;
        hasRaised = true;
        quiet.Restart();
        var scored = history.Frames.Where(frame => frame is { IsSecond: false, NetworkChance: not null });
        OwnedFrame[] usual = [.. scored.TakeLast(2 * Protection.FramesToMature).Select(frame => frame.Frame)];
        attacked = usual.Length >= DetectorWeights.FramesToJudge ? new(context.CoverageOf(usual), int.MaxValue) : null;
        context.Listener.AlertRaised?.Invoke(open.Raised);
    }

    private static void Continue(OpenAlert open, WitnessSet witnesses, bool isCertain, DetectorContext context)
    {
        open.Witnesses = witnesses;
        if (isCertain && !open.MayBeHonestSharing)
        {
            open.Confirm(context.Listener);
        }
    }

    /// <summary>
    /// How the usual sender alone is heard, until the memory has had so many frames, and holds none of an attack's.
    /// </summary>
    private sealed record UsualCoverage(Coverage Coverage, int UntilFrame);
}
