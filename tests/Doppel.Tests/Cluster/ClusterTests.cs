using System.Diagnostics;
using Doppel.Cluster;
using Doppel.Tests.Server;

namespace Doppel.Tests.Cluster;

/// <summary>
/// Real processes, with a PostgreSQL and a Redis of their own. They run alone, since a starved node would be taken for dead.
/// </summary>
[CollectionDefinition(DisableParallelization = true), Collection(typeof(ClusterTests))]
[Slow]
public sealed class ClusterTests : IDisposable
{
    private const int NewVictims = 24;

    private readonly Scratch scratch = new();
    private readonly List<IDisposable> running = [];
    private readonly List<(Api Api, ChildProcess Process)> nodes = [];
    private readonly int redisPort = Api.FreePort();
    private string store,
        maxWait = "10";
    private string[] flags = [];
    private ChildProcess redis;
    private int rounds,
        victims;

    public void Dispose()
    {
        Enumerable.Reverse(running).ToList().ForEach(each => each.Dispose());
        scratch.Dispose();
    }

    [Fact]
    public void Shards_spread_evenly_and_few_move_when_a_node_joins()
    {
        var three = ShardMap.Assign(["a", "b", "c"], name => name);
        var four = ShardMap.Assign(["d", "c", "b", "a"], name => name);
        Assert.All(three.CountBy(node => node), load => Assert.InRange(load.Value, 20, 22));
        Assert.InRange(three.Zip(four).Count(shard => shard.First != shard.Second), 16, 28);
    }

    [Fact]
    public async Task A_cluster_agrees_with_a_file_on_seeded_sites_and_real_attacks()
    {
        flags = ["--fixed", Agreement.Fixed];
        maxWait = "1";
        await StartCluster(Postgres.Shared, size: 2);
        foreach (var (seed, receivers) in new[] { (1, 1), (2, 4), (3, 12) })
        {
            await Agreement.Check(nodes[seed % 2].Api, scratch.Write("site.csv", Agreement.Site(seed, receivers)));
        }
        foreach (var (n, name) in Agreement.RealAttacks.Select(row => row.Data).Index())
        {
            var table = Agreement.Shifted(Needs.Shared($"air/{name}.pcap.gz"), days: 10 + n);
            await Agreement.Check(nodes[n % 2].Api, scratch.Write($"{name}.csv", table));
        }
    }

    [Fact]
    public async Task A_flood_whose_addresses_are_spread_over_all_shards_is_one_incident()
    {
        maxWait = "1";
        await StartCluster(Postgres.Shared, size: 2);
        await FloodStoreTests.FloodWithName(nodes[0].Api);
    }

    [Fact]
    public async Task Three_nodes_fed_in_turn_give_the_alerts_of_detect_and_agree_on_settings_and_clocks()
    {
        await StartCluster(Postgres.Shared);
        foreach (
            var (n, batch) in IngestTests.Readings(Simulated.File("traffic.csv")).Chunk(1000).Select(IngestTests.Csv).Index()
        )
        {
            await nodes[n % 3].Api.Post(batch);
            Assert.True((bool)(await nodes[(n + 1) % 3].Api.Post(batch))["duplicate"]);
        }
        await Task.WhenAll(
            nodes.Select(node => node.Api.HasAlerts(Api.Detected(Simulated.File("traffic.csv"))))
        );

        Assert.Contains("right column", (await nodes[0].Api.Try("POST", "readings", IngestLimitTests.NewReceivers(0, 300))).Text);
        Assert.DoesNotContain("\"r299\"", (await nodes[1].Api.Try("GET", "receivers")).Text);

        var viewer = await nodes[0].Api.NewToken("viewer");
        await nodes[1].Api.Call("POST", "models/wifi/activate");
        await nodes[0].Api.Call("PUT", "identities", new { identity = "mast", @fixed = true });
        await Api.Eventually(async () =>
            Assert.Equal("wifi", (string)(await nodes[2].Api.As(viewer).Call("GET", "status"))["model"])
        );
        await Api.Eventually(async () =>
            Assert.True((bool)Assert.Single(await nodes[2].Api.Items("identities?search=mast"))["fixed"])
        );

        var second = 0;
        await Api.Eventually(async () =>
        {
            second++;
            await nodes[0]
                .Api.Post(
                    "time,identity,receiver,rssi,frame\n"
                        + string.Concat(
                            Enumerable
                                .Range(0, 40)
                                .Select(n => $"{second}.1,i{n},early,-50,{second}\n{second}.8,i{n},late,-60,{second}\n")
                        )
                );
            foreach (var (api, _) in nodes)
            {
                var offsets = (await api.Items("receivers")).ToDictionary(
                    each => (string)each["name"],
                    each => (double?)each["clockOffsetSeconds"]
                );
                Assert.Equal(0.7, offsets["late"].Value - offsets["early"].Value, 0.001);
            }
        });
    }

