using Doppel.Numerics;
using Doppel.Pairs;
using Doppel.Recall;
using Doppel.Training;
using Doppel.Training.Episodes;
using Doppel.Training.Imagined;
using Doppel.Windows;

namespace Doppel.Tests.Core.Numerics;

public class GradientTests
{
    [Theory]
    [InlineData(32)]
    [InlineData(19)]
    [InlineData(7)]
    public void The_window_network_agrees_with_finite_differences(int length)
    {
        var rng = new Rng(length);
        var network = new WindowNetwork();
        var clip = new Clip();
        var window = new Window();
        network.Network.Randomise(rng);
        new Rehearsal().Fill(clip, Motion.Over(Simulated.Survey), attack: true, rng, length);
        clip.CopyTo(window);
        var gradients = network.Network.NewVector();
        var pass = new WindowPass(network);
        new WindowTrainer(network).AddGradients(clip, attack: true, 1, gradients);

        AssertGradients(network.Network, gradients, () =>
        {
            var loss = Statistics.LogLoss(pass.Score(window), true);
            var senders = pass.SenderLogOdds().ToArray();
            return loss
                + senders
                    .Select(
                        (logOdds, pair) =>
                            PairGrid.FramesOf(pair) is var (i, j) && window.OnDifferentChannels(i, j)
                                ? 0
                                : 2.0
                                    / length
                                    * PairGrid.Of(length).MeanWeights[pair]
                                    * Statistics.LogLoss(logOdds, clip.FromAttacker[i] != clip.FromAttacker[j])
                    )
                    .Sum();
        });
    }

    [Fact]
    public void The_recall_network_agrees_with_finite_differences_through_time()
    {
        const int Frames = 70;
        var rng = new Rng(3);
        var network = RecallNetwork.Random(rng);
        // What a profile learns from the second output counts as given, so here that output must not move.
        network.Verdict.Dense.Bias(network.Network.Parameters)[RecallNetwork.SecondOutput] = -40;
        var clip = new Clip(Frames);
        new ImaginedSite(new Climate { Channels = 3, NamesChannels = true }, rng).Record(clip, Frames, nearFirst: false, rng);
        var tape = new Tape(Frames, clip.Receivers);
        var pass = new RecallPass(network, tape);
        var player = new ClipPlayer();
        float[] weights = [.. Enumerable.Range(0, Frames).Select(_ => (float)rng.Uniform(-0.1, 0.2))];
        double Loss()
        {
            network.Refresh();
            var profile = new Profile();
            return Enumerable
                .Range(0, Frames)
                .Sum(at => (double)weights[at] * pass.Judge(profile, player.FrameOf(clip, at), at).Score);
        }
        Loss();
        var gradient = new RecallGradient(network, tape);
        Array.ForEach([.. Enumerable.Range(0, Frames)], at => gradient.OfVerdicts[at, RecallNetwork.ScoreOutput] = weights[at]);
        gradient.Add(Frames);
        var gradients = network.Network.NewVector();
        gradient.MoveTo(gradients);

        AssertGradients(network.Network, gradients, Loss);
    }

    [Fact]
    public void Sampling_the_faint_frames_keeps_each_layers_gradient()
    {
        var network = Model.Default.Detector.Network;
        float[] GradientOfAStep(float faint)
        {
            var lesson = new Lesson(episodes: 32, network.Network.NewVector(), new Rng(0));
            lesson.Prepare(new Director(variety: 1, Plot.Draw), ImaginedSite.Anywhere);
            lesson.Advance();
            new RecallTrainer(network, faint).Study(lesson);
            return lesson.Gradients[0].ToArray();
        }
        var exact = GradientOfAStep(faint: 0);
        var sampled = GradientOfAStep(RecallGradient.Faint);

        Assert.NotEqual(exact, sampled);
        Assert.All(network.Network.Layers, layer =>
        {
            var weights = Enumerable.Range(layer.Offset, layer.Size).ToArray();
            var error = weights.Sum(n => Math.Pow(sampled[n] - exact[n], 2)) / weights.Sum(n => Math.Pow(exact[n], 2));
            Assert.InRange(Math.Sqrt(error), 0, 0.1);
        });
    }

    [Fact]
    public void The_commutative_network_agrees_with_finite_differences()
    {
        var rng = new Rng(2);
        var detector = new CommutativeNetwork(Simulated.Survey.Means(), 7);
        detector.Network.Randomise(rng);
        var pairs = PairSampler.Draw(Simulated.Survey, 10, rng);
        var trainer = new CommutativeTrainer(detector, new CommutativeSettings { L1Weight = 1e-3f });
        trainer.AddGradients(pairs, [.. Enumerable.Range(0, pairs.Count)]);

        var first = detector.Network.Layers[0].Weights(detector.Network.Parameters);
        AssertGradients(detector.Network, trainer.Gradients, () =>
            detector.Score(pairs).Zip(pairs.Different, (score, different) => Statistics.LogLoss(score, different)).Average()
            + (1e-3 * Enumerable.Range(0, first.Rows).Sum(row => first[row].ToArray().Sum(weight => (double)Math.Abs(weight))))
        );
    }

    /// <summary>
    /// Nudges each layer along its own gradient and along that with random signs: the loss must change as the gradient says.
    /// </summary>
    private static void AssertGradients(Network network, Matrix gradients, Func<double> loss)
    {
        var rng = new Rng(0);
        foreach (var (layer, flip) in network.Layers.SelectMany(layer => new[] { (layer, false), (layer, true) }))
        {
            var gradient = gradients[0].Slice(layer.Offset, layer.Size).ToArray();
            var saved = network.Parameters[0].Slice(layer.Offset, layer.Size).ToArray();
            var norm = Math.Sqrt(gradient.Sum(g => (double)g * g));
            var direction = gradient.Select(g => (float)(g / norm) * (flip && rng.Chance(0.5) ? -1 : 1)).ToArray();
            double LossAt(float step)
            {
                saved
                    .Zip(direction, (weight, along) => weight + (step * along))
                    .ToArray()
                    .CopyTo(network.Parameters[0][layer.Offset..]);
                return loss();
            }
            var measured = (LossAt(4e-4f) - LossAt(-4e-4f)) / 8e-4;
            LossAt(0);
            Assert.True(norm > 0);
            Assert.Equal(gradient.Zip(direction, (g, along) => (double)g * along).Sum(), measured, (0.02 * norm) + 5e-4);
        }
    }
}
