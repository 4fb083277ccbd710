using System.Text.Json.Nodes;
using Doppel.Server;
using Doppel.Server.Alerting;

namespace Doppel.Tests.Server;

/// <summary>How every store must keep alerts, seen through the API.</summary>
public abstract class AlertStoreTests : StoreTests
{
    [Fact]
    public async Task Alerts_page_and_keep_their_evidence_state_and_timeline_across_a_restart()
    {
        await using var server = await Start();
        await server.Api.Post(Simulated.Attacks("a", "b'; DROP TABLE alerts; --", "c\0d"));
        var first = await server.Api.Call("GET", "alerts?limit=2");
        Assert.Equal("a", (string)Assert.Single(await server.Api.Items($"alerts?before={first["next"]}"))["identity"]);
        await server.Api.Call("PUT", "alerts/1/state", new { state = "false_alarm", note = "a test rig" });
        Assert.Equal(
            (400, 404),
            (
                (await server.Api.Try("PUT", "alerts/1/state", new { state = "gone" })).Status,
                (await server.Api.Try("GET", "alerts/99")).Status
            )
        );

        await server.Restart();

        var alert = await server.Api.Call("GET", "alerts/1");
        Assert.Equal(
            ["raised ", "false_alarm a test rig"],
            alert["timeline"].AsArray().Select(entry => $"{entry["event"]} {entry["note"]}").Except(["confirmed "]).Take(2)
        );
        Assert.True((DateTimeOffset)alert["evidence"]["frames"].AsArray()[^1]["time"] > (DateTimeOffset)alert["time"]);
        Assert.StartsWith("<svg", (await server.Api.Try("GET", "alerts/1/pictures/pairs")).Text);
        Assert.Equal(
            ["c\0d", "b'; DROP TABLE alerts; --"],
            (await server.Api.Items("alerts?state=open")).Select(each => (string)each["identity"])
        );
    }

    [Fact]
    public async Task An_attack_that_outlasts_a_restart_keeps_its_alert_and_a_later_one_gets_its_own()
    {
        await using var server = await Start();
        var frames = Simulated.Frames("abbabaab".Times(20) + "a".Times(300) + "abbabaab".Times(6));
        await server.Api.Post(Simulated.Table(frames[..80]));
        await server.Restart();
        await server.Api.Post(Simulated.Table(frames[80..460]));
        Assert.NotNull((string)Assert.Single(await server.Api.Items("alerts"))["end"]);
        await server.Api.Post(Simulated.Table(frames[460..]));
        Assert.Equal(2, (await server.Api.Items("alerts")).Length);
    }

    [Fact]
    public async Task Confidence_and_witnesses_only_grow_across_a_restart_and_nobody_is_notified_again()
    {
        using var inbox = new MockWebhook();
        await using var server = await Start(options =>
            options with
            {
                Notify = new() { Webhooks = [new(inbox.Url)], WebhookSecret = MockWebhook.Secret },
            }
        );
        void Record(AlertUpdate update, Alert alert) => server.Part<AlertUpdateMerger>().Record([new(update, alert)]);
        static string Shown(JsonNode alert) => $"{alert["confidence"]} {alert["witnesses"].ToJsonString()}";
        var first = BuiltAlerts.Of(AttackPattern.Twin, -50, -70, Witness.Clock);
        var later = new Alert(first.Identity, first.Kind, first.Time.AddMinutes(1), first.Start, null, first.Evidence);
        Record(AlertUpdate.Raised, first);
        Record(AlertUpdate.Confirmed, first.With(confidence: AlertConfidence.Confirmed));
        await Api.Eventually(async () => Assert.Equal(0, (int)(await server.Api.Items("notifications"))[0]["waiting"]));

        await server.Restart();
        Record(AlertUpdate.Raised, later);
        Assert.Equal("""confirmed ["levels","clock"]""", Shown(Assert.Single(await server.Api.Items("alerts?evidence=false"))));
        Record(AlertUpdate.Confirmed, later.With(confidence: AlertConfidence.Confirmed));
        Record(AlertUpdate.Ended, later.With(end: later.Time));

        var stored = await server.Api.Call("GET", "alerts/1");
        Assert.Equal(["raised", "confirmed", "ended"], stored["timeline"].AsArray().Select(entry => (string)entry["event"]));
        Assert.Equal(["levels", "clock"], stored["evidence"]["witnesses"].AsArray().GetValues<string>());
        Assert.Contains("from another place", (string)stored["reason"]);
        Assert.EndsWith(",confirmed,levels+clock,1\n", (await server.Api.Try("GET", "alerts/export")).Text);
        Assert.Equal(0, (int)(await server.Api.Items("notifications"))[0]["waiting"]);
        Assert.Equal("""suspected ["clock"]""", Shown(Assert.Single(inbox.Received)["alert"]));
    }