    [Fact]
    public async Task Two_attackers_whose_victims_are_on_all_nodes_are_two_incidents_and_two_chat_messages()
    {
        var table = scratch.Write("bursts.csv", Bursts.TwoAttackers(seed: 1));
        var slack = DisposeLater(new MockWebhook { WantsSignature = false });
        flags = ["--slack", slack.Url];
        await StartCluster(Postgres.Shared, size: 2);
        await nodes[0].Api.Call("POST", "models/ble/activate");

        IngestTests.Send(nodes[0].Api.Url, table).Succeeds();

        await Bursts.AreTwoIncidents(nodes[1].Api, slack);
    }

    [Fact]
    public async Task Type_rate_protection_networks_and_receivers_faults_cross_nodes()
    {
        await StartCluster(Postgres.Shared);
        await nodes[0].Api.Call("POST", "models/wifi/activate");
        foreach (var (api, _) in nodes)
        {
            await Api.Eventually(async () => Assert.Equal("wifi", (string)(await api.Call("GET", "status"))["model"]));
        }
        var table = scratch.Write("frames.csv", SensorTests.BeamformedTable("ap"));
        IngestTests.Send(nodes[0].Api.Url, table).Succeeds();
        await SensorTests.HasOnlyTheForgedBeacons(nodes[1].Api, table);

        var rows = Enumerable.Range(0, 200).Select(n => $"{1_700_000_100 + n},tag,-{50 + (n % 3)},-70\n");
        await nodes[1].Api.Post($"time,identity,a,frozen\n{string.Concat(rows)}");
        foreach (var (api, _) in nodes)
        {
            await Api.Eventually(async () =>
            {
                var tag = Assert.Single(await api.Items("identities?search=tag&order=protection"));
                Assert.Equal("one receiver", (string)tag["weakness"]);
                Assert.Contains(await api.Items("receivers"), each => $"{each["name"]} {each["health"]}" == "frozen stuck");
            });
        }

        await NetworkTests.ProtectAndDeclare(changed: nodes[0].Api, asked: nodes[2].Api);
    }

    [Fact]
    public async Task Attacks_keep_their_one_alert_through_a_kill_a_join_and_a_restart_of_the_database()
    {
        var postgres = DisposeLater(new Postgres());
        await StartCluster(postgres);
        await AttackOnceMore("the start");
        // These are more frames than it takes to end an alert that no longer shows.
        for (var round = 0; round < 4; round++)
        {
            Send();
        }

        nodes[2].Process.Dispose();
        await AttackOnceMore("kill -9");

        await Join();
        await AttackOnceMore("a join");
        await Api.Eventually(async () =>
        {
            await Task.Delay(1000, TestContext.Current.CancellationToken);
            Send();
            Assert.Matches(@"(?m)^doppel_frames_total(\{.*\})? [1-9]", (await nodes[3].Api.Try("GET", "/metrics")).Text);
        });

        postgres.Stop();
        victims += NewVictims;
        Send();
        postgres.Start();
        await AttackOnceMore("a restart of PostgreSQL");
    }

