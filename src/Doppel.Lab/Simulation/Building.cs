using Doppel.Numerics;
using Doppel.Signals;

namespace Doppel.Lab.Simulation;

/// <summary>One of a building's networks, on one radio of one access point.</summary>
internal sealed record BuildingAddress(string Identity, string Name, string Network, int Channel, Point Place);

/// <summary>An attack in a building, which begins a third of the way in and lasts to the end, or for one burst.</summary>
/// <param name="Kind">A twin sends beacons, a burst or a clone deauthentications, and a flood beacons under new addresses.</param>
/// <param name="Victim">For a flood, it gives only the channel.</param>
/// <param name="Place">The attacker's.</param>
internal sealed record BuildingAttack(Attack Kind, BuildingAddress Victim, Point Place);

/// <summary>
/// An office of two floors. Each of 12 access points has three networks in each of two bands, and six sniffers hop in step over
/// eight channels. Only what the sniffers are tuned to is generated.
/// </summary>
internal sealed class Building
{
    public const long UsualDwellNanos = 250 * UnixTime.Millisecond;

    private const int Floors = 2,
        AccessPointsOnAFloor = 6,
        Sniffers = 6,
        LowChannels = 3,
        BurstFrames = 64;
    private const long BeaconNanos = 102_400_000,
        RetuningNanos = 15 * UnixTime.Millisecond;

    private static readonly string[] Channels = ["1", "6", "11", "36", "40", "44", "48", "149"],
        Networks = ["office", "office-guest", "office-devices"];

    private readonly Rng rng;
    private readonly TimeSpan duration;
    private readonly long dwellNanos;
    private readonly long trafficSeed;

    public Building(int seed, TimeSpan duration, Attack? attack, long dwellNanos = UsualDwellNanos)
    {
        this.duration = duration;
        this.dwellNanos = dwellNanos;
        rng = new Rng(seed);
        Site = new SimulatedSite(RadioProfile.Wifi with { Channels = Channels }, Sniffers, new Point(40, 25), rng, Floors);
        var places = Enumerable
            .Range(0, Floors)
            .SelectMany(floor => Site.SpreadPoints(AccessPointsOnAFloor, rng).Select(place => place with { Floor = floor }));
        Addresses = [.. places.ToList().SelectMany(AddressesOf)];
        trafficSeed = (long)rng.NextBits();
        AttackStartNanos = Scenario.StartNanos + (duration.ToNanos() / 3) + (long)rng.Uniform(0, Channels.Length * dwellNanos);
        if (attack is { } kind)
        {
            Attacker = new BuildingAttack(kind, rng.Pick(Addresses), Site.AnyPoint(rng) with { Floor = rng.Next(Floors) });
        }
    }

    public SimulatedSite Site { get; }
    public BuildingAddress[] Addresses { get; }
    public BuildingAttack? Attacker { get; }
    public long AttackStartNanos { get; }

    /// <summary>How far the clocks by which the sniffers hop are ahead.</summary>
    public long SniffersAheadNanos { get; init; }

    /// <summary>What the sniffers hear, in time order. Each call gives the same frames.</summary>
    public IEnumerable<OwnedFrame> Traffic()
    {
        var draws = new Rng(trafficSeed);
        var radios = Addresses.Chunk(Networks.Length).Select(networks => NewRadio(networks, draws)).ToList();
        radios.AddRange(Attacker is null ? [] : [NewRadio(Attacker, draws)]);
        for (var slot = Scenario.StartNanos / dwellNanos; slot * dwellNanos < Scenario.StartNanos + duration.ToNanos(); slot++)
        {
            var tuned = radios.Where(radio => radio.Channel == slot % Channels.Length);
            var fromNanos = (slot * dwellNanos) - SniffersAheadNanos;
            var heard = tuned.SelectMany(radio => radio.Between(fromNanos + RetuningNanos, fromNanos + dwellNanos));
            foreach (var frame in heard.OrderBy(frame => frame.TimeNanos))
            {
                yield return frame;
            }
        }
    }

