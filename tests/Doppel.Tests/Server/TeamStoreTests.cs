using System.Text.Json.Nodes;
using Doppel.Server;
using Doppel.Server.Alerting;
using Doppel.Server.Storage;

namespace Doppel.Tests.Server;

/// <summary>What a team relies on, in every store: roles, the audit trail, filters, and the order of notifications.</summary>
public abstract class TeamStoreTests : StoreTests
{
    private const string Till = "aa:bb:cc:00:00:01";

    [Fact]
    public async Task An_operator_triages_and_changes_no_setting_and_two_of_one_name_are_told_apart()
    {
        await using var server = await Start();
        Raise(server, BuiltAlerts.At(1, "a"));
        var first = server.Api.As(await server.Api.NewToken("operator"));
        var second = server.Api.As(await server.Api.NewToken("operator"));

        await first.Call("PUT", "incidents/1/state", new { state = "acknowledged" });
        var incident = await second.Call("PUT", "incidents/1/state", new { state = "acknowledged", note = "mine" });

        Assert.Matches(
            @"^raised , acknowledged operator, note operator #\d+$",
            string.Join(", ", incident["timeline"].AsArray().Select(each => $"{each["event"]} {each["actor"]}"))
        );
        Assert.Equal(403, (await first.Try("PUT", "identities", new { identity = "*", muted = true })).Status);
        Assert.Equal(403, (await first.Try("POST", "tokens", new { name = "x", role = "admin" })).Status);
        Assert.Equal(403, (await first.Try("GET", "audit")).Status);
    }

    [Fact]
    public async Task Changes_are_audited_without_secrets_and_a_mute_of_everything_shows_in_health()
    {
        await using var server = await Start();
        var secret = await server.Api.NewToken("viewer");
        await server.Api.Try("POST", "tokens", new { name = "refused", role = "king" });
        await server.Api.Call("PUT", "identities", new { identity = "*", muted = true });
        await server.Restart();

        var trail = await server.Api.Items("audit");

        Assert.Equal(["PUT /api/v1/identities", "POST /api/v1/tokens"], trail.Take(2).Select(each => (string)each["action"]));
        Assert.Equal("DOPPEL_ADMIN_TOKEN", (string)trail[0]["actor"]);
        Assert.Contains("\"muted\":true", (string)trail[0]["detail"]);
        Assert.Contains("[106] audit: DOPPEL_ADMIN_TOKEN: PUT /api/v1/identities", server.Logged);
        Assert.DoesNotContain(secret, server.Logged + (await server.Api.Try("GET", "audit")).Text);
        await server.Api.HasHealth("blind", "muted by a prefix: *");
    }

    [Theory]
    [InlineData("tILL", 2)]
    [InlineData("scanner", 1)]
    [InlineData("AA-BB-CC", 2)]
    [InlineData("%", 0)]
    public async Task The_device_filter_takes_names_prefixes_and_parts_of_addresses_for_alerts_and_incidents(
        string text,
        int found
    )
    {
        await using var server = await Start();
        string[] identities = [Till, "aa:bb:cc:00:00:02", "dd:ee:ff:00:00:03", "stranger"];
        await server.Api.Call("PUT", "identities", new { identity = identities[0], name = "Till" });
        await server.Api.Call("PUT", "identities", new { identity = identities[1], name = "Till" });
        await server.Api.Call("PUT", "identities", new { identity = "dd:ee:*", name = "Scanners" });
        Raise(server, [.. identities.Select((identity, n) => BuiltAlerts.At(n, identity, seconds: 3600 * n))]);

        foreach (var list in new[] { "alerts", "incidents" })
        {
            Assert.Equal(
                found,
                (int)(await server.Api.Call("GET", $"{list}?limit=1&device={Uri.EscapeDataString(text)}"))["total"]
            );
        }
    }

    [Fact]
    public async Task Undo_reopens_the_alert_a_declared_impostor_is_resolved_and_an_expired_mute_leaves_nothing()
    {
        await using var server = await Start();
        Raise(server, BuiltAlerts.At(1, "a"), Impostor(2, Till));
        await server.Api.Call("PUT", "alerts/1/state", new { state = "false_alarm" });
        await server.Api.Call("DELETE", $"dismissals/{Assert.Single(await server.Api.Items("dismissals"))["id"]}");
        await server.Api.Call("PUT", "identities", new { identity = Till, name = "Till" });
        await server.Api.Call("PUT", "identities", new { identity = "b", mutedUntil = Time.GetUtcNow().AddSeconds(5) });

        await Time.Until(async () =>
        {
            Assert.Equal(["resolved", "open"], (await server.Api.Items("alerts")).Select(alert => (string)alert["state"]));
            Assert.Equal(Till, (string)Assert.Single(await server.Api.Items("identities?declared=true"))["identity"]);
        });
    }

