using System.Numerics;
using System.Runtime.CompilerServices;

namespace Doppel.Places;

/// <summary>
/// The two models of <see cref="PlaceComparer"/>. Each is a mixture of two cases, and the four cases are worked out together, one
/// in each element of a vector: one place in calm and in unsettled surroundings, then two places a metre or two apart, and
/// further. In each, the receivers' differences are normal and independent but for a part that all share.
/// </summary>
internal static class PlaceLikelihood
{
    private const float PowerChangeChance = 0.03f,
        PowerChangeVariance = 8 * 8;

    /// <summary>That some one receiver is blocked.</summary>
    private const float BlockedChance = 0.03f,
        BlockedVariance = 10 * 10;

    /// <summary>A product of so many variances fits a float.</summary>
    private const int VariancesPerLog = 6;

    /// <summary>A term that is this far below the largest adds nothing, and a lower one would be a slow denormal number.</summary>
    private const float LeastExponent = -60;

    /// <summary>Each receiver's further variance in each case, in dB².</summary>
    private static Vector4 FurtherVariances => new(0.7f * 0.7f, 2 * 2, 3.5f * 3.5f, 8 * 8);

    /// <summary>Each case's chance within its model.</summary>
    private static Vector4 Chances => new(0.8f, 0.2f, 0.3f, 0.7f);

    /// <summary>
    /// The log of the differences' density if they are from one place, and if from two, less a constant for each.
    /// </summary>
    /// <param name="differences">At least one.</param>
    /// <param name="sharedVariance">The variance of the part that they share, in dB².</param>
    public static (float Same, float Other) LogDensities(ReadOnlySpan<ReceiverDifference> differences, float sharedVariance)
    {
        var sums = default(GaussianSums);
        var logVariances = Vector4.Zero;
        var product = Vector4.One;
        for (var n = 0; n < differences.Length; n++)
        {
            var variance = new Vector4(differences[n].Variance) + FurtherVariances;
            sums = sums.With(differences[n].Db, Vector4.One / variance);
            product *= variance;
            if ((n + 1) % VariancesPerLog == 0 || n + 1 == differences.Length)
            {
                logVariances += Vector4.Log(product);
                product = Vector4.One;
            }
        }

        Span<Density> terms = stackalloc Density[differences.Length + 2];
        terms[^1] = sums.DensityWith(sharedVariance, new Vector4(1 - PowerChangeChance - BlockedChance));
        terms[^2] = sums.DensityWith(sharedVariance + PowerChangeVariance, new Vector4(PowerChangeChance));
        var eachBlockedChance = BlockedChance / differences.Length;
        for (var n = 0; n < differences.Length; n++)
        {
            var variance = new Vector4(differences[n].Variance) + FurtherVariances;
            var blockedWeight = Vector4.One / (variance + new Vector4(BlockedVariance));
            var blocked = sums.With(differences[n].Db, blockedWeight - (Vector4.One / variance));
            terms[n] = blocked.DensityWith(sharedVariance, eachBlockedChance * Vector4.SquareRoot(variance * blockedWeight));
        }
        var cases = LogOfSum(terms) - (0.5f * logVariances);
        return (LogSum(cases.X, cases.Y), LogSum(cases.Z, cases.W));
    }

    /// <summary>Of each case, with its chance.</summary>
    private static Vector4 LogOfSum(ReadOnlySpan<Density> terms)
    {
        var largest = terms[0].Exponent;
        foreach (var term in terms)
        {
            largest = Vector4.MaxNative(largest, term.Exponent);
        }
        var sum = Vector4.Zero;
        foreach (var term in terms)
        {
            sum += term.Factor * Vector4.Exp(Vector4.MaxNative(term.Exponent - largest, new Vector4(LeastExponent)));
        }
        return largest + Vector4.Log(Chances * sum);
    }

    private static float LogSum(float a, float b) => Math.Max(a, b) + MathF.Log(1 + MathF.Exp(-Math.Abs(a - b)));

    /// <summary>The factor times e to the exponent.</summary>
    private readonly record struct Density(Vector4 Factor, Vector4 Exponent);

    /// <summary>Sums over the differences, each weighted by the inverse of its variance.</summary>
    private readonly record struct GaussianSums(Vector4 Squares, Vector4 Differences, Vector4 Weights)
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public GaussianSums With(float db, Vector4 weight) =>
            new(Squares + (db * db * weight), Differences + (db * weight), Weights + weight);

        /// <summary>By the Sherman–Morrison formula, without the product of the variances.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Density DensityWith(float sharedVariance, Vector4 factor)
        {
            var narrowing = Vector4.One / (Vector4.One + (sharedVariance * Weights));
            var explained = Differences * Differences * sharedVariance * narrowing;
            return new Density(factor * Vector4.SquareRoot(narrowing), -0.5f * (Squares - explained));
        }
    }
}
