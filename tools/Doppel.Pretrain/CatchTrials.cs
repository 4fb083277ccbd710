using System.Numerics.Tensors;
using Doppel.Detectors;
using Doppel.Numerics;
using Doppel.Scoring;
using Doppel.Signals;
using Doppel.Training;
using Doppel.Training.Episodes;

namespace Doppel.Pretrain;

/// <summary>One generated attack: how its victim was heard just before, and whether it raised an alert.</summary>
internal readonly record struct CatchTrial(Coverage Coverage, bool IsCaught);

/// <summary>Measures which victims' attacks are caught, and fits the <see cref="CatchModel"/> to that.</summary>
internal static class CatchTrials
{
    private const int FittingSteps = 3000;
    private const float FittingRate = 1;

    /// <param name="weights">The detector.</param>
    /// <param name="source">Where the attacks come from.</param>
    /// <param name="count">How many to run.</param>
    /// <param name="withCounts">All frames are Wi-Fi management frames, which each sender numbers on a count of its own.</param>
    /// <param name="rng">The same random numbers give the same attacks.</param>
    public static List<CatchTrial> Run(DetectorWeights weights, EpisodeSource source, int count, bool withCounts, Rng rng)
    {
        var generator = new EpisodeGenerator(augmentationRate: 0, EpisodePlan.Draw);
        var reader = new SequenceFrameReader();
        var alerts = 0;
        var listener = new TrackerListener { AlertRaised = _ => alerts++ };
        var context = new DetectorContext(weights, Sensitivity.Normal, SequenceScorer.Numbered, listener);
        var trials = new List<CatchTrial>();
        while (trials.Count < count)
        {
            if (!generator.TryAttack(source, rng))
            {
                continue;
            }
            var episode = generator.Episode;
            var onset = Array.IndexOf(episode.FromAttacker, true);
            if (withCounts)
            {
                Number(episode);
            }
            var detector = new SpoofingDetector("");
            Coverage? before = null;
            alerts = 0;
            for (var frame = 0; frame < episode.Length && alerts == 0 && (frame <= onset || before is not null); frame++)
            {
                before = frame == onset ? detector.CoverageAt(context.Receivers) : before;
                detector.Add(reader.FrameOf(episode, frame), FrameStatus.Ordinary, context);
            }
            if (before is { } coverage)
            {
                trials.Add(new CatchTrial(coverage, alerts > 0));
            }
        }
        return trials;
    }

    /// <summary>The coefficients of a logistic regression on <see cref="CatchModel.Terms"/>, by gradient descent.</summary>
    public static float[] Fit(IReadOnlyList<CatchTrial> trials)
    {
        float[][] terms = [.. trials.Select(trial => CatchModel.Terms(trial.Coverage))];
        var coefficients = new float[terms[0].Length];
        var gradient = new float[coefficients.Length];
        for (var step = 0; step < FittingSteps; step++)
        {
            Array.Clear(gradient);
            for (var n = 0; n < terms.Length; n++)
            {
                var error = Statistics.Sigmoid(TensorPrimitives.Dot(terms[n], coefficients)) - (trials[n].IsCaught ? 1 : 0);
                TensorPrimitives.MultiplyAdd(terms[n], error / terms.Length, gradient, gradient);
            }
            TensorPrimitives.MultiplyAdd(gradient, -FittingRate, coefficients, coefficients);
        }
        return Array.ConvertAll(coefficients, coefficient => MathF.Round(coefficient, 3));
    }

    private static void Number(FrameSequence episode)
    {
        Span<int> next = [FrameFacts.WifiSequences / 2, 0];
        for (var frame = 0; frame < episode.Length; frame++)
        {
            var sequence = next[episode.IsAdded[frame] ? 1 : 0]++ % FrameFacts.WifiSequences;
            ref var facts = ref episode.TypesAndRates[frame];
            facts =
                (facts.Type == FrameType.Unknown ? FrameFacts.Of(FrameType.Management, 1) : facts) with { Sequence = sequence };
        }
    }
}
