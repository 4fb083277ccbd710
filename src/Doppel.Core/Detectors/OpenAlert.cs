using Doppel.Alerts;
using Doppel.Counts;
using Doppel.Numerics;
using Doppel.Senders;
using Doppel.Signals;

namespace Doppel.Detectors;

/// <summary>An open alert, which follows its attack: whose each frame is, and what each sender has sent.</summary>
internal sealed class OpenAlert
{
    /// <summary>So many frames from before the attack show the usual sender.</summary>
    private const int CalmFrames = 200;

    /// <summary>It takes a count, a clock or several receivers for one frame to reach this.</summary>
    private const float ClearLogOdds = 5;

    private readonly ReceiverSet receivers;
    private readonly FrameSample calm = new();
    private readonly SentFrames usual,
        second;
    private readonly List<ListedRecord> listed = [];
    private readonly bool rolesAreKnown;
    private readonly bool isOfCountedDevAddr;
    private AlertConfidence confidence;
    private TwoCountsTally numbers;
    private int committedRecords;
    private int framesSinceUsual;

    /// <param name="cause">The alert with its scores, and as yet no frames.</param>
    /// <param name="history">The frames so far.</param>
    /// <param name="receivers">The run's receivers.</param>
    public OpenAlert(Alert cause, AttackHistory history, ReceiverSet receivers)
    {
        this.receivers = receivers;
        Senders = new SenderPair(receivers);
        usual = new SentFrames(Senders.Usual, receivers);
        second = new SentFrames(Senders.Second, receivers);
        rolesAreKnown = history.RolesAreKnown;
        Witnesses = WitnessSet.Of(cause.Witnesses);
        foreach (var frame in history.Frames[..history.Start].TakeLast(CalmFrames))
        {
            AddCalm(frame);
        }
        foreach (var frame in history.Attack)
        {
            Add(frame.Frame.View(), frame.NetworkChance, new Attribution(frame.LogOdds), isTrusted: true);
        }
        Show(cause.Time.ToUnixNanos());
        var start = UnixTime.ToDate(history.Attack[0].TimeNanos);
        Raised = new Alert(cause.Identity, cause.Kind, cause.Time, start < cause.Time ? start : cause.Time, null, cause.Evidence)
        {
            Device = cause.Device,
        };
        isOfCountedDevAddr = Current.IsOfCountedDevAddr;
        confidence =
            (isOfCountedDevAddr || MayBeHonestSharing) && cause.Kind == AlertKind.Spoofed
                ? AlertConfidence.Suspected
                : cause.Confidence;
        Raised = Current;
    }

    public Alert Raised { get; }

    public SenderPair Senders { get; }

    public WitnessSet Witnesses { get; set; }

    /// <summary>Each sender's frames so far are numbered on a count of their own.</summary>
    public bool HasTwoCounts => numbers.ShowsTwoCounts;

    public bool IsConfirmed => confidence == AlertConfidence.Confirmed;

    /// <summary>
    /// Honest LoRaWAN devices may share a DevAddr, and an access point's radios in two bands an address. Each has its own count.
    /// </summary>
    public bool MayBeHonestSharing =>
        isOfCountedDevAddr
            ? !numbers.ShowsOneCount
            : Raised.Evidence.Pattern != AttackPattern.Copies && WifiChannels.AreApart(usual.Bands, second.Bands);

    /// <summary>A sample of the usual sender's frames, oldest first.</summary>
    public IEnumerable<SampledFrame> UsualFrames => calm.Frames.Concat(usual.Sample.Frames);

    /// <summary>The time of the last frame that showed the attack.</summary>
    public long LastSuspectNanos { get; private set; } = long.MinValue;

    public AlertProgress Progress => new(LastSuspectNanos, HasEnded: false, second.Trace);

    /// <summary>The alert as it would be if it ended now.</summary>
    public Alert SoFar => Current.With(end: UnixTime.ToDate(LastSuspectNanos), records: listed[..committedRecords]);

    /// <summary>The alert as it stands, still open.</summary>
    public Alert Current
    {
        get
        {
            SenderSummary[] senders =
            [
                usual.Summarise(1, rolesAreKnown ? SenderRole.Usual : SenderRole.Unknown),
                second.Summarise(2, rolesAreKnown ? SenderRole.Newcomer : SenderRole.Unknown),
            ];
            SampledFrame[] shown =
            [
                .. second.Sample.Frames.Where((frame, n) => n == 0 || frame.Header.TimeNanos <= LastSuspectNanos),
            ];
            var evidence = EvidenceBuilder.Build(Raised, senders, [.. UsualFrames], shown, receivers);
            return Raised.With(senders, confidence, Witnesses.ToArray(), evidence: evidence);
        }
    }

