using Doppel.Models;
using Doppel.Numerics;
using Doppel.Pairs;
using Doppel.Windows;

namespace Doppel.Training;

/// <summary>What may be chosen about training.</summary>
internal sealed record TrainingOptions
{
    public int Seed { get; init; }

    /// <summary>The pair detectors learn from means of this many frames.</summary>
    public int Average { get; init; } = 1;

    /// <summary>Steps of 32 windows.</summary>
    public int WindowSteps { get; init; } = 5000;

    /// <summary>
    /// The built-in models that the window network may start from; it takes the one that fits the survey best. With none, it
    /// starts from random weights.
    /// </summary>
    public IReadOnlyList<Radio> Starts { get; init; } = [Radio.Ble, Radio.Wifi];

    public CommutativeSettings Commutative { get; init; } = new();
}

/// <summary>Turns a survey into a model.</summary>
internal static class Trainer
{
    /// <summary>Two to train on and two to validate on, since a pair may need two positions.</summary>
    public const int MinPositions = 4;

    public const int MinFramesPerPosition = 8;
    public const string PairStage = "pair detectors";

    /// <summary>The paper's split: a fifth of the positions, and here at least three where the survey can spare them.</summary>
    public static int HeldOutCount(int positions) => Math.Max(positions >= 8 ? 3 : 2, (int)Math.Round(positions / 5.0));

    /// <param name="survey">Every position has at least <see cref="MinFramesPerPosition"/> frames.</param>
    /// <param name="options">The settings.</param>
    /// <param name="progress">Takes the stage's name and the share of it that is done. It may throw to cancel.</param>
    public static Model Train(Survey survey, TrainingOptions options, Action<string, double>? progress = null)
    {
        Check(survey);
        var rng = new Rng(options.Seed);
        var (kept, heldOut) = survey.Split(HeldOutCount(survey.Positions.Count), rng);

        var (training, validation) = (Averaged(kept, options.Average), Averaged(heldOut, options.Average));
        var pairs = PairMethods.TrainAll(
            new PairLesson(
                training,
                validation,
                PairSampler.Draw(training, 10_000, rng),
                options.Commutative,
                rng.Fork(),
                share => progress?.Invoke(PairStage, share)
            )
        );
        progress?.Invoke(PairStage, 1);
        var check = PairSampler.Draw(validation, 1500, rng);

        var model = TrainWindows(survey, kept, heldOut, options, rng, share => progress?.Invoke("window detector", share));
        return new Model(
            model.Facts with
            {
                PairAccuracy = PairMethods.Names.ToDictionary(name => name, name => check.Accuracy(pairs[name].Score(check))),
            },
            model.Windows,
            pairs,
            model.Moves
        );
    }

    /// <summary>A model with no pair detectors, for measuring the window detector.</summary>
    public static Model TrainWindowsOnly(Survey survey, TrainingOptions options, Action<double>? progress = null)
    {
        var rng = new Rng(options.Seed);
        var (kept, heldOut) = survey.Split(HeldOutCount(survey.Positions.Count), rng);
        return TrainWindows(survey, kept, heldOut, options, rng, progress);
    }

    private static Model TrainWindows(
        Survey survey,
        Survey kept,
        Survey heldOut,
        TrainingOptions options,
        Rng rng,
        Action<double>? progress
    )
    {
        var (network, motion, seed) = (new WindowNetwork(), Motion.Over(kept), (long)rng.NextBits());
        network.Network.Randomise(rng);
        var start = options
            .Starts.Cast<Radio?>()
            .MaxBy(radio => Calibration.Measure(Model.BuiltIn(radio!.Value).Windows, [motion], new Rng(seed), windows: 1600).Auc);
        var (steps, rate) = (options.WindowSteps, 8e-3f);
        if (start is { } radio)
        {
            // A short survey only nudges what the built-in model knows; more would memorise its few positions.
            var breadth = Math.Min(
                1,
                kept.Positions.Sum(position => Math.Min(position.Count, SurveyAdvice.GoodFramesPerPosition))
                    / (32f * SurveyAdvice.GoodFramesPerPosition)
            );
            (steps, rate) = (Math.Max(10, (int)(steps * breadth)), 3e-3f * breadth);
            Model.BuiltIn(radio).Windows.Network.Parameters.CopyTo(network.Network.Parameters);
        }
        WindowTrainer.Train(network, [motion], steps, rate, rng, progress);
        var calibration = Calibration.Measure(network, [Motion.Over(heldOut, passingThrough: kept)], rng);
        var facts = new ModelFacts
        {
            Receivers = [.. survey.Receivers],
            Seed = options.Seed,
            Average = options.Average,
            WindowSteps = steps,
            StartedFrom = start?.ToString().ToLowerInvariant(),
            Positions = survey.Positions.Count,
            HeldOutPositions = heldOut.Positions.Count,
            Frames = survey.Frames,
            WindowThreshold = calibration.Threshold,
            WindowAuc = calibration.Auc,
            WindowCaught = calibration.Caught,
            PairAccuracy = [],
        };
        return new Model(facts, network, new Dictionary<string, IPairDetector>(), MoveDetector.Train([Motion.Over(survey)], rng));
    }

    public static void Check(Survey survey)
    {
        if (survey.Positions.Count < MinPositions)
        {
            throw new DoppelException(
                $"the survey has {Words.Count(survey.Positions.Count, "position")} with at least {MinFramesPerPosition} frames; "
                    + $"training needs {MinPositions} positions, and 20 or more work best"
            );
        }
        if (survey.Receivers.Count < 2)
        {
            throw new DoppelException(
                "the survey has only one receiver; it takes at least 2 to tell a second place from a change of power"
            );
        }
    }

    private static Survey Averaged(Survey survey, int frames)
    {
        var averaged = survey.Averaged(frames);
        return averaged.Positions.FirstOrDefault(position => position.Count < 2) is { } thin
            ? throw new DoppelException(
                $"position {Words.Quote(thin.Name)} has too few frames to make two means of {frames}; lower --average or record for longer"
            )
            : averaged;
    }
}
