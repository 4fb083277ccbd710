using System.Text.Json.Nodes;
using Doppel.Server;
using Doppel.Server.Storage;

namespace Doppel.Tests.Server;

/// <summary>How every store must keep notifications until they are delivered, seen through the API.</summary>
public abstract class NotificationStoreTests : StoreTests
{
    [Fact]
    public async Task Only_new_and_reopened_alerts_are_notified_and_a_failed_delivery_is_made_later()
    {
        using var inbox = new MockWebhook { IsDown = true };
        await using var server = await Start(options =>
            options with
            {
                Notify = new() { Webhooks = [new(inbox.Url)], WebhookSecret = MockWebhook.Secret },
            }
        );
        await server.Api.Call("PUT", "identities", new { identity = "hushed", muted = true });
        var frames = Simulated.Frames("abbabaab".Times(20), "loud");
        await server.Api.Post(Simulated.Table(frames[..80]) + Simulated.Attacks("hushed"));
        await Api.Eventually(async () =>
            Assert.Contains("500", (string)(await server.Api.Items("notifications"))[0]["lastError"])
        );
        await server.Api.Call("PUT", "alerts/1/state", new { state = "acknowledged" });
        await server.Api.Call("PUT", "alerts/1/state", new { state = "resolved" });
        await server.Api.Call("POST", "notifications/test");

        await server.Restart();
        inbox.IsDown = false;
        Time.Ahead = TimeSpan.FromMinutes(2);
        await server.Api.Post(Simulated.Table(frames[80..]));

        await Api.Eventually(async () => Assert.Equal(0, (int)(await server.Api.Items("notifications"))[0]["waiting"]));
        Assert.Equal(
            ["raised loud", "reopened loud", "test 02:00:00:00:00:00"],
            // The jump in time may end the claim on a delivery that is under way, which is then made again under its id.
            inbox
                .Received.DistinctBy(each => $"{each["id"]}")
                .Select(each => $"{each["event"]} {each["alert"]["identity"]}")
                .Order()
        );
        Assert.Equal(["acknowledged", "open"], (await server.Api.Items("alerts")).Select(alert => (string)alert["state"]));
    }

    [Fact]
    public async Task A_chat_channel_waits_as_long_as_it_is_asked_to_and_a_deleted_one_is_parked_until_a_test_alert()
    {
        using var inbox = new MockWebhook { WantsSignature = false, Refusal = (429, "slow down", "600") };
        await using var server = await Start(options => options with { Notify = new() { Discord = [new(inbox.Url)] } });
        async Task<JsonNode> Channel() => Assert.Single(await server.Api.Items("notifications"));
        void GetsNothingAfter(int minutes, int requests)
        {
            Time.Ahead += TimeSpan.FromMinutes(minutes);
            Assert.Null(server.Part<Outbox>().Claim(server.Part<Outbox>().Channels[0]));
            Assert.Equal(requests, inbox.UserAgents.Count);
        }
        await server.Api.Call("POST", "notifications/test");
        await Api.Eventually(async () => Assert.Equal("it answered 429 (slow down)", (string)(await Channel())["lastError"]));
        await server.Api.Call("POST", "notifications/test");
        GetsNothingAfter(minutes: 5, requests: 1);

        inbox.Refusal = (404, "Unknown Webhook", "");
        Time.Ahead += TimeSpan.FromMinutes(6);
        await Api.Eventually(async () => Assert.True((bool)(await Channel())["parked"]));
        await server.Restart();
        GetsNothingAfter(minutes: 600, requests: 2);
        await server.Api.HasHealth(null, "are parked, with 2 waiting: it answered 404 (Unknown Webhook).");

        inbox.Refusal = null;
        await server.Api.Call("POST", "notifications/test");
        await Api.Eventually(() => Task.Run(() => Assert.Equal(3, inbox.Received.Count)));
        Assert.False((bool)(await Channel())["parked"]);
        Assert.All(inbox.UserAgents, agent => Assert.StartsWith("DiscordBot (Doppel, ", agent));
    }
}

public class SqliteNotificationStoreTests : NotificationStoreTests
{
    private protected override IHosting NewHosting() => new SingleProcessHosting();
}
