using Doppel.Counts;
using Doppel.Detectors;
using Doppel.Signals;

namespace Doppel.Tracking;

/// <summary>A frame of an address that may be invented.</summary>
/// <param name="Header">All but its levels.</param>
/// <param name="Levels">By the receivers of its <see cref="NewAddressReport"/>.</param>
/// <param name="IsFirst">The tracker had not heard the address before.</param>
/// <param name="ProtectedName">The protected name that the address uses and may not, if there is one.</param>
internal sealed record Sighting(FrameHeader Header, Level[] Levels, bool IsFirst, string? ProtectedName);

/// <summary>When an address showed that it is a device of its own.</summary>
internal sealed record AddressProof(string Identity, long TimeNanos);

/// <summary>What one tracker has heard of new addresses in a round.</summary>
/// <param name="Receivers">The names of its receivers.</param>
/// <param name="Sightings">A bounded number of them.</param>
/// <param name="Proofs">Of addresses that have been sighted.</param>
/// <param name="Suspects">The first frame of each impostor whose alert waits for the site.</param>
/// <param name="AddressWeight">How many new addresses there were for each that was sighted.</param>
/// <param name="FrameWeight">The same for frames.</param>
internal sealed record NewAddressReport(
    IReadOnlyList<string> Receivers,
    Sighting[] Sightings,
    AddressProof[] Proofs,
    Sighting[] Suspects,
    double AddressWeight,
    double FrameWeight
);

/// <summary>
/// A flood's addresses are spread over all trackers, so each reports the frames of its new addresses to the site stage, until an
/// address proves to be a device of its own.
/// </summary>
internal sealed class NewAddressReporter(ReceiverSet receivers, ProtectedSsidTracker networks)
{
    /// <summary>Where frames have no count or clock, an address is proven by being heard for longer than this.</summary>
    private const long ShortLifeNanos = 2 * UnixTime.Second;

    /// <summary>An access point's count also numbers its other networks' beacons. A client's goes up in small steps.</summary>
    private const int MostAccessPointStep = 16,
        MostClientStep = 4;

    /// <summary>Some tools copy real beacons' clocks, so one beacon that continues the last proves nothing.</summary>
    private const int BeaconsToProve = 2;

    private readonly RecentTable<Followed> followed = new();
    private readonly List<Sighting> sightings = [];
    private readonly List<AddressProof> proofs = [];
    private (long All, long Sighted) addresses;
    private long frames;

    public bool HasSightings => sightings.Count > 0;

    /// <summary>Returns whether the identity's further frames are wanted.</summary>
    public bool Add(in Frame frame, bool isImpostor, TrackerLimits limits)
    {
        var address = followed.Find(frame.Identity);
        var isFirst = address is null;
        if (address is null)
        {
            if (!isImpostor && !MayBeInvented(frame.Header))
            {
                return false;
            }
            followed.Add(frame.Identity, address = new Followed(frame.TimeNanos), limits.Untracked / 4);
        }
        else if (!address.IsProven && address.IsProvenBy(frame))
        {
            address.IsProven = true;
            proofs.AddRange(address.IsSighted ? [new AddressProof(frame.Identity, frame.TimeNanos)] : []);
        }

        address.Last = (frame.Facts, frame.TimeNanos);
        if (isImpostor && address.ProtectedName is null && !networks.MayBeCorrupt(frame.Identity))
        {
            address.ProtectedName = networks.Declared.ProtectedNameOf(frame.Header.Device!.Network);
        }
        var isWanted = address.ProtectedName is null ? !address.IsProven : !address.HasOwnAlert;
        if (isWanted && (address.ProtectedName is not null || !networks.MayBeCorrupt(frame.Identity)))
        {
            Report(frame, address, isFirst, limits.Sightings);
        }
        return isWanted;
    }

    /// <summary>An impostor that has an alert of its own is no part of a flood.</summary>
    public void StopReporting(string identity) => followed.Find(identity)?.HasOwnAlert = true;

    /// <summary>Null if there is nothing to report.</summary>
    public NewAddressReport? Take(OwnedFrame[] suspects)
    {
        if (sightings.Count + proofs.Count + suspects.Length == 0)
        {
            return null;
        }

        Sighting Sighted(OwnedFrame frame) =>
            new(frame.Header, frame.Levels, IsFirst: false, networks.Declared.ProtectedNameOf(frame.Header.Device?.Network));
        var report = new NewAddressReport(
            receivers.Names,
            [.. sightings],
            [.. proofs],
            Array.ConvertAll(suspects, Sighted),
            addresses.All / Math.Max(1.0, addresses.Sighted),
            frames / Math.Max(1.0, sightings.Count)
        );
        sightings.Clear();
        proofs.Clear();
        addresses = default;
        frames = 0;
        return report;
    }

    /// <summary>
    /// Floods are of beacons, requests to join, or advertisements. Honest phones probe under ever new addresses, and a LoRaWAN or
    /// 802.15.4 device, which has a counter, may be silent for hours.
    /// </summary>
    private bool MayBeInvented(in FrameHeader frame)
    {
        var declared = networks.Declared;
        var facts = frame.Facts;
        var isOfKind =
            facts is { Type: FrameType.Unknown, Sequence: null } or { IsRequestToJoin: true }
            || facts.Is(ManagementSubtype.Beacon);
        var isOfInterest = !declared.HasList || (frame.Content?.Target is { } target && declared.Own.Covers(target));
        return isOfKind && isOfInterest && !declared.Named.ContainsKey(frame.Identity);
    }

    private void Report(in Frame frame, Followed address, bool isFirst, int mostSightings)
    {
        frames++;
        addresses.All += isFirst ? 1 : 0;
        if ((isFirst ? addresses.Sighted : sightings.Count - addresses.Sighted) < mostSightings)
        {
            address.IsSighted = true;
            addresses.Sighted += isFirst ? 1 : 0;
            sightings.Add(new Sighting(frame.Header, frame.Levels.ToArray(), isFirst, address.ProtectedName));
        }
    }

    private sealed class Followed(long firstNanos)
    {
        private int continuedBeacons;

        public (FrameFacts Facts, long TimeNanos) Last { get; set; }
        public string? ProtectedName { get; set; }
        public bool IsSighted { get; set; }
        public bool IsProven { get; set; }
        public bool HasOwnAlert { get; set; }

        /// <summary>A device sends data, or has a count or a running clock of its own.</summary>
        public bool IsProvenBy(in Frame frame)
        {
            var (last, facts) = (Last.Facts, frame.Facts);
            if (facts.Type is FrameType.Data or FrameType.Control)
            {
                return true;
            }
            if (facts is { Sequence: null, ClockMicros: null })
            {
                return Math.Abs(frame.TimeNanos - firstNanos) > ShortLifeNanos;
            }

            var step = (facts.Sequence - last.Sequence) & (FrameFacts.WifiSequences - 1);
            if (!facts.IsAnnouncement)
            {
                return step is > 0 and <= MostClientStep;
            }
            var isContinued = step is > 0 and <= MostAccessPointStep || BeaconClocks.RunsOn(Last, (facts, frame.TimeNanos));
            continuedBeacons = isContinued ? continuedBeacons + 1 : 0;
            return continuedBeacons >= BeaconsToProve;
        }
    }
}
