namespace Doppel.Training.Synthetic;

/// <summary>How a device spreads its frames over time.</summary>
internal enum TrafficPattern
{
    Periodic,
    Random,
    Bursts,

    /// <summary>Beacons, with probe responses and trains of data between them.</summary>
    AccessPoint,
}

/// <summary>The propagation, devices and traffic of one synthetic site. The defaults are a calm room.</summary>
internal sealed record SiteParameters
{
    public int Receivers { get; init; } = 6;

    /// <summary>So many receivers in a row stand in one place, as a sniffer's antennas do.</summary>
    public int Antennas { get; init; } = 1;

    public double SizeMetres { get; init; } = 20;
    public double PathLossExponent { get; init; } = 2.2;

    /// <summary>The spread of the loss that walls add, which changes over <see cref="ShadowingMetres"/>.</summary>
    public double ShadowingDb { get; init; } = 4;

    public double ShadowingMetres { get; init; } = 4;

    /// <summary>How far a typical level stands above the weakest that is heard.</summary>
    public double MarginDb { get; init; } = 20;

    /// <summary>The ways in which a frame can go out, each with fading of its own: channels, or a sender's antennas.</summary>
    public int Channels { get; init; } = 1;

    public bool NamesChannels { get; init; }
    public bool HopsInTurn { get; init; }

    /// <summary>The chance that a frame changes channel.</summary>
    public double HopChance { get; init; } = 1;

    /// <summary>Each receiver picks one of a frame's copies on its own, as BLE scanners do.</summary>
    public bool ReceiversChooseChannel { get; init; }

    /// <summary>The chance that such a receiver picks the same copy as the others that do, as scanners in step would.</summary>
    public double CommonChoiceChance { get; init; }

    /// <summary>The spread of a receiver's gain from channel to channel.</summary>
    public double ChannelGainDb { get; init; } = 1;

    /// <summary>Direct power over scattered power.</summary>
    public double RiceFactor { get; init; } = 1.5;

    /// <summary>The share of narrowband fading, in dB, that a wide channel or a mean of antennas leaves.</summary>
    public double FadingDepth { get; init; } = 1;

    /// <summary>The amplitude scattered by moving people, relative to the mean field.</summary>
    public double MovingScatter { get; init; } = 0.04;

    /// <summary>A still sender's fading decorrelates over so many frames.</summary>
    public double DriftFrames { get; init; } = 1e5;

    public double NoiseDb { get; init; } = 0.7;
    public double CommonNoiseDb { get; init; }

    /// <summary>The spread of a level's slow wander, which decorrelates over <see cref="WanderFrames"/>.</summary>
    public double WanderDb { get; init; } = 0.5;

    public double WanderFrames { get; init; } = 30;

    /// <summary>
    /// The chance, for each frame and receiver, that someone steps into the path for <see cref="PasserFrames"/>.
    /// </summary>
    public double PasserChance { get; init; } = 1e-3;

    public double PasserFrames { get; init; } = 15;

    /// <summary>The most that the wearer's body takes from a level.</summary>
    public double BodyDb { get; init; } = 6;

    /// <summary>The share of devices that are carried.</summary>
    public double CarriedShare { get; init; } = 0.5;

    /// <summary>The shares of the time that a carried device rests and is handled; it walks for the remainder.</summary>
    public double RestShare { get; init; } = 0.2;

    public double HandledShare { get; init; } = 0.1;
    public double ActivitySeconds { get; init; } = 15;
    public double MetresPerSecond { get; init; } = 1;

    /// <summary>The share of readings lost at any level.</summary>
    public double MissShare { get; init; } = 0.03;

    /// <summary>The share of frames that most receivers miss, as when the scanners are busy or another sender collides.</summary>
    public double PatchyFrameShare { get; init; }

    /// <summary>The share of readings that are far off, mostly too low.</summary>
    public double OutlierShare { get; init; }

    public TrafficPattern Traffic { get; init; }
    public double PeriodSeconds { get; init; } = 0.5;

    /// <summary>The spread of a frame's time, in periods.</summary>
    public double Jitter { get; init; } = 0.01;
}
