using Doppel.Numerics;
using Doppel.Training;
using Doppel.Training.Episodes;

namespace Doppel.Pretrain;

/// <summary>Beacons that advertise in two slots at very different powers. The further receivers miss the weak slot.</summary>
internal sealed class TwoPowerSampler(IDeviceSampler sampler) : IDeviceSampler
{
    /// <summary>With fewer, a lower power and a second place look the same.</summary>
    private const int LeastReceivers = 3;

    private const double InTurnsChance = 0.5;
    private const double WeakestLevelQuantile = 0.05;
    private const float SensitivitySpreadDb = 2;

    private static readonly UniformRange StepDb = new(10, 32);
    private static readonly UniformRange WeakSlotShare = new(0.15, 0.7);

    /// <summary>How far below the strong slot's weakest levels a receiver still hears.</summary>
    private static readonly UniformRange MarginDb = new(0, 25);

    public static EpisodeSource Of(EpisodeSource source) => rng => new TwoPowerSampler(source(rng));

    public bool Record(FrameSequence sequence, int frames, bool nearFirst, Rng rng)
    {
        var isStill = sampler.Record(sequence, frames, nearFirst, rng);
        if (sequence.Receivers < LeastReceivers || sequence.Length == 0)
        {
            return isStill;
        }
        var stepDb = MathF.Round((float)StepDb.Draw(rng));
        var floorDbm = ReceiverEffects.Quantile(sequence, WeakestLevelQuantile, rng) - MarginDb.Draw(rng);
        var isInTurns = rng.Chance(InTurnsChance);
        var weakShare = WeakSlotShare.Draw(rng);
        for (var frame = rng.Next(2); frame < sequence.Length; frame += isInTurns ? 2 : 1)
        {
            if (isInTurns || rng.Chance(weakShare))
            {
                foreach (ref var level in sequence[frame])
                {
                    level = level - stepDb + (SensitivitySpreadDb * rng.Bell()) < floorDbm ? float.NaN : level - stepDb;
                }
            }
        }
        return isStill;
    }
}
