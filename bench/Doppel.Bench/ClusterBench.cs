using System.Diagnostics;
using Doppel.Cluster;

namespace Doppel.Bench;

/// <summary>
/// The processor time of a reading in three nodes against one process, under the same load, and how evenly the work is spread.
/// </summary>
internal static class ClusterBench
{
    private const int ReadingsPerSecond = 200_000,
        Seconds = 20;

    public static void Run(Bench bench)
    {
        var alone = Cost([new Node(bench)]).Microseconds;
        var redisPort = Node.FreePort();
        var storePort = Node.FreePort();
        var programs = Directory.GetDirectories("/usr/lib/postgresql")[^1] + "/bin";
        var folder = Directory.CreateTempSubdirectory("doppel-postgres-");
        // PostgreSQL refuses to run as root.
        void Postgres(string program, params string[] arguments) =>
            bench.Process(
                1,
                [
                    .. Environment.IsPrivilegedProcess ? ["runuser", "-u", "postgres", "--"] : Array.Empty<string>(),
                    $"{programs}/{program}",
                    "-D",
                    $"{folder}/data",
                    .. arguments,
                ]
            );
        if (Environment.IsPrivilegedProcess)
        {
            bench.Process(1, "chown", "postgres", folder.FullName);
        }
        Postgres("initdb", "--auth=trust", "--username=doppel", "--encoding=UTF8", "--no-locale");
        Postgres(
            "pg_ctl",
            "start",
            "--wait",
            "--log",
            $"{folder}/log",
            "-o",
            $"-p {storePort} -c listen_addresses=127.0.0.1 -k {folder}"
        );
        using var redis = Process.Start(
            "redis-server",
            ["--port", $"{redisPort}", "--bind", "127.0.0.1", "--save", "", "--logfile", bench["redis.log"]]
        );
        try
        {
            var (cluster, shares) = Cost([
                .. Enumerable
                    .Range(0, 3)
                    .Select(_ => new Node(
                        bench,
                        "--cluster",
                        $"redis://127.0.0.1:{redisPort}",
                        "--store",
                        $"postgres://doppel@127.0.0.1:{storePort}/postgres",
                        "--silo-port",
                        $"{Node.FreePort()}"
                    )),
            ]);
            Bench.Report(
                "processor time of a reading",
                $"{cluster:0.00} us in three nodes; {alone:0.00} us in one process; {cluster / alone:0.00}x"
            );
            Bench.Report("each node's share of the frames", string.Join(", ", shares.Select(share => $"{100 * share:0}%")));
        }
        finally
        {
            redis.Kill();
            Postgres("pg_ctl", "stop", "--mode=immediate");
            folder.Delete(recursive: true);
        }
        foreach (var identities in (int[])[Load.Identities, 1_000_000])
        {
            var busiest = Enumerable.Range(0, identities).CountBy(n => ShardMap.ShardOf(Load.Name(n))).Max(shard => shard.Value);
            Bench.Report(
                $"busiest shard of {identities:N0} identities",
                $"{(double)busiest * ShardMap.Shards / identities:0.00} times the mean"
            );
        }
    }

    /// <summary>Measured once the windows are full and the code is compiled.</summary>
    private static (double Microseconds, double[] Shares) Cost(Node[] nodes)
    {
        try
        {
            var load = new Load();
            load.Run(nodes, Seconds, ReadingsPerSecond);
            var before = nodes.Sum(node => node.CpuSeconds);
            load.Run(nodes, Seconds, ReadingsPerSecond);
            var seconds = nodes.Sum(node => node.CpuSeconds) - before;
            var frames = Array.ConvertAll(nodes, node => node.Metric("doppel_frames_total"));
            return (1e6 * seconds / Seconds / ReadingsPerSecond, Array.ConvertAll(frames, count => count / frames.Sum()));
        }
        finally
        {
            Array.ForEach(nodes, node => node.Dispose());
        }
    }
}
