using Doppel.Alerts;
using Doppel.Counts;
using Doppel.Senders;
using Doppel.Signals;

namespace Doppel.Detectors;

/// <summary>An open alert, which follows its attack: what each sender has sent, and how it is heard.</summary>
internal sealed class OpenAlert
{
    /// <summary>A frame that is less sure to be either sender's is put with neither.</summary>
    private const float SureChance = 0.7f;

    private static readonly FrameFacts Beacon = new(FrameType.Management, 0) { Subtype = (int)ManagementSubtype.Beacon };

    private readonly ReceiverSet receivers;
    private readonly FrameSample calm = new();
    private readonly SenderRecord usual,
        second;
    private readonly SenderSorter sorter;
    private readonly bool isOfCountedDevAddr;
    private AlertConfidence confidence;
    private TwoCountsTally numbers;

    /// <param name="raised">The alert, with the frames that raised it.</param>
    /// <param name="receivers">The run's receivers.</param>
    /// <param name="earlier">Frames of the identity, oldest first. Those from before the alert's own are shown as the calm.</param>
    public OpenAlert(Alert raised, ReceiverSet receivers, IEnumerable<OwnedFrame>? earlier = null)
    {
        this.receivers = receivers;
        usual = new SenderRecord(receivers);
        second = new SenderRecord(receivers);
        sorter = new SenderSorter(usual, second, receivers, raised.Evidence.IsNetworkSwapped);
        Raised = raised;
        isOfCountedDevAddr = raised.IsOfCountedDevAddr;
        Witnesses = WitnessSet.Of(raised.Witnesses);
        confidence = raised.Confidence;
        LastSuspectNanos = raised.Time.ToUnixNanos();
        var frames = raised.Evidence.Frames;
        var classes = frames.Where(frame => frame.Sender == 1).Select(frame => frame.Facts.Class).ToHashSet();
        var calmUntilNanos = Math.Min(frames[0].Time.ToUnixNanos(), raised.Start.ToUnixNanos());
        foreach (var frame in (earlier ?? []).Where(each => each.TimeNanos < calmUntilNanos && classes.Contains(each.Header.Facts.Class)))
        {
            calm.Add(frame.View(), 0);
        }
        foreach (var frame in frames)
        {
            Add(ToFrame(frame).View(), frame.SecondSenderChance);
        }
        CountSecondSenderUpTo(second.Frames + raised.Evidence.ForgottenFrames);
    }

    public Alert Raised { get; }
    public WitnessSet Witnesses { get; set; }

    /// <summary>Each sender's frames so far are numbered on a count of their own.</summary>
    public bool HasTwoCounts => numbers.ShowsTwoCounts;

    /// <summary>LoRaWAN lets honest devices share a DevAddr, but each has a counter of its own.</summary>
    public bool MayBeHonestSharing => isOfCountedDevAddr && !numbers.ShowsOneCount;

    /// <summary>
    /// The frame last sorted shows that the attack goes on. The network's score falls as it gets used to a long one. An alert that
    /// is only suspected may be about one sender's two channels, which would keep it open for good.
    /// </summary>
    public bool ShowsTwoPlaces => confidence == AlertConfidence.Confirmed && sorter.ShowsTwoPlaces;

    /// <summary>More of the usual sender's frames are beacons than of the second's.</summary>
    public bool UsualSendsBeacons => usual.ShareOf(Beacon) > second.ShareOf(Beacon);

    /// <summary>A sample of the usual sender's frames, oldest first.</summary>
    public IEnumerable<SampledFrame> UsualFrames => calm.Frames.Concat(usual.Sample.Frames);

    /// <summary>The time of the last frame that showed the attack.</summary>
    public long LastSuspectNanos { get; set; }

    public AlertProgress Progress => new(Math.Max(LastSuspectNanos, Raised.Time.ToUnixNanos()), HasEnded: false, second.Trace);

    /// <summary>The alert as it would be if it ended now.</summary>
    public Alert SoFar => Current.With(end: UnixTime.ToDate(LastSuspectNanos));

    /// <summary>The alert as it stands, still open.</summary>
    public Alert Current =>
        Raised.With(
            [usual.ToSender(1, Raised.SenderLevels[0].Role), second.ToSender(2, Raised.Newcomer.Role)],
            confidence,
            Witnesses.ToArray(),
            evidence: AttackEvidence.Of(Raised.Evidence, calm.Frames, usual.Sample.Frames, SecondSenderFrames, receivers)
        );

    /// <summary>Those up to the last frame that showed the attack, and always the first.</summary>
    private SampledFrame[] SecondSenderFrames =>
        [.. second.Sample.Frames.Where((frame, n) => n == 0 || frame.Header.TimeNanos <= LastSuspectNanos + UnixTime.Millisecond)];

    /// <summary>Makes the alert confirmed, and tells the listener if it was not yet.</summary>
    public void Confirm(TrackerListener listener)
    {
        if (confidence != AlertConfidence.Confirmed)
        {
            confidence = AlertConfidence.Confirmed;
            listener.AlertConfirmed?.Invoke(Current);
        }
    }

    /// <param name="sender">1 or 2.</param>
    /// <param name="frame">A frame of that sender.</param>
    public void Add(int sender, in Frame frame) => Add(frame, secondSenderChance: sender - 1);

    /// <summary>Counts frames that the second sender sent before those that raised the alert, as being like the first of those.</summary>
    public void CountSecondSenderUpTo(int frames) =>
        second.Count(second.Sample.Frames[0].Header.Facts, Math.Max(0, frames - second.Frames));

    /// <summary>Puts a frame with the sender that it resembles, if it is sure. Returns whether it seems to be the second's.</summary>
    /// <param name="frame">The frame.</param>
    /// <param name="networkChance">As for <see cref="SenderSorter.Sort"/>.</param>
    /// <param name="isAttackShowing">Otherwise, a frame that resembles the second sender's is taken for a stray one.</param>
    /// <param name="isOffCount">As for <see cref="SenderSorter.Sort"/>.</param>
    public bool Sort(in Frame frame, float? networkChance, bool isAttackShowing, bool isOffCount)
    {
        var chance = sorter.Sort(frame, networkChance, isOffCount);
        if (1 - chance > SureChance || (chance > SureChance && (isAttackShowing || ShowsTwoPlaces)))
        {
            Add(frame, chance);
        }
        return chance > 0.5f;
    }

    private void Add(in Frame frame, float secondSenderChance)
    {
        var isSecondSender = secondSenderChance > 0.5f;
        numbers.Add(isSecondSender, frame.Facts);
        (isSecondSender ? second : usual).Add(frame, secondSenderChance);
    }

    private OwnedFrame ToFrame(EvidenceFrame frame)
    {
        var levels =
            from level in frame.LevelsDbm.Index()
            where level.Item is not null
            select new Level(receivers.IndexOf(Raised.Evidence.Receivers[level.Index].Name), level.Item!.Value);
        return new OwnedFrame(new FrameHeader(frame.Time.ToUnixNanos(), Raised.Identity, frame.Channel, frame.Facts), [.. levels]);
    }
}
