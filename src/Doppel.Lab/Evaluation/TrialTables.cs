using Doppel.Formats.Output;
using Doppel.Numerics;
using Doppel.Signals;

namespace Doppel.Lab.Evaluation;

/// <summary>One trial, and what Doppel made of it.</summary>
/// <param name="Kind">An attack's kind, <c>any_clone</c> or <c>decoy</c>.</param>
/// <param name="Episode">Its frames.</param>
/// <param name="Outcome">Its counts, each 0 or 1.</param>
internal sealed record StagedTrial(string Kind, Episode Episode, TrialCounts Outcome)
{
    public const string AnyClone = "any_clone",
        Decoy = "decoy";
}

/// <summary>Writes trials and their truth, so that another detector can be scored on the same cases.</summary>
internal static class TrialTables
{
    public static string[] FileNames => ["frames.csv", "trials.csv", "staged.csv"];

    public static void Write(string folder, IEnumerable<StagedTrial> all, ReceiverSet receivers, Rng rng)
    {
        // Neither a trial's name nor its place in the table may give its kind away.
        StagedTrial[] shuffled = [.. all];
        rng.Shuffle<StagedTrial>(shuffled);
        (string Name, StagedTrial Trial)[] trials = [.. shuffled.Select((trial, n) => ($"trial{n + 1}", trial))];
        var paths = Array.ConvertAll(FileNames, name => Path.Combine(folder, name));

        using var frames = new FramesTableWriter(receivers, writesOwnChannels: true);
        foreach (var (name, trial) in trials)
        {
            foreach (var frame in FramesOf(trial))
            {
                frames.Add(new Frame(frame.Header with { Identity = name, Position = null }, frame.Levels));
            }
            frames.EndRecording();
        }
        TextFile.Write(paths[0], frames.WriteTo);

        string[] header = ["identity", "kind", "attack", "victim", "alike", "doppel_alerted", "doppel_confirmed"];
        CsvWriter.WriteFile(paths[1], header, trials, (csv, each) => WriteTruth(csv.Text(each.Name), each.Trial));

        var staged = trials.SelectMany(each => StagedFrames(each.Trial), (each, frame) => (each.Name, Frame: frame));
        CsvWriter.WriteFile(paths[2], ["identity", "frame"], staged, (csv, row) => csv.Text(row.Name).Number(row.Frame));
    }

    /// <summary>Those that the detector was given.</summary>
    private static IEnumerable<OwnedFrame> FramesOf(StagedTrial trial) =>
        trial.Episode.Frames.Where(frame => frame.Levels.Length > 0);

    private static IEnumerable<int> StagedFrames(StagedTrial trial)
    {
        var recorded = trial.Episode.Recorded.ToHashSet(ReferenceEqualityComparer.Instance);
        return FramesOf(trial).Index().Where(each => !recorded.Contains(each.Item)).Select(each => each.Index);
    }

    private static void WriteTruth(CsvWriter csv, StagedTrial trial) =>
        csv.Text(trial.Kind)
            .Number(trial.Kind == StagedTrial.Decoy ? 0 : 1)
            .Text(trial.Episode.Frames[0].Identity)
            .Number(trial.Outcome.Alike)
            .Number(trial.Outcome.Alerted)
            .Number(trial.Outcome.Confirmed);
}
