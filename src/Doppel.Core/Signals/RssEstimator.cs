using System.Numerics.Tensors;

namespace Doppel.Signals;

/// <summary>
/// The paper's front end: 10 log10 of the mean of |r|² over K samples, for each antenna. The samples may come in any number of
/// blocks.
/// </summary>
/// <param name="antennas">Channels that are interleaved sample by sample.</param>
/// <param name="components">2 for I and Q, 1 for real samples.</param>
internal sealed class RssEstimator(int antennas, int components)
{
    private readonly double[] energy = new double[antennas * components];

    /// <summary>Samples of each antenna since the last <see cref="Take"/>.</summary>
    public long Samples { get; private set; }

    /// <summary>Adds whole samples, laid out [sample][antenna][component].</summary>
    public void Add(ReadOnlySpan<double> values)
    {
        Samples += values.Length / energy.Length;
        if (antennas == 1)
        {
            energy[0] += TensorPrimitives.SumOfSquares(values);
            return;
        }
        for (; !values.IsEmpty; values = values[energy.Length..])
        {
            TensorPrimitives.MultiplyAdd(values[..energy.Length], values[..energy.Length], energy, energy);
        }
    }

    /// <summary>Writes each antenna's level, NaN where all its samples were zero, and starts afresh.</summary>
    public void Take(Span<float> levelsDb)
    {
        for (var antenna = 0; antenna < antennas; antenna++)
        {
            levelsDb[antenna] = Decibels.FromPower(
                (energy[antenna * components] + (components == 2 ? energy[(2 * antenna) + 1] : 0)) / Samples
            );
        }
        Array.Clear(energy);
        Samples = 0;
    }
}
