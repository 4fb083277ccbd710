using System.Collections.Concurrent;
using Doppel.Numerics;
using Doppel.Recall;
using Doppel.Training.Episodes;

namespace Doppel.Training;

/// <summary>How long and how fast the recall network learns.</summary>
/// <param name="Steps">Updates of the weights.</param>
/// <param name="PeakRate">The highest learning rate.</param>
/// <param name="EpisodesPerShard">An even number; a step has <see cref="RecallTrainer.Shards"/> times as many.</param>
internal readonly record struct RecallCourse(int Steps, float PeakRate, int EpisodesPerShard = 4)
{
    /// <summary>As for <see cref="Director"/>.</summary>
    public double Variety { get; init; } = 1;

    public Func<Rng, Plot> Plots { get; init; } = Plot.Draw;

    /// <summary>As for <see cref="RecallGradient"/>.</summary>
    public float FaintGradient { get; init; }
}

/// <summary>Trains the recall network on staged episodes, each used once.</summary>
internal sealed class RecallTrainer
{
    /// <summary>A step's episodes are always dealt to this many shards, so the model does not depend on the number of cores.</summary>
    public const int Shards = 8;

    /// <summary>The loss covers an episode's last frames. Those before only fill its memory.</summary>
    private const int TapedFrames = 512;

    private readonly Tape tape = new(TapedFrames, Venues.MostReceivers);
    private readonly ClipPlayer player = new();
    private readonly RecallPass pass;

    public RecallTrainer(RecallNetwork network, float faintGradient = 0)
    {
        pass = new RecallPass(network, tape);
        Gradient = new RecallGradient(network, tape, faintGradient);
    }

    public RecallGradient Gradient { get; }

    /// <param name="network">What to train.</param>
    /// <param name="venue">Where the episodes come from.</param>
    /// <param name="course">How long and how fast.</param>
    /// <param name="rng">The dice.</param>
    /// <param name="progress">Takes the share that is done, and the step's mean loss.</param>
    public static void Train(
        RecallNetwork network,
        Venue venue,
        RecallCourse course,
        Rng rng,
        Action<double, float>? progress = null
    )
    {
        var optimiser = new Muon(
            network.Network,
            network.Layers.Where(layer => layer != network.Verdict).Select(layer => layer.Dense)
        );
        var trainers = Enumerable
            .Range(0, Math.Min(Shards, Environment.ProcessorCount))
            .Select(_ => new RecallTrainer(network, course.FaintGradient))
            .ToArray();
        var directors = Array.ConvertAll(trainers, _ => new Director(course.Variety, course.Plots));
        var lessons = Enumerable
            .Range(0, Shards)
            .Select(_ => new Lesson(course.EpisodesPerShard, network.Network.NewVector(), rng.Fork()))
            .ToArray();
        var total = network.Network.NewVector();
        var perEpisode = 1f / (Shards * course.EpisodesPerShard);
        Array.ForEach(lessons, lesson => lesson.Prepare(directors[0], venue));
        for (var step = 0; step < course.Steps; step++)
        {
            Array.ForEach(lessons, lesson => lesson.Advance());
            // The longest go first, and staging, which is quick, fills the time in which a core would wait for the others.
            var unstudied = new ConcurrentQueue<Lesson>(lessons.OrderByDescending(lesson => lesson.Frames));
            var unprepared = new ConcurrentQueue<Lesson>(lessons);
            Cores.For(trainers.Length, core =>
            {
                while (unstudied.TryDequeue(out var lesson))
                {
                    trainers[core].Study(lesson);
                }
                while (unprepared.TryDequeue(out var lesson))
                {
                    lesson.Prepare(directors[core], venue);
                }
            });
            foreach (var lesson in lessons)
            {
                Kernels.Best.AddScaled(lesson.Gradients[0], perEpisode, total[0]);
            }
            optimiser.Step(total, Adam.OneCycle(step, course.Steps, course.PeakRate));
            network.Refresh();
            progress?.Invoke((step + 1.0) / course.Steps, lessons.Sum(lesson => lesson.Loss) * perEpisode);
        }
    }

    /// <summary>Adds one episode to <see cref="Gradient"/>, and returns its loss.</summary>
    public float Study(Clip episode)
    {
        var profile = new Profile();
        var untaped = Math.Max(0, episode.Length - TapedFrames);
        for (var frame = 0; frame < episode.Length; frame++)
        {
            pass.Judge(profile, player.FrameOf(episode, frame), Math.Max(0, frame - untaped));
        }
        var taped = episode.Length - untaped;
        var loss = RecallLoss.Differentiate(episode, tape.Verdicts.RowRange(0, taped), Gradient.OfVerdicts.RowRange(0, taped));
        Gradient.Add(taped);
        return loss;
    }

    /// <summary>Gives a lesson its loss and its gradients.</summary>
    public void Study(Lesson lesson)
    {
        lesson.Loss = lesson.Episodes.Sum(Study);
        Gradient.MoveTo(lesson.Gradients);
    }
}
