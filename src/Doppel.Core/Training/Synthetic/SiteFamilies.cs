using Doppel.Numerics;

namespace Doppel.Training.Synthetic;

/// <summary>
/// Families of sites. Each is drawn widely around what real recordings of its kind show; <c>bench/run likeness</c> puts them side
/// by side.
/// </summary>
internal static class SiteFamilies
{
    private static readonly (Func<Rng, SiteParameters> Draw, double Weight)[] Families =
    [
        (Beacons, 14),
        (CarriedBeacons, 12),
        (WristTags, 10),
        (FluctuatingTags, 10),
        (HoppingConnections, 10),
        (Mesh, 6),
        (Stations, 10),
        (AccessPoints, 16),
        (Phones, 4),
        (LongRange, 5),
        (MixedFamilies, 12),
    ];

    /// <summary>Any family, by its weight.</summary>
    public static SiteParameters Any(Rng rng) => rng.PickByWeight<Func<Rng, SiteParameters>>(Families)(rng);

    /// <summary>BLE advertisers on three channels, which are seldom named.</summary>
    public static SiteParameters Beacons(Rng rng) =>
        Indoors(rng) with
        {
            Channels = 3,
            NamesChannels = rng.Chance(0.25),
            HopsInTurn = rng.Chance(0.2),
            HopChance = rng.Chance(0.5) ? 1 : rng.Uniform(0.15, 1),
            ReceiversChooseChannel = rng.Chance(0.35),
            ChannelGainDb = rng.Uniform(0, 2),
        };

    /// <summary>A beacon on a person, among many weak and patchy scanners.</summary>
    public static SiteParameters CarriedBeacons(Rng rng) =>
        Beacons(rng) with
        {
            Receivers = rng.LogNext(6, 28),
            SizeMetres = rng.LogUniform(15, 70),
            MarginDb = rng.Uniform(0, 16),
            ReceiversChooseChannel = rng.Chance(0.7),
            MissShare = rng.Uniform(0.05, 0.4),
            BodyDb = rng.Uniform(3, 18),
            CarriedShare = 0.85,
            HandledShare = rng.Uniform(0.1, 0.4),
        };

    /// <summary>A tag on a wrist in a home: mostly at rest, and mostly in reach of one receiver.</summary>
    public static SiteParameters WristTags(Rng rng) =>
        Indoors(rng) with
        {
            Receivers = rng.Next(3, 7),
            SizeMetres = rng.Uniform(8, 16),
            PathLossExponent = rng.Uniform(3, 5.5),
            ShadowingDb = rng.Uniform(4, 9),
            MarginDb = rng.Uniform(-10, 8),
            RiceFactor = rng.LogUniform(0.5, 6),
            BodyDb = rng.Uniform(5, 22),
            CarriedShare = 1,
            RestShare = rng.Uniform(0.2, 0.5),
            HandledShare = rng.Uniform(0.25, 0.45),
            ActivitySeconds = rng.LogUniform(2, 20),
            PeriodSeconds = rng.LogUniform(0.1, 1),
        };

    /// <summary>Such a tag whose level swings by tens of dB from frame to frame.</summary>
    public static SiteParameters FluctuatingTags(Rng rng) =>
        WristTags(rng) with
        {
            Channels = rng.Next(2, 5),
            HopsInTurn = rng.Chance(0.4),
            HopChance = rng.Uniform(0.6, 1),
            ReceiversChooseChannel = rng.Chance(0.9),
            ChannelGainDb = rng.Uniform(4, 14),
            MarginDb = rng.Uniform(-4, 12),
            MissShare = rng.Uniform(0.02, 0.25),
            Jitter = rng.LogUniform(0.01, 0.15),
        };

    /// <summary>A connection that hops over many channels, fast, in one room.</summary>
    public static SiteParameters HoppingConnections(Rng rng) =>
        Indoors(rng) with
        {
            Receivers = rng.LogNext(3, 8),
            SizeMetres = rng.LogUniform(5, 20),
            PathLossExponent = rng.Uniform(1.3, 2.4),
            ShadowingDb = rng.Uniform(1, 4),
            MarginDb = rng.Uniform(20, 35),
            Channels = rng.Chance(0.6) ? 37 : rng.Next(12, 65),
            NamesChannels = rng.Chance(0.85),
            RiceFactor = rng.LogUniform(0.8, 6),
            FadingDepth = rng.Uniform(0.7, 1),
            PeriodSeconds = rng.LogUniform(0.02, 0.3),
        };

    /// <summary>Still nodes that take their channels in turn, with people walking among them.</summary>
    public static SiteParameters Mesh(Rng rng) =>
        Indoors(rng) with
        {
            Receivers = rng.LogNext(4, 14),
            SizeMetres = rng.LogUniform(5, 25),
            Channels = rng.Next(4, 17),
            NamesChannels = true,
            HopsInTurn = rng.Chance(0.7),
            PasserChance = rng.LogUniform(1e-3, 1.5e-2),
            PasserFrames = rng.LogUniform(8, 60),
            CarriedShare = 0.1,
            PeriodSeconds = rng.LogUniform(0.04, 1),
        };

    /// <summary>Wi-Fi on one channel, from a device that may switch between two antennas.</summary>
    public static SiteParameters Stations(Rng rng) =>
        Indoors(rng) with
        {
            Receivers = rng.LogNext(1, 16),
            SizeMetres = rng.LogUniform(10, 100),
            PathLossExponent = rng.Uniform(2, 3.8),
            Channels = rng.Chance(0.08) ? 2 : 1,
            FadingDepth = rng.Uniform(0.2, 0.8),
            NoiseDb = rng.LogUniform(0.25, 2.5),
            WanderDb = rng.LogUniform(0.1, 2.2),
            WanderFrames = rng.LogUniform(2, 100),
            CarriedShare = 0.35,
            Traffic = rng.Chance(0.7) ? TrafficPattern.Periodic : TrafficPattern.Random,
        };

