using Doppel.Senders;
using Doppel.Signals;

namespace Doppel.Detectors;

/// <summary>
/// Raises <see cref="AlertKind.Impostor"/> for an undeclared identity that announces a protected network. Its frames with such a
/// name are the alert's second sender, and there is no first. Only an identity that has sent such a frame has this detector.
/// </summary>
internal sealed class ImpostorDetector(string identity) : IDetector
{
    private const int FramesToConfirm = 32;

    /// <summary>
    /// An address that is nearly a declared one must send so many frames in a minute, or so many that each follow another
    /// at once on its count. Corrupt frames seldom repeat one error, and hardly ever in a row.
    /// </summary>
    private const int FramesToExcludeCorruption = 12,
        SuccessorsToExcludeCorruption = 3;

    private const int MostWaitingFrames = 256;

    /// <summary>Its first frames and its latest, until they raise an alert.</summary>
    private readonly List<OwnedFrame> waiting = [];

    private DeviceDescription? claim;
    private MinuteCount lately;
    private bool mayBeCorrupt;
    private int? lastSequence;
    private int successors;
    private long frames,
        lastNanos;

    public OpenAlert? Alert { get; private set; }

    /// <summary>It has used a name that it still may not use.</summary>
    public bool IsSuspected => claim is not null;

    public void Follow(IdentitySettings settings, DetectorContext context)
    {
        if (!context.Networks.Declared.IsImpostor(identity, claim?.Network))
        {
            context.Networks.Excuse(identity);
            EndAlert(context);
        }
    }

    public FrameStatus Add(in Frame frame, FrameStatus status, DetectorContext context)
    {
        if (IsSuspected && frame.TimeNanos - lastNanos > ProtectedSsidTracker.QuietNanos)
        {
            EndAlert(context);
        }
        if (!context.Networks.Declared.IsImpostor(identity, frame.Header.Device?.Network))
        {
            Alert?.Count(frame.Header, isSecond: true);
            return status;
        }
        if (Alert is not null)
        {
            Continue(Alert, frame, context);
        }
        else if (!frame.Levels.IsEmpty)
        {
            Suspect(frame, context);
        }
        return status;
    }

    public void BeginRecording(DetectorContext context) => EndAlert(context);

    /// <summary>Only declared identities are saved, and they are no impostors.</summary>
    public void SaveOrLoad(StateArchive archive) { }

    public void EndAlert(DetectorContext context)
    {
        claim = null;
        frames = 0;
        successors = 0;
        waiting.Clear();
        if (Alert is { } ending)
        {
            Alert = null;
            context.Listener.AlertEnded?.Invoke(ending.SoFar);
        }
    }

    private void Suspect(in Frame frame, DetectorContext context)
    {
        var networks = context.Networks;
        mayBeCorrupt = IsSuspected ? mayBeCorrupt : networks.MayBeCorrupt(identity);
        successors += frame.Facts.Sequence - lastSequence == 1 && frame.TimeNanos - lastNanos < UnixTime.Second ? 1 : 0;
        mayBeCorrupt &= lately.Add(frame.TimeNanos) < FramesToExcludeCorruption && successors < SuccessorsToExcludeCorruption;
        lastSequence = frame.Facts.Sequence;
        claim = frame.Header.Device;
        lastNanos = frame.TimeNanos;
        frames++;
        var isFlood = networks.FloodAddress == identity;
        if (isFlood || (!mayBeCorrupt && frames >= networks.FramesToRaise))
        {
            waiting.Add(frame.Copy());
            Raise(isCertain: isFlood || frames >= FramesToConfirm, context);
        }
        else if (waiting.Count < MostWaitingFrames)
        {
            waiting.Add(frame.Copy());
        }
    }

    private void Continue(OpenAlert open, in Frame frame, DetectorContext context)
    {
        lastNanos = frame.TimeNanos;
        open.AddSecond(frame);
        open.Show(frame.TimeNanos);
        context.Networks.CountAlerted(identity, 1);
        if (++frames >= FramesToConfirm)
        {
            open.Confirm(context.Listener);
        }
    }

    /// <summary>The name is the evidence, so the alert has no witness, and a score of zero.</summary>
    private void Raise(bool isCertain, DetectorContext context)
    {
        var cause = Doppel.Alert.Cause(identity, AlertKind.Impostor, lastNanos, threshold: 0, [(lastNanos, 0)])
            .With(confidence: isCertain ? AlertConfidence.Confirmed : AlertConfidence.Suspected, witnesses: []);
        var protectedName = context.Networks.Declared.ProtectedNameOf(claim!.Network);
        cause.Device = protectedName == claim.Network ? claim : claim with { LooksLike = protectedName };
        Alert = new OpenAlert(cause, AttackHistory.Known(waiting, start: 0), context.Receivers);
        waiting.Clear();
        context.Networks.CountAlerted(identity, frames);
        context.Listener.AlertRaised?.Invoke(Alert.Raised);
    }
}
