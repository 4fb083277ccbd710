using System.Numerics;
using Doppel.Alerts;
using Doppel.Numerics;
using Doppel.Signals;

namespace Doppel.Lab.Simulation;

/// <summary>
/// Rectangular floors with receivers on them: path loss, shadowing, fading by place and channel, noise and missed frames.
/// </summary>
internal sealed class SimulatedSite
{
    private const double HeightDifferenceMetres = 1.5,
        FloorLossDb = 15;

    private readonly Receiver[] receivers;

    public SimulatedSite(RadioProfile radio, int receiverCount, Point size, Rng rng, int floors = 1)
    {
        Radio = radio;
        Size = size;
        receivers =
        [
            .. Enumerable
                .Range(0, floors)
                .SelectMany(floor => SpreadPoints(receiverCount / floors, rng).Select(place => place with { Floor = floor }))
                .Select(place => new Receiver(
                    place,
                    2 * rng.Gaussian(),
                    new WaveField(2.5 * radio.ShadowingMetres, rng),
                    [
                        .. radio.Channels.Select(_ =>
                            (new WaveField(radio.WavelengthMetres, rng), radio.ChannelGainDb * rng.Gaussian())
                        ),
                    ]
                )),
        ];
        ReceiverNames = [.. Enumerable.Range(1, receiverCount).Select(n => $"rx{n:00}")];
    }

    public RadioProfile Radio { get; }
    public Point Size { get; }
    public IReadOnlyList<string> ReceiverNames { get; }

    public FloorMap Map => new(ReceiverNames.Zip(receivers).ToDictionary(each => each.First, each => OnMap(each.Second.Place)));

    /// <summary>Where there are several floors, they are named from 1.</summary>
    public FloorPoint OnMap(Point place) => new(place.X, place.Y, receivers[^1].Place.Floor > 0 ? $"{place.Floor + 1}" : "");

    public Point AnyPoint(Rng rng) => new(rng.Uniform(0, Size.X), rng.Uniform(0, Size.Y));

    /// <summary>Points that cover the floor, each the farthest of a few candidates from those before it.</summary>
    public List<Point> SpreadPoints(int count, Rng rng)
    {
        var points = new List<Point>();
        while (points.Count < count)
        {
            points.Add(
                Enumerable
                    .Range(0, 10)
                    .Select(_ => AnyPoint(rng))
                    .MaxBy(candidate => points.Select(candidate.DistanceTo).DefaultIfEmpty().Min())
            );
        }
        return points;
    }

    /// <summary>
    /// What does not change while a sender stands still: each receiver's mean level, and the fading on one channel.
    /// </summary>
    public (double MeanDbm, Complex Fading)[] Paths(Point from, int channel) => Array.ConvertAll(receivers, receiver =>
        {
            var lossDb =
                10 * Radio.PathLossExponent * Math.Log10(double.Hypot(from.DistanceTo(receiver.Place), HeightDifferenceMetres));
            var shadowingDb = Radio.ShadowingDb * Math.Sqrt(2) * receiver.Shadowing.At(from).Real;
            var (field, gainDb) = receiver.Channels[channel];
            return (
                Radio.PowerDbm
                    + receiver.GainDb
                    + gainDb
                    - lossDb
                    + shadowingDb
                    - (FloorLossDb * Math.Abs(from.Floor - receiver.Place.Floor)),
                (Math.Sqrt(Radio.RiceFactor) + field.At(from)) / Math.Sqrt(Radio.RiceFactor + 1)
            );
        });

    /// <summary>One frame's levels over those paths.</summary>
    public Level[] Hear((double MeanDbm, Complex Fading)[] paths, double powerDb, Disturbance disturbance, Rng rng)
    {
        var levels = new List<Level>(paths.Length);
        for (var receiver = 0; receiver < paths.Length; receiver++)
        {
            var field = paths[receiver].Fading + (Radio.MovingScatter * new Complex(rng.Gaussian(), rng.Gaussian()));
            var level =
                paths[receiver].MeanDbm
                + powerDb
                + (20 * Math.Log10(field.Magnitude))
                + (Radio.NoiseDb * rng.Gaussian())
                + disturbance[receiver]
                + (rng.Chance(Radio.OutlierShare) ? rng.Uniform(-16, 6) : 0);
            if (!rng.Chance(Radio.MissShare) && level + (1.5 * rng.Gaussian()) > Radio.FloorDbm)
            {
                levels.Add(new Level(receiver, (float)Math.Round(Math.Min(level, -10), Radio.WholeDecibels ? 0 : 2)));
            }
        }
        return [.. levels];
    }

    private sealed record Receiver(Point Place, double GainDb, WaveField Shadowing, (WaveField Fading, double GainDb)[] Channels);
}
