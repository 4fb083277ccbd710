using Doppel.Senders;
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
    /// A change at one receiver may be that receiver's own. After the first many checks, the site is told; the alert waits for the
    /// second many, and the time; and after the third many, a change that is no move is learned.
    /// </summary>
    private const int ChecksToReport = 3,
        LoneChecksToRaise = 7,
        LoneChecksToLearn = 16;

    private const long LoneWaitNanos = 10 * UnixTime.Second;

    /// <summary>While it seems away, so many frames from home stay among the recent ones, for the evidence.</summary>
    private const int HomeFramesShown = 8;

    /// <summary>An access point steers its data towards its clients, so that is left out for this long after each beacon.</summary>
    private const long BeaconingNanos = 60 * UnixTime.Second;

    private readonly Queue<(long TimeNanos, float Score)> scores = new();
    private ComparableFrameFilter comparable;
    private float threshold;
    private long? beaconNanos;

    /// <summary>The change that the latest checks have shown.</summary>
    private LevelShift? shift;

    /// <summary>What has happened since it began to wait for the site, in order. Null unless it waits.</summary>
    private List<Action>? held;

    private long fittedNanos = long.MinValue,
        relearnedNanos = long.MinValue;
    private int frames,
        suspectChecks,
        normalChecks,
        changedChecks;

    public OpenAlert? Alert { get; private set; }

    /// <summary>Null unless the device is fixed.</summary>
    public Home? Home { get; private set; }

    /// <summary>When its home was last learned anew on another channel. It is not saved.</summary>
    public long? NewChannelNanos { get; private set; }

    private string? LoneReceiver => shift?.Receiver is LevelShift.Several ? null : shift?.Receiver;

    /// <summary>A device that becomes fixed, or whose new home is accepted, takes where it is now as its home.</summary>
    public void Follow(IdentitySettings settings, DetectorContext context)
    {
        threshold = context.RuleFor(settings).MoveThreshold;
        if (settings.IsFixed && Home?.Epoch == settings.HomeEpoch)
        {
            return;
        }
        StopWaiting(context);
        EndAlert(context);
        NewChannelNanos = null;
        BeginHome(settings.IsFixed ? new Home(settings.HomeEpoch) : null);
    }

    public FrameStatus Add(in Frame frame, FrameStatus status, DetectorContext context)
    {
        if (Home is not null && ShowsPlace(frame, context.Receivers))
        {
            // Two senders also shift the mean, but the spoofing detector reports those.
            Compare(frame, isOneSender: status != FrameStatus.TwoSendersSuspected, context);
            context.ReceiverChanges?.ResumeIfFull();
        }
        else
        {
            Alert?.Count(frame.Header, isSecond: suspectChecks > 0);
        }
        return status;
    }

    public void BeginRecording(DetectorContext context) => InTurn(() => Home?.Recent.Clear(), context);

    public void EndAlert(DetectorContext context) => InTurn(() => End(context), context);

    public void SaveOrLoad(StateArchive archive)
    {
        if (archive.SaveOrLoad(Home is not null))
        {
            var epoch = archive.SaveOrLoad(Home?.Epoch ?? 0);
            suspectChecks = archive.SaveOrLoad(suspectChecks);
            Home ??= new Home(epoch);
            Home.SaveOrLoad(archive);
            fittedNanos = archive.IsLoading ? Home.OldestCheckedNanos : fittedNanos;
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

    private void Compare(in Frame frame, bool isOneSender, DetectorContext context)
    {
        if (held is not null)
        {
            Hold(frame.Copy(), isOneSender, context);
            return;
        }
        var home = Home!;
        home.Add(frame, pinned: suspectChecks > 0 ? HomeFramesShown : 0);
        if (suspectChecks > 0 && isOneSender)
        {
            Alert?.AddSecond(frame);
        }
        else
        {
            Alert?.Count(frame.Header, isSecond: suspectChecks > 0);
        }
        if (home.Recent.Length >= Home.LatestFrames && ++frames % Home.CheckEvery == 0)
        {
            Check(home, isOneSender, context);
        }
        if (suspectChecks == 0 && Alert is null && isOneSender)
        {
            home.Learn(context.Receivers, without: LoneReceiver);
        }
    }

    /// <summary>Another channel's fading changes the levels as much as a move does, so there the home is learned anew.</summary>
    private void Check(Home home, bool isOneSender, DetectorContext context)
    {
        var onNewChannel = Alert is null ? home.FramesOnNewChannel() : 0;
        if (onNewChannel == Home.LatestFrames)
        {
            NewChannelNanos = home.OldestCheckedNanos;
            BeginHome(new Home(home.Epoch));
        }
        else if (onNewChannel == 0 && home.Check(context.Receivers) is { } check)
        {
            FollowShift(home, check, isOneSender, context);
            Judge(home, check.AwayLogOdds, isOneSender, context);
        }
    }

    private void BeginHome(Home? home)
    {
        Home = home;
        scores.Clear();
        shift = null;
        frames = 0;
        suspectChecks = 0;
        normalChecks = 0;
    }

    private void FollowShift(Home home, in HomeCheck check, bool isOneSender, DetectorContext context)
    {
        var receiver = check.LoneReceiver ?? (check.AwayLogOdds > threshold ? LevelShift.Several : null);
        if (receiver is null || !isOneSender)
        {
            shift = null;
            fittedNanos = receiver is null ? home.OldestCheckedNanos : fittedNanos;
            return;
        }
        if (shift?.Receiver != receiver)
        {
            shift = new LevelShift(identity, receiver, home.OldestCheckedNanos, home.Recent.NewestNanos);
            changedChecks = 0;
        }
        if (++changedChecks == ChecksToReport)
        {
            var sized = shift with { Db = check.LoneDb, HasOtherReceivers = check.HasOtherReceivers };
            context.ReceiverChanges?.Report(
                sized with
                {
                    ReportedNanos = home.Recent.NewestNanos,
                    HomeBeganNanos = home.BeganNanos,
                }
            );
        }
    }

    private void Judge(Home home, float score, bool isOneSender, DetectorContext context)
    {
        if (scores.Count == ScoresKept)
        {
            scores.Dequeue();
        }
        scores.Enqueue((home.Recent.NewestNanos, score));
        var isAway = score > threshold;
        suspectChecks =
            !isAway ? 0
            : isOneSender ? suspectChecks + 1
            : 1;
        normalChecks = isAway ? 0 : normalChecks + 1;
        if (Alert is not null)
        {
            FollowAlert(Alert, isAway, context);
        }
        else if (suspectChecks >= ChecksToRaise && !IsEarlyForOneReceiver(home))
        {
            AskSite(context);
        }
        else if (!isAway && isOneSender && shift is null)
        {
            home.Accept();
        }
        else if (!isAway && LoneReceiver is { } receiver && changedChecks >= LoneChecksToLearn)
        {
            Relearn(receiver, context);
        }
    }

    /// <summary>Slower devices may show only after the alert that its one receiver has changed.</summary>
    private void FollowAlert(OpenAlert open, bool isAway, DetectorContext context)
    {
        if (isAway)
        {
            open.Show(Home!.Recent.NewestNanos);
        }
        if (normalChecks >= ChecksToEnd || (LoneReceiver is { } receiver && RelearnChanged(only: receiver, context)))
        {
            End(context);
        }
        else if (suspectChecks >= ChecksToConfirm)
        {
            open.Confirm(context.Listener);
        }
    }

    /// <summary>Whether other fixed devices may yet show that one receiver has changed.</summary>
    private bool IsEarlyForOneReceiver(Home home) =>
        LoneReceiver is not null
        && (changedChecks < LoneChecksToRaise || Math.Abs(home.Recent.NewestNanos - shift!.ByNanos) < LoneWaitNanos);

    private void AskSite(DetectorContext context)
    {
        if (context.ReceiverChanges is not { } exchange)
        {
            Raise(Home!, context);
            return;
        }
        var own = held = [];
        exchange.Wait(() =>
        {
            if (held == own)
            {
                Resume(own, context);
            }
        });
    }

    private void Resume(List<Action> since, DetectorContext context)
    {
        StopWaiting(context);
        if (!RelearnChanged(only: null, context))
        {
            Raise(Home!, context);
        }
        since.ForEach(step => InTurn(step, context));
    }

    private void StopWaiting(DetectorContext context)
    {
        context.ReceiverChanges?.HeldFrames -= held?.Count ?? 0;
        held = null;
    }

    private void Hold(OwnedFrame frame, bool isOneSender, DetectorContext context) =>
        InTurn(() => Compare(frame.View(), isOneSender, context), context);

    /// <summary>Takes a step now, or after those that wait.</summary>
    private void InTurn(Action step, DetectorContext context)
    {
        if (held is null)
        {
            step();
            return;
        }
        held.Add(step);
        context.ReceiverChanges!.HeldFrames++;
    }

    /// <summary>Relearns the home at each receiver that is known by now to have changed since the home last fitted.</summary>
    private bool RelearnChanged(string? only, DetectorContext context)
    {
        var changes = (context.ReceiverChanges?.Known ?? [])
            .Where(change => change.FoundNanos <= Home!.Recent.NewestNanos && change.TimeNanos > relearnedNanos)
            .Where(change =>
                change.TimeNanos + LevelShift.AtOnceNanos >= fittedNanos && (only is null || change.Receiver == only)
            )
            .ToList();
        foreach (var change in changes)
        {
            relearnedNanos = Math.Max(relearnedNanos, change.TimeNanos);
            Relearn(change.Receiver, context);
        }
        return changes.Count > 0;
    }

    private void Relearn(string receiver, DetectorContext context)
    {
        Home!.Relearn(receiver, context.Receivers);
        shift = null;
        suspectChecks = 0;
    }

    private void End(DetectorContext context)
    {
        if (Alert is { } ending)
        {
            Alert = null;
            context.Listener.AlertEnded?.Invoke(ending.SoFar);
        }
    }

    private void Raise(Home home, DetectorContext context)
    {
        var recent = home.Recent;
        var history = AttackHistory.Known(
            Enumerable.Range(0, recent.Length).Select(recent.Copy),
            home.FirstFrameAway(context.Receivers)
        );
        var cause = Doppel.Alert.Cause(identity, AlertKind.Displaced, recent.NewestNanos, threshold, [.. scores]);
        Alert = new OpenAlert(cause, history, context.Receivers);
        context.Listener.AlertRaised?.Invoke(Alert.Raised);
    }
}
