using System.Runtime.CompilerServices;
using Doppel.Numerics;
using Doppel.Scoring;

namespace Doppel.Bench;

/// <summary>The matrix kernels on one core, against that core's peak as a loop of bare multiply-adds measures it.</summary>
internal static class KernelBench
{
    private const int PeakRounds = 100_000,
        Accumulators = 12;

    public static void Run(Bench bench)
    {
        Measure<Lanes512>();
        Measure<Lanes256>();
        Measure<Lanes128>();
    }

    private static void Measure<T>()
        where T : struct, ILanes<T>
    {
        if (32 * T.Count > Kernels.Best.Bits)
        {
            return;
        }
        var kernels = Kernels.OfWidth(32 * T.Count);
        Work[] works =
        [
            new("peak", 2.0 * PeakRounds * Accumulators * T.Count, () => MultiplyAdds<T>(0.5f)),
            Product(kernels, "DNNC layer", 512, 512, 64),
            DetectorLayers(kernels, "six frames together", LevelNetworkRunner.MostQueued),
            DetectorLayers(kernels, "a frame alone", together: 1),
        ];
        // The peak takes turns with the others, or a busy moment of the machine would flatter them all.
        var seconds = Bench.Race([.. works.Select(work => work.Run)]);
        var peak = works[0].Operations / seconds[0];
        Bench.Report($"{kernels.Bits}-bit peak", $"{peak / 1e9:0} GFLOP/s");
        foreach (var (work, time) in works.Zip(seconds).Skip(1))
        {
            var flops = work.Operations / time;
            Bench.Report($"  {work.Name}", $"{flops / 1e9:0} GFLOP/s, {100 * flops / peak:0}% of peak");
        }
    }

    private static Work Product(Kernels kernels, string name, int rows, int depth, int columns)
    {
        var a = new Matrix(rows, depth);
        var b = new Matrix(depth, columns);
        var c = new Matrix(rows, columns);
        a.Fill(0.5f);
        b.Fill(0.25f);
        void Multiply() => kernels.Multiply(a, b, c, new() { Leak = 0.2f });
        return new Work($"{name}, {rows} x {depth} x {columns}", 2.0 * rows * depth * columns, Multiply);
    }

    /// <summary>
    /// All the layers that frames of 12 receivers go through, on matrices of their own shapes. The first four run for each frame,
    /// and the rest once for so many frames together.
    /// </summary>
    private static Work DetectorLayers(Kernels kernels, string how, int together)
    {
        const int Rounds = 100,
            LayersOfAFrame = 4;
        int[] examples = [HistoryRows.Slots, HistoryRows.Slots, 12, 12, together, together, together, together];
        var layers = Model
            .Default.Detector.Network.Layers.Zip(examples, (layer, rows) =>
                (
                    Input: new Matrix(rows, layer.Dense.Inputs),
                    Weights: new Matrix(layer.Dense.Inputs, layer.Dense.Outputs),
                    Output: new Matrix(rows, layer.Dense.Outputs),
                    Bias: new float[layer.Dense.Outputs],
                    layer.Dense.Leak
                )
            )
            .ToArray();
        var round = Enumerable
            .Repeat(layers[..LayersOfAFrame], together)
            .SelectMany(frame => frame)
            .Concat(layers[LayersOfAFrame..])
            .ToArray();
        void RunLayers()
        {
            for (var n = 0; n < Rounds; n++)
            {
                foreach (ref readonly var layer in round.AsSpan())
                {
                    kernels.Multiply(
                        layer.Input,
                        layer.Weights,
                        layer.Output,
                        new() { ColumnBias = layer.Bias, Leak = layer.Leak }
                    );
                }
            }
        }
        var flopsOfARound = round.Sum(layer => 2.0 * layer.Input.Rows * layer.Weights.Rows * layer.Weights.Columns);
        return new Work($"the detector's layers, {how}", Rounds * flopsOfARound, RunLayers);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static float MultiplyAdds<T>(float factor)
        where T : struct, ILanes<T>
    {
        T x = T.All(factor),
            a = T.All(1),
            b = T.All(2),
            c = T.All(3),
            d = T.All(4),
            e = T.All(5),
            f = T.All(6),
            g = T.All(7),
            h = T.All(8),
            i = T.All(9),
            j = T.All(10),
            k = T.All(11),
            l = T.All(12);
        for (var round = 0; round < PeakRounds; round++)
        {
            a = T.MultiplyAdd(x, x, a);
            b = T.MultiplyAdd(x, x, b);
            c = T.MultiplyAdd(x, x, c);
            d = T.MultiplyAdd(x, x, d);
            e = T.MultiplyAdd(x, x, e);
            f = T.MultiplyAdd(x, x, f);
            g = T.MultiplyAdd(x, x, g);
            h = T.MultiplyAdd(x, x, h);
            i = T.MultiplyAdd(x, x, i);
            j = T.MultiplyAdd(x, x, j);
            k = T.MultiplyAdd(x, x, k);
            l = T.MultiplyAdd(x, x, l);
        }
        return (a + b + c + d + e + f + g + h + i + j + k + l).Sum();
    }

    private sealed record Work(string Name, double Operations, Action Run);
}
