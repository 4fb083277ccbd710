namespace Doppel.Bench;

/// <summary>Whole processes against the first release, which is built from the repository's history.</summary>
internal static class ReleaseBench
{
    private const string Commit = "32e6f0b";
    private const int Turns = 5;

    public static void Run(Bench bench)
    {
        var source = Directory.CreateDirectory(bench["release"]).FullName;
        bench.Process(
            1,
            "/bin/sh",
            "-c",
            $"git archive {Commit} | tar -x -C \"$0\" && dotnet publish \"$0/src/Doppel.Cli\" -c Release -o \"$0/out\"",
            source
        );
        var released = Path.Combine(source, "out", "doppel");
        void Compare(string what, int turns, params string[] arguments)
        {
            // Taken alternately, so that both meet the same machine.
            var seconds = Enumerable
                .Range(0, turns)
                .Select(_ =>
                    (
                        Ours: bench.Process(1, [bench.Doppel, .. arguments]).Seconds,
                        Theirs: bench.Process(1, [released, .. arguments]).Seconds
                    )
                )
                .ToArray();
            var ours = seconds.Min(turn => turn.Ours);
            var theirs = seconds.Min(turn => turn.Theirs);
            Bench.Report(what, $"{ours:0.00} s; {Commit} {theirs:0.00} s; {theirs / ours:0.00}x");
        }
        Compare("detect, the office's check.csv", Turns, "detect", bench.Shared("sites/office-ble/check.csv"));
        string[] crowd = ["--devices", "180", "--minutes", "30", "--receivers", "12", "--positions", "1"];
        bench.Process(1, [bench.Doppel, "simulate", "-o", bench["crowd"], .. crowd]);
        Compare(
            $"detect, {File.ReadLines(bench["crowd/traffic.csv"]).Count() - 1:N0} frames of 180 identities",
            3,
            "detect",
            bench["crowd/traffic.csv"]
        );
        Compare("train, the office's survey", 2, "train", bench.Shared("sites/office-ble/survey.csv"), "-o", bench["model"]);
    }
}