    private static IEnumerable<BuildingAddress> AddressesOf(Point place, int number)
    {
        int[] channels = [number % LowChannels, LowChannels + (number % (Channels.Length - LowChannels))];
        return from band in Enumerable.Range(0, channels.Length)
               from network in Networks.Index()
               let identity = IdentitySpelling.Address([0x02, 0, 0, (byte)(number + 1), (byte)band, (byte)network.Index])
               let name = $"AP {number + 1} {(band == 0 ? "2.4" : "5")} GHz {network.Item}"
               select new BuildingAddress(identity, name, network.Item, channels[band], place);
    }

    private static FrameFacts FactsOf(ManagementSubtype subtype, long number, long? clockNanos) =>
        new(FrameType.Management, 0)
        {
            Subtype = (int)subtype,
            Sequence = (int)(number % FrameFacts.WifiSequences),
            ClockMicros = (ulong?)(clockNanos / 1000),
        };

    private SimulatedSender SenderAt(Point place, int channel, Rng draws) =>
        new(Site, place, draws.Fork()) { Channels = channel.. };

    /// <summary>Its networks' beacons take turns on one count, which its other frames advance too.</summary>
    private Radio NewRadio(BuildingAddress[] networks, Rng draws)
    {
        var bootNanos = Scenario.StartNanos - (long)draws.LogUniform(600e9, 3e15);
        var othersPerSecond = draws.LogUniform(0.1, 30);
        var gapNanos = BeaconNanos / networks.Length;
        FrameHeader Beacon(long number, long timeNanos) =>
            new(
                timeNanos,
                networks[number % networks.Length].Identity,
                null,
                FactsOf(
                    ManagementSubtype.Beacon,
                    number + (long)(othersPerSecond * number * gapNanos / 1e9),
                    timeNanos - bootNanos
                )
            )
            {
                Device = new DeviceDescription(DeviceRole.AccessPoint, networks[number % networks.Length].Network),
            };
        return new Radio(
            SenderAt(networks[0].Place, networks[0].Channel, draws),
            networks[0].Channel,
            bootNanos,
            gapNanos,
            long.MaxValue,
            Beacon
        );
    }

    private Radio NewRadio(BuildingAttack attack, Rng draws)
    {
        var (kind, victim, place) = attack;
        var uptimeNanos = (long)draws.LogUniform(10e9, 1e13);
        FrameHeader Forged(long number, long timeNanos) =>
            kind switch
            {
                Attack.Twin => new(
                    timeNanos,
                    victim.Identity,
                    null,
                    FactsOf(ManagementSubtype.Beacon, number, timeNanos - AttackStartNanos + uptimeNanos)
                )
                {
                    Device = new DeviceDescription(DeviceRole.AccessPoint, victim.Network),
                },
                Attack.Flood => new(
                    timeNanos,
                    Scenario.InventedAddress(draws),
                    null,
                    FactsOf(ManagementSubtype.Beacon, number, 0)
                )
                {
                    Device = new DeviceDescription(DeviceRole.AccessPoint, $"free-{number % 100}"),
                },
                _ => new(timeNanos, victim.Identity, null, FactsOf(ManagementSubtype.Deauthentication, number, null)),
            };
        var gapNanos = kind switch
        {
            Attack.Twin => BeaconNanos,
            Attack.Burst => 4 * UnixTime.Millisecond,
            _ => 20 * UnixTime.Millisecond,
        };
        var frames = kind == Attack.Burst ? BurstFrames : long.MaxValue;
        return new Radio(SenderAt(place, victim.Channel, draws), victim.Channel, AttackStartNanos, gapNanos, frames, Forged);
    }

    /// <summary>It sends so many frames at a steady pace. Each one's header follows from its number and its time.</summary>
    private sealed record Radio(
        SimulatedSender Sender,
        int Channel,
        long FirstNanos,
        long GapNanos,
        long Frames,
        Func<long, long, FrameHeader> HeaderOf
    )
    {
        public IEnumerable<OwnedFrame> Between(long fromNanos, long untilNanos)
        {
            var first = Math.Max(0, (fromNanos - FirstNanos + GapNanos - 1) / GapNanos);
            for (var number = first; number < Frames && FirstNanos + (number * GapNanos) < untilNanos; number++)
            {
                if (Sender.Send() is { Levels.Length: > 0 } sent)
                {
                    yield return new OwnedFrame(
                        HeaderOf(number, FirstNanos + (number * GapNanos)) with
                        {
                            Channel = sent.Channel,
                        },
                        sent.Levels
                    );
                }
            }
        }
    }
}
