using Doppel.Numerics;
using Doppel.Surveys;

namespace Doppel.Pairs;

/// <summary>How the commutative network is trained. The defaults are ours; <see cref="Paper"/> has the authors'.</summary>
internal sealed record CommutativeSettings
{
    public static CommutativeSettings Paper { get; } =
        new()
        {
            ScaleDb = 0,
            L1Weight = 0.14f,
            MaxEpochs = 350,
            Patience = 30,
            GoodEnoughAccuracy = 0.97,
            ValidationPairsPerClass = 150,
            FreshPairsEachEpoch = false,
        };

    public int PairsPerClass { get; init; } = 1250;
    public int ValidationPairsPerClass { get; init; } = 750;
    public bool FreshPairsEachEpoch { get; init; } = true;
    public float ScaleDb { get; init; } = 7;
    public float LearningRate { get; init; } = 1e-4f;

    /// <summary>Weighs the sum of the first trainable layer's absolute weights.</summary>
    public float L1Weight { get; init; } = 1e-3f;

    public int MaxEpochs { get; init; } = 16;

    /// <summary>Epochs without a better validation accuracy after which training stops.</summary>
    public int Patience { get; init; } = 6;

    /// <summary>Training stops as soon as validation accuracy passes this.</summary>
    public double GoodEnoughAccuracy { get; init; } = 1;
}

/// <summary>Trains the commutative network by cross-entropy, with an L1 penalty and early stopping.</summary>
internal sealed class CommutativeTrainer
{
    public const int BatchPairs = 32;

    private readonly CommutativeNetwork detector;
    private readonly CommutativeSettings settings;
    private readonly Matrix[] activations;
    private readonly Matrix[] errors;
    private readonly Adam adam;

    public CommutativeTrainer(CommutativeNetwork detector, CommutativeSettings settings)
    {
        this.detector = detector;
        this.settings = settings;
        activations = detector.NewActivations(BatchPairs);
        errors = detector.NewActivations(BatchPairs);
        adam = new Adam(Network);
        Gradients = Network.NewVector();
    }

    public Matrix Gradients { get; }

    private Network Network => detector.Network;

    /// <summary>
    /// Returns the network with the weights of the epoch that was most accurate on <paramref name="validation"/>'s positions.
    /// </summary>
    public static CommutativeNetwork Train(
        Survey training,
        Survey validation,
        CommutativeSettings settings,
        Rng rng,
        Action<double>? progress = null
    )
    {
        var detector = new CommutativeNetwork(training.Means(), settings.ScaleDb);
        detector.Network.Randomise(rng);
        var trainer = new CommutativeTrainer(detector, settings);
        var best = detector.Network.NewVector();
        var pairs = PairSampler.Draw(training, settings.PairsPerClass, rng);
        var check = PairSampler.Draw(validation, settings.ValidationPairsPerClass, rng);
        var bestAccuracy = -1.0;
        var bestEpoch = 0;
        for (
            var epoch = 0;
            epoch < settings.MaxEpochs && epoch - bestEpoch <= settings.Patience && bestAccuracy <= settings.GoodEnoughAccuracy;
            epoch++
        )
        {
            trainer.Epoch(pairs, rng);
            var accuracy = check.Accuracy(detector.Score(check));
            if (accuracy > bestAccuracy)
            {
                bestAccuracy = accuracy;
                bestEpoch = epoch;
                detector.Network.Parameters.CopyTo(best);
            }
            pairs = settings.FreshPairsEachEpoch ? PairSampler.Draw(training, settings.PairsPerClass, rng) : pairs;
            progress?.Invoke((epoch + 1.0) / settings.MaxEpochs);
        }
        best.CopyTo(detector.Network.Parameters);
        return detector;
    }

    public void Epoch(PairBatch pairs, Rng rng)
    {
        foreach (var batch in rng.Permutation(pairs.Count).Chunk(BatchPairs))
        {
            AddGradients(pairs, batch);
            adam.Step(Gradients, settings.LearningRate);
        }
    }

    /// <summary>Adds the gradient of the batch's mean cross-entropy plus the L1 penalty, and returns that loss.</summary>
    public double AddGradients(PairBatch pairs, ReadOnlySpan<int> batch)
    {
        for (var slot = 0; slot < batch.Length; slot++)
        {
            detector.ApplyFixedLayer(pairs, batch[slot], activations[0], slot);
        }
        for (var n = 0; n < Network.Layers.Count; n++)
        {
            Network.Layers[n].ForwardWide(Network.Parameters, activations[n], activations[n + 1]);
        }
        var loss = 0.0;
        errors[^1].Fill(0);
        for (var slot = 0; slot < batch.Length; slot++)
        {
            var logOdds = CommutativeNetwork.LogOdds(activations[^1], slot);
            var different = pairs.Different[batch[slot]];
            errors[^1][0].Slice(2 * slot, 2).Fill((Statistics.Sigmoid(logOdds) - (different ? 1 : 0)) / (2 * batch.Length));
            loss += Statistics.LogLoss(logOdds, different) / batch.Length;
        }
        for (var n = Network.Layers.Count - 1; n >= 0; n--)
        {
            Network
                .Layers[n]
                .BackwardWide(
                    Network.Parameters,
                    Gradients,
                    activations[n],
                    activations[n + 1],
                    errors[n + 1],
                    n > 0 ? errors[n] : default
                );
        }
        return loss + AddPenalty();
    }

    private double AddPenalty()
    {
        var weights = Network.Layers[0].Weights(Network.Parameters);
        var gradients = Network.Layers[0].Weights(Gradients);
        var sum = 0.0;
        for (var row = 0; row < weights.Rows; row++)
        {
            sum += Kernels.Best.AddSigns(weights[row], settings.L1Weight, gradients[row]);
        }
        return settings.L1Weight * sum;
    }
}
