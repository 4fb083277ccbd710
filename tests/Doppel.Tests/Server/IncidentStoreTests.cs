using System.Text.Json.Nodes;
using Doppel.Server;
using Doppel.Server.Alerting;
using Doppel.Server.Storage;

namespace Doppel.Tests.Server;

/// <summary>How every store must follow an attack and keep incidents, seen through the API.</summary>
public abstract class IncidentStoreTests : StoreTests
{
    [Fact]
    public async Task A_stored_alert_follows_its_attack_and_a_restart_loses_none_of_it()
    {
        await using var server = await Start();
        const int CalmFrames = 20;
        var frames = Simulated.Frames("a".Times(CalmFrames) + "abbabaab".Times(60));
        async Task<JsonNode> SendAndCount(Range part)
        {
            await server.Api.Post(Simulated.Table(frames[part]));
            var forged = (part.End.Value - CalmFrames) / 2;
            JsonNode alert = null;
            await Time.Until(async () =>
            {
                alert = Assert.Single(await server.Api.Items("alerts"));
                Assert.InRange((int)alert["evidence"]["senders"][1]["frames"], 0.95 * forged, 1.05 * forged);
            });
            return alert;
        }
        var first = await SendAndCount(..100);
        await SendAndCount(100..260);

        await server.Restart();
        await SendAndCount(260..380);
        await SendAndCount(380..500);

        var last = await server.Api.Call("GET", "alerts/1");
        var timeline = last["evidence"]["timeline"].AsArray().Select(point => (DateTimeOffset)point["time"]).ToArray();
        Assert.Equal($"{first["time"]} {first["start"]}", $"{last["time"]} {last["start"]}");
        Assert.True(timeline[0] < (DateTimeOffset)first["start"] && timeline[^1] > timeline[0].AddSeconds(120));
        Assert.Equal((int)last["evidence"]["senders"][1]["frames"], (int)(await server.Api.Call("GET", "incidents/1"))["frames"]);
    }

    [Fact]
    public async Task After_a_restart_swapped_senders_are_put_right_and_a_replay_adds_nothing()
    {
        await using var server = await Start();
        static Alert Both(int usual, int newcomer, double seconds, int usualFrames, int frames)
        {
            var alert = BuiltAlerts.At(newcomer, "a", seconds, frames);
            return alert.With([BuiltAlerts.At(usual, "a", 0, usualFrames).Newcomer with { Number = 1 }, alert.Newcomer]);
        }
        var first = Both(usual: 1, newcomer: 2, seconds: 0, usualFrames: 10, frames: 100);
        Record(server, AlertUpdate.Raised, first);
        Assert.Equal(first.Newcomer.Cells, server.Part<AlertStore>().Find(1).ToAlert().Newcomer.Cells);
        Assert.Equal(first.SenderLevels[0].Cells, server.Part<AlertStore>().Find(1).ToAlert().SenderLevels[0].Cells);

        Record(server, AlertUpdate.Raised, Both(usual: 2, newcomer: 1, seconds: 60, usualFrames: 30, frames: 3));
        Record(server, AlertUpdate.Continuing, Both(usual: 2, newcomer: 1, seconds: 60, usualFrames: 50, frames: 5));
        Record(server, AlertUpdate.Raised, first);

        var stored = server.Part<AlertStore>().Find(1).ToAlert();
        Assert.Equal([10 + 5, 100 + 50], stored.SenderLevels.Select(sender => sender.Frames));
        Assert.Equal(first.Newcomer.LoudestAt, stored.Newcomer.LoudestAt);
    }

    /// <summary>Without a calm or a restart between the attacks, the first one's alert is still going on.</summary>
    [Theory]
    [InlineData(300, false, "open resolved")]
    [InlineData(0, true, "open resolved")]
    [InlineData(0, false, "open")]
    public async Task An_attack_that_was_stamped_25_minutes_fast_hides_no_later_one(int calmFrames, bool restarts, string expected)
    {
        await using var server = await Start();
        Task Send(string script, int laterSeconds) => server.Api.Post(Simulated.Table(Simulated.Frames(script), laterSeconds));
        await Send("a".Times(20) + "abbabaab".Times(6), 0);
        await Send("abbabaab".Times(6), 1500 + 34);
        Time.Ahead += TimeSpan.FromSeconds(11);
        await Api.Eventually(async () => Assert.Contains("T00:25", (string)(await server.Api.Items("incidents"))[0]["lastSeen"]));
        await server.Api.Call("PUT", "alerts/1/state", new { state = "resolved" });
        await (restarts ? server.Restart() : Task.CompletedTask);

        Time.Ahead += TimeSpan.FromMinutes(10);
        await Send("a".Times(20 + calmFrames) + "abbabaab".Times(6), 600);
        Time.Ahead += TimeSpan.FromSeconds(11);

        async Task<string> Alerts() => string.Join(' ', (await server.Api.Items("alerts")).Select(each => each["state"]));
        await Api.Eventually(async () => Assert.Equal(expected, await Alerts()), 20);
    }

