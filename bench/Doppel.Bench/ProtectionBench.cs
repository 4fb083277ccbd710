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
            var witnesses = withCounts ? "with counts" : "levels alone";
            Bench.Report($"all sites, {witnesses}", Describe(bySite.SelectMany(trials => trials)));
            foreach (var (file, trials) in files.Zip(bySite).Where(_ => !withCounts))
            {
                Bench.Report(Path.GetFileName(Path.GetDirectoryName(file))!, Describe(trials));
            }
        }
    }

    private static string Describe(IEnumerable<CatchTrial> trials) =>
        string.Join(
            "; ",
            from trial in trials
            let protection = Protection.Of(trial.Coverage)
            group trial by (protection.Grade, protection.Name) into alike
            orderby alike.Key.Grade descending
            select $"{alike.Key.Name} {100 * alike.Average(trial => trial.IsCaught ? 1.0 : 0):0}% of {alike.Count():N0} caught"
        );
}
