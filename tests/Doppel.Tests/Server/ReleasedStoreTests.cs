using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Doppel.Server;
using Doppel.Server.Storage;

namespace Doppel.Tests.Server;

/// <summary>
/// <c>v1.db</c> is a store as release 32e6f0b wrote them, and <c>v2.db</c> one of release 66f8019, both of simulated traffic.
/// Beside each are the responses, by route, that 66f8019 gave from it. Release 27817ba wrote <c>v3.db</c>, and gave its responses.
/// </summary>
public sealed class ReleasedStoreTests : IDisposable
{
    private const string Mast = "02:00:00:00:00:01";

    /// <summary>When the responses were recorded. Later on, the server would end the open alerts and then delete them.</summary>
    private static readonly DateTimeOffset Recorded = new(2026, 12, 21, 11, 26, 0, TimeSpan.Zero),
        RecordedByVersion3 = new(2026, 12, 25, 11, 20, 0, TimeSpan.Zero);

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("v2", Mast, 880)]
    [InlineData("v3", "mast", 400)]
    public async Task A_store_gives_all_that_its_release_gave(string version, string fixedDevice, int frames)
    {
        await using var server = await Start($"{version}.db");
        var api = server.Api.As("admin-token-of-the-fixture-0123456789abcdef");
        foreach (var (route, expected) in Responses(version))
        {
            var (status, shown) = await api.Try("GET", route);
            Assert.Equal((200, expected.Split('\n').Length), (status, shown.Split('\n').Length));
            foreach (
                var (released, line) in (version == "v2" ? WithScanRequests(expected) : expected)
                    .Split('\n')
                    .Zip(shown.Split('\n'))
            )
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
        var mast = await api.Call("GET", $"identities/one?identity={fixedDevice}");
        Assert.Contains($"migrating from schema {version[1..]} to {Schema.Version}", server.Logged);
        Assert.Equal($"Mast <é> true {frames}", $"{mast["name"]} {mast["fixed"]} {mast["frames"]}");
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
            (await api.Items("incidents")).Select(each =>
                $"{each["state"]} {Assert.Single(each["victims"].AsArray())["identity"]}"
            )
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

    /// <summary>The store has a fixed mast, and a pump whose second sender is dismissed. One attacker has had the till and the door.</summary>
    [Theory]
    [InlineData("mast", "-46,-62,-60,-58,-55,-62", "-46,-62,-60,-58,-55,-62", "")]
    [InlineData("mast", "-66,-45,-48,-70,-64,-50", "-66,-45,-48,-70,-64,-50", "displaced 5")]
    [InlineData("pump", "-62,-58,-74,-47,-52,-70", "-44,-48,-62,-72,-76,-54", "")]
    [InlineData("pump", "-62,-58,-74,-47,-52,-70", "-75,-74,-66,-50,-44,-58", "spoofed 1")]
    public async Task A_store_of_version_3_keeps_its_homes_its_dismissals_and_its_incidents_go_on(
        string identity,
        string levels,
        string other,
        string expected
    )
    {
        await using var server = await Start("v3.db");
        var api = server.Api.As("admin-token-of-the-fixture-0123456789abcdef");
        var rows = Enumerable
            .Range(0, 200)
            .Select(n => $"{1735689200 + (n / 2.0)},{identity},6,{(n < 40 || n % 2 == 0 ? levels : other)}\n");
        await api.Post($"time,identity,channel,r1,r2,r3,r4,r5,r6\n{string.Concat(rows)}");

        await Api.Eventually(
            async () =>
            {
                Assert.InRange(
                    (int)(await api.Call("GET", $"identities/one?identity={identity}"))["frames"],
                    identity == "mast" ? 600 : 200,
                    600
                );
                Assert.Equal(
                    expected,
                    string.Concat((await api.Items("alerts"))[..^5].Select(alert => $"{alert["kind"]} {alert["incident"]}"))
                );
            },
            seconds: 20
        );
    }

    [Fact]
    public async Task What_release_27817ba_left_in_a_sensors_folder_is_delivered()
    {
        await using var server = await TestServer.Start();
        scratch.Write("spool/0000000000000001-73.batch", Fixtures.Read("v3.spooled"));
        var one = scratch.Write("one.csv", "time,identity,hall\n1735689700,a,-50\n");

        Assert.Contains("Sent 74 readings", IngestTests.Send(server.Api.Url, one, "--buffer", scratch["spool"]).Succeeds().Out);
        await Api.Eventually(async () => Assert.Contains("access_point", (await server.Api.Try("GET", "identities")).Text));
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
                // The filter for one sender now names each frame exactly, where it could select the other's.
                fields
                    .Where(field => field.Key != "secondSender")
                    .ToList()
                    .ForEach(field => HasAllOf(field.Value, shown[field.Key]));
                break;
            case JsonArray items:
                Assert.Equal(items.Count, shown.AsArray().Count);
                items.Zip(shown.AsArray()).ToList().ForEach(pair => HasAllOf(pair.First, pair.Second));
                break;
            case JsonValue when released.GetPath().EndsWith(".title", StringComparison.Ordinal):
                // An incident's title now ends in its techniques.
                Assert.Equal((string)released, ((string)shown).Replace(" (evil twin)", ""));
                break;
            default:
                Assert.Equal(released?.ToJsonString(), shown?.ToJsonString());
                break;
        }
    }

    private static Dictionary<string, string> Responses(string version) =>
        JsonSerializer.Deserialize<Dictionary<string, string>>(Fixtures.Read($"{version}.responses.json"));

    private Task<TestServer> Start(string store, NotifyOptions notify = null)
    {
        Fixtures.Unpack(store, scratch["doppel.db"]);
        return TestServer.Start(options =>
            options with
            {
                DataFolder = scratch.Folder,
                AdminToken = null,
                Notify = notify ?? new(),
                Time = new ShiftedTime { Ahead = (store == "v3.db" ? RecordedByVersion3 : Recorded) - DateTimeOffset.UtcNow },
            }
        );
    }
}