    /// <summary>A busy access point, often at a single sniffer, which someone may be carrying.</summary>
    public static SiteParameters AccessPoints(Rng rng) =>
        Stations(rng) with
        {
            Receivers = rng.Chance(0.55) ? 1 : rng.LogNext(2, 8),
            Antennas = rng.Chance(0.2) ? rng.Next(2, 4) : 1,
            MarginDb = rng.Uniform(10, 45),
            NoiseDb = rng.Uniform(0.4, 1.3),
            FadingDepth = rng.Uniform(0.4, 1),
            PasserChance = rng.LogUniform(1e-3, 3e-2),
            CarriedShare = 0.55,
            HandledShare = rng.Uniform(0.1, 0.5),
            ActivitySeconds = rng.LogUniform(0.5, 15),
            MetresPerSecond = rng.LogUniform(0.05, 1.2),
            Traffic = TrafficPattern.AccessPoint,
            PeriodSeconds = 0.1024,
        };

    /// <summary>Probe requests: bursts across the channels, from a device that is somewhere else each time.</summary>
    public static SiteParameters Phones(Rng rng) =>
        Stations(rng) with
        {
            Receivers = rng.LogNext(1, 6),
            Channels = rng.Chance(0.5) ? 1 : rng.Next(3, 14),
            NamesChannels = true,
            HopChance = rng.Uniform(0.2, 1),
            MissShare = rng.Uniform(0, 0.55),
            CarriedShare = 0.8,
            RestShare = 0.6,
            HandledShare = 0.25,
            Traffic = TrafficPattern.Bursts,
            PeriodSeconds = rng.LogUniform(1, 200),
        };

    /// <summary>LoRaWAN: minutes between frames, many frequencies, and gateways at the edge of their reach.</summary>
    public static SiteParameters LongRange(Rng rng) =>
        Indoors(rng) with
        {
            Receivers = rng.LogNext(2, 14),
            SizeMetres = rng.LogUniform(500, 8000),
            ShadowingDb = rng.Uniform(5, 10),
            ShadowingMetres = rng.LogUniform(50, 400),
            MarginDb = rng.Uniform(-4, 20),
            Channels = rng.Chance(0.7) ? 8 : rng.LogNext(3, 64),
            NamesChannels = true,
            FadingDepth = rng.Uniform(0.1, 0.7),
            NoiseDb = rng.Uniform(0.7, 3),
            WanderDb = rng.Uniform(0.3, 2.5),
            CarriedShare = 0.15,
            PeriodSeconds = rng.LogUniform(10, 1200),
        };

    /// <summary>
    /// One family's site and devices with another's channels and any timing, so that the network cannot rely on a family.
    /// </summary>
    private static SiteParameters MixedFamilies(Rng rng)
    {
        var channels = Any(rng);
        return Any(rng) with
        {
            Receivers = rng.LogNext(1, 20),
            Channels = channels.Channels,
            NamesChannels = channels.NamesChannels,
            HopsInTurn = channels.HopsInTurn,
            HopChance = rng.Chance(0.7) ? channels.HopChance : rng.LogUniform(0.02, 0.5),
            ReceiversChooseChannel = channels.ReceiversChooseChannel,
            NoiseDb = rng.LogUniform(0.2, 5),
            Traffic = rng.PickByWeight([(TrafficPattern.Periodic, 2), (TrafficPattern.Random, 1), (TrafficPattern.Bursts, 1)]),
            PeriodSeconds = rng.LogUniform(0.01, 100),
        };
    }

    private static SiteParameters Indoors(Rng rng) =>
        new()
        {
            Receivers = rng.LogNext(2, 16),
            SizeMetres = rng.LogUniform(7, 45),
            PathLossExponent = rng.Uniform(1.5, 3),
            ShadowingDb = rng.Uniform(1.5, 6),
            ShadowingMetres = rng.LogUniform(1.5, 8),
            MarginDb = rng.Uniform(4, 30),
            ChannelGainDb = rng.Uniform(0, 2),
            RiceFactor = rng.LogUniform(0.3, 6),
            FadingDepth = rng.Uniform(0.6, 1.05),
            MovingScatter = rng.LogUniform(0.005, 0.15),
            DriftFrames = rng.LogUniform(1e3, 1e6),
            NoiseDb = rng.LogUniform(0.3, 1.8),
            CommonNoiseDb = rng.Chance(0.25) ? rng.Uniform(0, 2) : 0,
            WanderDb = rng.LogUniform(0.1, 1.5),
            WanderFrames = rng.LogUniform(3, 200),
            PasserChance = rng.LogUniform(1e-4, 8e-3),
            PasserFrames = rng.LogUniform(3, 40),
            BodyDb = rng.Uniform(0, 14),
            RestShare = rng.Uniform(0, 0.4),
            HandledShare = rng.Uniform(0, 0.2),
            ActivitySeconds = rng.LogUniform(3, 40),
            MetresPerSecond = rng.LogUniform(0.2, 2),
            MissShare = rng.Chance(0.3) ? 0 : rng.LogUniform(0.01, 0.35),
            OutlierShare = rng.Chance(0.35) ? rng.LogUniform(0.001, 0.04) : 0,
            PeriodSeconds = rng.LogUniform(0.08, 3),
            Jitter = rng.LogUniform(0.002, 0.08),
        };
}
