using Doppel.Alerts;
using Doppel.Signals;

namespace Doppel.Detectors;

/// <summary>
/// Raises <see cref="AlertKind.Displaced"/> for a device that is declared fixed: its latest frames are compared with its
/// <see cref="Home"/>. The home follows slow drift, but is not updated while a move is suspected, and does not expire.
/// </summary>
internal sealed class DisplacementDetector(string identity) : IDetector
{
    private const int ChecksToRaise = 4,
        ChecksToConfirm = 16,
        ChecksToEnd = 8,
        ScoresKept = 24;

    /// <summary>
    /// A change at one receiver may be that receiver's own. After the first many checks, the other fixed devices are asked; the
    /// alert waits for the second many, and the time; and after the third many, a change that is no move is learned.
    /// </summary>
    private const int LoneChecksToAsk = 3,
        LoneChecksToRaise = 7,
        LoneChecksToLearn = 16;

    private const long LoneWaitNanos = 10 * UnixTime.Second;

    /// <summary>While it seems away, so many frames from home stay among the recent ones, for the evidence.</summary>
    private const int HomeFramesShown = 8;

    /// <summary>An access point steers its data towards its clients, so that is left out for this long after each beacon.</summary>
    private const long BeaconingNanos = 60 * UnixTime.Second;

    private readonly Queue<(long TimeNanos, float Score)> scores = new();
    private Home? home;
    private ComparableFrameFilter comparable;
    private float threshold;
    private long? beaconNanos;
    private long changeArrivalNanos;
    private int frames,
        suspectChecks,
        normalChecks,
        changedChecks;

    public OpenAlert? Alert { get; private set; }

    /// <summary>The last lasting change of its levels, at one receiver or at several.</summary>
    public (string Receiver, LevelShift Shift)? Change { get; private set; }

    /// <summary>The receivers that have heard it at home.</summary>
    public IEnumerable<string> Receivers => home?.Receivers ?? [];

    private string? LoneReceiver => changedChecks > 0 && Change?.Receiver != ReceiverChanges.Several ? Change?.Receiver : null;

    /// <summary>A device that becomes fixed, or whose new home is accepted, takes where it is now as its home.</summary>
    public void Follow(IdentitySettings settings, DetectorContext context)
    {
        threshold = context.RuleFor(settings).MoveThreshold;
        if (settings.IsFixed && home?.Epoch == settings.HomeEpoch)
        {
            return;
        }
        EndAlert(context);
        home = settings.IsFixed ? new Home(settings.HomeEpoch) : null;
        scores.Clear();
        Change = null;
        frames = 0;
        suspectChecks = 0;
        normalChecks = 0;
        changedChecks = 0;
    }

    public FrameStatus Add(in Frame frame, FrameStatus status, DetectorContext context)
    {
        if (home is not { Recent: var recent } || !ShowsPlace(frame, context.Receivers))
        {
            return status;
        }
        // Two senders also shift the mean, but the spoofing detector reports those.
        var isOneSender = status != FrameStatus.TwoSendersSuspected;
        recent.Add(frame, pinned: suspectChecks > 0 ? HomeFramesShown : 0);
        if (suspectChecks > 0 && isOneSender)
        {
            Alert?.Add(2, frame);
        }
        if (recent.Length >= Home.LatestFrames && ++frames % Home.CheckEvery == 0 && home.Check(context.Receivers) is { } check)
        {
            FollowChange(home, check, isOneSender, context);
            Judge(home, check.AwayLogOdds, isOneSender, context);
            ConsultOtherDevices(home, context);
        }
        if (suspectChecks == 0 && Alert is null && isOneSender)
        {
            home.Learn(context.Receivers, without: LoneReceiver);
        }
        return status;
    }

    /// <summary>A device that is away keeps its home there, or it could not be found to be back.</summary>
    public void Relearn(string receiver, DetectorContext context)
    {
        if (Change?.Receiver == receiver)
        {
            Change = null;
            changedChecks = 0;
            suspectChecks = 0;
            EndAlert(context);
        }
        if (Alert is null)
        {
            home?.Relearn(receiver, context.Receivers);
        }
    }

    public void Interrupt(FrameGap gap, DetectorContext context)
    {
        if (gap == FrameGap.NewRecording)
        {
            home?.Recent.Clear();
        }
    }

    public void EndAlert(DetectorContext context)
    {
        if (Alert is { } ending)
        {
            Alert = null;
            context.Listener.AlertEnded?.Invoke(ending.SoFar);
        }
    }

    public void SaveOrLoad(StateArchive archive)
    {
        if (archive.SaveOrLoad(home is not null))
        {
            var epoch = archive.SaveOrLoad(home?.Epoch ?? 0);
            suspectChecks = archive.SaveOrLoad(suspectChecks);
            home ??= new Home(epoch);
            home.SaveOrLoad(archive);
        }
    }