    [Fact]
    public async Task A_node_that_cannot_reach_the_store_keeps_its_shards_until_their_alerts_are_stored()
    {
        var user = $"node{Guid.NewGuid():N}";
        Postgres.Shared.Execute($"CREATE ROLE {user} SUPERUSER LOGIN");
        await StartRedis();
        var database = Postgres.Shared.NewDatabase();
        store = new UriBuilder(database) { UserName = user }.ToString();
        await Join();
        await Settled();

        Postgres.Shared.Execute($"ALTER ROLE {user} NOLOGIN");
        Postgres.Shared.Execute($"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = '{user}'");
        victims += NewVictims;
        Send();
        store = database;
        await Join();
        for (var second = 0; second < 6; second++)
        {
            await Task.Delay(1000, TestContext.Current.CancellationToken);
            Send();
        }

        Postgres.Shared.Execute($"ALTER ROLE {user} LOGIN");
        await Settled();
        await AttackOnceMore("the store's return");
    }

    [Fact]
    public async Task Homes_move_with_their_shards_a_brokers_reports_count_once_and_a_split_is_announced()
    {
        var port = Api.FreePort();
        var settings = scratch.Write("broker.conf", $"listener {port} 127.0.0.1\nallow_anonymous true\n");
        DisposeLater(await new ChildProcess(Needs.Program("mosquitto"), "-c", settings).WaitForOutput("running"));
        flags = ["--fixed", "*", "--mqtt-broker", $"mqtt://127.0.0.1:{port}"];
        await StartCluster(Postgres.Shared, size: 1);
        var frames = Simulated.Frames("a".Times(80) + "b".Times(60));
        string Table(Range part) =>
            Simulated.Table(
                frames[part].SelectMany(frame => Enumerable.Range(0, 12).Select(n => frame.With(identity: $"mast{n}")))
            );
        await nodes[0].Api.Post(Table(..80));
        await Join();
        await Settled();
        await nodes[1].Api.Post(Table(80..));
        await Api.Eventually(async () =>
            Assert.Equal(12, (await nodes[0].Api.Items("alerts")).Count(each => (string)each["kind"] == "displaced"))
        );
        Assert.Contains("db3:keys=", Run.Program(Needs.Program("redis-cli"), "-p", $"{redisPort}", "info", "keyspace").Out);

        await Task.WhenAll(nodes.Select(node => node.Process.WaitForOutput("subscribed")));
        foreach (var room in new[] { "porch", "porch", "porch", "last" })
        {
            string[] report = ["-t", $"espresense/devices/tag/{room}", "-m", """{"id":"tag","rssi":-60}"""];
            Run.Program(Needs.Program("mosquitto_pub"), ["-h", "127.0.0.1", "-p", $"{port}", "-q", "1", .. report]).Succeeds();
        }
        await Api.Eventually(async () => Assert.Contains("\"last\"", (await nodes[1].Api.Try("GET", "receivers")).Text));
        Assert.Equal(3, (int)(await nodes[1].Api.Items("receivers")).Single(each => (string)each["name"] == "porch")["readings"]);

        redis.Dispose();
        await StartRedis();
        await Join();
        await nodes[2].Api.HasHealth(null, "The cluster is split");
        await nodes[0].Api.HasHealth(null, "The cluster is split");
    }

    [Fact]
    public async Task A_changed_receiver_and_leads_are_found_across_shards_and_an_ignored_receiver_is_left_out_on_all()
    {
        Needs.Shared("sites/office-ble/check.csv");
        flags = ["--fixed", "fixed*"];
        await StartCluster(Postgres.Shared, size: 2);
        await nodes[1].Api.Call("POST", "models/ble/activate");
        await ChangedReceiverTests.LoseGainThenMove(nodes[1].Api);
        await LeadTests.NameTheAttackersOwnIdentity(nodes[1].Api);
        await ReceiverTests.LeaveOutAndTakeBack(nodes[0].Api, nodes[1].Api);
    }

