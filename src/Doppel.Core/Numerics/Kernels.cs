using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Doppel.Numerics;

/// <summary>The vectorised inner loops. <see cref="Best"/> is the widest set that the processor runs.</summary>
internal abstract class Kernels
{
    /// <summary>Column counts that are multiples of this fill whole registers at every width.</summary>
    public const int WidestLanes = 16;

    public static Kernels Best { get; } =
        OfWidth(
            Avx512F.IsSupported ? 512
            : Vector256.IsHardwareAccelerated ? 256
            : 128
        );

    public abstract int Bits { get; }

    /// <summary>Any width works on any processor; the runtime emulates those that the hardware lacks.</summary>
    public static Kernels OfWidth(int bits) =>
        bits switch
        {
            512 => new Kernels<Lanes512>(),
            256 => new Kernels<Lanes256>(),
            128 => new Kernels<Lanes128>(),
            _ => throw new ArgumentOutOfRangeException(nameof(bits), bits, "The vector width is 128, 256 or 512."),
        };

    public static int WholeLanes(int columns) => (columns + WidestLanes - 1) / WidestLanes * WidestLanes;

    /// <summary>
    /// c = leaky(a b + bias), as <paramref name="options"/> say. A column's result does not depend on its neighbours.
    /// </summary>
    public abstract void Multiply(Matrix a, Matrix b, Matrix c, in MultiplyOptions options = default);

    /// <summary>c += a bᵀ, for long rows.</summary>
    public abstract void AddRowProducts(Matrix a, Matrix b, Matrix c);

    /// <summary>Carries a gradient back through a leaky ReLU, in place, and adds each row's sum to the bias gradient.</summary>
    public abstract void BackThroughActivation(Matrix output, Matrix gradient, float leak, Span<float> biasGradient);

    /// <summary>target += scale × source.</summary>
    public abstract void AddScaled(ReadOnlySpan<float> source, float scale, Span<float> target);

    /// <summary>target += scale × sign(source), the gradient of an L1 penalty. Returns Σ |source|.</summary>
    public abstract float AddSigns(ReadOnlySpan<float> source, float scale, Span<float> target);

    public abstract float Dot(ReadOnlySpan<float> left, ReadOnlySpan<float> right);

    /// <summary>One Adam update, which also zeroes the gradient. Lengths are multiples of <see cref="WidestLanes"/>.</summary>
    public abstract void AdamStep(
        Span<float> weights,
        Span<float> gradient,
        Span<float> mean,
        Span<float> square,
        in AdamRates rates
    );

    /// <summary>
    /// Fills <see cref="PairFeatures"/> for each column of two [receiver, pair] matrices of dBm, NaN where missed.
    /// </summary>
    public abstract void DescribePairs(Matrix first, Matrix second, Matrix features);

    /// <summary>Fills <see cref="SlotInputs"/>, [feature, slot], for a new frame and each slot of a memory.</summary>
    public abstract void DescribeMemory(ReadOnlySpan<float> cells, in NewFrame frame, Matrix features, Span<float> distancesDb);

    /// <summary>Writes the mean of some rows, then their maximum; zeros if there are none.</summary>
    public abstract void Pool(Matrix codes, ReadOnlySpan<byte> rows, Span<float> pooled);

    /// <summary>Adds the gradient of <see cref="Pool"/> to the rows that it took.</summary>
    public abstract void BackThroughPool(
        Matrix codes,
        ReadOnlySpan<byte> rows,
        ReadOnlySpan<float> pooled,
        ReadOnlySpan<float> pooledGradient,
        Matrix codesGradient
    );

    /// <summary>
    /// One step of a recurrent state: next = state + share × (proposal − state). <paramref name="gates"/> holds the shares, then
    /// the proposals; they come in as sums, and leave after their sigmoid and tanh.
    /// </summary>
    public abstract void Gate(Span<float> gates, ReadOnlySpan<float> state, Span<float> next);

    /// <summary>Turns the gradient of the next state, in place, into that of the state, and writes that of the sums.</summary>
    public abstract void BackThroughGate(
        ReadOnlySpan<float> gates,
        ReadOnlySpan<float> state,
        Span<float> stateGradient,
        Span<float> gatesGradient
    );

    /// <summary><see cref="BackThroughActivation"/> for a layer whose examples are rows.</summary>
    public abstract void BackThroughRows(Matrix output, Matrix gradient, float leak, Span<float> biasGradient);
}

/// <summary>The kernels at one vector width; each job has its own file.</summary>
internal sealed partial class Kernels<T> : Kernels
    where T : struct, ILanes<T>
{
    public override int Bits => T.Count * 32;
}

/// <summary>How <see cref="Kernels.Multiply"/> starts and finishes. The default is the plain product.</summary>
internal readonly ref struct MultiplyOptions
{
    /// <summary>Read the left matrix transposed.</summary>
    public bool TransposeLeft { get; init; }

    /// <summary>Add to what the result holds.</summary>
    public bool Accumulate { get; init; }

    /// <summary>One value for each row of the result, or empty.</summary>
    public ReadOnlySpan<float> Bias { get; init; }

    /// <summary>One value for each column of the result, or empty. The columns must then fill whole registers.</summary>
    public ReadOnlySpan<float> ColumnBias { get; init; }

    /// <summary>The slope below zero of a closing leaky ReLU, or null for none.</summary>
    public float? Leak { get; init; }
}

/// <summary>The numbers of one Adam step, bias correction included.</summary>
internal readonly record struct AdamRates(float Step, float MeanDecay, float SquareDecay, float GradientScale);
