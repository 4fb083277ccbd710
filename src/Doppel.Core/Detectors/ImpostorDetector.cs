using Doppel.Signals;

namespace Doppel.Detectors;

/// <summary>
/// Raises <see cref="AlertKind.Impostor"/> for an undeclared identity that announces a protected network. Its frames with such a
/// name are the alert's second sender, and there is no first. Only an identity that has sent such a frame has this detector.
/// </summary>
internal sealed class ImpostorDetector(string identity) : IDetector
{
    private const int FramesToRaise = 4,
        FramesToConfirm = 32;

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

    /// <summary>Its alert, also while that waits for the site stage.</summary>
    private OpenAlert? open;
    private bool isOfFlood;

    public OpenAlert? Alert { get; private set; }

    /// <summary>While its alert waits, its first frame with the name.</summary>
    public OwnedFrame? FirstFrame { get; private set; }

    /// <summary>It has used a name that it still may not use.</summary>
    public bool IsSuspected => claim is not null;

    public void Follow(IdentitySettings settings, DetectorContext context)
    {
        if (!context.Networks.Declared.IsImpostor(identity, claim?.Network))
        {
            StopWaiting(context);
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
            open?.Count(frame.Header, isSecond: true);
            return status;
        }
        if (open is not null)
        {
            Continue(open, frame, context);
        }
        else if (isOfFlood)
        {
            lastNanos = frame.TimeNanos;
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

    /// <summary>Raises the alert that waits, if there is one; or drops it, since the flood's alerts have its frames.</summary>
    public void Decide(bool isOfFlood, DetectorContext context)
    {
        if (!StopWaiting(context))
        {
            return;
        }

        this.isOfFlood = isOfFlood;
        open = isOfFlood ? null : open;
        Alert = open;
        if (open is not null)
        {
            context.Networks.CountAlerted(frames);
            context.Listener.AlertRaised?.Invoke(open.Raised);
            ConfirmIfDue(open, context);
        }
    }

    public void EndAlert(DetectorContext context)
    {
        Decide(isOfFlood: false, context);
        open = null;
        isOfFlood = false;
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
        if (!mayBeCorrupt && frames >= FramesToRaise)
        {
            waiting.Add(frame.Copy());
            Raise(context);
        }
        else if (waiting.Count < MostWaitingFrames)
        {
            waiting.Add(frame.Copy());
        }
    }

    private void Continue(OpenAlert alert, in Frame frame, DetectorContext context)
    {
        lastNanos = frame.TimeNanos;
        frames++;
        alert.AddSecond(frame);
        alert.Show(frame.TimeNanos);
        if (Alert is not null)
        {
            context.Networks.CountAlerted(1);
            ConfirmIfDue(alert, context);
        }
    }

    private void ConfirmIfDue(OpenAlert alert, DetectorContext context)
    {
        if (frames >= FramesToConfirm)
        {
            alert.Confirm(context.Listener);
        }
    }

    /// <summary>Returns whether its alert was waiting.</summary>
    private bool StopWaiting(DetectorContext context)
    {
        FirstFrame = null;
        return context.Networks.Suspects.Remove(identity);
    }

    private void Raise(DetectorContext context)
    {
        var confidence = frames >= FramesToConfirm ? AlertConfidence.Confirmed : AlertConfidence.Suspected;
        var device = claim!.PosingAs(context.Networks.Declared.ProtectedNameOf(claim.Network));
        open = OpenAlert.OfOneSender(identity, AlertKind.Impostor, lastNanos, confidence, device, waiting, context.Receivers);
        FirstFrame = waiting[0];
        waiting.Clear();
        context.Networks.Suspects[identity] = this;
        if (!context.Networks.AsksSite)
        {
            Decide(isOfFlood: false, context);
        }
    }
}
