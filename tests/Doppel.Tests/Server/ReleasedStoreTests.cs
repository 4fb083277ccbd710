using System.IO.Compression;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Doppel.Server;
using Doppel.Server.Storage;

namespace Doppel.Tests.Server;

/// <summary>
/// <c>v1.db</c> is a store as release 32e6f0b wrote them, and <c>v2.db</c> one of release 66f8019, both of simulated traffic.
/// Beside each are the responses, by route, that 66f8019 gave from it.
/// </summary>
public sealed class ReleasedStoreTests : IDisposable
{
    private const string Mast = "02:00:00:00:00:01";

    /// <summary>When the responses were recorded. Later on, the server would end the open alerts and then delete them.</summary>
    private static readonly DateTimeOffset Recorded = new(2026, 12, 21, 11, 26, 0, TimeSpan.Zero);

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task A_store_of_version_2_gives_all_that_its_release_gave()
    {
        await using var server = await Start("v2.db");
        var api = server.Api.As("admin-token-of-the-fixture-0123456789abcdef");
        foreach (var (route, expected) in Responses("v2"))
        {
            var (status, shown) = await api.Try("GET", route);
            Assert.Equal((200, expected.Split('\n').Length), (status, shown.Split('\n').Length));
            foreach (var (released, line) in WithScanRequests(expected).Split('\n').Zip(shown.Split('\n')))
            {
                if (released.StartsWith('{'))
                {
                    HasAllOf(JsonNode.Parse(released), JsonNode.Parse(line));
                }
                else
                {
                    Assert.StartsWith($"{released},", $"{line},");
                }
            }
        }
        var mast = await api.Call("GET", $"identities/one?identity={Mast}");
        Assert.Equal("Mast <é> true 880", $"{mast["name"]} {mast["fixed"]} {mast["frames"]}");
    }

    [Fact]
    public async Task An_alert_of_version_1_shows_the_same_fields()
    {
        await using var server = await Start("v1.db");
        var expected = JsonNode.Parse(Responses("v1")["alerts"]);
        await Api.Eventually(async () => HasAllOf(expected, await server.Api.As("fixture").Call("GET", "alerts")), seconds: 10);
    }

    [Fact]
    public async Task A_store_of_version_2_gets_incidents_and_the_message_that_it_owes_to_chat_is_delivered()
    {
        using var slack = new MockWebhook { WantsSignature = false };
        await using var server = await Start("v2.db", new() { Slack = [new(slack.Url)] });
        var api = server.Api.As("admin-token-of-the-fixture-0123456789abcdef");
        var alert = JsonNode.Parse(Responses("v2")["alerts?evidence=false"])["items"][0];
        server.Part<Outbox>().Add($$"""{"id":"1","event":"raised","alert":{{alert.ToJsonString()}}}""");

        Assert.Equal(
            ["open 02:00:00:00:00:04", "false_alarm 02:00:00:00:00:06", "open 02:00:00:00:00:03"],
            (await api.Items("incidents")).Select(each => $"{each["state"]} {Assert.Single(each["victims"].AsArray())["identity"]}")
        );
        await Api.Eventually(async () => Assert.Contains(await api.Items("incidents?mine=true"), each => (int)each["id"] == 3));
        var resolved = await api.Call("PUT", "incidents/1/state", new { state = "resolved" });
        Assert.Equal("resolved", (string)resolved["alerts"][0]["state"]);
        await Api.Eventually(() =>
            Task.Run(() => Assert.Equal("Pump (02:00:00:00:00:04) is displaced", (string)Assert.Single(slack.Received)["text"]))
        );
    }

    [Theory]
    [InlineData("-46,-62,-60,-58,-55,-62", false)]
    [InlineData("-66,-45,-48,-70,-64,-50", true)]
    public async Task A_saved_memory_of_version_2_still_knows_the_home_of_its_device(string levels, bool isDisplaced)
    {
        await using var server = await Start("v2.db");
        var api = server.Api.As("admin-token-of-the-fixture-0123456789abcdef");
        var rows = Enumerable.Range(0, 100).Select(n => $"{1735690000 + n},{Mast},6,{levels}\n");
        await api.Post($"time,identity,channel,rx01,rx02,rx03,rx04,rx05,rx06\n{string.Concat(rows)}");

        await Api.Eventually(async () =>
        {
            Assert.Equal(880 + 100, (int)(await api.Call("GET", $"identities/one?identity={Mast}"))["frames"]);
            Assert.Equal(isDisplaced ? 1 : 0, (await api.Items($"alerts?identity={Mast}&kind=displaced")).Length);
        });
    }

    /// <summary>Display filters now match a request to scan or to connect by its sender, not by the advertiser.</summary>
    private static string WithScanRequests(string released) =>
        Regex.Replace(
            released,
            @"btle\.advertising_address == (\S+)",
            "btle.scanning_address == $1 || btle.initiator_address == $1"
                + " || ($0 && !btle.scanning_address && !btle.initiator_address)"
        );

    /// <summary>Later releases may add fields.</summary>
    private static void HasAllOf(JsonNode released, JsonNode shown)
    {
        switch (released)
        {
            case JsonObject fields:
                Assert.Empty(fields.Select(field => field.Key).Except(shown.AsObject().Select(field => field.Key)));
                fields.ToList().ForEach(field => HasAllOf(field.Value, shown[field.Key]));
                break;
            case JsonArray items:
                Assert.Equal(items.Count, shown.AsArray().Count);
                items.Zip(shown.AsArray()).ToList().ForEach(pair => HasAllOf(pair.First, pair.Second));
                break;
            default:
                Assert.Equal(released?.ToJsonString(), shown?.ToJsonString());
                break;
        }
    }

    private static GZipStream OpenFixture(string name) =>
        new(File.OpenRead(Path.Combine(Needs.Root, "tests/Doppel.Tests/Fixtures", $"{name}.gz")), CompressionMode.Decompress);

    private static Dictionary<string, string> Responses(string version)
    {
        using var json = OpenFixture($"{version}.responses.json");
        return JsonSerializer.Deserialize<Dictionary<string, string>>(json);
    }

    private Task<TestServer> Start(string store, NotifyOptions notify = null)
    {
        using (var packed = OpenFixture(store))
        using (var file = File.Create(scratch["doppel.db"]))
        {
            packed.CopyTo(file);
        }
        return TestServer.Start(options =>
            options with
            {
                DataFolder = scratch.Folder,
                AdminToken = null,
                Notify = notify ?? new(),
                Time = new ShiftedTime { Ahead = Recorded - DateTimeOffset.UtcNow },
            }
        );
    }
}
