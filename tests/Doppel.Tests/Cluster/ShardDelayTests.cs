using Doppel.Cluster;
using Doppel.Formats.Batches;
using Doppel.Server.Pipeline;
using Doppel.Signals;
using Doppel.Sites;
using static Doppel.Tests.Cli.ImpostorTests;
using static Doppel.Tests.Support.WifiCaptures;

namespace Doppel.Tests.Cluster;

/// <summary>A busy node's shards judge their parts of a batch some rounds after the other nodes' shards.</summary>
public class ShardDelayTests
{
    private const string Twin = "de:ad:00:00:00:01";
    private const int Shards = 16;

    [Fact]
    public async Task However_late_some_shards_are_no_address_of_a_flood_gets_an_alert_of_its_own()
    {
        await using var server = await TestServer.Start();
        await server.Api.Call("PUT", "networks", new { name = "lobby", accessPoints = (string[])[Mine] });
        for (var seed = 0; seed < 30; seed++)
        {
            var alone = await ImpostorsOfNoFlood(server.Part<ShardServices>(), new Random(seed));
            Assert.Equal($"seed {seed}: {Twin}", $"seed {seed}: {string.Join(' ', alone)}");
        }
    }

    /// <summary>Decoys that begin within two seconds and last for up to ten, and a twin from another place.</summary>
    private static Reading[] Attack(Random rng)
    {
        var decoys = Enumerable
            .Range(0, 60)
            .SelectMany(n => Beacons($"fe:ee:11:22:33:{n:x2}", "lobby", rng.Next(5, 100), fromSecond: 100 + rng.Next(2)));
        return [.. Inputs.Readings(Merged(decoys, Beacons(Twin, "lobby", 50, fromSecond: 105, dbm: -75)))];
    }

    private static async Task<HashSet<string>> ImpostorsOfNoFlood(ShardServices services, Random rng)
    {
        var time = new ManualTime();
        services = services with { Options = services.Options with { Time = time } };
        var shards = Enumerable.Range(0, Shards).Select(_ => new Shard(services, _ => true, isInCluster: true)).ToArray();
        await Task.WhenAll(shards.Select(shard => shard.Loaded));
        var stage = new SiteStage();
        var round = 0;
        HashSet<string> alone = [];
        void RunRound(int busyShards)
        {
            time.Elapsed += TimeSpan.FromSeconds(1);
            Array.ForEach(shards[busyShards..], shard => shard.Advance());
            var question = stage.Ask(++round, InputState.Live);
            alone.UnionWith(question.Impostors.Where(verdict => !verdict.IsOfFlood).Select(verdict => verdict.Identity));
            stage.Take(question, Array.ConvertAll(shards, shard => shard.Answer(question)), TimeSpan.FromSeconds(1));
        }

        foreach (var readings in Attack(rng).Chunk(rng.Next(100, 4000)))
        {
            var batch = ReadingBatch.Of(readings, ["hall"]);
            var parts = batch.Readings.ToLookup(reading => ShardMap.ShardOf(reading.Identity) % Shards);
            foreach (var (n, shard) in shards.Index())
            {
                shard.Add(batch with { Readings = parts[n].ToArray() }, id: null);
            }
            var busyShards = rng.Next(Shards);
            for (var late = rng.Next(8); late > 0; late--)
            {
                RunRound(busyShards);
            }
        }
        for (var after = 0; after < 30; after++)
        {
            RunRound(busyShards: 0);
        }
        return alone;
    }

    private sealed class ManualTime : TimeProvider
    {
        public TimeSpan Elapsed { get; set; }

        public override long TimestampFrequency => TimeSpan.TicksPerSecond;

        public override long GetTimestamp() => Elapsed.Ticks;
    }
}
