using System.Runtime.CompilerServices;

namespace Doppel.Numerics;

// Pooling, gating and activations for networks whose examples are rows. The lanes run across a layer's units.
internal sealed unsafe partial class Kernels<T>
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Pool(Matrix codes, ReadOnlySpan<byte> rows, Span<float> pooled)
    {
        RequirePoolFits(codes, rows, pooled.Length);
        fixed (
            float* source = &codes.Start,
                target = pooled
        )
        {
            for (var unit = 0; unit < codes.Columns; unit += T.Count)
            {
                T sum = default,
                    most = T.All(rows.IsEmpty ? 0 : float.MinValue);
                foreach (var row in rows)
                {
                    var code = T.Load(source + (row * codes.Stride) + unit);
                    sum += code;
                    most = T.Max(most, code);
                }
                (sum * T.All(1f / Math.Max(rows.Length, 1))).Store(target + unit);
                most.Store(target + codes.Columns + unit);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void BackThroughPool(
        Matrix codes,
        ReadOnlySpan<byte> rows,
        ReadOnlySpan<float> pooled,
        ReadOnlySpan<float> pooledGradient,
        Matrix codesGradient
    )
    {
        RequirePoolFits(codes, rows, pooled.Length);
        RequirePoolFits(codesGradient, rows, pooledGradient.Length);
        Matrix.Require(codes.Columns == codesGradient.Columns);
        fixed (
            float* source = &codes.Start,
                result = pooled,
                gradient = pooledGradient,
                target = &codesGradient.Start
        )
        {
            for (var unit = 0; unit < codes.Columns; unit += T.Count)
            {
                var ofMean = T.Load(gradient + unit) * T.All(1f / Math.Max(rows.Length, 1));
                var ofMost = T.Load(gradient + codes.Columns + unit);
                var most = T.Load(result + codes.Columns + unit);
                foreach (var row in rows)
                {
                    var shortfall = most - T.Load(source + (row * codes.Stride) + unit);
                    var sum = target + (row * codesGradient.Stride) + unit;
                    (T.Load(sum) + ofMean + T.IfPositive(shortfall, default, ofMost)).Store(sum);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Gate(Span<float> gates, ReadOnlySpan<float> state, Span<float> next)
    {
        Matrix.Require(gates.Length == 2 * state.Length && next.Length == state.Length && state.Length % WidestLanes == 0);
        fixed (
            float* shares = gates,
                before = state,
                after = next
        )
        {
            var proposals = shares + state.Length;
            for (var unit = 0; unit < state.Length; unit += T.Count)
            {
                var share = Sigmoid(T.Load(shares + unit));
                var proposal = (Sigmoid(T.Load(proposals + unit) * T.All(2)) * T.All(2)) - T.All(1);
                share.Store(shares + unit);
                proposal.Store(proposals + unit);
                T.MultiplyAdd(share, proposal - T.Load(before + unit), T.Load(before + unit)).Store(after + unit);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void BackThroughGate(
        ReadOnlySpan<float> gates,
        ReadOnlySpan<float> state,
        Span<float> stateGradient,
        Span<float> gatesGradient
    )
    {
        var units = state.Length;
        Matrix.Require(gates.Length == 2 * units && gatesGradient.Length == 2 * units);
        Matrix.Require(stateGradient.Length == units && units % WidestLanes == 0);
        fixed (
            float* opened = gates,
                before = state,
                carried = stateGradient,
                target = gatesGradient
        )
        {
            var one = T.All(1);
            for (var unit = 0; unit < units; unit += T.Count)
            {
                var share = T.Load(opened + unit);
                var proposal = T.Load(opened + units + unit);
                var gradient = T.Load(carried + unit);
                // A gradient that fades over hundreds of frames would end among the denormal numbers, which are slow.
                gradient = T.IfPositive(T.Abs(gradient) - T.All(1e-12f), gradient, default);
                (gradient * (proposal - T.Load(before + unit)) * share * (one - share)).Store(target + unit);
                (gradient * share * (one - (proposal * proposal))).Store(target + units + unit);
                (gradient * (one - share)).Store(carried + unit);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void BackThroughRows(Matrix output, Matrix gradient, float leak, Span<float> biasGradient)
    {
        Matrix.Require(output.Rows == gradient.Rows && output.Columns == gradient.Columns);
        Matrix.Require(biasGradient.Length == gradient.Columns && gradient.Columns % WidestLanes == 0);
        fixed (
            float* outputs = &output.Start,
                gradients = &gradient.Start,
                sums = biasGradient
        )
        {
            for (var unit = 0; unit < gradient.Columns; unit += T.Count)
            {
                var sum = T.Load(sums + unit);
                for (nint row = 0; row < gradient.Rows; row++)
                {
                    var at = gradients + (row * gradient.Stride) + unit;
                    var passed = T.IfPositive(
                        T.Load(outputs + (row * output.Stride) + unit),
                        T.Load(at),
                        T.Load(at) * T.All(leak)
                    );
                    passed.Store(at);
                    sum += passed;
                }
                sum.Store(sums + unit);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Sigmoid(T sum) => T.All(1) / (T.All(1) + Exp(Limit(default(T) - sum, 16)));

    /// <summary>eˣ = 2ⁿ eʳ, with r small enough for seven terms of its series. The runtime's own is not inlined.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Exp(T x)
    {
        const float Ln2 = 0.69314718f;
        var doublings = T.Round(x * T.All(1 / Ln2));
        var rest = T.MultiplyAdd(doublings, T.All(-Ln2), x);
        var series = T.MultiplyAdd(rest, T.All(1f / 720), T.All(1f / 120));
        series = T.MultiplyAdd(rest, series, T.All(1f / 24));
        series = T.MultiplyAdd(rest, series, T.All(1f / 6));
        series = T.MultiplyAdd(rest, series, T.All(1f / 2));
        series = T.MultiplyAdd(rest, series, T.All(1));
        series = T.MultiplyAdd(rest, series, T.All(1));
        return series * T.PowerOfTwo(doublings);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void RequirePoolFits(Matrix codes, ReadOnlySpan<byte> rows, int pooledLength)
    {
        var last = -1;
        foreach (var row in rows)
        {
            last = Math.Max(last, row);
        }
        Matrix.Require(last < codes.Rows && pooledLength == 2 * codes.Columns && codes.Columns % WidestLanes == 0);
    }
}
