using Doppel.Models;
using Doppel.Numerics;
using Doppel.Scoring;
using Doppel.Training.Episodes;
using Doppel.Training.Synthetic;

namespace Doppel.Training;

/// <summary>Adapts the built-in detector to one site.</summary>
/// <param name="Training">Episodes from what it may learn.</param>
/// <param name="HeldOut">Episodes from the rest.</param>
/// <param name="DataSufficiency">
/// How much there is to learn from, where 1 is enough. It scales the steps and the learning rate, so that a small survey is not
/// memorised, and a large one is used in full.
/// </param>
internal sealed record SiteAdaptation(EpisodeSource Training, EpisodeSource HeldOut, float DataSufficiency)
{
    /// <summary>
    /// How often a site's episodes have fewer receivers or another pace, against the built-in detector's training.
    /// </summary>
    public const double AugmentationRate = 0.3;

    /// <summary>Two senders that both walk are the hardest attack, and a map of the site helps most with it.</summary>
    public const double WalkersShare = 0.5;

    /// <summary>The rest of the episodes are synthetic, so that it does not forget what the site's data lacks.</summary>
    private const double SiteShare = 0.8;

    private const float PeakRate = 9e-4f,
        RateFromRandomWeights = 6e-3f;

    /// <summary>Data beyond this sufficiency adds only steps: a still higher rate gave more false alerts.</summary>
    private const float SufficiencyOfHighestRate = 6;

    /// <summary>From random weights it takes so many times the steps.</summary>
    private const int StepsFactorFromRandomWeights = 4;

    private const int ValidationEpisodes = 640;

    /// <summary>
    /// The threshold is the built-in one, raised if more than this share of the held-out honest episodes pass it. That is about
    /// the share that the built-in detector alerts on at sites whose real recordings raise nothing.
    /// </summary>
    private const double MostFalseShare = 0.02;

    private static readonly EpisodeSource SyntheticEpisodes = EpisodeSources.Mix(
        (SyntheticSite.AnyFamily, 70),
        (DisjointReceiverSampler.Of(SyntheticSite.AnyFamily), 15),
        (BacklogSampler.Of(SyntheticSite.AnyFamily), 15)
    );

    public (DetectorWeights Detector, DetectorValidationFigures Facts) Run(TrainingOptions options, Rng rng, Action<double>? progress)
    {
        var builtIn = Model.Default.Detector;
        var network =
            options.FromRandomWeights ? LevelNetwork.Random(rng) : LevelNetwork.Import(builtIn.Network.Network.Export());
        var sufficiency = Math.Min(DataSufficiency, SufficiencyOfHighestRate);
        var rate = PeakRate * (sufficiency < 1 ? sufficiency : MathF.Sqrt(sufficiency));
        var schedule = options.FromRandomWeights
            ? new TrainingSchedule(StepsFactorFromRandomWeights * options.DetectorSteps, RateFromRandomWeights)
            : new TrainingSchedule(Math.Max(1, (int)(options.DetectorSteps * DataSufficiency)), rate)
            {
                DrawPlan = EpisodePlan.DrawForSite,
                FaintGradient = LevelNetworkGradient.Faint,
            };
        var source = EpisodeSources.Mix((Training, SiteShare), (SyntheticEpisodes, 1 - SiteShare));
        LevelNetworkTrainer.Train(
            network,
            source,
            schedule with { AugmentationRate = AugmentationRate },
            rng,
            (share, _) => progress?.Invoke(share)
        );

        var seed = (long)rng.NextBits();
        var adaptedPeaks = Validation.Run(network, HeldOut, ValidationEpisodes, augmentationRate: 0, new Rng(seed));
        var builtInPeaks = Validation.Run(builtIn.Network, HeldOut, ValidationEpisodes, augmentationRate: 0, new Rng(seed));
        var threshold = float.MaxNumber(builtIn.Threshold, Statistics.Quantile(adaptedPeaks.Honest, 1 - MostFalseShare));
        static double Share(float[] peaks, float bar) => peaks.Length == 0 ? 0 : Statistics.ShareAbove(peaks, bar);
        var facts = new DetectorValidationFigures(
            schedule.Steps,
            Recordings: 0,
            threshold,
            Share(adaptedPeaks.Attacked, threshold),
            Share(adaptedPeaks.Honest, threshold),
            Share(builtInPeaks.Attacked, builtIn.Threshold),
            Share(builtInPeaks.Honest, builtIn.Threshold)
        );
        return (new DetectorWeights(network, threshold), facts);
    }
}