    [Fact]
    public async Task An_attack_that_outlasts_its_mute_opens_and_is_notified_unless_someone_has_triaged_it()
    {
        using var slack = new MockWebhook { WantsSignature = false };
        using var webhook = new MockWebhook();
        await using var server = await StartNotifying(slack, webhook);
        async Task<string> States() => string.Join(' ', (await server.Api.Items("alerts")).Select(each => each["state"]));
        Alert[] Attacks(int frames) => [BuiltAlerts.At(1, "own-going", 0, frames), BuiltAlerts.At(2, "own-seen", 0, frames)];
        var mutedUntil = Time.GetUtcNow().AddMinutes(10);
        await server.Api.Call("PUT", "identities", new { identity = "own*", name = "Till", mutedUntil });
        Record(server, AlertUpdate.Raised, [.. Attacks(20), BuiltAlerts.At(3, "own-over")]);
        await server.Api.Call("PUT", "alerts/2/state", new { state = "acknowledged", note = "our own test" });
        Record(server, AlertUpdate.Continuing, Attacks(30));
        Assert.Equal("acknowledged acknowledged acknowledged", await States());

        Time.Ahead += TimeSpan.FromMinutes(11);
        Record(server, AlertUpdate.Continuing, [.. Attacks(40), .. Attacks(50), BuiltAlerts.At(3, "own-over")]);

        Assert.Equal("acknowledged acknowledged open", await States());
        Assert.StartsWith("Incident 1: Till (own-going)", await Message(slack, 0, after: TimeSpan.FromSeconds(10)));
        await Api.Eventually(() => Task.Run(() => Assert.Equal("raised", (string)Assert.Single(webhook.Received)["event"])));
    }

    [Fact]
    public async Task Incidents_are_listed_filtered_triaged_whole_and_reopened_by_an_attack_that_joins()
    {
        await using var server = await Start();
        async Task<string> Listed(string path) => string.Join(' ', (await server.Api.Items(path)).Select(each => each["id"]));
        async Task<string> States() => string.Join(' ', (await server.Api.Items("alerts?incident=1")).Select(each => each["state"]));
        Task<JsonNode> Triage(string state) => server.Api.Call("PUT", "incidents/1/state", new { state, note = "seen" });
        var confirmed = BuiltAlerts.At(2, "c").With(confidence: AlertConfidence.Confirmed);
        Record(server, AlertUpdate.Raised, BuiltAlerts.At(1, "a"), BuiltAlerts.At(1, "b"), confirmed, BuiltAlerts.At(1, "a", 3600));
        Assert.Equal("3 2 1", await Listed("incidents"));
        Assert.Equal("1", await Listed($"incidents?before={(await server.Api.Call("GET", "incidents?limit=2"))["next"]}"));
        Assert.Equal(("2", "4 2 1"), (await Listed("incidents?confidence=confirmed"), await Listed("alerts?confidence=suspected")));
        Assert.Contains("not one of suspected, confirmed", (await server.Api.Try("GET", "incidents?confidence=sure")).Text);
        Assert.Equal(404, (await server.Api.Try("PUT", "incidents/9/state", new { state = "resolved" })).Status);

        await server.Api.Call("PUT", "identities", new { identity = "b", name = "Till" });
        await Api.Eventually(async () => Assert.Equal("1", await Listed("incidents?mine=true")));
        Assert.Equal(("2", "3 2"), (await Listed("alerts?mine=true"), await Listed("incidents?mine=false")));

        var incident = await Triage("false_alarm");
        Assert.Equal("false_alarm 2 40", $"{incident["state"]} {incident["victimCount"]} {incident["frames"]}");
        Assert.Equal("seen", (string)incident["lastTriage"]["note"]);
        Assert.Equal(["b Till", "a "], incident["victims"].AsArray().Select(victim => $"{victim["identity"]} {victim["name"]}"));
        Assert.Equal(2, (await server.Api.Items("dismissals")).Length);
        Assert.Equal("3 2", await Listed("incidents?state=open"));

        Record(server, AlertUpdate.Raised, BuiltAlerts.At(1, "d", seconds: 10));
        Assert.Equal("3 2 1", await Listed("incidents?state=open"));
        Record(server, AlertUpdate.Continuing, BuiltAlerts.At(1, "d", seconds: 10, frames: 50));
        Assert.Equal(40 + 50, (int)(await server.Api.Items("incidents"))[^1]["frames"]);
        await Triage("acknowledged");
        Assert.Equal("acknowledged false_alarm false_alarm", await States());
        await Triage("open");
        Assert.Equal("open open open", await States());
        Assert.Empty(await server.Api.Items("dismissals"));

        Time.Ahead = TimeSpan.FromDays(100);
        server.Part<RetentionCleaner>().Wake();
        await Api.Eventually(async () => Assert.Equal(0, (int)(await server.Api.Call("GET", "status"))["openIncidents"]));
    }

