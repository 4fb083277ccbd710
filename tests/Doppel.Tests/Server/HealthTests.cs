using Doppel.Server;
using Doppel.Server.Health;
using Doppel.Server.Storage;

namespace Doppel.Tests.Server;

public class HealthTests
{
    private readonly ShiftedTime time = new();
    private int sent;

    [Fact]
    public async Task When_all_senders_stop_it_is_blind_within_a_minute_says_so_once_and_still_reports_them_silent_after_a_restart()
    {
        using var inbox = new MockWebhook();
        await using var server = await Start(
            new()
            {
                Webhooks = [new(inbox.Url)],
                WebhookSecret = MockWebhook.Secret,
                OfHealth = true,
            }
        );
        Assert.Contains("No receiver has reported yet", (await server.Api.Try("GET", "health")).Text);
        await Send(server, "a");
        await server.Api.HasHealth("ok");

        await Pass(server, 32);
        await server.Api.HasHealth("blind", "2 receivers are silent: hall, lab.");
        await Pass(server, 16);
        await Api.Eventually(() => Task.Run(() => Assert.Single(inbox.Received)));
        await server.Restart();
        await Pass(server, 0);
        await Pass(server, 60);

        Assert.Equal(
            ["hall silent", "lab silent"],
            (await server.Api.Items("receivers")).Select(each => $"{each["name"]} {each["health"]}")
        );
        Assert.Equal("health blind", inbox.Received.Select(each => $"{each["event"]} {each["health"]["state"]}").Single());
        await server.Api.Call("DELETE", "receivers?name=lab");
        await server.Api.HasHealth("blind", "1 receiver is silent: hall.");
    }

    [Theory]
    [InlineData("time,identity,hall,ice", "{0},a,-5{1},-70", "degraded", "1 receiver is stuck on one level: ice.")]
    [InlineData("time,identity,hall,lab", "{0},a,-5{1},\n{0}.5,b,,-6{1}", "degraded", "2 receivers are sharing no frames")]
    [InlineData("time,identity,hall,lab", "{0},stranger{0},-5{1},-6{1}", "blind", "no frame is judged")]
    public async Task Bad_readings_are_named(string header, string row, string state, string words)
    {
        await using var server = await Start();
        await server.Api.Post(
            string.Join('\n', Enumerable.Range(0, 60).Select(n => string.Format(row, n, n % 3)).Prepend(header))
        );
        await server.Api.HasHealth(state, words);
    }

    [Fact]
    public async Task A_protected_device_that_is_unheard_or_cannot_be_judged_is_named_unless_it_is_muted()
    {
        await using var server = await Start();
        foreach (var identity in new[] { "a", "absent", "rare", "hushed" })
        {
            await server.Api.Call(
                "PUT",
                "identities",
                new
                {
                    identity,
                    @fixed = true,
                    muted = identity == "hushed",
                }
            );
        }
        await Send(server, "a");
        await server.Api.HasHealth("ok");
        time.Ahead = TimeSpan.FromSeconds(40);
        await Send(server, "a");
        await Send(server, "rare", frames: 3);

        await server.Api.HasHealth(
            "degraded",
            "1 protected device is not heard: absent.\n1 protected device is heard, but cannot be judged: rare."
        );
    }

