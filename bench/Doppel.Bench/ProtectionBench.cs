using Doppel.Lab.BuiltIn;
using Doppel.Numerics;
using Doppel.Recall;
using Doppel.Signals;
using Doppel.Training;
using Doppel.Training.Episodes;
using Doppel.Watching;

namespace Doppel.Bench;

/// <summary>
/// Whether the grades of protection mean what they say: attacks staged on real recordings, by the victim's grade just before.
/// </summary>
internal static class ProtectionBench
{
    private const int EpisodesPerFile = 1500;

    public static void Run(Bench bench)
    {
        string[] files =
        [
            .. Directory.GetFiles(bench.Shared("life"), "*.csv.gz", SearchOption.AllDirectories).Order(),
            bench.Shared("sites/office-ble/check.csv"),
            bench.Shared("sites/building-wifi/check.csv"),
            bench.Shared("sites/garage-ble/walks.csv"),
        ];
        var outcomes = files.AsParallel().SelectMany(Attack).ToArray();
        foreach (
            var group in outcomes
                .GroupBy(each => each.Protection)
                .OrderByDescending(group => (group.Key.Grade, -(int)group.Key.Causes))
        )
        {
            Bench.Report(
                $"{group.Key.Name} {group.Key.Why}",
                $"{100 * group.Average(each => each.IsCaught ? 1.0 : 0):0}% of {group.Count():N0} caught"
            );
        }
    }

    private static List<(Protection Protection, bool IsCaught)> Attack(string file)
    {
        var venue = RecordedCast.Of(BuiltInDetector.ReadClips(file), variety: 0.5);
        var director = new Director(variety: 0, Plot.Draw);
        var receivers = new ReceiverSet(Enumerable.Range(0, Venues.MostReceivers).Select(number => $"r{number}"));
        var alerts = 0;
        var judge = new Judge(Model.Default, new WatchOptions(), receivers, new JudgeListener { AlertRaised = _ => alerts++ });
        var player = new ClipPlayer();
        var rng = new Rng(0);
        var outcomes = new List<(Protection, bool)>();
        void Play(Clip clip, int first, int end)
        {
            for (var frame = first; frame < end; frame++)
            {
                judge.Add(player.FrameOf(clip, frame));
            }
        }
        while (outcomes.Count < EpisodesPerFile)
        {
            if (
                director.TryAttack(venue, rng)
                && Array.IndexOf(director.Episode.FromAttacker, true) is >= Detector.FramesToJudge and var onset
            )
            {
                Play(director.Episode, 0, onset);
                var protection = judge.Tracks.Single().ProtectionAt(receivers);
                alerts = 0;
                Play(director.Episode, onset, director.Episode.Length);
                outcomes.Add((protection, alerts > 0));
                judge.Finish();
            }
        }
        return outcomes;
    }
}
