using System.Numerics;
using Doppel.Numerics;
using Doppel.Signals;

namespace Doppel.Detectors;

/// <summary>
/// Picks the Wi-Fi frames whose levels say where an identity is, when only one or two receivers hear it. There, a change of
/// power, of antenna or of beam looks just like a second place. So the level network does not get control frames, beamforming
/// reports, a scanning client's probe requests, or the data that an access point sends faster than its beacons. With more
/// receivers it gets every frame.
/// </summary>
internal struct ComparableFrameFilter
{
    private const float Span = 32;

    /// <summary>An identity has few receivers while less than this share of its frames reach many.</summary>
    private const float ManyReceiversShare = 0.2f;

    private RunningMean heardByMany;
    private ushort beaconRateTenths;
    private bool isAccessPoint;

    public readonly bool HasFewReceivers => heardByMany.Mean < ManyReceiversShare;

    public readonly bool Admits(in Frame frame, ReceiverSet receivers) =>
        !frame.Levels.IsEmpty && (IsComparable(frame.Facts) || !HasFewReceivers || IsHeardByMany(frame, receivers));

    /// <summary>Call for each frame, after <see cref="Admits"/>.</summary>
    public void Learn(in Frame frame, ReceiverSet receivers)
    {
        if (frame.Facts.Type == FrameType.Unknown || frame.Levels.IsEmpty)
        {
            return;
        }
        // Aiming a little above zero keeps the mean out of the denormal numbers, which are slow.
        heardByMany.Add(IsHeardByMany(frame, receivers) ? 1 : 1e-6f, 1, Span);
        if (frame.Facts.Is(ManagementSubtype.Beacon))
        {
            isAccessPoint = true;
            beaconRateTenths = frame.Facts.RateTenths;
        }
    }

    private static bool IsHeardByMany(in Frame frame, ReceiverSet receivers) =>
        BitOperations.PopCount(receivers.DeviceBits(frame.Levels)) > ReceiverSet.FewDevices;

    private readonly bool IsComparable(in FrameFacts facts) =>
        facts.Type switch
        {
            FrameType.Management => !facts.Is(ManagementSubtype.ProbeRequest) && !facts.Is(ManagementSubtype.ActionNoAck),
            FrameType.Control => false,
            FrameType.Data => !isAccessPoint || (facts.RateTenths != 0 && facts.RateTenths == beaconRateTenths),
            _ => true,
        };
}
