using System.Runtime.CompilerServices;

namespace Doppel.Numerics;

/// <summary>
/// How the symmetric pair matrix of a window is stored: column 32 (d - 1) + i holds frames i and (i + d) mod 32, for d from 1 to
/// 16. That keeps each pair once (those 16 apart twice, at half weight) and leaves no gap in a register. An instance holds the
/// weights for one window length; pairs beyond that length weigh nothing.
/// </summary>
internal sealed class PairGrid
{
    public const int Frames = 32;
    public const int Pairs = Frames * Frames / 2;

    private static readonly PairGrid?[] ByLength = new PairGrid?[Frames + 1];

    private readonly short[] upperCells = new short[Pairs];
    private readonly short[] lowerCells = new short[Pairs];

    private PairGrid(int length)
    {
        Length = length;
        for (var pair = 0; pair < Pairs; pair++)
        {
            var (i, j) = FramesOf(pair);
            var present = i < length && j < length;
            // Absent pairs point at the spare row under the square.
            upperCells[pair] = (short)(present ? (i * Frames) + j : Frames * Frames);
            lowerCells[pair] = (short)(present ? (j * Frames) + i : Frames * Frames);
            MeanWeights[pair] = !present ? 0 : (pair >= Pairs - Frames ? 0.5f : 1) / (length - 1);
            if (present && pair < Frames - 1)
            {
                NeighbourWeights[pair] = 0.5f;
            }
        }
    }

    public static float[] Ones { get; } = Filled(1);

    public int Length { get; }

    /// <summary>Gathering with these gives each frame's mean over all other frames.</summary>
    public float[] MeanWeights { get; } = new float[Pairs];

    /// <summary>Gathering with these gives each frame's mean over the frame before it and the frame after it.</summary>
    public float[] NeighbourWeights { get; } = new float[Frames];

    public static PairGrid Of(int length) => ByLength[length] ??= new PairGrid(length);

    public static (int First, int Second) FramesOf(int pair) => (pair % Frames, ((pair % Frames) + (pair / Frames) + 1) % Frames);

    /// <summary>A [frame, frame] matrix with the spare row that <see cref="Unfold"/> and <see cref="Fold"/> need.</summary>
    public static Matrix NewSquare() => new(Frames + 1, Frames);

    /// <summary>Writes the pairs as a symmetric matrix, zero on the diagonal and for absent frames.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public unsafe void Unfold(ReadOnlySpan<float> pairs, Matrix square)
    {
        Matrix.Require(pairs.Length == Pairs && square.Rows > Frames && square.Stride == Frames);
        fixed (
            float* from = pairs,
                to = &square.Start
        )
        fixed (
            short* upper = upperCells,
                lower = lowerCells
        )
        {
            new Span<float>(to, Frames * Frames).Clear();
            for (nint pair = 0; pair < Pairs; pair++)
            {
                to[upper[pair]] = to[lower[pair]] = from[pair];
            }
        }
    }

    /// <summary>Reads scale × (square + squareᵀ) back into pairs, zero for absent ones.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public unsafe void Fold(Matrix square, float scale, Span<float> pairs)
    {
        Matrix.Require(pairs.Length == Pairs && square.Rows > Frames && square.Stride == Frames);
        fixed (
            float* from = &square.Start,
                to = pairs
        )
        fixed (
            short* upper = upperCells,
                lower = lowerCells
        )
        {
            from[Frames * Frames] = 0;
            for (nint pair = 0; pair < Pairs; pair++)
            {
                to[pair] = scale * (from[upper[pair]] + from[lower[pair]]);
            }
        }
    }

    private static float[] Filled(float value)
    {
        var weights = new float[Pairs];
        Array.Fill(weights, value);
        return weights;
    }
}
