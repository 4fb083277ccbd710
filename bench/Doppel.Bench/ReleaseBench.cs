using Doppel.Numerics;

namespace Doppel.Bench;

/// <summary>
/// Whole processes against the last release, which is built from the repository's history. The two take turns, so that both meet
/// the same machine, and the medians are compared.
/// </summary>
internal static class ReleaseBench
{
    public const string Commit = "27817ba";
    private const int ServerSeconds = 30;

    public static void Run(Bench bench)
    {
        var released = Publish(bench);
        void Compare(string what, int turns, Func<string, double> secondsOf)
        {
            var seconds = Enumerable.Range(0, turns).Select(_ => (Ours: secondsOf(bench.Doppel), Theirs: secondsOf(released))).ToArray();
            var ours = Statistics.Quantile(seconds.Select(turn => (float)turn.Ours), 0.5);
            var theirs = Statistics.Quantile(seconds.Select(turn => (float)turn.Theirs), 0.5);
            var ratios = Array.ConvertAll(seconds, turn => turn.Theirs / turn.Ours);
            var range = $"{ratios.Min():0.00}x to {ratios.Max():0.00}x";
            Bench.Report(what, $"{ours:0.00} s; {Commit} {theirs:0.00} s; {theirs / ours:0.00}x (turns: {range})");
        }
        void CompareDetect(string what, string input) =>
            Compare($"detect, {what}", 7, doppel => bench.Process(1, doppel, "detect", input).Seconds);

        CompareDetect("the office's check.csv", bench.Shared("sites/office-ble/check.csv"));
        CompareDetect("a table of 180 identities", DetectBench.WriteTable(bench));
        CompareDetect("the flood ten times over", DetectBench.WriteFlood(bench));
        Compare($"serve, processor time under {ServerSeconds} s of load", 3, doppel =>
        {
            using var node = new Node(bench, doppel, []);
            new Load().Run([node], ServerSeconds, ServerBench.ReadingsPerSecond);
            return node.CpuSeconds;
        });
    }

    public static string Publish(Bench bench)
    {
        var source = Directory.CreateDirectory(bench["release"]).FullName;
        var script = $"git archive {Commit} | tar -x -C \"$0\" && dotnet publish \"$0/src/Doppel.Cli\" -c Release -o \"$0/out\"";
        var program = Path.Combine(source, "out", "doppel");
        if (!File.Exists(program))
        {
            bench.Process(1, "/bin/sh", "-c", script, source);
        }
        return program;
    }
}
