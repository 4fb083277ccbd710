using Doppel.Numerics;
using Doppel.Signals;

namespace Doppel.Lab.Simulation;

/// <summary>
/// Gives simulated frames the subtypes, counts and clocks of Wi-Fi. A device that walks is a client, and sends action frames. The
/// others are access points, which number their beacons on one count and their probe responses on another. An attacker sends as
/// its victim does, or deauthentications in a burst or a drip, with counts and a clock of its own.
/// </summary>
internal static class WifiHeaders
{
    private const double ProbeResponseShare = 0.2;
    private const double MostDriftPpm = 20;
    private const double LeastUptimeSeconds = 600;
    private const double MostUptimeSeconds = 30 * 86_400;

    private static readonly DeviceDescription AccessPoint = new(DeviceRole.AccessPoint, "doppel");

    /// <summary>As cheap tools send it, with a number and a clock of zero.</summary>
    private static readonly FrameFacts FloodBeacon = new(FrameType.Management, 0)
    {
        Subtype = (int)ManagementSubtype.Beacon,
        Sequence = 0,
        ClockMicros = 0,
    };

    /// <summary>The draws are its own, so the frames' times and levels are the same with headers as without.</summary>
    public static IEnumerable<SimulatedFrame> AddTo(IEnumerable<SimulatedFrame> traffic, IEnumerable<Device> devices, long seed)
    {
        var rng = new Rng(seed);
        var byIdentity = devices.ToDictionary(device => device.Identity);
        var radios = new Dictionary<(string Identity, bool IsAttacker, bool HasRestarted), RadioState>();
        foreach (var sent in traffic)
        {
            if (byIdentity.GetValueOrDefault(sent.Frame.Identity) is not { Attack: not Attack.Flood } device)
            {
                yield return sent with { Frame = sent.Frame with { Header = sent.Frame.Header with { Facts = FloodBeacon } } };
                continue;
            }

            var time = sent.Frame.TimeNanos;
            var hasRestarted = time >= device.RestartNanos;
            var key = (device.Identity, sent.FromAttacker, hasRestarted);
            if (!radios.TryGetValue(key, out var radio))
            {
                radio = hasRestarted ? new RadioState(device.RestartNanos!.Value) : RadioState.Running(time, rng);
                radios[key] = radio;
            }
            var facts = radio.Next(SubtypeOf(device, sent.FromAttacker, rng), time);
            var header = sent.Frame.Header with { Facts = facts, Device = facts.IsAnnouncement ? AccessPoint : null };
            yield return sent with { Frame = sent.Frame with { Header = header } };
        }
    }

    private static ManagementSubtype SubtypeOf(Device device, bool isAttacker, Rng rng)
    {
        if (isAttacker && device.Attack is Attack.Burst or Attack.Drip)
        {
            return ManagementSubtype.Deauthentication;
        }
        if (device.Behaviour is Behaviour.Walks or Behaviour.SpoofedWhileWalking && !device.NeedsWifiHeaders)
        {
            return ManagementSubtype.Action;
        }
        return rng.Chance(ProbeResponseShare) ? ManagementSubtype.ProbeResponse : ManagementSubtype.Beacon;
    }

    /// <summary>One radio's clock and its two counts, which all start at zero when it is switched on.</summary>
    private sealed class RadioState(long switchedOnNanos)
    {
        private int beaconCount;
        private int otherCount;
        private double driftPpm;

        public static RadioState Running(long nowNanos, Rng rng) =>
            new(nowNanos - (long)(rng.LogUniform(LeastUptimeSeconds, MostUptimeSeconds) * UnixTime.Second))
            {
                beaconCount = rng.Next(FrameFacts.WifiSequences),
                otherCount = rng.Next(FrameFacts.WifiSequences),
                driftPpm = rng.Uniform(-MostDriftPpm, MostDriftPpm),
            };

        public FrameFacts Next(ManagementSubtype subtype, long timeNanos)
        {
            var count = subtype == ManagementSubtype.Beacon ? beaconCount++ : otherCount++;
            var hasClock = subtype is ManagementSubtype.Beacon or ManagementSubtype.ProbeResponse;
            return new FrameFacts(FrameType.Management, 0)
            {
                Subtype = (int)subtype,
                Sequence = count % FrameFacts.WifiSequences,
                ClockMicros = hasClock ? (ulong)((timeNanos - switchedOnNanos) / 1e3 * (1 + (driftPpm / 1e6))) : null,
            };
        }
    }
}
