using System.Runtime.CompilerServices;
using Doppel.Alerts;
using Doppel.Counts;
using Doppel.Places;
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
    /// <summary>An alert looks back over so many frames at most, for the start of its attack.</summary>
    private const int MostPastFrames = 4096;

    /// <summary>The memory has forgotten an attack's levels so many frames after its alert has ended.</summary>
    private const int FramesToRecover = 256;

    private IdentitySettings settings = IdentitySettings.Default;
    private DismissedSenderFilter[] filters = [];
    private CountAndClockWitness? counts;
    private QuietPeriod quiet;

    /// <summary>The places in the log of its latest frame, and of the last that showed an attack or ended a recording.</summary>
    private long latestPlace,
        settledPlace;

    /// <summary>The time of the last frame that showed an attack.</summary>
    private long settledNanos = long.MinValue;

    private bool hasRaised;

    /// <summary>How the usual sender of its last alert with known roles was heard.</summary>
    private LevelCell[]? usualBefore;

    /// <summary>How the usual sender alone is heard, while the memory also holds an attack's frames.</summary>
    private StrongBox<(Coverage Usual, int UntilFrame)>? attacked;

    public LevelWitness Levels { get; } = new();
    public OpenAlert? Alert { get; private set; }

    /// <summary>Either witness has had enough frames to raise an alert.</summary>
    public bool IsJudged => Levels.IsJudged || hasRaised;

    /// <summary>Some of its frames may be filtered out before the witnesses.</summary>
    public bool HasDismissals => filters.Length > 0;

    public Protection ProtectionAt(ReceiverSet receivers) =>
        CoverageAt(receivers) is { } coverage ? Protection.Of(coverage, settings.IsFixed) : Protection.Unjudged;

    /// <summary>Null until enough frames have been scored.</summary>
    public Coverage? CoverageAt(ReceiverSet receivers)
    {
        if (!Levels.CanAlert)
        {
            return null;
        }
        var memory = Levels.Memory!;
        var coverage = attacked?.Value is var (usual, untilFrame) && memory.Frames < untilFrame ? usual : Coverage.Of(memory, receivers);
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
        quiet.Add(frame.TimeNanos);
        latestPlace = context.Log.Add(frame, secondSenderChance, latestPlace);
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
        settledPlace = latestPlace;
        settledNanos = long.MinValue;
    }

    public void EndAlert(DetectorContext context)
    {
        if (Alert is { } ending)
        {
            Alert = null;
            settledNanos = ending.LastSuspectNanos;
            attacked?.Value.UntilFrame = Levels.Memory!.Frames + FramesToRecover;
            var ended = ending.SoFar;
            usualBefore = ended.SenderLevels[0] is { Role: SenderRole.Usual } usual ? usual.Cells : usualBefore;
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

    /// <summary>Gives a frame to its sender. While a witness still speaks the alert stays open, or a new one would follow at once.</summary>
    private void FollowAttack(OpenAlert open, in Frame frame, float? networkChance, bool isWitnessed)
    {
        var attribution = open.Senders.Attribute(frame, networkChance);
        var showsAttack = attribution.IsSecond && (isWitnessed || open.ShowsAttack(frame, attribution));
        open.Add(frame, networkChance, attribution, isTrusted: showsAttack || quiet.HasJustBegun);
        if (showsAttack)
        {
            open.Show(frame.TimeNanos);
            settledPlace = latestPlace;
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
        var found = counts!.Frames;
        var (kind, usual, second) = finding;
        bool? IsSecond(int place) => (second & NumberedFrames.Only(place)) != 0 ? true : (usual & NumberedFrames.Only(place)) != 0 ? false : null;
        var frames = PastFrames(Enumerable.Range(0, found.Length).Select(place => new PastFrame(found.Copy(place)) { Witnessed = IsSecond(place) }), context);
        if (frames.Length < 2 || !frames.Any(frame => frame.Witnessed == true) || frames.All(frame => frame.Frame.Levels.Length == 0))
        {
            return;
        }
        var pattern = kind switch
        {
            FindingKind.Copies => AttackPattern.Copies,
            FindingKind.TwoClocks => AttackPattern.Twin,
            FindingKind.Takeover => AttackPattern.Takeover,
            _ => (AttackPattern?)null,
        };
        Raise(AttackHistory.Find(frames, isFromNetwork: false, context.Receivers, usualBefore), pattern, witnesses, finding.IsCertain, rule, context);
    }

    private void TakeSuspectScore(in AlertRule rule, DetectorContext context)
    {
        var isCertain = Levels.Score > rule.ConfirmingScore;
        var isAbove = Levels.Score > rule.Threshold;
        var witnesses = (Alert?.Witnesses ?? default).With(Witness.Levels, isAbove);
        var hasOneCount = counts?.ShowsOneUnbrokenCount(quiet.LastNanos) ?? false;
        if (Alert is { } open)
        {
            isCertain |= open.HasTwoCounts && isAbove && !IdentitySpelling.IsDevAddr(identity);
            isCertain = isCertain && !open.IsConfirmed && Levels.ShowsTwoSenders(hasOneCount, context.Receivers);
            Continue(open, witnesses.With(Witness.Count, open.HasTwoCounts), isCertain, context);
        }
        else if (isAbove && Levels.ShowsTwoSenders(hasOneCount, context.Receivers) && PastFrames([], context) is { Length: > 1 } frames)
        {
            Raise(LevelWitness.FindAttack(frames, context.Receivers, usualBefore), pattern: null, witnesses, isCertain, rule, context);
        }
    }

    /// <summary>Its frames since the last attack, oldest first: those in the log, and before them those that the witnesses kept.</summary>
    /// <param name="numbered">Those that counts and clocks kept, with their word on each.</param>
    /// <param name="context">What holds the log.</param>
    private PastFrame[] PastFrames(IEnumerable<PastFrame> numbered, DetectorContext context)
    {
        var kept = numbered.Concat(Levels.RememberedFrames()).DistinctBy(frame => (frame.TimeNanos, frame.Facts)).ToDictionary(frame => (frame.TimeNanos, frame.Facts));
        PastFrame[] logged =
        [
            .. from each in context.Log.ReadBack(latestPlace, settledPlace).Take(MostPastFrames).Reverse()
            let witnessed = kept.GetValueOrDefault((each.Frame.TimeNanos, each.Frame.Header.Facts))?.Witnessed
            select new PastFrame(each.Frame, each.NetworkChance) { Witnessed = witnessed },
        ];
        var older = kept.Values.Where(frame => frame.TimeNanos > settledNanos && frame.TimeNanos < logged[0].TimeNanos);
        return [.. older.OrderBy(frame => frame.TimeNanos), .. logged];
    }

    /// <summary>Opens an alert, unless a dismissal covers it.</summary>
    private void Raise(AttackHistory history, AttackPattern? pattern, WitnessSet witnesses, bool isCertain, in AlertRule rule, DetectorContext context)
    {
        pattern ??= AttackPatterns.Of(history, Levels.Memory?.Timing.PeriodSeconds ?? float.NaN);
        var cause = Doppel.Alert.Cause(identity, AlertKind.Spoofed, quiet.LastNanos, rule.Threshold, Levels.LatestScores(quiet.LastNanos), pattern.Value)
            .With(confidence: isCertain ? AlertConfidence.Confirmed : AlertConfidence.Suspected, witnesses: witnesses.ToArray());
        var open = new OpenAlert(cause, history, context.Receivers);
        if (Array.Exists(filters, filter => filter.Covers(open.Raised)))
        {
            return;
        }
        Alert = open;
        hasRaised = true;
        settledPlace = latestPlace;
        quiet.Restart();
        OwnedFrame[] usual = [.. history.Frames.Where(frame => frame is { IsSecond: false, NetworkChance: not null }).TakeLast(2 * Protection.FramesToMature).Select(frame => frame.Frame)];
        attacked = usual.Length >= DetectorWeights.FramesToJudge ? new((context.CoverageOf(usual), int.MaxValue)) : null;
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
}