    private TPart DisposeLater<TPart>(TPart part)
        where TPart : IDisposable
    {
        running.Add(part);
        return part;
    }

    private async Task StartRedis() =>
        redis = DisposeLater(
            await new ChildProcess(
                Needs.Program("redis-server"),
                "--port",
                $"{redisPort}",
                "--bind",
                "127.0.0.1",
                "--save",
                "",
                "--dir",
                scratch.Folder
            ).WaitForOutput("Ready to accept")
        );

    private async Task StartCluster(Postgres postgres, int size = 3)
    {
        await StartRedis();
        store = postgres.NewDatabase();
        for (var node = 0; node < size; node++)
        {
            await Join();
        }
        await Settled();
    }

    /// <summary>Asks the node's own regular checks, so that the question wakes no shard while the node is joining.</summary>
    private async Task Settled()
    {
        await Api.Eventually(async () => Assert.Contains("doppel_health", (await nodes[^1].Api.Try("GET", "/metrics")).Text));
        await Api.Eventually(async () => Assert.DoesNotMatch("shards|split", (await nodes[^1].Api.Try("GET", "health")).Text));
    }

    private async Task Join()
    {
        var api = new Api($"http://127.0.0.1:{Api.FreePort()}");
        string[] own = ["--data", scratch[$"node{nodes.Count}"], "--urls", api.Url, "--silo-port", $"{Api.FreePort()}"];
        string[] common =
        [
            "--cluster",
            $"redis://127.0.0.1:{redisPort}/3",
            "--store",
            store,
            "--max-wait",
            maxWait,
        ];
        nodes.Add((api, DisposeLater(await ChildProcess.Serve([.. own, .. common, .. flags]))));
    }

    /// <summary>
    /// Begins new attacks, and carries on all of them until each has exactly one alert. A shard that moves meanwhile must refill
    /// its windows.
    /// </summary>
    private async Task AttackOnceMore(string after)
    {
        var clock = Stopwatch.StartNew();
        victims += NewVictims;
        var alerts = Array.Empty<System.Text.Json.Nodes.JsonNode>();
        await Api.Eventually(async () =>
            Assert.Empty(
                Send()
                    .Except(
                        (alerts = await nodes[1].Api.Items("alerts?limit=1000&evidence=false")).Select(alert =>
                            (string)alert["identity"]
                        )
                    )
            )
        );
        var doubled = alerts.GroupBy(alert => (string)alert["identity"]).FirstOrDefault(same => same.Count() > 1);
        var times = doubled?.Select(alert => $"{alert["identity"]} {alert["time"]} to {alert["end"]}, stored {alert["stored"]}");
        Assert.True(doubled is null, $"after {after}, round {rounds}: {string.Join('\n', times ?? [])}");
        Assert.All(alerts, alert => Assert.Null(alert["end"]));
        TestContext.Current.SendDiagnosticMessage($"new attacks were stored {clock.Elapsed.TotalSeconds:0.0} s after {after}");
    }

    /// <summary>
    /// Sends the next 15 seconds of every attack, and returns their victims. The forger keeps a pace of its own, so that a shard that
    /// first hears both senders at once keeps the alert open for any number of rounds.
    /// </summary>
    private string[] Send()
    {
        string[] names = [.. Enumerable.Range(0, victims).Select(n => $"victim{n}")];
        rounds++;
        var own = Simulated.Frames("a".Times(30 * rounds), periodSeconds: 0.5)[^30..];
        var forged = Simulated.Frames("b".Times(22 * rounds), periodSeconds: 15.0 / 22)[^22..];
        var frames = own.Concat(forged.Select(frame => frame.With(frame.TimeNanos + 155_000_000))).OrderBy(frame => frame.TimeNanos);
        IngestTests
            .Send(
                nodes[0].Api.Url,
                scratch.Write(
                    "round.csv",
                    Simulated.Table(frames.SelectMany(frame => names.Select(name => frame.With(identity: name))))
                )
            )
            .Succeeds();
        return names;
    }
}
