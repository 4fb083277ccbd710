using Doppel.Server.Storage;

namespace Doppel.Tests.Server;

public class DurabilityTests
{
    [Fact]
    public async Task Twenty_kills_under_load_lose_nothing_that_was_shown_and_every_notification_arrives()
    {
        using var scratch = new Scratch();
        using var inbox = new Inbox();
        var api = new Api($"http://127.0.0.1:{Api.FreePort()}");
        var shown = new Dictionary<long, string>();
        var rng = new Random(1);
        var sent = 0;
        var attack = Simulated.Attacks("NAME");
        Task<Child> Start() =>
            Child.Serve("--data", scratch["data"], "--urls", api.Url, "--model", Simulated.ModelPath, "--webhook", inbox.Url);
        async Task Load(TaskCompletionSource flowing)
        {
            while (true)
            {
                await api.Post(attack.Replace("NAME", $"victim{++sent}"));
                foreach (var alert in await api.Items("alerts?limit=3&evidence=false"))
                {
                    shown.TryAdd((long)alert["id"], null);
                }
                shown[shown.Keys.Max()] = (string)
                    (await api.Call("PUT", $"alerts/{shown.Keys.Max()}/state", new { state = "acknowledged" }))["state"];
                flowing.TrySetResult();
            }
        }
        for (var kill = 0; kill < 20; kill++)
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
        var stored = new Dictionary<long, string>();
        for (long? before = long.MaxValue; before is not null;)
        {
            var page = await api.Call("GET", $"alerts?limit=1000&evidence=false&before={before}");
            page["items"].AsArray().ToList().ForEach(alert => stored.Add((long)alert["id"], (string)alert["state"]));
            before = (long?)page["next"];
        }
        Assert.All(shown, alert => Assert.Equal(alert.Value ?? stored[alert.Key], stored[alert.Key]));
        await Api.Eventually(() =>
            Task.Run(() => Assert.Empty(stored.Keys.Except(inbox.Received.Select(each => (long)each["alert"]["id"]))))
        );
        TestContext.Current.SendDiagnosticMessage(
            $"{shown.Count} alerts shown, {stored.Count} stored, {inbox.Received.Count} notifications"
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
                    Doppel.Models.ModelFile.ToBytes(Doppel.Training.Trainer.Train(Simulated.Survey, Simulated.Hasty))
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
                server.Part<Janitor>().Wake();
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
            Api.Essence(await server.Api.Items("alerts"))[0],
            Assert.Single(Api.Essence(await restored.Api.Items("alerts")))
        );
    }
}
