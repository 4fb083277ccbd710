using System.Numerics;
using Doppel.Numerics;
using Doppel.Signals;

namespace Doppel.Lab.Simulation;

/// <summary>One transmitter on a simulated site, which stands or walks.</summary>
internal sealed class SimulatedSender(SimulatedSite site, Point start, Rng rng)
{
    private const double AntennaSpacingMetres = 0.06;

    private readonly bool switchesAntennas = rng.Chance(site.Radio.DiversityShare);
    private readonly Dictionary<(int Channel, int Antenna), (double, Complex)[]> paths = [];
    private readonly Disturbance disturbance = new(site.Radio, site.ReceiverNames.Count, rng);
    private Point goal = start;
    private int channel;

    public Point Place { get; private set; } = start;
    public double MetresPerSecond { get; init; }

    /// <summary>Two frames in five go out this much weaker.</summary>
    public double PowerControlDb { get; init; }

    /// <summary>The part of the radio's channels that a hopping sender keeps to. Any other sender uses the first.</summary>
    public Range Channels { get; init; } = ..;

    public void MoveTo(Point place)
    {
        Place = place;
        paths.Clear();
    }

    /// <summary>A walker heads for one random point after another.</summary>
    public void Advance(double seconds)
    {
        if (MetresPerSecond > 0)
        {
            goal = Place.DistanceTo(goal) < 0.01 ? site.AnyPoint(rng) : goal;
            MoveTo(Place.Towards(goal, Math.Min(1, MetresPerSecond * seconds / Place.DistanceTo(goal))));
        }
    }

    public (Level[] Levels, string Channel) Send()
    {
        var radio = site.Radio;
        var antenna = switchesAntennas ? rng.Next(2) : 0;
        var (firstChannel, channels) = Channels.GetOffsetAndLength(radio.Channels.Count);
        channel = radio.Hops ? channel : firstChannel;
        channel = radio.Hops && rng.Chance(radio.HopChance) ? firstChannel + rng.Next(channels) : channel;
        var path = radio.ReceiversChooseChannel
            ? [.. site.ReceiverNames.Select((_, receiver) => Paths(rng.Next(radio.Channels.Count), antenna)[receiver])]
            : Paths(channel, antenna);
        disturbance.NextFrame();
        return (
            site.Hear(path, (rng.Chance(0.4) ? -PowerControlDb : 0) + (radio.CommonNoiseDb * rng.Gaussian()), disturbance, rng),
            radio.Channels[channel]
        );
    }

    private (double, Complex)[] Paths(int onChannel, int antenna) =>
        paths.TryGetValue((onChannel, antenna), out var known)
            ? known
            : paths[(onChannel, antenna)] = site.Paths(Place with { X = Place.X + (antenna * AntennaSpacingMetres) }, onChannel);
}