    [Fact]
    public async Task An_alert_that_is_alone_is_linked_again_with_more_frames_and_its_old_number_still_leads_there()
    {
        using var slack = new MockWebhook { WantsSignature = false };
        await using var server = await StartNotifying(slack);
        Record(server, AlertUpdate.Raised, BuiltAlerts.At(1, "a"));
        Record(server, AlertUpdate.Raised, BuiltAlerts.At(2, "b", frames: 2).With(confidence: AlertConfidence.Confirmed));
        Assert.StartsWith("Incident 2: ", await Message(slack, 0, after: TimeSpan.FromSeconds(10)));

        Record(server, AlertUpdate.Continuing, BuiltAlerts.At(1, "b"));

        Assert.Equal(["a b"], await Bursts.VictimsByIncident(server.Api));
        Assert.Equal(1, (int)Assert.Single(await server.Api.Items("incidents"))["id"]);
        Assert.Equal(1, (int)(await server.Api.Call("GET", "incidents/2"))["id"]);
        Assert.StartsWith("Update on incident 1: ", await Message(slack, 1, after: TimeSpan.FromMinutes(2)));
    }

    [Fact]
    public async Task People_get_one_message_and_spaced_updates_and_a_stranger_waits_until_it_is_confirmed()
    {
        using var slack = new MockWebhook { WantsSignature = false };
        await using var server = await StartNotifying(slack);
        bool IsDueWithin(int seconds) =>
            server.Part<Database>().Read(sql => IncidentMessageSchedule.NextDue(sql, Time.GetUtcNow().AddSeconds(seconds)))
                is not null;
        await server.Api.Call("PUT", "identities", new { identity = "own*", name = "Till" });
        await server.Api.Call("PUT", "identities", new { identity = "hushed", muted = true });
        var stranger = BuiltAlerts.At(2, "stranger");
        Record(server, AlertUpdate.Raised, stranger);
        Record(server, AlertUpdate.Raised, BuiltAlerts.At(1, "hushed").With(confidence: AlertConfidence.Confirmed));
        Assert.False(IsDueWithin(3600));

        Record(server, AlertUpdate.Raised, BuiltAlerts.At(1, "own0"));
        Assert.StartsWith("Incident 2: Till (own0) spoofed", await Message(slack, 0, after: TimeSpan.FromSeconds(10)));
        Record(server, AlertUpdate.Raised, [.. Enumerable.Range(1, 19).Select(n => BuiltAlerts.At(1, $"own{n}", seconds: n))]);
        Assert.False(IsDueWithin(30));
        await server.Restart();
        var update = await Message(slack, 1, after: TimeSpan.FromMinutes(1));
        Assert.Matches("(?s)^Update on incident 2: 20 devices.*19 more alerts.*Your devices.*and 16 more", update);

        Record(server, AlertUpdate.Raised, BuiltAlerts.At(1, "own20", seconds: 20));
        Assert.False(IsDueWithin(90));
        await server.Api.Call("PUT", "incidents/2/state", new { state = "resolved" });
        Record(server, AlertUpdate.Raised, BuiltAlerts.At(1, "own21", seconds: 21));
        Assert.Contains("The incident is open.", await Message(slack, 2, after: TimeSpan.FromSeconds(10)));

        Record(server, AlertUpdate.Confirmed, stranger.With(confidence: AlertConfidence.Confirmed));
        Assert.StartsWith("Incident 1: ", await Message(slack, 3, after: TimeSpan.FromSeconds(10)));
        Assert.False(IsDueWithin(3600));
        Assert.DoesNotContain(slack.Received, message => message.ToJsonString().Contains("hushed"));
    }

