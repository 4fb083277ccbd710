using Doppel.Lab.Simulation;
using Doppel.Models;
using Doppel.Numerics;
using Doppel.Pairs;
using Doppel.Surveys;
using Doppel.Training;
using Doppel.Windows;

namespace Doppel.Lab.BuiltIn;

/// <summary>
/// Trains a model that fits any site of one radio, on many simulated sites and, if there is one, a real survey.
/// </summary>
internal static class BuiltInTrainer
{
    private const int TrainingSites = 500,
        HeldOutSites = 100;

    /// <summary>The share of the windows, in training and in calibration, that come from the real survey.</summary>
    private const double RealShare = 0.3;

    public static Model Train(Radio radio, Survey? real, int steps, Action<double> progress)
    {
        var rng = new Rng((int)radio);
        var dice = Enumerable.Range(0, TrainingSites + HeldOutSites).Select(_ => rng.Fork()).ToArray();
        var simulated = new (Survey Survey, Motion Motion)[dice.Length];
        Cores.For(dice.Length, n =>
            simulated[n] = RandomSites.Draw(radio, dice[n]) is var (survey, walks)
                ? (survey, Motion.Over(survey, walks: walks))
                : default
        );
        var training = simulated[..TrainingSites].ToList();
        var heldOut = simulated[TrainingSites..].ToList();
        if (real?.Split(Trainer.HeldOutCount(real.Positions.Count), rng) is var (kept, unseen))
        {
            training.AddRange(Enumerable.Repeat((kept, Motion.Over(kept)), (int)(TrainingSites * RealShare / (1 - RealShare))));
            heldOut.AddRange(
                Enumerable.Repeat(
                    (unseen, Motion.Over(unseen, passingThrough: kept)),
                    (int)(HeldOutSites * RealShare / (1 - RealShare))
                )
            );
        }

        var network = new WindowNetwork();
        var motions = training.ConvertAll(site => site.Motion);
        network.Network.Randomise(rng);
        WindowTrainer.Train(network, motions, steps, 6e-3f, rng, progress);
        var calibration = WindowCalibration.Measure(network, heldOut.ConvertAll(site => site.Motion), rng);

        var pairs = Pooled(training, rng);
        var check = Pooled(heldOut, rng);
        var detectors = new Dictionary<string, IPairDetector>
        {
            ["l1"] = DistanceDetector.Train(1, pairs),
            ["l2"] = DistanceDetector.Train(2, pairs),
            [PairMethods.ReceiverSet] = ReceiverSetNetwork.Train(
                count => PairSampler.Draw(rng.Pick(training).Survey, count / 2, rng),
                rng,
                10_000
            ),
        };
        detectors[PairMethods.Default] = PairMethods.Blended(detectors, pairs, check, heldOut.Count);
        var facts = new ModelFacts
        {
            Receivers = [],
            Seed = (int)radio,
            Average = 1,
            WindowSteps = steps,
            Positions = training.Concat(heldOut).Distinct().Sum(site => site.Survey.Positions.Count),
            HeldOutPositions = heldOut.Distinct().Sum(site => site.Survey.Positions.Count),
            Frames = training.Concat(heldOut).Distinct().Sum(site => site.Survey.Frames),
            WindowThreshold = calibration.Threshold,
            WindowAuc = calibration.Auc,
            WindowCaught = calibration.Caught,
            PairAccuracy = detectors.ToDictionary(each => each.Key, each => check.Accuracy(each.Value.Score(check))),
        };
        return new Model(facts, network, detectors, MoveTrainer.Train(motions, rng, 6000));
    }

    /// <summary>Pairs from all the sites in one batch; a site with fewer receivers misses the rest.</summary>
    private static PairBatch Pooled(List<(Survey Survey, Motion Motion)> sites, Rng rng)
    {
        var pooled = new PairBatch(sites.Max(site => site.Survey.Receivers.Count), 20_000);
        pooled.First.Fill(float.NaN);
        pooled.Second.Fill(float.NaN);
        for (var first = 0; first < pooled.Count; first += 16)
        {
            var drawn = PairSampler.Draw(rng.Pick(sites).Survey, 8, rng);
            drawn.First.CopyTo(pooled.First.ColumnRange(first, 16));
            drawn.Second.CopyTo(pooled.Second.ColumnRange(first, 16));
            drawn.Different.CopyTo(pooled.Different, first);
        }
        return pooled;
    }
}
