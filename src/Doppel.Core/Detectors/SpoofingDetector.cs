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
    /// <summary>A count that began at most this long before it raised an alert is taken to be the attack's from its start.</summary>
    private const long LongestUnseenNanos = 25 * UnixTime.Second;

    private IdentitySettings settings = IdentitySettings.Default;
    private DismissedSenderFilter[] filters = [];
    private CountAndClockWitness? counts;
    private QuietPeriod quiet;

    /// <summary>The last frame that showed the last attack.</summary>
    private long endedNanos = long.MinValue;

    /// <summary>Counts or clocks raised the open alert, so they also say which sender each later frame is of.</summary>
    private bool isRaisedByCounts;

    public LevelWitness Levels { get; } = new();
    public OpenAlert? Alert { get; private set; }

    /// <summary>Either witness has had enough frames to raise an alert.</summary>
    public bool IsJudged => Levels.IsJudged || isRaisedByCounts;

    /// <summary>Some of its frames may be filtered out before the witnesses.</summary>
    public bool HasDismissals => filters.Length > 0;

    public Protection ProtectionAt(ReceiverSet receivers) =>
        CoverageAt(receivers) is { } coverage ? Protection.Of(coverage, settings.IsFixed) : Protection.Unjudged;

    /// <summary>Null until enough frames have been scored.</summary>
    public Coverage? CoverageAt(ReceiverSet receivers) =>
        Levels.CanAlert
            ? Coverage.Of(Levels.Memory!, receivers) with { HasCounts = counts?.IsUsable(quiet.LastNanos) ?? false }
            : null;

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
        if (Alert is { } open && filters.Except(before).Any(filter => filter.Adopts(open.SoFar)))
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
        quiet.Add(frame.TimeNanos);
        var finding = AddToCounts(frame, secondSenderChance, rule, context);
        var isSuspect = secondSenderChance is not null && Levels.Score > rule.Suspect && !AreLevelsStray(frame);
        var isSecondSender = Alert is not null && Sort(Alert, frame, finding, secondSenderChance, isSuspect, context);
        if (finding is { } found)
        {
            TakeFinding(found, frame, context);
        }
        if (isSuspect && Levels.CanAlert)
        {
            TakeSuspectScore(isSecondSender ? frame.TimeNanos : null, rule, context);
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
    }

    public void EndAlert(DetectorContext context)
    {
        if (Alert is { } ending)
        {
            Alert = null;
            endedNanos = ending.LastSuspectNanos;
            counts?.EndAttack();
            context.Listener.AlertEnded?.Invoke(ending.SoFar);
        }
    }

    public void SaveOrLoad(StateArchive archive) => Levels.SaveOrLoad(archive);

    /// <summary>At one or two receivers, levels from two places on one unbroken count are the sniffer's strays.</summary>
    private bool AreLevelsStray(in Frame frame) =>
        counts is not null && Levels.HasFewReceivers && counts.ShowsOneSender(frame.TimeNanos);

    private Finding? AddToCounts(in Frame frame, float? secondSenderChance, in AlertRule rule, DetectorContext context)
    {
        // Data is counted only to tell whether the levels that the network got are stray.
        var isCountedData = frame.Facts.IsNumberedData && Levels.HasFewReceivers && secondSenderChance is not null;
        if (!frame.Facts.IsNumberedManagement && !isCountedData)
        {
            return null;
        }
        counts ??= new CountAndClockWitness();
        return counts.Add(frame, secondSenderChance ?? float.NaN, context.Receivers, rule.ApartDb);
    }

    /// <summary>Puts a frame with its sender, and returns whether that is the second.</summary>
    private bool Sort(OpenAlert open, in Frame frame, Finding? finding, float? networkChance, bool isSuspect, DetectorContext context)
    {
        var isCounted = frame.Facts.IsNumberedManagement && (isRaisedByCounts || (counts!.GoesByBeaconCount && open.UsualSendsBeacons));
        if ((isCounted ? counts!.IsNewestSecondSender(finding) : null) is not { } isSecondSender)
        {
            // Where counts raised the alert, the levels alone may not tell the senders apart.
            var isShowing = isSuspect || finding is not null || (quiet.HasJustBegun && (isCounted || !isRaisedByCounts));
            var isOffCount = isCounted && counts!.IsNewestOffBeaconCount;
            return (isCounted || networkChance is not null) && SortByLevels(open, frame, networkChance, isShowing, isOffCount, context);
        }
        open.Add(isSecondSender ? 2 : 1, frame);
        if (counts!.IsNewestSurelySecondSender || (isSecondSender && frame.Facts.IsDisconnection))
        {
            Continue(open, frame.TimeNanos, isCertain: false, context);
        }
        return isSecondSender;
    }

    private bool SortByLevels(OpenAlert open, in Frame frame, float? networkChance, bool isShowing, bool isOffCount, DetectorContext context)
    {
        var isSecondSender = open.Sort(frame, networkChance, isShowing || isOffCount, isOffCount);
        if (open.ShowsTwoPlaces && context.Receivers.AreSeveralDevices(frame.Levels))
        {
            Continue(open, frame.TimeNanos, isCertain: false, context);
        }
        return isSecondSender;
    }

    private void TakeFinding(in Finding finding, in Frame frame, DetectorContext context)
    {
        var frames = counts!.Frames;
        if (Alert is null)
        {
            var scores = EvidenceBuilder.LatestScores(Levels.Memory, frame.TimeNanos);
            var described =
                new AlertScores(context.RuleFor(settings).Threshold, scores) { RolesAreKnown = counts.BeganAlone(finding) };
            var (sent, startNanos) = counts.SecondCountSince(Math.Max(endedNanos, frame.TimeNanos - LongestUnseenNanos));
            var whole = finding with { StartNanos = finding.StartNanos ?? startNanos };
            var alert = FindingAlertBuilder.Build(identity, whole, frames, context.Receivers, described);
            Raise(alert, finding.IsCertain, byCounts: true, context);
            Alert?.CountSecondSenderUpTo(sent);
            return;
        }
        Alert.Witnesses = Alert.Witnesses.With(finding);
        Continue(Alert, frames[NumberedFrames.NewestOf(finding.SecondSender)].TimeNanos, finding.IsCertain, context);
    }

    /// <param name="secondSenderNanos">The frame's time, if it is the second sender's.</param>
    /// <param name="rule">The identity's rule.</param>
    /// <param name="context">Who to tell.</param>
    private void TakeSuspectScore(long? secondSenderNanos, in AlertRule rule, DetectorContext context)
    {
        var isCertain = Levels.Score > rule.ConfirmingScore;
        if (Alert is null)
        {
            if (Levels.Score > rule.Threshold && Levels.ShowsTwoSenders(context.Receivers))
            {
                var alert = EvidenceBuilder.Build(identity, Levels.Memory!, context.Receivers, rule.Threshold, looksForRun: true);
                Raise(alert, isCertain, byCounts: false, context);
            }
            return;
        }
        Alert.Witnesses =
            Alert.Witnesses.With(Witness.Levels, Levels.Score > rule.Threshold).With(Witness.Count, Alert.HasTwoCounts);
        isCertain |= Alert.HasTwoCounts && Levels.Score > rule.Threshold && !IdentitySpelling.IsDevAddr(identity);
        Continue(Alert, secondSenderNanos, isCertain, context);
    }

    /// <summary>Opens an alert, if there is one and a dismissal does not cover it.</summary>
    private void Raise(Alert? alert, bool isCertain, bool byCounts, DetectorContext context)
    {
        if (alert is null || IsDismissed(alert))
        {
            return;
        }
        isCertain &= !alert.IsOfCountedDevAddr;
        alert = alert.With(confidence: isCertain ? AlertConfidence.Confirmed : AlertConfidence.Suspected);
        Alert = new OpenAlert(alert, context.Receivers, EvidenceBuilder.UsualFrames(Levels.Memory));
        isRaisedByCounts = byCounts;
        quiet.Restart();
        context.Listener.AlertRaised?.Invoke(Alert.Current);
    }

    private bool IsDismissed(Alert alert) => Array.Exists(filters, filter => filter.Covers(alert));

    /// <summary>A witness still shows the attack, so the alert stays open: otherwise a new one would follow at once.</summary>
    /// <param name="open">The alert.</param>
    /// <param name="secondSenderNanos">The time of the second sender's latest frame, if that is known.</param>
    /// <param name="isCertain">The witness is sure.</param>
    /// <param name="context">Who to tell.</param>
    private void Continue(OpenAlert open, long? secondSenderNanos, bool isCertain, DetectorContext context)
    {
        quiet.RestartFrames();
        if (secondSenderNanos is { } timeNanos && timeNanos != open.LastSuspectNanos)
        {
            open.LastSuspectNanos = Math.Max(open.LastSuspectNanos, timeNanos);
            quiet.Restart();
        }
        if (isCertain && !open.MayBeHonestSharing)
        {
            open.Confirm(context.Listener);
        }
    }
}