    [Fact]
    public async Task A_large_incident_has_true_totals_in_a_bounded_response_and_is_triaged_whole()
    {
        await using var server = await Start();
        Record(server, AlertUpdate.Raised, [.. Enumerable.Range(0, 210).Select(n => BuiltAlerts.At(1, $"victim{n}", seconds: n))]);

        var incident = await server.Api.Call("PUT", "incidents/1/state", new { state = "resolved" });

        Assert.Equal((210, 210, 4200), ((int)incident["alertCount"], (int)incident["victimCount"], (int)incident["frames"]));
        Assert.Equal((50, 100), (incident["alerts"].AsArray().Count, incident["victims"].AsArray().Count));
        Assert.Equal("Attack on 210 devices", (string)incident["title"]);
        Assert.StartsWith("The latest 50 of 210 alerts: ", (string)incident["summary"]);
        Assert.Empty(await server.Api.Items("alerts?state=open"));
    }

    [Fact]
    public async Task Alerts_without_incidents_are_linked_by_the_migration()
    {
        await using var server = await Start();
        const string Unlink = "UPDATE alerts SET incident = 0, cells = '', trace = '', revision = 0, frames = 0; DELETE FROM incidents";
        var otherAttacker = Simulated.Frames("a".Times(20) + "accacaac".Times(6), "c");
        await server.Api.Post(Simulated.Attacks("a", "b") + Simulated.Table(otherAttacker));
        await server.Restart();
        await server.Part<Doppel.Server.Health.SiteRounds>().StopAsync(TestContext.Current.CancellationToken);
        server.Part<Database>().Write(sql => sql.RunScript(Unlink));

        await server.Restart();

        Assert.Contains("linking older alerts into incidents: 0 of 3", server.Logged);
        Assert.Equal(["a b", "c"], await Bursts.VictimsByIncident(server.Api));
        Assert.All(await server.Api.Items("incidents"), incident => Assert.InRange((int)incident["frames"], 20, 50));
    }

    private protected static void Record(TestServer server, AlertUpdate update, params Alert[] alerts) =>
        server.Part<AlertUpdateMerger>().Record([.. alerts.Select(alert => new ReportedAlert(update, alert))]);

    /// <summary>Puts the clock forward, and gives the heading and the text of the last message, which must have this index.</summary>
    private async Task<string> Message(MockWebhook slack, int index, TimeSpan after)
    {
        Time.Ahead += after;
        await Api.Eventually(() => Task.Run(() => Assert.Equal(index + 1, slack.Received.Count)), seconds: 20);
        return string.Join('\n', slack.Received.Last()["blocks"].AsArray().Select(block => block["text"]["text"]));
    }

    private Task<TestServer> StartNotifying(MockWebhook slack, MockWebhook webhook = null)
    {
        var notify = new NotifyOptions
        {
            Slack = [new(slack.Url)],
            Webhooks = webhook is null ? [] : [new(webhook.Url)],
            WebhookSecret = MockWebhook.Secret,
        };
        return Start(options => options with { Notify = notify });
    }
}

public class SqliteIncidentStoreTests : IncidentStoreTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task Two_attackers_with_bursts_at_ten_devices_each_are_two_incidents_and_two_chat_messages(int seed)
    {
        var table = Bursts.TwoAttackers(seed).Split('\n', StringSplitOptions.RemoveEmptyEntries);
        using var slack = new MockWebhook { WantsSignature = false };
        using var webhook = new MockWebhook();
        var notify = new NotifyOptions
        {
            Slack = [new(slack.Url)],
            Webhooks = [new(webhook.Url)],
            WebhookSecret = MockWebhook.Secret,
        };
        await using var server = await TestServer.Start(options => options with { Notify = notify });

        // Batches this small cut the bursts in two.
        foreach (var rows in table.Skip(1).Chunk(70))
        {
            await server.Api.Post(string.Join('\n', [table[0], .. rows, ""]));
        }

        await Bursts.AreTwoIncidents(server.Api, slack);
        var alerts = await server.Api.Items("alerts?evidence=false");
        await Api.Eventually(() => Task.Run(() => Assert.Equal(alerts.Length, webhook.Received.Count)));
        Assert.All(webhook.Received, each => Assert.NotNull(each["alert"]["incident"]));
    }

    private protected override IHosting NewHosting() => new SingleProcessHosting();
}
