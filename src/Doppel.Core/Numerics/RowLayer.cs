namespace Doppel.Numerics;

/// <summary>
/// Runs a <see cref="Dense"/> layer on examples that are rows, so that the lanes run across its outputs and a single example
/// fills them. It keeps the weights transposed. Its outputs must fill whole registers.
/// </summary>
internal sealed class RowLayer(Dense dense, Network network)
{
    private readonly Matrix transposed = new(dense.Inputs, dense.Outputs);
    private readonly float[] bias = new float[dense.Outputs];

    public Dense Dense => dense;

    /// <summary>[output, input].</summary>
    public Matrix Weights => dense.Weights(network.Parameters);

    /// <summary>Call after the network's parameters have changed.</summary>
    public void Refresh()
    {
        Weights.TransposeTo(transposed);
        dense.Bias(network.Parameters).CopyTo(bias);
    }

    /// <param name="input">[example, input], or the reverse if <paramref name="inputIsTransposed"/>.</param>
    /// <param name="output">[example, output].</param>
    /// <param name="inputIsTransposed">The input's examples are columns.</param>
    public void Forward(Matrix input, Matrix output, bool inputIsTransposed = false) =>
        Kernels.Best.Multiply(
            input,
            transposed,
            output,
            new()
            {
                TransposeLeft = inputIsTransposed,
                ColumnBias = bias,
                Leak = dense.Leak,
            }
        );
}

/// <summary>Gathers the gradient of a <see cref="RowLayer"/>. Each thread needs its own.</summary>
internal sealed class RowGradient(RowLayer layer)
{
    private readonly Matrix weights = new(layer.Dense.Inputs, layer.Dense.Outputs);
    private readonly float[] bias = new float[layer.Dense.Outputs];

    /// <summary>Adds some examples. <paramref name="outputGradient"/> is left as the gradient before the activation.</summary>
    public void Add(Matrix input, Matrix output, Matrix outputGradient, bool inputIsTransposed = false)
    {
        Kernels.Best.BackThroughRows(output, outputGradient, layer.Dense.Leak ?? 1, bias);
        Kernels.Best.Multiply(input, outputGradient, weights, new() { TransposeLeft = !inputIsTransposed, Accumulate = true });
    }

    /// <summary>Carries the gradient before the activation back to the layer's input.</summary>
    public void Carry(Matrix outputGradient, Matrix inputGradient) =>
        Kernels.Best.Multiply(outputGradient, layer.Weights, inputGradient);

    /// <summary><see cref="Carry"/> for only some of the inputs, adding to their gradient.</summary>
    public void AddCarried(Matrix outputGradient, Matrix inputGradient, int firstInput, int inputs) =>
        Kernels.Best.Multiply(
            outputGradient,
            layer.Weights.ColumnRange(firstInput, inputs),
            inputGradient.ColumnRange(firstInput, inputs),
            new() { Accumulate = true }
        );

    /// <summary>Writes what has been gathered into a vector in the shape of the network's parameters, and starts afresh.</summary>
    public void MoveTo(Matrix gradients)
    {
        weights.TransposeTo(layer.Dense.Weights(gradients));
        bias.CopyTo(layer.Dense.Bias(gradients));
        weights.Fill(0);
        Array.Clear(bias);
    }
}
