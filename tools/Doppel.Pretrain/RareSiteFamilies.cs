using Doppel.Numerics;
using Doppel.Training.Episodes;
using Doppel.Training.Synthetic;

namespace Doppel.Pretrain;

/// <summary>Narrower kinds of <see cref="SiteFamilies"/>, which only the built-in detector is trained on.</summary>
internal static class RareSiteFamilies
{
    /// <summary>
    /// Beacons, mostly at rest, whose unnamed channels fade so differently that each looks like a sender of its own.
    /// </summary>
    public static SiteParameters HoppingBeacons(Rng rng) =>
        SiteFamilies.Beacons(rng) with
        {
            Receivers = rng.LogNext(4, 20),
            MarginDb = rng.Uniform(10, 30),
            NamesChannels = false,
            HopChance = 1,
            ReceiversChooseChannel = false,
            RiceFactor = rng.LogUniform(0.3, 3),
            FadingDepth = rng.Uniform(0.9, 1.1),
            CarriedShare = 0.2,
        };

    /// <summary>Devices that fade as deeply as <see cref="HoppingBeacons"/> do, but keep to one channel.</summary>
    public static SiteParameters SingleChannelBeacons(Rng rng) =>
        HoppingBeacons(rng) with
        {
            Channels = 1,
            NamesChannels = rng.Chance(0.7),
            RiceFactor = rng.LogUniform(0.5, 8),
            CarriedShare = 0.5,
        };

    /// <summary>A beacon among many scanners, each of which hears one of its three channels, at very different levels.</summary>
    public static SiteParameters PatchyScanners(Rng rng) =>
        SiteFamilies.CarriedBeacons(rng) with
        {
            MarginDb = rng.Uniform(8, 24),
            NamesChannels = false,
            ReceiversChooseChannel = true,
            HopsInTurn = false,
            HopChance = rng.Uniform(0.4, 1),
            ChannelGainDb = rng.Uniform(2, 9),
            MissShare = rng.Uniform(0.03, 0.25),
            PatchyFrameShare = rng.Uniform(0.1, 0.6),
            CarriedShare = 0.6,
            RestShare = rng.Uniform(0.2, 0.6),
        };

    /// <summary>The same, but many scanners are on one channel at a time, so that a still beacon's frames form loose groups.</summary>
    public static SiteParameters ScannersPartlyInStep(Rng rng) =>
        PatchyScanners(rng) with
        {
            MarginDb = rng.Uniform(12, 26),
            CommonChoiceChance = rng.Uniform(0.35, 0.85),
            HopChance = rng.Uniform(0.7, 1),
            ChannelGainDb = rng.Uniform(4, 11),
            CarriedShare = 0.25,
        };

    /// <summary>
    /// Wi-Fi scans along corridors. Levels are averaged, so they hardly fade, and two places may differ at few receivers.
    /// </summary>
    public static SiteParameters WifiScans(Rng rng) =>
        SiteFamilies.Stations(rng) with
        {
            Receivers = rng.LogNext(5, 16),
            SizeMetres = rng.LogUniform(20, 80),
            PathLossExponent = rng.Uniform(2.5, 4.5),
            ShadowingMetres = rng.LogUniform(3, 15),
            MarginDb = rng.Uniform(-4, 14),
            Channels = 1,
            FadingDepth = rng.Uniform(0.03, 0.4),
            NoiseDb = rng.LogUniform(0.25, 1),
            WanderDb = rng.LogUniform(0.3, 1.5),
            MissShare = rng.Chance(0.7) ? 0 : rng.Uniform(0, 0.1),
            CarriedShare = 0.2,
        };

    /// <summary>
    /// A city's base stations, most of them out of reach, and devices that report at uneven times, minutes to hours apart.
    /// </summary>
    public static SiteParameters City(Rng rng) =>
        SiteFamilies.LongRange(rng) with
        {
            Receivers = rng.LogNext(4, EpisodeSources.MostReceivers),
            PathLossExponent = rng.Uniform(2.5, 4),
            MarginDb = rng.Uniform(-14, 4),
            NamesChannels = rng.Chance(0.4),
            NoiseDb = rng.Uniform(1.5, 4),
            MissShare = rng.Uniform(0.05, 0.45),
            CarriedShare = 0.3,
            MetresPerSecond = rng.LogUniform(0.5, 10),
            Traffic = rng.PickByWeight([(TrafficPattern.Periodic, 1), (TrafficPattern.Random, 3)]),
            PeriodSeconds = rng.LogUniform(200, 10_000),
        };
}
