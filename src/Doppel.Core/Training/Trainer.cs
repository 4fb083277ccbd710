using Doppel.Models;
using Doppel.Numerics;
using Doppel.Pairs;
using Doppel.Surveys;
using Doppel.Training.Episodes;
using Doppel.Windows;

namespace Doppel.Training;

/// <summary>What may be chosen about training.</summary>
internal sealed record TrainingOptions
{
    public int Seed { get; init; }

    /// <summary>The pair detectors learn from means of this many frames.</summary>
    public int Average { get; init; } = 1;

    /// <summary>How long to train, in the units of <c>--steps</c>.</summary>
    public int Steps { get; init; } = 5000;

    /// <summary>
    /// The built-in models that the window network may start from; it takes the one that fits the survey best. With none, it and
    /// the detector start from random weights.
    /// </summary>
    public IReadOnlyList<Radio> Starts { get; init; } = [Radio.Ble, Radio.Wifi];

    public CommutativeSettings Commutative { get; init; } = new();

    /// <summary>Steps of 32 episodes, each of which costs what ten steps of windows do.</summary>
    public int DetectorSteps => Math.Max(1, Steps / 10);

    /// <summary>Steps of 32 windows. From a built-in model, few are needed.</summary>
    public int WindowSteps => Starts.Count == 0 ? Steps : Steps / 10;
}

/// <summary>Turns a site's data into a model.</summary>
internal static class Trainer
{
    /// <summary>Two to train on and two to validate on, since a pair may need two positions.</summary>
    public const int MinPositions = 4;

    public const int MinFramesPerPosition = 8;
    public const string PairStage = "pair detectors";

    private const string DetectorStage = "detector";

    /// <summary>The frames from which a site's data counts in full.</summary>
    private const float FullFrames = 32 * SurveyAdvice.GoodFramesPerPosition;

    /// <summary>The share of a whole training that is done, from that of one of its stages.</summary>
    public static double ShareOfAll(string stage, double share)
    {
        const double PairsShare = 0.35;
        return stage == PairStage ? share * PairsShare : double.Lerp(PairsShare, 1, share);
    }

    /// <summary>The paper's split: a fifth of the positions, and here at least three where the survey can spare them.</summary>
    public static int HeldOutCount(int positions) => Math.Max(positions >= 8 ? 3 : 2, (int)Math.Round(positions / 5.0));

    /// <inheritdoc cref="Train(SiteData, TrainingOptions, Action{string, double})"/>
    public static Model Train(Survey survey, TrainingOptions options, Action<string, double>? progress = null) =>
        Train(SiteData.Of(survey), options, progress);

    /// <summary>Every position has at least <see cref="MinFramesPerPosition"/> frames.</summary>
    /// <remarks>The progress takes the stage's name and the share of it that is done. It may throw to cancel.</remarks>
    public static Model Train(SiteData site, TrainingOptions options, Action<string, double>? progress = null)
    {
        var rng = new Rng(options.Seed);
        Adaptation? adaptation = null;
        Model model;
        if (site.Survey is { } survey)
        {
            Check(survey);
            var (kept, heldOut) = survey.Split(HeldOutCount(survey.Positions.Count), rng);
            model = TrainOnPositions(survey, kept, heldOut, options, rng, share => progress?.Invoke(PairStage, share));
            adaptation = AdaptationTo(kept, heldOut);
        }
        else
        {
            model = Borrow(site, options);
        }
        adaptation = AdaptationTo(site, adaptation);
        var (detector, facts) = adaptation.Run(options, rng, share => progress?.Invoke(DetectorStage, share));
        var modelFacts = model.Facts with
        {
            Frames = site.Traffic.Count > 0 ? site.Traffic.Sum(clip => clip.Length) : model.Facts.Frames,
            Detector = facts with { Recordings = site.Identities },
        };
        return new Model(modelFacts, model.Windows, model.Pairs, model.OwnMoves, detector);
    }

