using System.Text.Json.Nodes;
using Doppel.Server.Alerting;
using Doppel.Server.Storage;

namespace Doppel.Tests.Server;

public class DurabilityTests
{
    private static readonly int Kills = int.Parse(Environment.GetEnvironmentVariable("DOPPEL_KILLS") ?? "10");

    [Fact, Slow]
    public async Task Kills_under_load_lose_nothing_that_was_shown_and_every_notification_arrives()
    {
        using var scratch = new Scratch();
        using var inbox = new MockWebhook();
        var api = new Api($"http://127.0.0.1:{Api.FreePort()}");
        var shown = new Dictionary<long, string>();
        var shownIncidents = new HashSet<(long Alert, long Incident)>();
        var rng = new Random(1);
        var sent = 0;
        // An attack from a place of its own, or long after the others, begins an incident. The rest join one.
        string Attack(int number) =>
            Simulated.Table(
                Simulated.Frames("a".Times(20) + "abbabaab".Times(6).Replace('b', "bcd"[number % 3]), $"victim{number}"),
                laterSeconds: number / 6 * 3600
            );
        Task<ChildProcess> Start() =>
            ChildProcess.Serve("--data", scratch["data"], "--urls", api.Url, "--webhook", inbox.Url);
        async Task Load(TaskCompletionSource flowing)
        {
            while (true)
            {
                await api.Post(Attack(++sent));
                foreach (var alert in await api.Items("alerts?limit=3&evidence=false"))
                {
                    shown.TryAdd((long)alert["id"], null);
                    shownIncidents.Add(((long)alert["id"], (long)alert["incident"]));
                }
                shown[shown.Keys.Max()] = (string)
                    (await api.Call("PUT", $"alerts/{shown.Keys.Max()}/state", new { state = "acknowledged" }))["state"];
                flowing.TrySetResult();
            }
        }
        for (var kill = 0; kill < Kills; kill++)
        {
            Task load;
            using (await Start())
            {
                var flowing = new TaskCompletionSource();
                await await Task.WhenAny(flowing.Task, load = Load(flowing));
                await Task.Delay(rng.Next(300), TestContext.Current.CancellationToken);
            }
            await Assert.ThrowsAnyAsync<Exception>(() => load);
        }

        using var last = await Start();
        var stored = (await All(api, "alerts?evidence=false&limit=1000")).ToDictionary(alert => (long)alert["id"]);
        var incidents = await All(api, "incidents?limit=100");
        Assert.All(shown, alert => Assert.Equal(alert.Value ?? (string)stored[alert.Key]["state"], (string)stored[alert.Key]["state"]));
        Assert.Equal(
            stored.Values.CountBy(alert => (long)alert["incident"]).Select(each => (each.Key, each.Value)).Order(),
            incidents.Select(incident => ((long)incident["id"], (int)incident["alertCount"])).Order()
        );
        // An incident that was merged into another leads there.
        foreach (var (alert, incident) in shownIncidents.Where(each => each.Incident != (long)stored[each.Alert]["incident"]))
        {
            Assert.Equal((long)stored[alert]["incident"], (long)(await api.Call("GET", $"incidents/{incident}"))["id"]);
        }
        await Api.Eventually(() =>
            Task.Run(() => Assert.Empty(stored.Keys.Except(inbox.Received.Select(each => (long)each["alert"]["id"]))))
        );
        TestContext.Current.SendDiagnosticMessage(
            $"{shown.Count} alerts shown, {stored.Count} stored in {incidents.Count} incidents, {inbox.Received.Count} notifications"
        );
    }

    [Fact]
    public async Task A_full_disk_gives_a_clear_error_and_loses_nothing_once_there_is_room()
    {
        await using var server = await TestServer.Start();
        var database = (SqliteDatabase)server.Part<Database>();
        await server.Api.Post(Simulated.Attacks("before"));
        database.PageLimit = 1;
        await server.Api.Post(Simulated.Attacks("during", "too"));

        Assert.Equal(503, (await server.Api.Try("GET", "/healthz")).Status);
        Assert.Contains("the disk is full", (string)(await server.Api.Call("GET", "status"))["storeFailure"]);
        Assert.Equal(
            507,
            (
                await server.Api.Try(
                    "POST",
                    "models",
                    Doppel.Models.ModelFile.ToBytes(Doppel.Training.Trainer.Train(Simulated.Survey, Simulated.QuickTraining))
                )
            ).Status
        );

        database.PageLimit = int.MaxValue;
        await Api.Eventually(async () =>
            Assert.Equal((3, 200), ((await server.Api.Items("alerts")).Length, (await server.Api.Try("GET", "/healthz")).Status))
        );
        Assert.Equal("ok", database.Read(sql => sql.Text($"PRAGMA integrity_check")));
    }

    [Fact]
    public async Task What_retention_deletes_is_in_none_of_the_stores_files()
    {
        var time = new ShiftedTime();
        await using var server = await TestServer.Start(options => options with { Time = time });
        bool IsOnDisk() => Run.Program("grep", "-rqF", "personal-address", server.Options.DataFolder).Status == 0;
        await server.Api.Post(Simulated.Attacks("personal-address"));
        Assert.True(IsOnDisk());
        await Api.Eventually(
            async () =>
            {
                time.Ahead += TimeSpan.FromDays(100);
                server.Part<RetentionCleaner>().Wake();
                Assert.False(await Task.Run(IsOnDisk));
            },
            20
        );
    }

    [Fact]
    public async Task A_backup_of_a_running_server_restores()
    {
        using var scratch = new Scratch();
        await using var server = await TestServer.Start();
        await server.Api.Post(Simulated.Attacks("a"));
        Run.Doppel("backup", "--data", server.Options.DataFolder, "-o", scratch.Write("doppel.db", "an older backup")).Succeeds();
        await using var restored = await TestServer.Start(options => options with { DataFolder = scratch.Folder });
        Assert.Equal(
            Api.ComparableAlerts(await server.Api.Items("alerts"))[0],
            Assert.Single(Api.ComparableAlerts(await restored.Api.Items("alerts")))
        );
    }

    private static async Task<List<JsonNode>> All(Api api, string route)
    {
        var items = new List<JsonNode>();
        for (long? before = long.MaxValue; before is not null;)
        {
            var page = await api.Call("GET", $"{route}&before={before}");
            items.AddRange(page["items"].AsArray());
            before = (long?)page["next"];
        }
        return items;
    }
}