    private bool ShowsPlace(in Frame frame, ReceiverSet receivers)
    {
        if (frame.Facts is { Type: FrameType.Management, Subtype: null or (int)ManagementSubtype.Beacon })
        {
            beaconNanos = frame.TimeNanos;
        }
        var isSteered = frame.Facts.MayBeSteered && frame.TimeNanos - beaconNanos < BeaconingNanos;
        var isComparable = comparable.Admits(frame, receivers);
        comparable.Learn(frame, receivers);
        return isComparable && !isSteered;
    }

    private void FollowChange(Home known, in HomeCheck check, bool isOneSender, DetectorContext context)
    {
        var receiver = check.LoneReceiver ?? (check.AwayLogOdds > threshold ? ReceiverChanges.Several : null);
        if (receiver is null || !isOneSender)
        {
            Change = changedChecks > 0 ? null : Change;
            changedChecks = 0;
            return;
        }
        var isNew = changedChecks == 0 || Change?.Receiver != receiver;
        changedChecks = isNew ? 1 : changedChecks + 1;
        changeArrivalNanos = isNew ? context.ArrivalNanos : changeArrivalNanos;
        // The latest frames are all from after the change only some checks later, so its size is taken again until then.
        if (changedChecks <= ChecksToRaise)
        {
            var recent = known.Recent;
            var shift = isNew ? new LevelShift(recent.TimeNanos(recent.Length - Home.LatestFrames), recent.NewestNanos, 0) : Change!.Value.Shift;
            Change = (receiver, shift with { Db = check.LoneDb, HasOtherReceivers = check.HasOtherReceivers });
        }
    }

    private void ConsultOtherDevices(Home known, DetectorContext context)
    {
        if (LoneReceiver is not null && changedChecks == LoneChecksToAsk)
        {
            context.LookForChangedReceivers?.Invoke();
        }
        if (LoneReceiver is { } receiver && changedChecks >= LoneChecksToLearn && suspectChecks == 0 && Alert is null)
        {
            known.Relearn(receiver, context.Receivers);
            changedChecks = 0;
        }
    }

    private void Judge(Home known, float score, bool isOneSender, DetectorContext context)
    {
        if (scores.Count == ScoresKept)
        {
            scores.Dequeue();
        }
        scores.Enqueue((known.Recent.NewestNanos, score));
        var isAway = score > threshold;
        suspectChecks = !isAway ? 0 : isOneSender ? suspectChecks + 1 : 1;
        normalChecks = isAway ? 0 : normalChecks + 1;
        if (isAway)
        {
            Alert?.LastSuspectNanos = known.Recent.NewestNanos;
        }
        else if (isOneSender && changedChecks == 0 && Alert is null)
        {
            known.Accept();
        }
        if (Alert is null && suspectChecks >= ChecksToRaise && !MayBeTheReceiver(known, context))
        {
            Raise(known, context);
        }
        else if (suspectChecks >= ChecksToConfirm)
        {
            Alert?.Confirm(context.Listener);
        }
        else if (normalChecks >= ChecksToEnd)
        {
            EndAlert(context);
        }
    }

    /// <summary>Whether other fixed devices may yet show, or have just shown, that one receiver has changed.</summary>
    private bool MayBeTheReceiver(Home known, DetectorContext context)
    {
        if (LoneReceiver is null)
        {
            return false;
        }
        var isEarly =
            changedChecks < LoneChecksToRaise
            || Math.Abs(known.Recent.NewestNanos - Change!.Value.Shift.ByNanos) < LoneWaitNanos
            || context.ArrivalNanos - changeArrivalNanos < context.WaitForOtherTrackers.ToNanos();
        if (isEarly)
        {
            return true;
        }
        context.LookForChangedReceivers?.Invoke();
        return Change is null;
    }

    private void Raise(Home known, DetectorContext context)
    {
        var recent = known.Recent;
        var firstAway = known.FirstFrameAway(context.Receivers);
        AttributedFrame Attribute(int frame) =>
            new(recent.TimeNanos(frame), recent.Channel(frame), recent[frame].ToArray())
            {
                Facts = recent.Facts(frame),
                IsSecondSender = frame >= firstAway,
            };

        var alert = AlertBuilder.Build(
            identity,
            AlertKind.Displaced,
            [.. Enumerable.Range(0, recent.Length).Select(Attribute)],
            [.. Enumerable.Range(0, recent.Columns).Select(column => context.Receivers[recent.ReceiverOf(column)])],
            new AlertScores(threshold, [.. scores]) { RolesAreKnown = true }
        );
        Alert = new OpenAlert(alert, context.Receivers);
        context.Listener.AlertRaised?.Invoke(alert);
    }
}