    /// <summary>A model whose detector alone has seen the survey, for measuring it.</summary>
    public static Model TrainDetectorOnly(Survey survey, TrainingOptions options, Action<double>? progress = null)
    {
        var rng = new Rng(options.Seed);
        var (kept, heldOut) = survey.Split(HeldOutCount(survey.Positions.Count), rng);
        var model = Borrow(SiteData.Of(survey), options);
        var (detector, _) = AdaptationTo(kept, heldOut).Run(options, rng, progress);
        return new Model(model.Facts, model.Windows, model.Pairs, model.OwnMoves, detector);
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

    private static float Breadth(Survey survey) =>
        Math.Min(1, survey.Positions.Sum(position => Math.Min(position.Count, SurveyAdvice.GoodFramesPerPosition)) / FullFrames);

    private static Adaptation AdaptationTo(Survey kept, Survey heldOut) =>
        new(
            SurveyCast.Of(Motion.Over(kept), Adaptation.Variety, Adaptation.WalkersShare),
            SurveyCast.Of(Motion.Over(heldOut, passingThrough: kept), variety: 0),
            Breadth(kept)
        );

    /// <summary>Traffic has real times and real movement, so where there is some, it comes first.</summary>
    private static Adaptation AdaptationTo(SiteData site, Adaptation? toSurvey)
    {
        var (kept, heldOut) = site.SplitTraffic();
        if (toSurvey is not null && heldOut.Count == 0)
        {
            return toSurvey;
        }
        var recorded = RecordedCast.Of(kept, Adaptation.Variety);
        return new Adaptation(
            toSurvey is null ? recorded : Venues.Mix((recorded, 2), (toSurvey.Training, 1)),
            RecordedCast.Of(heldOut, variety: 0),
            Math.Min(1, kept.Sum(clip => clip.Length) / FullFrames)
        );
    }

    /// <summary>With no positions to learn from, all but the detector is a built-in model's.</summary>
    private static Model Borrow(SiteData site, TrainingOptions options)
    {
        var radio = options.Starts is [var only] ? only : Radio.Ble;
        var builtIn = Model.BuiltIn(radio);
        var facts = builtIn.Facts with
        {
            Receivers = [.. site.Receivers],
            Seed = options.Seed,
            WindowSteps = 0,
            StartedFrom = radio.ToString().ToLowerInvariant(),
            Positions = 0,
            HeldOutPositions = 0,
            PairAccuracy = [],
        };
        return new Model(facts, builtIn.Windows, builtIn.Pairs, builtIn.Moves);
    }

    /// <summary>The parts that need positions: the pair detectors, the window network, and the detector of moves.</summary>
    private static Model TrainOnPositions(
        Survey survey,
        Survey kept,
        Survey heldOut,
        TrainingOptions options,
        Rng rng,
        Action<double> progress
    )
    {
        const double PairsShare = 0.75;
        var training = Averaged(kept, options.Average);
        var validation = Averaged(heldOut, options.Average);
        var drawn = PairSampler.Draw(training, 10_000, rng);
        var pairs = PairMethods.TrainAll(
            new PairLesson(training, validation, drawn, options.Commutative, rng.Fork(), share => progress(PairsShare * share))
        );
        var check = PairSampler.Draw(validation, 1500, rng);

        var (windows, start, steps) = TrainWindows(kept, options, rng, share => progress(double.Lerp(PairsShare, 1, share)));
        var calibration = WindowCalibration.Measure(windows, [Motion.Over(heldOut, passingThrough: kept)], rng, windows: 4000);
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
            PairAccuracy = PairMethods.Names.ToDictionary(name => name, name => check.Accuracy(pairs[name].Score(check))),
        };
        return new Model(facts, windows, pairs, MoveTrainer.Train([Motion.Over(survey)], rng));
    }

    private static (WindowNetwork Network, Radio? Start, int Steps) TrainWindows(
        Survey kept,
        TrainingOptions options,
        Rng rng,
        Action<double> progress
    )
    {
        var network = new WindowNetwork();
        var motion = Motion.Over(kept);
        var seed = (long)rng.NextBits();
        network.Network.Randomise(rng);
        var start = options
            .Starts.Cast<Radio?>()
            .MaxBy(radio =>
                WindowCalibration.Measure(Model.BuiltIn(radio!.Value).Windows, [motion], new Rng(seed), windows: 1600).Auc
            );
        var steps = options.WindowSteps;
        var rate = 8e-3f;
        if (start is { } radio)
        {
            steps = Math.Max(10, (int)(steps * Breadth(kept)));
            rate = 1.5e-3f * Breadth(kept);
            Model.BuiltIn(radio).Windows.Network.Parameters.CopyTo(network.Network.Parameters);
        }
        WindowTrainer.Train(network, [motion], steps, rate, rng, progress);
        return (network, start, steps);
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
