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
    private Point goal = start;

    public Point Place { get; private set; } = start;
    public double MetresPerSecond { get; init; }

    /// <summary>Two frames in five go out this much weaker.</summary>
    public double PowerControlDb { get; init; }

    public void MoveTo(Point place)
    {
        Place = place;
        paths.Clear();
    }

    /// <summary>A walker heads for one random point after another.</summary>
    public void Pass(double seconds)
    {
        if (MetresPerSecond > 0)
        {
            goal = Place.DistanceTo(goal) < 0.01 ? site.AnyPoint(rng) : goal;
            MoveTo(Place.Towards(goal, Math.Min(1, MetresPerSecond * seconds / Place.DistanceTo(goal))));
        }
    }

    public (Level[] Levels, string Channel) Send()
    {
        var key = (Channel: site.Radio.Hops ? rng.Next(site.Radio.Channels.Count) : 0, Antenna: switchesAntennas ? rng.Next(2) : 0);
        if (!paths.TryGetValue(key, out var path))
        {
            paths[key] = path = site.Paths(Place with { X = Place.X + (key.Antenna * AntennaSpacingMetres) }, key.Channel);
        }
        return (site.Hear(path, rng.Chance(0.4) ? -PowerControlDb : 0, rng), site.Radio.Channels[key.Channel]);
    }
}
