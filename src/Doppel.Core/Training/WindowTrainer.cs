using System.Runtime.CompilerServices;
using Doppel.Numerics;
using Doppel.Windows;

namespace Doppel.Training;

/// <summary>Trains the window network on rehearsed windows, each used once.</summary>
internal sealed class WindowTrainer(WindowNetwork network)
{
    /// <summary>
    /// A step's windows are always dealt to this many shards, so the model does not depend on the number of cores.
    /// </summary>
    private const int Shards = 8;

    private const int WindowsPerShard = 4;

    /// <summary>The weight of naming each pair's senders, beside that of the verdict.</summary>
    private const float SenderLossWeight = 1;

    private readonly WindowPass pass = new(network, training: true);
    private readonly Rehearsal rehearsal = new();
    private readonly Window window = new();
    private readonly Clip clip = new();

    /// <summary>Each window comes from one of <paramref name="sites"/>.</summary>
    public static void Train(
        WindowNetwork network,
        IReadOnlyList<Motion> sites,
        int steps,
        float peakRate,
        Rng rng,
        Action<double>? progress = null
    )
    {
        var adam = new Adam(network.Network, squareDecay: 0.99f);
        var trainers = Enumerable
            .Range(0, Math.Min(Shards, Environment.ProcessorCount))
            .Select(_ => new WindowTrainer(network))
            .ToArray();
        var gradients = Enumerable.Range(0, Shards).Select(_ => network.Network.NewVector()).ToArray();
        var dice = gradients.Select(_ => rng.Fork()).ToArray();
        for (var step = 0; step < steps; step++)
        {
            var dealt = -1;
            Cores.For(trainers.Length, core =>
            {
                for (int shard; (shard = Interlocked.Increment(ref dealt)) < Shards;)
                {
                    trainers[core].RunShard(sites, gradients[shard], dice[shard]);
                }
            });
            foreach (var shard in gradients.AsSpan(1))
            {
                Kernels.Best.AddScaled(shard[0], 1, gradients[0][0]);
            }
            adam.Step(gradients[0], Adam.OneCycle(step, steps, peakRate), maxNorm: 1);
            progress?.Invoke((step + 1.0) / steps);
        }
    }

    /// <summary>Adds <paramref name="weight"/> times the gradient of one window's loss.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddGradients(Clip example, bool attack, float weight, Matrix gradients)
    {
        example.CopyTo(window);
        var score = pass.Score(window);
        var senders = pass.SenderLogOdds();
        var pairWeights = PairGrid.Of(window.Length).MeanWeights;
        var scale = weight * SenderLossWeight * 2 / window.Length;
        for (var pair = 0; pair < senders.Length; pair++)
        {
            var (i, j) = PairGrid.FramesOf(pair);
            var different = example.FromAttacker[i] != example.FromAttacker[j];
            senders[pair] =
                pairWeights[pair] == 0 || window.OnDifferentChannels(i, j)
                    ? 0
                    : scale * pairWeights[pair] * (Statistics.Sigmoid(senders[pair]) - (different ? 1 : 0));
        }
        pass.Backward(weight * (Statistics.Sigmoid(score) - (attack ? 1 : 0)), gradients);
    }

    private void RunShard(IReadOnlyList<Motion> sites, Matrix gradients, Rng rng)
    {
        gradients.Fill(0);
        for (var n = 0; n < WindowsPerShard; n++)
        {
            rehearsal.Fill(clip, rng.Pick(sites), attack: n % 2 == 1, rng);
            AddGradients(clip, attack: n % 2 == 1, 1f / (Shards * WindowsPerShard), gradients);
        }
    }
}