    [Fact]
    public async Task Only_expected_devices_degrade_health_each_new_one_is_announced_once_and_the_silent_are_listed_first()
    {
        using var inbox = new MockWebhook();
        await using var server = await Start(
            new() { Webhooks = [new(inbox.Url)], WebhookSecret = MockWebhook.Secret, OfHealth = true }
        );
        async Task Hear(int seconds, params string[] identities)
        {
            time.Ahead += TimeSpan.FromSeconds(seconds);
            foreach (var identity in identities)
            {
                await Send(server, identity);
            }
            await Pass(server, 0);
        }
        const string Devices = "identity,name,fixed,expected\na,,yes,\nbadge,Badge,,\nlamp,,yes,no\nmast,,yes,\ntill,,,yes";
        await server.Api.Call("POST", "identities/import", Devices);
        await Hear(0, "a", "badge", "lamp", "mast", "till");
        await Hear(9, "a", "mast", "till");
        await Hear(24, "a", "mast", "till");
        await server.Api.HasHealth("ok");
        Assert.Equal(2, (int)(await server.Api.Call("GET", "health"))["devices"]["away"]);

        await Hear(80, "a", "mast");
        await Hear(16, "a", "mast");
        await Api.Eventually(() => Task.Run(() => Assert.Single(inbox.Received)));
        Assert.Equal(
            ["till", "badge", "lamp"],
            (await server.Api.Items("identities?order=protection&limit=3")).Select(each => (string)each["identity"])
        );
        await Hear(300, "a");
        await Hear(16, "a");
        await Api.Eventually(() => Task.Run(() => Assert.Equal(2, inbox.Received.Count)));

        await server.Restart();
        await Hear(0, "a");
        await Hear(40, "a");
        await Hear(16, "a");
        Assert.Equal(
            ["1 protected device is not heard: till.", "2 protected devices are not heard: mast, till."],
            inbox.Received.Select(each => (string)Assert.Single(each["health"]["problems"].AsArray()))
        );
    }

    [Fact]
    public void Causes_that_take_turns_are_seldom_announced_and_one_that_returns_much_later_is_news()
    {
        var debouncer = new NewCauseDebouncer();
        int Messages(int from, int to, Func<int, string[]> causesAt) =>
            Enumerable
                .Range(from, to - from)
                .Count(second =>
                {
                    var now = DateTimeOffset.UnixEpoch.AddSeconds(second);
                    var isDue = debouncer.IsDue(causesAt(second), now);
                    if (isDue)
                    {
                        debouncer.Announce(causesAt(second), now);
                    }
                    return isDue;
                });
        Assert.Equal(4, Messages(0, 3600, second => ["hall", second / 40 % 2 == 0 ? "lab" : "porch"]));
        Assert.Equal(1, Messages(3600, 3620, _ => ["hall", "attic"]));
        Assert.Equal(0, Messages(3620, 4300, _ => ["hall"]));
        Assert.Equal(1, Messages(4300, 4400, _ => ["hall", "attic"]));
    }

    [Fact]
    public async Task Failing_notifications_are_named_and_a_failing_store_is_announced_without_the_outbox()
    {
        using var inbox = new MockWebhook { IsDown = true };
        await using var server = await Start(
            new()
            {
                Webhooks = [new(inbox.Url)],
                WebhookSecret = MockWebhook.Secret,
                OfHealth = true,
            }
        );
        await Send(server, "a");
        await server.Api.Call("POST", "notifications/test");
        await server.Api.HasHealth("degraded", "Notifications to webhook");
        inbox.IsDown = false;
        await server.Api.HasHealth("ok");

        server.Part<Database>().Write(sql => sql.RunScript("DROP TABLE outbox"));
        await server.Api.HasHealth("degraded", "The store is failing");
        await Pass(server, 0);
        await Pass(server, 16);
        await Api.Eventually(() =>
            Task.Run(() => Assert.Contains(inbox.Received, each => each.ToJsonString().Contains("The store is failing")))
        );
    }

    [Fact]
    public void Silence_is_measured_by_each_receivers_usual_gap_and_an_outage_does_not_lengthen_that()
    {
        static bool IsSilent(IEnumerable<int> gapSeconds, int silenceSeconds)
        {
            var cadence = new SilenceEstimator();
            var now = DateTimeOffset.UnixEpoch;
            foreach (var gap in gapSeconds)
            {
                cadence.Observe(now = now.AddSeconds(gap));
            }
            return cadence.IsSilent(now.AddSeconds(silenceSeconds));
        }
        Assert.False(IsSilent([0, 600, 590, 610, 600], 1300));
        Assert.True(IsSilent([0, 600, 590, 610, 600], 1900));
        Assert.True(IsSilent([.. Enumerable.Repeat(2, 20), 3600, 2, 2], 31));
    }

