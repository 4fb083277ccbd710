using Doppel.Numerics;
using Doppel.Training;
using Doppel.Training.Episodes;

namespace Doppel.Pretrain;

/// <summary>Beacons that advertise in two slots at very different powers. The further receivers miss the weak slot.</summary>
/// <param name="sampler">The beacons at one power.</param>
/// <param name="hasTwoPaces">Each slot has a period of its own, so that the timing is a twin's.</param>
internal sealed class TwoPowerSampler(IDeviceSampler sampler, bool hasTwoPaces) : IDeviceSampler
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

    private static readonly LogRange WeakSlotPeriodFactor = new(0.6, 2.5);

    public static EpisodeSource Of(EpisodeSource source, bool hasTwoPaces = false) =>
        rng => new TwoPowerSampler(source(rng), hasTwoPaces);

    public bool Record(FrameSequence sequence, int frames, bool nearFirst, Rng rng)
    {
        var isStill = sampler.Record(sequence, frames, nearFirst, rng);
        if (sequence.Receivers < LeastReceivers || sequence.Length == 0)
        {
            return isStill;
        }
        var stepDb = MathF.Round((float)StepDb.Draw(rng));
        var floorDbm = ReceiverEffects.Quantile(sequence, WeakestLevelQuantile, rng) - MarginDb.Draw(rng);
        foreach (var frame in hasTwoPaces ? RetimeInTwoPaces(sequence, rng) : PickFromOnePace(sequence.Length, rng))
        {
            foreach (ref var level in sequence[frame])
            {
                level = level - stepDb + (SensitivitySpreadDb * rng.Bell()) < floorDbm ? float.NaN : level - stepDb;
            }
        }
        return isStill;
    }

    /// <summary>The weak slot's frames.</summary>
    private static IEnumerable<int> PickFromOnePace(int frames, Rng rng)
    {
        var isInTurns = rng.Chance(InTurnsChance);
        var weakShare = WeakSlotShare.Draw(rng);
        for (var frame = rng.Next(2); frame < frames; frame += isInTurns ? 2 : 1)
        {
            if (isInTurns || rng.Chance(weakShare))
            {
                yield return frame;
            }
        }
    }

    /// <summary>Gives each frame the time of the slot that is due next, and returns the weak slot's frames.</summary>
    private static IEnumerable<int> RetimeInTwoPaces(FrameSequence sequence, Rng rng)
    {
        var period = 2 * (sequence.Seconds[sequence.Length - 1] - sequence.Seconds[0]) / sequence.Length;
        double[] periods = [period, period * WeakSlotPeriodFactor.Draw(rng)];
        var due = Array.ConvertAll(periods, each => each * rng.Uniform());
        for (var frame = 0; frame < sequence.Length; frame++)
        {
            var slot = due[0] <= due[1] ? 0 : 1;
            sequence.Seconds[frame] = due[slot];
            due[slot] += periods[slot] * rng.Uniform(1, 1.02);
            if (slot == 1)
            {
                yield return frame;
            }
        }
    }
}
