using Doppel.Detectors;
using Doppel.Server;
using Doppel.Server.Health;
using Doppel.Server.Storage;

namespace Doppel.Tests.Server;

public class ChangedReceiverTests
{
    private const string Weakened = "b827eb4521b4";
    private const int ChangeAt = 100,
        MoveAt = ChangeAt + 120;

    private static readonly string[] Receivers = [Weakened, "000000000202", "000000000401", "b827ebf7d096"];

    private readonly ShiftedTime time = new();

    /// <summary>
    /// The office's 25 positions are fixed devices. One of four receivers loses 15 dB, and two minutes later one device is moved.
    /// </summary>
    internal static async Task LoseGainThenMove(Api api, Func<Task> beforeTheMove = null)
    {
        var spots = Office.Check;
        var farthest = spots.MaxBy(spots[0].MetresTo);
        Task Send(int from, int to) =>
            api.Post(
                Office.Table(
                    Receivers,
                    from second in Enumerable.Range(@from, to - @from)
                    from device in spots.Index()
                    select (1.0 * second, $"fixed{device.Index}", device.Index == 0 && second >= MoveAt ? farthest : device.Item),
                    (second, receiver) => receiver == Weakened && second >= ChangeAt ? -15 : 0
                )
            );
        await Send(0, ChangeAt);
        await api.Call("PUT", "receivers", new { name = Weakened, label = "Hall" });
        await Send(ChangeAt, ChangeAt + 60);
        await api.HasHealth("degraded", "The receiver Hall began to hear");
        await (beforeTheMove?.Invoke() ?? Task.CompletedTask);
        await Send(ChangeAt + 60, MoveAt + 80);

        await Api.Eventually(async () => Assert.Single(await api.Items("alerts?identity=fixed0&kind=displaced")), 30);
        Assert.InRange((await api.Items("alerts")).Length, 1, 2);
        var problem = Assert.Single((await api.Call("GET", "health"))["problems"].AsArray());
        Assert.Matches("about 1[3-7] dB weaker", (string)problem);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_receiver_that_loses_gain_is_one_problem_and_a_later_move_is_caught(bool restarts)
    {
        await using var server = await TestServer.Start(options =>
            options with { Watch = new() { FixedIdentities = ["*"] } }
        );
        await LoseGainThenMove(server.Api, restarts ? server.Restart : null);
    }

    /// <summary>The device is heard 25 dB weaker after the restart, which its stored home takes for a move.</summary>
    [Theory]
    [InlineData(-60, 0)]
    [InlineData(60, 1)]
    public async Task A_restored_home_is_relearned_only_if_it_was_saved_before_the_change(int savedSecondsAfter, int alerts)
    {
        await using var server = await TestServer.Start(options =>
            options with { Time = time, Watch = new() { FixedIdentities = ["mast"] } }
        );
        Task Send(int first, int dbm) =>
            server.Api.Post("time,identity,hall\n" + string.Concat(Enumerable.Range(first, 100).Select(n => $"{n},mast,{dbm - (n % 3)}\n")));
        await Send(0, -50);
        await server.Restart();
        server.Part<ReceiverChangeStore>().Record(new ReceiverChange("hall", 1, 9, -25));
        server.Part<Database>().Write(sql => sql.Run($"UPDATE memories SET saved_ms = {time.GetUtcNow().AddSeconds(savedSecondsAfter)}"));
        await server.Restart();
        await Send(100, -75);

        await Api.Eventually(async () => Assert.Equal(200, (int)(await server.Api.Call("GET", "identities/one?identity=mast"))["frames"]));
        await Api.Eventually(async () => Assert.Equal(alerts, (await server.Api.Items("alerts")).Length), 10);
    }

    [Fact]
    public async Task A_change_is_notified_once_survives_a_restart_and_clears_when_acknowledged_or_after_an_hour()
    {
        using var inbox = new MockWebhook();
        var notify = new NotifyOptions { Webhooks = [new(inbox.Url)], WebhookSecret = MockWebhook.Secret, OfHealth = true };
        await using var server = await TestServer.Start(options => options with { Time = time, Notify = notify });
        var sent = 0;
        async Task<string[]> Problems()
        {
            await server.Api.Post(ReceiverTests.Table(sent += 100));
            return [.. (await server.Api.Call("GET", "health"))["problems"].AsArray().GetValues<string>()];
        }
        Task Told(int count) =>
            Api.Eventually(async () =>
            {
                await Problems();
                server.Part<HealthAnnouncer>().Wake();
                Assert.Equal(count, inbox.Received.Count);
            });
        void Report(string receiver, long nanos, float? db) =>
            server.Part<ReceiverChangeStore>().Record(new ReceiverChange(receiver, nanos, 9, db));

        await Problems();
        Report("hall", 1, -15);
        await Told(1);
        time.Ahead += TimeSpan.FromSeconds(1);
        Report("hall", 2, -15);
        await server.Restart();
        Assert.StartsWith("The receiver hall began to hear 9 fixed devices about 15 dB weaker", Assert.Single(await Problems()));

        Report("lab", 3, null);
        await Told(2);
        Assert.Equal([1, 2], inbox.Received.Select(each => each["health"]["problems"].AsArray().Count));

        await server.Api.Call("POST", "receivers/acknowledge?name=hall");
        Report("hall", 2, -15);
        Assert.Contains("lab began to hear 9 fixed devices differently", Assert.Single(await Problems()));
        Assert.Equal(404, (await server.Api.Try("POST", "receivers/acknowledge?name=porch")).Status);

        time.Ahead += TimeSpan.FromMinutes(61);
        await Api.Eventually(async () => Assert.Empty(await Problems()));
        Assert.Contains("15 dB weaker", (string)(await server.Api.Items("receivers"))[0]["change"]["detail"]);
    }
}
