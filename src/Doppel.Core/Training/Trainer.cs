using Doppel.Models;
using Doppel.Numerics;
using Doppel.Pairs;
using Doppel.Surveys;
using Doppel.Training.Episodes;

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
    /// The built-in model that supplies what is not trained: the window network, and without positions the pair detectors.
    /// </summary>
    public Radio BuiltInRadio { get; init; }

    /// <summary>The detector starts from random weights, not from the built-in ones.</summary>
    public bool FromRandomWeights { get; init; }

    public CommutativeSettings Commutative { get; init; } = new();

    /// <summary>Steps of 32 episodes.</summary>
    public int DetectorSteps => Math.Max(1, Steps / 10);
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

    private const float MostDataSufficiency = 12;

    /// <summary>The share of a whole training that is done, from that of one of its stages.</summary>
    public static double ShareOfAll(string stage, double share)
    {
        const double PairsShare = 0.35;
        return stage == PairStage ? share * PairsShare : double.Lerp(PairsShare, 1, share);
    }

    /// <summary>The paper's split: a fifth of the positions, and here at least three where the survey can spare them.</summary>
    public static int HeldOutCount(int positions) => Math.Max(positions >= 8 ? 3 : 2, (int)Math.Round(positions / 5.0));

    /// <inheritdoc cref="Train(SiteTrainingData, TrainingOptions, Action{string, double})"/>
    public static Model Train(Survey survey, TrainingOptions options, Action<string, double>? progress = null) =>
        Train(SiteTrainingData.Of(survey), options, progress);

    /// <summary>Every position has at least <see cref="MinFramesPerPosition"/> frames.</summary>
    /// <remarks>The progress takes the stage's name and the share of it that is done. It may throw to cancel.</remarks>
    public static Model Train(SiteTrainingData site, TrainingOptions options, Action<string, double>? progress = null)
    {
        var rng = new Rng(options.Seed);
        SiteAdaptation? adaptation = null;
        Model model;
        if (site.Survey is { } survey)
        {
            Check(survey);
            var (trainingPart, heldOut) = survey.Split(HeldOutCount(survey.Positions.Count), rng);
            model = TrainOnPositions(survey, trainingPart, heldOut, options, rng, share => progress?.Invoke(PairStage, share));
            adaptation = AdaptationTo(trainingPart, heldOut);
        }
        else
        {
            model = FromBuiltIn(site, options);
        }
        adaptation = AdaptationTo(site, adaptation);
        var (detector, facts) = adaptation.Run(options, rng, share => progress?.Invoke(DetectorStage, share));
        var modelFacts = model.Facts with
        {
            Frames = site.Traffic.Count > 0 ? site.Traffic.Sum(sequence => sequence.Length) : model.Facts.Frames,
            Detector = facts with { Recordings = site.Identities },
        };
        return new Model(modelFacts, model.Windows, model.Pairs, model.MoveWeights, detector);
    }

    /// <summary>A model whose detector alone has seen the survey, for measuring it.</summary>
    public static Model TrainDetectorOnly(Survey survey, TrainingOptions options, Action<double>? progress = null)
    {
        var rng = new Rng(options.Seed);
        var (trainingPart, heldOut) = survey.Split(HeldOutCount(survey.Positions.Count), rng);
        var model = FromBuiltIn(SiteTrainingData.Of(survey), options);
        var (detector, _) = AdaptationTo(trainingPart, heldOut).Run(options, rng, progress);
        return new Model(model.Facts, model.Windows, model.Pairs, model.MoveWeights, detector);
    }

    public static void Check(Survey survey)
    {
        if (survey.Positions.Count < MinPositions)
        {
            throw new DoppelException(
                $"the survey has {MessageText.Count(survey.Positions.Count, "position")} with at least {MinFramesPerPosition} frames; "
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

    /// <summary>More frames from few positions add little, so they count only once the positions are enough.</summary>
    private static float DataSufficiency(Survey survey)
    {
        var breadth = survey.Positions.Sum(position => Math.Min(position.Count, SurveyAdvice.GoodFramesPerPosition)) / FullFrames;
        return breadth < 1 ? breadth : Math.Min(survey.Frames / FullFrames, MostDataSufficiency);
    }

    private static SiteAdaptation AdaptationTo(Survey trainingPart, Survey heldOut) =>
        new(
            SurveySampler.Of(SurveyMotion.Over(trainingPart), SiteAdaptation.AugmentationRate, SiteAdaptation.WalkersShare),
            SurveySampler.Of(SurveyMotion.Over(heldOut, passingThrough: trainingPart), augmentationRate: 0),
            DataSufficiency(trainingPart)
        );

    /// <summary>Traffic has real times and real movement, so where there is some, it comes first.</summary>
    private static SiteAdaptation AdaptationTo(SiteTrainingData site, SiteAdaptation? toSurvey)
    {
        var (trainingPart, heldOut) = site.SplitTraffic();
        if (toSurvey is not null && heldOut.Count == 0)
        {
            return toSurvey;
        }
        var recorded = TrafficSampler.Of(trainingPart, SiteAdaptation.AugmentationRate);
        return new SiteAdaptation(
            toSurvey is null ? recorded : EpisodeSources.Mix((recorded, 2), (toSurvey.Training, 1)),
            TrafficSampler.Of(heldOut, augmentationRate: 0),
            Math.Min(1, trainingPart.Sum(sequence => sequence.Length) / FullFrames)
        );
    }

    /// <summary>With no positions to learn from, all but the detector is a built-in model's.</summary>
    private static Model FromBuiltIn(SiteTrainingData site, TrainingOptions options)
    {
        var builtIn = Model.BuiltIn(options.BuiltInRadio);
        return new Model(BuiltInFacts(site.Receivers, options), builtIn.Windows, builtIn.Pairs, builtIn.MoveWeights);
    }

    /// <summary>
    /// The facts of a model that has seen no positions yet. The window network's threshold and figures are the built-in's.
    /// </summary>
    private static ModelMetadata BuiltInFacts(IReadOnlyList<string> receivers, TrainingOptions options) =>
        Model.BuiltIn(options.BuiltInRadio).Facts with
        {
            Receivers = [.. receivers],
            Seed = options.Seed,
            WindowSteps = 0,
            StartedFrom = options.BuiltInRadio.ToString().ToLowerInvariant(),
            Positions = 0,
            HeldOutPositions = 0,
            PairAccuracy = [],
        };

    /// <summary>The part that needs positions: the pair detectors.</summary>
    private static Model TrainOnPositions(
        Survey survey,
        Survey trainingPart,
        Survey heldOut,
        TrainingOptions options,
        Rng rng,
        Action<double> progress
    )
    {
        var training = Averaged(trainingPart, options.Average);
        var validation = Averaged(heldOut, options.Average);
        var drawn = PairSampler.Draw(training, 10_000, rng);
        var pairs = PairMethods.TrainAll(
            new PairTrainingData(training, validation, drawn, options.Commutative, rng.Fork(), progress)
        );
        var check = PairSampler.Draw(validation, 1500, rng);

        var facts = BuiltInFacts(survey.Receivers, options) with
        {
            Average = options.Average,
            Positions = survey.Positions.Count,
            HeldOutPositions = heldOut.Positions.Count,
            Frames = survey.Frames,
            PairAccuracy = PairMethods.Names.ToDictionary(name => name, name => check.Accuracy(pairs[name].Score(check))),
        };
        progress(1);
        var builtIn = Model.BuiltIn(options.BuiltInRadio);
        return new Model(facts, builtIn.Windows, pairs, builtIn.MoveWeights);
    }

    private static Survey Averaged(Survey survey, int frames)
    {
        var averaged = survey.Averaged(frames);
        return averaged.Positions.FirstOrDefault(position => position.Count < 2) is { } thin
            ? throw new DoppelException(
                $"position {MessageText.Quote(thin.Name)} has too few frames to make two means of {frames}; lower --average or record for longer"
            )
            : averaged;
    }
}
