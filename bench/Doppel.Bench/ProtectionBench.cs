using Doppel.Detectors;
using Doppel.Numerics;
using Doppel.Pretrain;
using Doppel.Training.Episodes;

namespace Doppel.Bench;

/// <summary>
/// Whether the grades of protection mean what they say: attacks generated from real recordings, by the victim's grade just
/// before.
/// </summary>
internal static class ProtectionBench
{
    private const int AttacksPerFile = 800;

    public static void Run(Bench bench)
    {
        string[] files =
        [
            .. Directory.GetFiles(bench.Shared("life"), "*.csv.gz", SearchOption.AllDirectories).Order(),
            bench.Shared("sites/office-ble/check.csv"),
            bench.Shared("sites/building-wifi/check.csv"),
            bench.Shared("sites/garage-ble/walks.csv"),
        ];
        var sources =
            Array.ConvertAll(files, file => TrafficSampler.Of(BuiltInDetector.ReadSequences(file), augmentationRate: 0.5));
        foreach (var withCounts in (bool[])[false, true])
        {
            var bySite = sources
                .AsParallel()
                .AsOrdered()
                .Select(source => CatchTrials.Run(Model.Default.Detector, source, AttacksPerFile, withCounts, new Rng(0)))
                .ToArray();
            var witnesses = withCounts ? "with sequence numbers" : "by levels alone";
            var byTraining = files.Zip(bySite).ToLookup(site => IsTrainedOn(site.First), site => site.Second);
            AddRow("grades", $"Sites that were not trained on, {witnesses}", byTraining[false].SelectMany(trials => trials));
            AddRow("grades", $"Training sites, {witnesses}", byTraining[true].SelectMany(trials => trials));
            foreach (var (file, trials) in files.Zip(bySite).Where(_ => !withCounts))
            {
                AddRow("grades-by-site", $"{SiteOf(file)}, {Path.GetFileName(file).Split('.')[0]}", trials);
            }
        }
    }

    private static string SiteOf(string file) => Path.GetFileName(Path.GetDirectoryName(file))!;

    private static bool IsTrainedOn(string file) => BuiltInDetector.DataPaths.Any(path => SiteOf(path) == SiteOf(file));

    private static void AddRow(string table, string what, IEnumerable<CatchTrial> trials)
    {
        var byGrade = trials.ToLookup(trial => Protection.Of(trial.Coverage).Grade, trial => trial.IsCaught ? 1.0 : 0);
        string Cell(ProtectionGrade grade) =>
            byGrade.Contains(grade) ? $"{byGrade[grade].Average():0%} of {byGrade[grade].Count():N0}" : "–";
        Bench.Tables.Add(
            table,
            ["Attacks caught", "Well protected", "Weakly protected", "Not protected"],
            what,
            Cell(ProtectionGrade.Good),
            Cell(ProtectionGrade.Weak),
            Cell(ProtectionGrade.None)
        );
    }
}
