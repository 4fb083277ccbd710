using System.Runtime.CompilerServices;
using Doppel.Numerics;

namespace Doppel.Windows;

/// <summary>
/// For each pair (i, j), the covariance of rows i and j of one view of the pair matrix. Two frames of one sender
/// relate alike to all the others, even when noise or channel hopping hides that in their own distance.
/// </summary>
internal sealed class Likeness
{
    public const float Gain = 4;
    private const int Frames = PairGrid.Frames;

    private readonly Matrix centred = PairGrid.NewSquare();
    private readonly Matrix square = PairGrid.NewSquare();
    private readonly Matrix product = PairGrid.NewSquare();
    private readonly Matrix means = new(1, Frames);
    private readonly Matrix ones = new(1, Frames);
    private readonly float[] slope = new float[PairGrid.Pairs];

    public Likeness() => ones.Fill(1);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Forward(ReadOnlySpan<float> view, PairGrid grid, Span<float> likeness)
    {
        var rows = centred.RowRange(0, grid.Length);
        grid.Unfold(view, centred);
        Kernels.Best.Multiply(ones.ColumnRange(0, grid.Length), rows, means);
        Kernels.Best.AddScaledToRows(means[0], -1f / grid.Length, rows);
        Kernels.Best.Multiply(rows, rows, square.RowRange(0, Frames), new() { TransposeLeft = true });
        grid.Fold(square, Gain / 2 / grid.Length, likeness);
        Kernels.Best.Squash(likeness, slope);
    }

    /// <summary>Turns the gradient of the likeness, in place, into that of the view.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Backward(Span<float> gradient, PairGrid grid)
    {
        for (var pair = 0; pair < PairGrid.Pairs; pair++)
        {
            gradient[pair] *= slope[pair];
        }
        // The pairs that are stored twice each carry half of their gradient.
        var twice = gradient[^Frames..];
        Kernels.Best.AddScaled(twice, 1, twice);
        grid.Unfold(gradient, square);
        // Centring needs no step of its own: this product's columns already sum to zero.
        Kernels.Best.Multiply(centred.RowRange(0, Frames), square.RowRange(0, Frames), product.RowRange(0, Frames));
        grid.Fold(product, Gain / grid.Length, gradient);
        Kernels.Best.AddScaled(twice, -0.5f, twice);
    }
}