    [Fact]
    public async Task Programs_follow_an_alerts_life_with_the_flag()
    {
        using var webhook = new MockWebhook();
        await using var server = await Notifying(
            new()
            {
                Webhooks = [new(webhook.Url)],
                WebhookSecret = MockWebhook.Secret,
                OfChanges = true,
            }
        );
        var alert = BuiltAlerts.At(1, "a").With(confidence: AlertConfidence.Confirmed);
        Raise(server, BuiltAlerts.At(1, "a"));
        server.Part<AlertUpdateMerger>().Record([new(AlertUpdate.Confirmed, alert)]);
        server.Part<AlertUpdateMerger>().Record([new(AlertUpdate.Ended, alert)]);
        await server.Api.Call("PUT", "alerts/1/state", new { state = "resolved" });

        await Time.Until(() => Task.Run(() => Assert.Equal(4, webhook.Received.Count)));
        Assert.Equal(["raised", "confirmed", "ended", "resolved"], webhook.Received.Select(each => (string)each["event"]));
    }

    [Fact]
    public async Task A_storm_of_strangers_is_one_digest_and_your_device_goes_first()
    {
        using var slack = new MockWebhook { WantsSignature = false };
        await using var server = await Notifying(new() { Slack = [new(slack.Url)] });
        await server.Api.Call("PUT", "identities", new { identity = Till, name = "Till" });
        var strangers = Enumerable
            .Range(1, 40)
            .Select(n => BuiltAlerts.At(n, $"stranger{n}", seconds: 3600 * n).With(confidence: AlertConfidence.Confirmed));
        Raise(server, [.. strangers, BuiltAlerts.At(0, Till, seconds: 3600 * 50)]);

        var messages = await Messages(slack, 2);

        Assert.StartsWith("Incident 41: Till", messages[0]);
        Assert.StartsWith("40 incidents on devices that are not yours", messages[1]);
        Assert.False(IsDueWithin(server, 3600));
    }

    [Fact]
    public async Task The_first_attack_on_your_device_does_not_wait_behind_its_impostors_message()
    {
        using var slack = new MockWebhook { WantsSignature = false };
        await using var server = await Notifying(new() { Slack = [new(slack.Url)] });
        await server.Api.Call("PUT", "identities", new { identity = Till, name = "Till" });
        Raise(server, Impostor(1, "twin"));
        await Messages(slack, 1);
        var told = Time.GetUtcNow();

        Raise(server, BuiltAlerts.At(1, Till, seconds: 5));

        Assert.StartsWith("Update on incident 1", (await Messages(slack, 2))[1]);
        Assert.InRange((Time.GetUtcNow() - told).TotalSeconds, 0, 40);
        Assert.DoesNotContain("Witnesses: .", slack.Received.First().ToJsonString());
    }

    [Fact]
    public async Task A_replaced_channel_is_no_fault_and_a_message_that_Slack_cannot_take_is_given_up()
    {
        using var slack = new MockWebhook { WantsSignature = false, Refusal = (400, "invalid_payload", null) };
        await using var server = await Notifying(new() { Slack = [new(slack.Url)] });
        server
            .Part<Database>()
            .Run(
                $"INSERT INTO outbox (channel, message, stored_ms, due_ms, attempts, last_error) VALUES ('old', '', {Time.GetUtcNow()}, 0, 9, 'gone')"
            );

        await server.Api.Call("POST", "notifications/test");

        await Time.Until(async () =>
            Assert.Equal(
                ["false 0", "true 1"],
                (await server.Api.Items("notifications")).Select(each => $"{each["former"]} {each["waiting"]}").Order()
            )
        );
        Assert.Contains("gave up a notification", server.Logged);
        Assert.DoesNotContain("gone", (await server.Api.Try("GET", "health")).Text);
    }

    [Fact]
    public async Task A_channels_last_error_is_the_latest()
    {
        await using var server = await Start();
        foreach (var (error, failed) in new[] { ("a: latest", 2), ("z: earlier", 1) })
        {
            server.Part<Database>().Run(
                $"""
                INSERT INTO outbox (channel, message, stored_ms, due_ms, attempts, last_error, failed_ms)
                VALUES ('old', '', {Time.GetUtcNow()}, 0, 1, {error}, {failed})
                """
            );
        }
        Assert.Equal("a: latest", (string)Assert.Single(await server.Api.Items("notifications"))["lastError"]);
    }

    internal static Alert Impostor(int place, string identity)
    {
        var built = BuiltAlerts.At(place, identity);
        return new(identity, AlertKind.Impostor, built.Time, built.Start, null, built.Evidence)
        {
            SenderLevels = [new(1, SenderRole.Usual, 0, []), built.Newcomer],
        };
    }

    private static void Raise(TestServer server, params Alert[] alerts) =>
        server.Part<AlertUpdateMerger>().Record([.. alerts.Select(alert => new ReportedAlert(AlertUpdate.Raised, alert))]);

    private Task<TestServer> Notifying(NotifyOptions notify) => Start(options => options with { Notify = notify });

    private bool IsDueWithin(TestServer server, int seconds) =>
        server.Part<Database>().Read(sql => IncidentMessageSchedule.NextDue(sql, Time.GetUtcNow().AddSeconds(seconds)))
            is not null;

    private async Task<string[]> Messages(MockWebhook slack, int count)
    {
        await Time.Until(() => Task.Run(() => Assert.Equal(count, slack.Received.Count)));
        return [.. slack.Received.Select((JsonNode each) => (string)each["text"])];
    }
}

public class SqliteTeamStoreTests : TeamStoreTests
{
    private protected override IHosting NewHosting() => new SingleProcessHosting();
}
