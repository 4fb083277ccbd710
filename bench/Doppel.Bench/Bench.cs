using System.Diagnostics;

namespace Doppel.Bench;

/// <summary>One finished process.</summary>
internal sealed record Measured(double Seconds, double PeakMegabytes, string Output);

/// <summary>What the benchmarks share: the program, the data, a scratch folder, and ways to measure.</summary>
internal sealed class Bench(string doppel, string shared) : IDisposable
{
    private readonly string folder = Directory.CreateTempSubdirectory("doppel-bench-").FullName;

    public static string Processor =>
        File.ReadLines("/proc/cpuinfo")
            .FirstOrDefault(line => line.StartsWith("model name", StringComparison.Ordinal))
            ?.Split(':')[1]
            .Trim()
        ?? "unknown processor";

    public string Doppel => doppel;

    public string this[string name] => Path.Combine(folder, name);

    /// <summary>Those of the benchmark that is running.</summary>
    public static FigureTables Tables { get; set; } = new("");

    public static void Report(string what, string figures) => Tables.Add(what, figures);

    /// <summary>
    /// Seconds for one call of each piece of work: the best of several turns, taken alternately so that all meet the same
    /// machine.
    /// </summary>
    public static double[] Race(params Action[] works)
    {
        var best = Array.ConvertAll(works, _ => double.MaxValue);
        for (var turn = 0; turn < 8 * works.Length; turn++)
        {
            // Lets the last one's threads stop spinning.
            Thread.Sleep(60);
            var clock = Stopwatch.StartNew();
            var calls = 0;
            for (; clock.ElapsedMilliseconds < 200; calls++)
            {
                works[turn % works.Length]();
            }
            best[turn % works.Length] = Math.Min(best[turn % works.Length], clock.Elapsed.TotalSeconds / calls);
        }
        return best;
    }

    public string Shared(string path) => Path.Combine(shared, path);

    /// <summary>The fastest of a few runs of a whole process, under GNU time, its output going to a file.</summary>
    public Measured Process(int runs, params string[] command) =>
        Enumerable
            .Range(0, runs)
            .Select(_ =>
            {
                var clock = Stopwatch.StartNew();
                using var process = System.Diagnostics.Process.Start(
                    "/bin/sh",
                    ["-c", "/usr/bin/time -f %M -o \"$0.peak\" \"$@\" >\"$0.out\" 2>\"$0.err\"", this["run"], .. command]
                );
                process.WaitForExit();
                return process.ExitCode == 0
                    ? new Measured(
                        clock.Elapsed.TotalSeconds,
                        double.Parse(File.ReadAllText(this["run.peak"])) / 1024,
                        string.Join('\n', File.ReadLines(this["run.out"]).Take(100))
                    )
                    : throw new InvalidOperationException($"{command[0]} failed: {File.ReadAllText(this["run.err"])}");
            })
            .MinBy(run => run.Seconds)!;

    public void Dispose() => Directory.Delete(folder, recursive: true);
}
