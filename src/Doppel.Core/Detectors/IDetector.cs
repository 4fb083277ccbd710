using Doppel.Signals;
using Doppel.Tracking;

namespace Doppel.Detectors;

/// <summary>What the detectors that have seen a frame so far made of it.</summary>
internal enum FrameStatus
{
    Ordinary,
    TwoSendersSuspected,

    /// <summary>It is of a sender that a user has called a false alarm. No further detector sees it.</summary>
    Dismissed,
}

/// <summary>Raises one kind of alert about one identity. <see cref="TrackedIdentity"/> lists the detectors.</summary>
internal interface IDetector
{
    OpenAlert? Alert { get; }

    /// <summary>Takes what the user has declared of the identity, at the start and whenever that changes.</summary>
    void Follow(IdentitySettings settings, DetectorContext context);

    /// <summary>Takes the identity's next frame, and returns its status for the next detector.</summary>
    FrameStatus Add(in Frame frame, FrameStatus status, DetectorContext context);

    /// <summary>The frames to come are of another recording.</summary>
    void BeginRecording(DetectorContext context);

    void EndAlert(DetectorContext context);

    /// <summary>An open alert is not saved: an attack that goes on raises it again.</summary>
    void SaveOrLoad(StateArchive archive);
}
