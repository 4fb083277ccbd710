using System.Runtime.CompilerServices;
using Doppel.Numerics;

namespace Doppel.Recall;

/// <summary>How far a new frame lies from what is remembered, in dB.</summary>
/// <param name="Nearest">To the frame most like it.</param>
/// <param name="Step">To the frame before it.</param>
/// <param name="Far">To the older frames, on average.</param>
internal readonly record struct Distances(float Nearest, float Step, float Far);

/// <summary>How wild an identity usually is: how far its frames lie from each other, and how often they seem to be another's.</summary>
internal struct Temper
{
    public const int Features = 16;

    private const float Span = 96;

    /// <summary>The share of frames that count as odd.</summary>
    private const float OddShare = 0.04f;

    private RunningMean nearest,
        step,
        quickStep,
        anyStep,
        far,
        noveltySpread,
        secondLately,
        secondUsually,
        receivers,
        hops;
    private float oddBar,
        lastSecond;

    public readonly float NearestDb => nearest.Or(2);
    public readonly float FarDb => far.Or(3);

    /// <summary>How unlike all before it a frame is, in doublings of the usual.</summary>
    public readonly float Novelty(in Distances now) =>
        nearest.Mass < 3 ? 0 : Scale.Limit(Scale.Distance(now.Nearest) - Scale.Distance(nearest.Mean), 4);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public readonly void Describe(in Distances now, int heard, bool hopped, Span<float> features)
    {
        features[0] = Novelty(now);
        features[1] = Scale.Distance(NearestDb) - 1;
        features[2] = 2 * noveltySpread.Mean;
        features[3] = Scale.Distance(step.Mean) - 1.5f;
        features[4] = Scale.Distance(quickStep.Or(step.Mean)) - Scale.Distance(step.Mean);
        features[5] = Scale.Distance(anyStep.Mean) - Scale.Distance(step.Mean);
        features[6] = Scale.Distance(FarDb) - 2;
        features[7] = Scale.Distance(now.Far) - Scale.Distance(FarDb);
        features[8] = Scale.Distance(now.Step) - Scale.Distance(step.Mean);
        features[9] = 2 * lastSecond;
        features[10] = 4 * secondLately.Mean;
        features[11] = (Scale.Doublings(secondUsually.Mean + 0.004f) / 3) + 2;
        features[12] = (Scale.Doublings(heard + 1) * 0.7f) - 1.5f;
        features[13] = (Scale.Doublings(receivers.Or(heard) + 1) * 0.7f) - 1.5f;
        features[14] = Scale.Flag(hopped);
        features[15] = 2 * hops.Mean;
    }

    /// <summary>Learns from a frame that is not the identity's first. Returns whether it is odd enough to keep apart.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Learn(in Distances now, int heard, bool hopped, in Weights weights)
    {
        const float Least = 1e-4f;
        var novelty = Novelty(now);
        var weight = weights.Usual * weights.Pace;
        // The step from a second sender's frame back to the usual one's is no more usual than the step away.
        var stepWeight = weights.Usual * (1 - lastSecond + Least);
        nearest.Add(now.Nearest + Least, weight, Span);
        far.Add(now.Far + Least, weight, Span);
        noveltySpread.Add(Math.Abs(novelty) + Least, weight, Span);
        step.Add(now.Step + Least, stepWeight * weights.Pace, Span);
        if (weights.Pace < 1)
        {
            quickStep.Add(now.Step + Least, stepWeight * (1 - weights.Pace), Span / 3);
        }
        anyStep.Add(now.Step + Least, 1, Span / 6);
        secondLately.Add(weights.Second, 1, Span / 8);
        secondUsually.Add(weights.Second, weights.Pace, 2 * Span);
        receivers.Add(heard, weight, Span);
        hops.Add(hopped ? 1 : Least, stepWeight, Span);
        lastSecond = weights.Second;

        var oddness = novelty + (2 * weights.Second);
        var isOdd = oddness > oddBar;
        oddBar = Math.Min(oddBar + (0.06f * weights.Pace * ((isOdd ? 1 : 0) - OddShare)), 2.5f);
        return isOdd && nearest.Mass > 3;
    }
}