    [Fact]
    public async Task A_false_alarm_dismisses_no_sender_that_has_no_levels()
    {
        await using var server = await Start();
        var alert = BuiltAlerts.Of(AttackPattern.Twin, -50, float.NaN, Witness.Clock);
        server.Part<AlertUpdateMerger>().Record([new(AlertUpdate.Raised, alert)]);
        var changed = await server.Api.Call("PUT", "alerts/1/state", new { state = "false_alarm" });
        Assert.Equal("false_alarm", (string)changed["state"]);
        Assert.Empty(await server.Api.Items("dismissals"));
    }

    [Fact]
    public async Task A_silent_attack_ends_and_retention_deletes_its_alert()
    {
        await using var server = await Start(options => options with { Retention = TimeSpan.FromDays(1) });
        await server.Api.Post(Simulated.Attacks("a"));
        await Api.Eventually(async () =>
        {
            Time.Ahead += TimeSpan.FromMinutes(5);
            Assert.NotNull((string)Assert.Single(await server.Api.Items("alerts"))["end"]);
        });
        Time.Ahead += TimeSpan.FromDays(1);
        server.Part<RetentionCleaner>().Wake();
        await server.Api.HasAlerts([]);
    }

    [Fact]
    public async Task A_false_alarm_dismisses_one_sender_for_good_another_is_notified_and_it_can_be_undone()
    {
        using var inbox = new MockWebhook();
        await using var server = await Start(options =>
            options with
            {
                Notify = new() { Webhooks = [new(inbox.Url)], WebhookSecret = MockWebhook.Secret },
            }
        );
        var frames = Simulated.Frames(
            "a".Times(20) + "abbabaab".Times(40) + "abcabacb".Times(10) + "a".Times(300) + "abbabaab".Times(20)
        );
        async Task<int> AlertsAfter(Range part)
        {
            await server.Api.Post(Simulated.Table(frames[part]));
            return (await server.Api.Items("alerts")).Length;
        }
        Assert.Equal(1, await AlertsAfter(..60));
        await server.Api.Call("PUT", "alerts/1/state", new { state = "false_alarm" });
        Assert.Equal(1, await AlertsAfter(60..200));
        await server.Restart();
        Assert.Equal(1, await AlertsAfter(200..340));
        Assert.Equal(2, await AlertsAfter(340..420));
        Assert.Equal(2, await AlertsAfter(420..800));
        await Api.Eventually(() => Task.Run(() => Assert.Contains(inbox.Received, each => (int)each["alert"]["id"] == 2)));

        await server.Api.Call(
            "DELETE",
            $"dismissals/{Assert.Single(await server.Api.Items("dismissals?identity=device"))["id"]}"
        );
        Assert.Equal(3, await AlertsAfter(800..));
    }

    [Fact]
    public async Task Alerts_are_filtered_changed_together_and_exported()
    {
        await using var server = await Start();
        await server.Api.Post(Simulated.Attacks("=a", "b", "c"));
        async Task<int> Count(string query) => (await server.Api.Items($"alerts?{query}")).Length;
        Assert.Equal(
            404,
            (await server.Api.Try("PUT", "alerts/state", new { ids = new[] { 3, 99 }, state = "resolved" })).Status
        );
        await server.Api.Call("PUT", "alerts/state", new { ids = new[] { 1, 2 }, state = "resolved" });

        Assert.Equal(
            (2, 3, 0),
            (await Count("state=resolved"), await Count("kind=spoofed&from=2024-12-31"), await Count("kind=displaced"))
        );
        Assert.Equal((0, 0), (await Count("from=2026-01-01T00:00:00Z"), await Count("to=2024-12-31")));
        Assert.StartsWith(
            "1,resolved,'=a,,spoofed,",
            (await server.Api.Try("GET", "alerts/export?identity=%3Da")).Text.Split('\n')[1]
        );
        Assert.Equal(3, (await server.Api.Try("GET", "alerts/export?format=jsonl")).Text.Count(character => character == '\n'));
        var frames = (await server.Api.Call("GET", "alerts/1"))["evidence"]["frames"].AsArray().Count;
        Assert.Equal(
            frames,
            Run.Piped((await server.Api.Try("GET", "alerts/1/evidence")).Text, "convert", "-").Succeeds().Rows.Length
        );
    }
}

public class SqliteAlertStoreTests : AlertStoreTests
{
    private protected override IHosting NewHosting() => new SingleProcessHosting();
}