    /// <summary>For an impostor or a flood. What was sent is the evidence, so it has no witness, and a score of zero.</summary>
    public static OpenAlert OfOneSender(
        string identity,
        AlertKind kind,
        long timeNanos,
        AlertConfidence confidence,
        DeviceDescription? device,
        IEnumerable<OwnedFrame> frames,
        ReceiverSet receivers
    )
    {
        var cause = Alert
            .Cause(identity, kind, timeNanos, threshold: 0, [(timeNanos, 0)])
            .With(confidence: confidence, witnesses: []);
        cause.Device = device;
        return new OpenAlert(cause, AttackHistory.Known(frames, start: 0), receivers);
    }

    /// <summary>Makes the alert confirmed, and tells the listener if it was not yet.</summary>
    public void Confirm(TrackerListener listener)
    {
        if (!IsConfirmed)
        {
            confidence = AlertConfidence.Confirmed;
            listener.AlertConfirmed?.Invoke(Current);
        }
    }

    /// <summary>The attack has lasted until the frame last added, which had this time.</summary>
    public void Show(long timeNanos)
    {
        LastSuspectNanos = Math.Max(LastSuspectNanos, timeNanos);
        usual.Commit();
        second.Commit();
        committedRecords = listed.Count;
    }

    /// <summary>
    /// Whether a frame shows by itself that the attack goes on, as it must once the network has got used to a long one. An alert
    /// that levels only suspect may be about one sender's two channels, which would keep it open for good. And a sender that has
    /// been alone for long may be the usual one, which has moved.
    /// </summary>
    public bool ShowsAttack(in Frame frame, in Attribution attribution)
    {
        var isNumbered = frame.Facts.IsNumberedManagement;
        var isPlaced = IsConfirmed && attribution.ToSecond is { Receivers: > 1, SameLogOdds: > 0 };
        var isBesideUsual =
            framesSinceUsual < AlertRule.QuietFrames || frame.Facts.IsDisconnection || (isNumbered && rolesAreKnown);
        return attribution.LogOdds > ClearLogOdds && (isNumbered || isPlaced) && isBesideUsual;
    }

    /// <param name="frame">The identity's next frame.</param>
    /// <param name="networkChance">The level network's chance that it is a second sender's, if it scored the frame.</param>
    /// <param name="attribution">Whose it is.</param>
    /// <param name="isTrusted">The attack is showing. Otherwise the frame may be stray, and the second sender ignores it.</param>
    public void Add(in Frame frame, float? networkChance, in Attribution attribution, bool isTrusted)
    {
        Count(frame.Header, attribution.IsSecond);
        var showsPlace = networkChance is not null || frame.Facts.IsNumberedManagement;
        framesSinceUsual = attribution.LogOdds < -ClearLogOdds ? 0 : Math.Min(framesSinceUsual + 1, AlertRule.QuietFrames);
        if (attribution.IsSecond && !isTrusted)
        {
            Senders.FollowCountsAndNetwork(frame, networkChance, attribution);
            return;
        }
        Senders.Learn(frame, networkChance, attribution);
        var sent = attribution.IsSecond ? second : usual;
        if (sent.Sample.Frames.Count == 0 ? attribution.IsSecond || showsPlace : attribution.IsSure && showsPlace)
        {
            numbers.Add(attribution.IsSecond, frame.Facts);
            sent.AddLevels(frame);
            sent.Sample.Add(frame, Statistics.Sigmoid(attribution.LogOdds));
        }
    }

    /// <summary>For a frame that is known to be the second sender's, and shows its place.</summary>
    public void AddSecond(in Frame frame) => Add(frame, networkChance: 0.5f, new Attribution(2 * ClearLogOdds), isTrusted: true);

    /// <summary>Counts further frames of the second sender, like this one, that were heard and not handed on.</summary>
    public void CountUnseen(in FrameHeader frame, long frames) => second.Count(frame, frames);

    /// <summary>Counts a frame and lists it, and learns nothing from it.</summary>
    public void Count(in FrameHeader frame, bool isSecond)
    {
        (isSecond ? second : usual).Count(frame, 1 + frame.Repeats);
        foreach (var record in frame.Records ?? [])
        {
            listed.Add(new ListedRecord(record, isSecond ? 2 : 1));
        }
    }

    private void AddCalm(PastFrame past)
    {
        var frame = past.Frame.View();
        var attribution = new Attribution(past.LogOdds);
        Senders.Learn(frame, past.NetworkChance, attribution);
        if (attribution.IsSure && past.ShowsPlace)
        {
            usual.AddLevels(frame);
            usual.CountOffer(frame.Header);
            calm.Add(frame, Statistics.Sigmoid(past.LogOdds));
        }
    }
}
