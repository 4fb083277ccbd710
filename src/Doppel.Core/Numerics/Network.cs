namespace Doppel.Numerics;

/// <summary>A set of layers and the one flat vector that holds all their weights.</summary>
internal sealed class Network
{
    private readonly List<Dense> layers = [];
    private Matrix parameters;

    public IReadOnlyList<Dense> Layers => layers;

    /// <summary>A single row. All layers are added before its first use.</summary>
    public Matrix Parameters => parameters.IsEmpty ? parameters = NewVector() : parameters;

    private int Size => layers.Count == 0 ? 0 : layers[^1].Offset + layers[^1].Size;

    public Dense Add(int inputs, int outputs, float? leak = null)
    {
        layers.Add(new Dense(Size, inputs, outputs, leak));
        return layers[^1];
    }

    /// <summary>Zeros in the shape of <see cref="Parameters"/>, for gradients and the like.</summary>
    public Matrix NewVector() => new(1, Size);

    /// <summary>Draws uniform weights of variance <paramref name="gain"/> / inputs.</summary>
    public void Randomise(Rng rng, double gain = 1)
    {
        foreach (var layer in layers)
        {
            var limit = Math.Sqrt(3 * gain / layer.Inputs);
            for (var row = 0; row < layer.Outputs; row++)
            {
                foreach (ref var weight in layer.Weights(Parameters)[row])
                {
                    weight = (float)rng.Uniform(-limit, limit);
                }
            }
        }
    }

    /// <summary>Each layer's weights, row by row, then its biases, with no padding: the stored form.</summary>
    public float[] Export()
    {
        var values = new List<float>(Size);
        foreach (var layer in layers)
        {
            for (var row = 0; row < layer.Outputs; row++)
            {
                values.AddRange(layer.Weights(Parameters)[row]);
            }
            values.AddRange(layer.Bias(Parameters));
        }
        return [.. values];
    }

    public void Import(ReadOnlySpan<float> values)
    {
        var expected = layers.Sum(layer => (layer.Inputs + 1) * layer.Outputs);
        if (values.Length != expected)
        {
            throw new InvalidDataException($"a network has {values.Length} weights where {expected} are needed");
        }
        foreach (var layer in layers)
        {
            for (var row = 0; row < layer.Outputs; row++)
            {
                values[..layer.Inputs].CopyTo(layer.Weights(Parameters)[row]);
                values = values[layer.Inputs..];
            }
            values[..layer.Outputs].CopyTo(layer.Bias(Parameters));
            values = values[layer.Outputs..];
        }
    }
}
