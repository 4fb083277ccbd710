using Doppel.Numerics;
using Doppel.Training;

namespace Doppel.Pairs;

/// <summary>
/// A small network over <see cref="PairFeatures"/>. It treats the receivers as a set, blind to their order and number,
/// so it has no positions to memorise and carries to other sites.
/// </summary>
internal sealed class ReceiverSetNetwork : IPairDetector
{
    private const int Hidden = 32;
    private const int BatchPairs = 256;

    private readonly Network network = new();
    private readonly Dense hiddenLayer, outputLayer;

    private ReceiverSetNetwork() => (hiddenLayer, outputLayer) = (network.Add(PairFeatures.Count, Hidden, leak: 0.05f), network.Add(Hidden, 1));

    public static ReceiverSetNetwork Import(float[] values)
    {
        var detector = new ReceiverSetNetwork();
        detector.network.Import(values);
        return detector;
    }

    /// <summary>Each step draws its pairs from one of <paramref name="surveys"/>.</summary>
    public static ReceiverSetNetwork Train(IReadOnlyList<Survey> surveys, Rng rng, int steps = 1000)
    {
        var detector = new ReceiverSetNetwork();
        var network = detector.network;
        network.Randomise(rng);
        var (adam, gradients) = (new Adam(network), network.NewVector());
        Matrix features = new(PairFeatures.Count, BatchPairs), hidden = new(Hidden, BatchPairs), hiddenError = new(Hidden, BatchPairs), output = new(1, BatchPairs);
        for (var step = 0; step < steps; step++)
        {
            var pairs = PairSampler.Draw(rng.Pick(surveys), BatchPairs / 2, rng);
            detector.Forward(pairs, features, hidden, output);
            for (var pair = 0; pair < BatchPairs; pair++)
            {
                output[0, pair] = (Statistics.Sigmoid(output[0, pair]) - (pairs.Different[pair] ? 1 : 0)) / BatchPairs;
            }
            detector.outputLayer.Backward(network.Parameters, gradients, hidden, default, output, hiddenError);
            detector.hiddenLayer.Backward(network.Parameters, gradients, features, hidden, hiddenError, default);
            adam.Step(gradients, Adam.OneCycle(step, steps, 1e-2f), maxNorm: 1);
        }
        return detector;
    }

    public float[] Score(PairBatch pairs)
    {
        var columns = pairs.First.Columns;
        var output = new Matrix(1, columns);
        Forward(pairs, new Matrix(PairFeatures.Count, columns), new Matrix(Hidden, columns), output);
        return output[0][..pairs.Count].ToArray();
    }

    public float[] Export() => network.Export();

    private void Forward(PairBatch pairs, Matrix features, Matrix hidden, Matrix output)
    {
        Kernels.Best.DescribePairs(pairs.First, pairs.Second, features);
        hiddenLayer.Forward(network.Parameters, features, hidden);
        outputLayer.Forward(network.Parameters, hidden, output);
    }
}
