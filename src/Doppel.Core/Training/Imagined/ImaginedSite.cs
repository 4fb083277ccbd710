using System.Numerics;
using Doppel.Numerics;
using Doppel.Training.Episodes;

namespace Doppel.Training.Imagined;

/// <summary>A site that is drawn afresh for each episode: a floor, its receivers, and the mean level from any point to each.</summary>
internal sealed class ImaginedSite : ICast
{
    public const float FloorDbm = -96;

    private const int ShadowWaves = 3;

    private readonly Vector2 size;
    private readonly Vector2[] places;
    private readonly float[] gainsDb;
    private readonly float[] channelGainsDb;
    private readonly (Vector2 Wavenumber, float Phase)[] shadows;
    private readonly bool sendersDifferInPower;
    private Vector2? firstStart;

    public ImaginedSite(Climate climate, Rng rng)
    {
        Climate = climate;
        size = (float)climate.SizeMetres * new Vector2(1, (float)rng.LogUniform(0.25, 1));
        sendersDifferInPower = rng.Chance(0.4);
        places = new Vector2[climate.Receivers];
        gainsDb = new float[climate.Receivers];
        shadows = new (Vector2, float)[climate.Receivers * ShadowWaves];
        var typicalDbm = FloorDbm + (float)climate.MarginDb;
        for (var receiver = 0; receiver < places.Length; receiver++)
        {
            var first = receiver - (receiver % climate.Antennas);
            places[receiver] = first == receiver ? AnyPoint(rng) : places[first];
            gainsDb[receiver] = typicalDbm + LossDb(0.16f * size.X * size.X) + (2 * rng.Bell());
            for (var wave = 0; wave < ShadowWaves; wave++)
            {
                shadows[(receiver * ShadowWaves) + wave] =
                    first == receiver ? AnyWave(rng) : shadows[(first * ShadowWaves) + wave];
            }
        }
        channelGainsDb = new float[climate.Channels * climate.Receivers];
        var sharedPart = rng.Chance(0.5) ? (float)rng.Uniform() : 0;
        for (var channel = 0; channel < climate.Channels; channel++)
        {
            var shared = MathF.Sqrt(sharedPart) * rng.Bell();
            foreach (ref var gain in channelGainsDb.AsSpan(channel * climate.Receivers, climate.Receivers))
            {
                gain = (float)climate.ChannelGainDb * (shared + (MathF.Sqrt(1 - sharedPart) * rng.Bell()));
            }
        }
    }

    /// <summary>Sites of every family.</summary>
    public static Venue Anywhere { get; } = Of(Climates.Any);

    public Climate Climate { get; }

    /// <summary>Sites of one family.</summary>
    public static Venue Of(Func<Rng, Climate> family) => rng => new ImaginedSite(family(rng), rng);

    public Vector2 AnyPoint(Rng rng) => size * new Vector2((float)rng.Uniform(), (float)rng.Uniform());

    public float ChannelGainDb(int channel, int receiver) => channelGainsDb[(channel * places.Length) + receiver];

    public float Bearing(Vector2 from, int receiver) => MathF.Atan2(places[receiver].Y - from.Y, places[receiver].X - from.X);

    public float MeanDbm(Vector2 from, int receiver)
    {
        var shadow = 0f;
        foreach (var (wavenumber, phase) in shadows.AsSpan(receiver * ShadowWaves, ShadowWaves))
        {
            shadow += MathF.Sin(Vector2.Dot(wavenumber, from) + phase);
        }
        var shadowDb = shadow * (float)Climate.ShadowingDb * MathF.Sqrt(2f / ShadowWaves);
        return gainsDb[receiver] + shadowDb - LossDb(Vector2.DistanceSquared(from, places[receiver]));
    }

    public bool Record(Clip clip, int frames, bool nearFirst, Rng rng)
    {
        var start = nearFirst && firstStart is { } first ? Vector2.Lerp(first, AnyPoint(rng), 0.3f) : AnyPoint(rng);
        firstStart ??= start;
        clip.Reset(frames, places.Length);
        Timetable.Fill(clip, Climate, rng);
        var isCarried = rng.Chance(Climate.CarriedShare);
        var sender = new ImaginedSender(
            this,
            new Carrier(this, start, isCarried, rng),
            sendersDifferInPower ? 5 * rng.Bell() : 0,
            rng
        );
        for (var frame = 0; frame < frames; frame++)
        {
            sender.Send(clip, frame);
        }
        return !isCarried;
    }

    private float LossDb(float squareMetres) => 5 * (float)Climate.PathLossExponent * MathF.Log10(squareMetres + 1.5f);

    private (Vector2, float) AnyWave(Rng rng)
    {
        var wavenumber = (float)(rng.Uniform(1, 3) / Climate.ShadowingMetres);
        var (sine, cosine) = MathF.SinCos((float)rng.Uniform(0, Math.Tau));
        return (wavenumber * new Vector2(cosine, sine), (float)rng.Uniform(0, Math.Tau));
    }
}
