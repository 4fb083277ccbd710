using System.Runtime.CompilerServices;
using Doppel.Numerics;
using static Doppel.Windows.WindowNetwork;

namespace Doppel.Windows;

/// <summary>
/// Condenses the pairs into a column for each frame: its mean pair with all other frames, its mean pair with its
/// two neighbours in time, the window's means of both, and the window's length.
/// </summary>
internal sealed class FrameSummary
{
    public const int Rows = (4 * Width) + 1;

    public Matrix Values { get; } = new(Rows, PairGrid.Frames);
    public Matrix Gradient { get; } = new(Rows, PairGrid.Frames);

    /// <summary>The mean over the frames that the window has.</summary>
    public static float Mean(ReadOnlySpan<float> frames, int length) =>
        Kernels.Best.Dot(frames[..length], PairGrid.Ones.AsSpan(0, length)) / length;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Forward(Matrix pairs, PairGrid grid)
    {
        Kernels.Best.GatherToFrames(pairs, grid.MeanWeights, Values.RowRange(0, Width));
        Kernels.Best.GatherToFrames(pairs, grid.NeighbourWeights, Values.RowRange(Width, Width));
        for (var row = 0; row < 2 * Width; row++)
        {
            Values[(2 * Width) + row].Fill(Mean(Values[row], grid.Length));
        }
        Values[Rows - 1].Fill(1 - (grid.Length / 16f));
    }

    /// <summary>Adds <see cref="Gradient"/>, carried back, to the pairs' gradient.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Backward(Matrix pairsGradient, PairGrid grid)
    {
        for (var row = 0; row < 2 * Width; row++)
        {
            Kernels.Best.AddScaled(
                PairGrid.Ones.AsSpan(0, grid.Length),
                Mean(Gradient[(2 * Width) + row], grid.Length),
                Gradient[row][..grid.Length]
            );
        }
        Kernels.Best.SpreadToPairs(Gradient.RowRange(0, Width), grid.MeanWeights, pairsGradient, accumulate: true);
        Kernels.Best.SpreadToPairs(Gradient.RowRange(Width, Width), grid.NeighbourWeights, pairsGradient, accumulate: true);
    }
}
