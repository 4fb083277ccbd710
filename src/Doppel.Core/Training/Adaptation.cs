using Doppel.Models;
using Doppel.Numerics;
using Doppel.Recall;
using Doppel.Training.Episodes;
using Doppel.Training.Imagined;

namespace Doppel.Training;

/// <summary>Adapts the built-in detector to one site.</summary>
/// <param name="Training">Episodes from what it may learn.</param>
/// <param name="HeldOut">Episodes from the rest.</param>
/// <param name="Breadth">How much there is to learn from, up to 1. A little only nudges it; more would be memorised.</param>
internal sealed record Adaptation(Venue Training, Venue HeldOut, float Breadth)
{
    /// <summary>How often a site's episodes have fewer receivers or another pace, against the built-in detector's training.</summary>
    public const double Variety = 0.3;

    /// <summary>Two senders that both walk are the hardest attack, and a map of the site helps most with it.</summary>
    public const double WalkersShare = 0.5;

    /// <summary>The rest of the episodes are imagined, so that it does not forget what the site's data lacks.</summary>
    private const double SiteShare = 0.8;

    private const float PeakRate = 9e-4f,
        RateFromNothing = 6e-3f;

    /// <summary>From random weights it takes so many times the steps.</summary>
    private const int StepsFromNothing = 4;

    private const int AuditionEpisodes = 640;

    /// <summary>
    /// The threshold is the built-in one, raised if more than this share of the held-out honest episodes pass it. That is about the
    /// share that the built-in detector alerts on at sites whose real recordings raise nothing.
    /// </summary>
    private const double MostFalseShare = 0.02;

    private static readonly Venue Elsewhere = Venues.Mix(
        (ImaginedSite.Anywhere, 70),
        (WalledCast.Of(ImaginedSite.Anywhere), 15),
        (BackloggedCast.Of(ImaginedSite.Anywhere), 15)
    );

    public (Detector Detector, DetectorFacts Facts) Run(TrainingOptions options, Rng rng, Action<double>? progress)
    {
        var builtIn = Model.Default.Detector;
        var startsFromNothing = options.Starts.Count == 0;
        var network = startsFromNothing ? RecallNetwork.Random(rng) : RecallNetwork.Import(builtIn.Network.Network.Export());
        var course = startsFromNothing
            ? new RecallCourse(StepsFromNothing * options.DetectorSteps, RateFromNothing)
            : new RecallCourse(Math.Max(1, (int)(options.DetectorSteps * Breadth)), PeakRate * Breadth)
            {
                Plots = Plot.DrawForSite,
                FaintGradient = RecallGradient.Faint,
            };
        var venue = Venues.Mix((Training, SiteShare), (Elsewhere, 1 - SiteShare));
        RecallTrainer.Train(network, venue, course with { Variety = Variety }, rng, (share, _) => progress?.Invoke(share));

        var seed = (long)rng.NextBits();
        var ours = Audition.Hold(network, HeldOut, AuditionEpisodes, variety: 0, new Rng(seed));
        var theirs = Audition.Hold(builtIn.Network, HeldOut, AuditionEpisodes, variety: 0, new Rng(seed));
        var threshold = float.MaxNumber(builtIn.Threshold, Statistics.Quantile(ours.Honest, 1 - MostFalseShare));
        static double Share(float[] peaks, float bar) => peaks.Length == 0 ? 0 : Statistics.ShareAbove(peaks, bar);
        var facts = new DetectorFacts(
            course.Steps,
            Recordings: 0,
            threshold,
            Share(ours.Attacked, threshold),
            Share(ours.Honest, threshold),
            Share(theirs.Attacked, builtIn.Threshold),
            Share(theirs.Honest, builtIn.Threshold)
        );
        return (new Detector(network, threshold), facts);
    }
}