    [Theory]
    [InlineData(10, 0)]
    [InlineData(40, 1)]
    [InlineData(150, 5)]
    public void Health_that_flaps_for_an_hour_is_seldom_announced(int secondsInEachState, int messages)
    {
        var damper = new HealthChangeDebouncer();
        List<HealthState> told = [HealthState.Ok];
        for (var second = 0; second < 3600; second++)
        {
            var state = second / secondsInEachState % 2 == 0 ? HealthState.Ok : HealthState.Blind;
            told.AddRange(damper.IsDue(told[^1], state, DateTimeOffset.UnixEpoch.AddSeconds(second)) ? [state] : []);
        }
        Assert.Equal(messages, told.Count - 1);
    }

    [Fact, Slow]
    public async Task The_demos_metrics_pass_promtool_have_the_same_labels_at_each_start_and_feed_the_shipped_rules()
    {
        using var scratch = new Scratch();
        var api = new Api($"http://127.0.0.1:{Api.FreePort()}");
        var text = "";
        async Task<string[]> Series()
        {
            using var server = await ChildProcess.Serve("--demo", "--data", scratch[Path.GetRandomFileName()], "--urls", api.Url);
            await Api.Eventually(
                async () =>
                    Assert.Matches(@"doppel_health\{[^}]*state=""ok""[^}]*\} 1", text = (await api.Try("GET", "/metrics")).Text),
                30
            );
            return [.. text.Split('\n').Select(line => line.Split('}')[0]).Order()];
        }
        Assert.Equal(await Series(), await Series());
        Assert.Matches(@"(?m)^doppel_readings_total(\{.*\})? [1-9]", text);
        Assert.Matches(@"(?m)^doppel_receiver_readings_total\{.*receiver=""rx01"".*\} [1-9]", text);

        var promtool = Needs.Program("promtool");
        var rules = Path.Combine(Needs.Root, "packaging/prometheus-rules.yml");
        Run.Program("/bin/sh", "-c", $"'{promtool}' check metrics < '{scratch.Write("metrics", text)}'").Succeeds();
        Assert.All(System.Text.RegularExpressions.Regex.Matches(File.ReadAllText(rules), @"doppel_\w+"), name =>
            Assert.Contains($"TYPE {name} ", text)
        );
        var trial = $$"""
            rule_files: ["{{rules}}"]
            tests:
              - interval: 1m
                input_series: [{ series: 'doppel_health{state="blind"}', values: 0 1 1 }]
                alert_rule_test:
                  - { eval_time: 0m, alertname: DoppelBlind }
                  - eval_time: 2m
                    alertname: DoppelBlind
                    exp_alerts:
                      - exp_labels: { severity: critical, state: blind }
                        exp_annotations: { summary: Doppel judges no frames. /api/v1/health says why. }
            """;
        Run.Program(promtool, "test", "rules", scratch.Write("trial.yml", trial)).Succeeds();
    }

    private Task<TestServer> Start(NotifyOptions notify = null) =>
        TestServer.Start(options => options with { Time = time, Notify = notify ?? new() });

    private async Task Send(TestServer server, string identity, int frames = 40)
    {
        var rows = Enumerable.Range(sent += 100, frames).Select(n => $"{n},{identity},-{50 + (n % 3)},-{60 + (n % 2)}");
        await server.Api.Post(string.Join('\n', rows.Prepend("time,identity,hall,lab")));
    }

    /// <summary>Puts the clock forward, and lets the announcer see what follows.</summary>
    private async Task Pass(TestServer server, int seconds)
    {
        time.Ahead += TimeSpan.FromSeconds(seconds);
        await server.Api.Call("GET", "health");
        server.Part<HealthAnnouncer>().Wake();
        await Task.Delay(500, TestContext.Current.CancellationToken);
    }
}
