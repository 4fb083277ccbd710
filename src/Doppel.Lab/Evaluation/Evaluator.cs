using Doppel.Numerics;
using Doppel.Recall;
using Doppel.Surveys;
using Doppel.Training;
using Doppel.Training.Episodes;
using Doppel.Windows;

namespace Doppel.Lab.Evaluation;

/// <summary>Measures how well Doppel works on a site, always on positions that the model under test has not seen.</summary>
internal sealed class Evaluator(
    Survey survey,
    IReadOnlyList<Recording> walks,
    TrainingOptions options,
    Action<string, double> progress
)
{
    public const int EpisodeFrames = 100,
        LeadInFrames = 20;
    private const int WindowsPerKind = 600,
        EpisodesPerKind = 150,
        TuningWindowsPerKind = 30;

    private readonly Rng rng = new(options.Seed);
    private readonly Findings findings = new(survey, walks.Count);

    /// <summary>Each fold trains a model, as <c>train</c> would, on all positions but its own.</summary>
    public Findings CrossValidate(int folds)
    {
        var order = rng.Permutation(survey.Positions.Count);
        if (order.Length / folds < 2 || order.Length - ((order.Length + folds - 1) / folds) < Trainer.MinPositions)
        {
            throw new DoppelException(
                $"{order.Length} positions are too few for {folds} folds: each fold needs 2 to test on and {Trainer.MinPositions} to train on"
            );
        }
        for (var fold = 0; fold < folds; fold++)
        {
            Survey Part(bool tested) =>
                survey with
                {
                    Positions = [.. order.Where((_, n) => n % folds == fold == tested).Select(n => survey.Positions[n])],
                };
            var model = Trainer.TrainDetectorOnly(Part(tested: false), options, share =>
                progress("evaluating", (fold + (0.85 * share)) / folds)
            );
            Test(model, Part(tested: false), Part(tested: true), folds, withWholeWalks: fold == 0);
            progress("evaluating", (fold + 1.0) / folds);
        }
        return findings;
    }

    /// <summary>
    /// For a model that was trained elsewhere. The baselines are then tuned on the very positions they are tested on, which
    /// favours them.
    /// </summary>
    public Findings Test(Model model)
    {
        Test(model, survey, survey, 1, withWholeWalks: true);
        return findings;
    }

    private void Test(Model model, Survey tuning, Survey unseen, int folds, bool withWholeWalks)
    {
        var episodes = new Episodes(unseen, walks, findings.PeriodSeconds);
        var settings = Tune(new Episodes(tuning, [], findings.PeriodSeconds));
        var clips = Windows(episodes, (WindowsPerKind + folds - 1) / folds);
        var scored = new ScoredWindow[clips.Length];
        Cores.Split(clips.Length, 16, (first, count) =>
        {
            var pass = new RecallPass(model.Detector.Network);
            var player = new ClipPlayer();
            var heard = new Clip(Window.MaxFrames);
            for (var n = first; n < first + count; n++)
            {
                var (kind, clip) = clips[n];
                float Score(int without)
                {
                    heard.CopyFrom(clip);
                    for (var frame = 0; frame < heard.Length && without >= 0; frame++)
                    {
                        heard[frame][without] = float.NaN;
                    }
                    heard.Keep(heard.IsHeard);
                    return Audition.Scores(heard, pass, player).LastOrDefault(Detector.NoEvidence) - model.Detector.Threshold;
                }
                scored[n] = new ScoredWindow(
                    kind.IsAttack,
                    [Score(-1), .. Baselines.All.Select((baseline, b) => baseline.Score(clip, settings[b]))],
                    [.. Enumerable.Range(0, clip.Receivers).Select(Score)]
                );
            }
        });
        findings.Windows.AddRange(scored);

        var replay = new Replay(model, survey.Receivers);
        var kinds = episodes.Kinds(EpisodeFrames).Concat(episodes.AddedKinds());
        foreach (var kind in kinds.SelectMany(kind => Enumerable.Repeat(kind, (EpisodesPerKind + folds - 1) / folds)))
        {
            var episode = episodes.Make(kind, EpisodeFrames, LeadInFrames, rng);
            var alert = replay.Play(episode, $"spliced example: {kind.Name}").FirstOrDefault();
            int? delay = alert is null ? null : Replay.FrameOf(alert, episode) + 1 - (kind.IsFromTheStart ? 0 : LeadInFrames);
            // An alert before the attack has caught nothing.
            delay = kind.IsAttack && delay < 1 ? null : delay;
            findings.Episodes.Add((kind.Name, kind.IsAttack, delay));
            findings.Example ??= kind.IsAttack && delay is not null ? alert : null;
        }
        foreach (var recording in withWholeWalks ? unseen.Positions.Concat(walks) : unseen.Positions)
        {
            findings.FalseAlerts.AddRange(replay.Play(recording));
            findings.HonestHours += recording.Count * recording.PeriodSeconds / 3600;
        }
    }

    private (EpisodeKind Kind, Clip Clip)[] Windows(Episodes episodes, int perKind) =>
        [
            .. episodes
                .Kinds(Window.MaxFrames)
                .SelectMany(kind =>
                    Enumerable.Range(0, perKind).Select(_ => (kind, episodes.Make(kind, Window.MaxFrames, 0, rng)))
                ),
        ];

    private float[] Tune(Episodes episodes)
    {
        var sides = Windows(episodes, TuningWindowsPerKind).ToLookup(each => each.Kind.IsAttack, each => each.Clip);
        return
        [
            .. Baselines.All.Select(baseline =>
                baseline.Settings.MaxBy(setting =>
                    Statistics.Auc(
                        [.. sides[false].Select(clip => baseline.Score(clip, setting))],
                        [.. sides[true].Select(clip => baseline.Score(clip, setting))]
                    )
                )
            ),
        ];
    }
}
