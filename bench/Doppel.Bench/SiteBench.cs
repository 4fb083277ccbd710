using System.Diagnostics;
using System.IO.Compression;
using System.IO.Hashing;
using System.Text;
using System.Text.Json.Nodes;
using Doppel.Server.Storage;

namespace Doppel.Bench;

/// <summary>What concerns a whole site, at a usual size and at ten times it, beside the last release.</summary>
internal static class SiteBench
{
    private const int Receivers = 6;
    private static readonly string Header = $"time,identity,{string.Join(',', Enumerable.Range(0, Receivers).Select(n => $"r{n}"))}\n";

    public static void Run(Bench bench)
    {
        var released = ReleaseBench.Publish(bench);
        void Compare(string what, int size, Func<string, int, string> measure)
        {
            foreach (var count in (int[])[size, 10 * size])
            {
                Bench.Report(string.Format(what, count), $"{measure(bench.Doppel, count)}; {ReleaseBench.Commit} {measure(released, count)}");
            }
        }
        Compare("posts, {0:N0} alerts open", 500, (doppel, count) => PostsWhileOpen(bench, doppel, count));
        Compare("{0:N0} fixed devices, 15% shift", 1200, (doppel, count) => Shift(bench, doppel, count));
        Compare("start on {0:N0} alerts of schema 2", 500, (doppel, count) => Migration(bench, doppel, count));
    }

    private static int MeanDbm(int place, int receiver) => -45 - (int)(XxHash32.HashToUInt32(BitConverter.GetBytes(place), receiver) % 35);

    /// <summary>A frame lies up to 2 dB from its place's levels.</summary>
    private static void AddRow(StringBuilder table, double second, int device, int place, Random noise, int firstDb = 0)
    {
        table.Append($"{1_700_000_000 + second:0.000},d{device}");
        for (var receiver = 0; receiver < Receivers; receiver++)
        {
            table.Append($",{MeanDbm(place, receiver) + noise.Next(-2, 3) + (receiver == 0 ? firstDb : 0)}");
        }
        table.Append('\n');
    }

    /// <summary>Once all are under attack, each device sends every two seconds, for half a minute.</summary>
    private static string PostsWhileOpen(Bench bench, string doppel, int devices)
    {
        const int PostsInARound = 20;
        using var node = new Node(bench, doppel, []);
        var noise = new Random(0);
        double Post(int round, int part)
        {
            var table = new StringBuilder(Header);
            for (var device = part * devices / PostsInARound; device < (part + 1) * devices / PostsInARound; device++)
            {
                AddRow(table, 2 * (round + ((double)device / devices)), device, round >= 20 && round % 2 == 1 ? -1 - (device % 9) : device, noise);
            }
            var clock = Stopwatch.StartNew();
            node.Http.PostAsync("/api/v1/readings", new StringContent($"{table}")).Result.Dispose();
            return clock.Elapsed.TotalMilliseconds;
        }
        List<double> waits = [];
        for (var post = 0; post < 65 * PostsInARound; post++)
        {
            var millis = Post(post / PostsInARound, post % PostsInARound);
            if (post >= 50 * PostsInARound)
            {
                waits.Add(millis);
                Thread.Sleep(Math.Max(0, 100 - (int)millis));
            }
        }
        return $"longest {waits.Max():0} ms, median {waits.Order().ElementAt(waits.Count / 2):0} ms ({node.Metric("doppel_alerts_total"):N0} alerts)";
    }

    /// <summary>The time of <c>detect</c> with the shift, and without it.</summary>
    private static string Shift(Bench bench, string doppel, int devices)
    {
        double Seconds(int shiftDb)
        {
            var table = new StringBuilder(Header);
            var noise = new Random(0);
            for (var frame = 0; frame < 110 * devices; frame++)
            {
                var (round, device) = Math.DivRem(frame, devices);
                AddRow(table, round + ((double)device / devices), device, device, noise, round >= 60 && device % 20 < 3 ? shiftDb : 0);
            }
            File.WriteAllText(bench["fixed.csv"], $"{table}");
            return bench.Process(1, doppel, "detect", bench["fixed.csv"], "--fixed", "*", "--format", "csv").Seconds;
        }
        return $"{Seconds(-15):0.0} s ({Seconds(0):0.0} s with no shift)";
    }

    /// <summary>The released store's first alert is copied under other identities, with attackers in 50 places.</summary>
    private static string Migration(Bench bench, string doppel, int alerts)
    {
        var folder = Directory.CreateDirectory(bench[Path.GetRandomFileName()]).FullName;
        using (var packed = new GZipStream(File.OpenRead("tests/Doppel.Tests/Fixtures/v2.db.gz"), CompressionMode.Decompress))
        using (var file = File.Create(Path.Combine(folder, SqliteDatabase.FileName)))
        {
            packed.CopyTo(file);
        }
        using (var store = SqliteDatabase.Existing(folder))
        {
            store.Write(sql =>
            {
                var senders = JsonNode.Parse(sql.Text($"SELECT senders FROM alerts WHERE id = 1")!)!;
                for (var n = 1; n <= alerts; n++)
                {
                    senders[1]!["levels"]!.AsArray().Index().ToList().ForEach(each => each.Item!["meanDbm"] = MeanDbm(n % 50, each.Index));
                    sql.Run(
                        $"""
                        INSERT INTO alerts (identity, kind, raised_ns, seen_ns, seen_ms, ended, state, stored_ms, changed_ms, body, senders)
                        SELECT {$"d{n}"}, kind, raised_ns + {n}, seen_ns, {DateTimeOffset.UtcNow}, 1, state, stored_ms, changed_ms, body,
                        {senders.ToJsonString()} FROM alerts WHERE id = 1
                        """
                    );
                }
            });
        }
        var clock = Stopwatch.StartNew();
        using var node = new Node(bench, doppel, [], folder);
        return $"{clock.Elapsed.TotalSeconds:0.0} s";
    }
}
