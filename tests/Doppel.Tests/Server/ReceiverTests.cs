using Doppel.Alerts;
using Doppel.Signals;

namespace Doppel.Tests.Server;

public sealed class ReceiverTests
{
    /// <summary>Forty frames of one device. The receiver <c>porch</c> has two antennas.</summary>
    internal static string Table(int firstSecond, string identity = "a", bool isPorchStuck = false)
    {
        var rows = Enumerable
            .Range(firstSecond, 40)
            .Select(n => $"{n},{identity},-{50 + (n % 3)},-{60 + (n % 2)},-70,-{70 + (isPorchStuck ? 0 : 1 + (n % 2))}");
        return string.Join('\n', rows.Prepend("time,identity,hall,lab,porch#0,porch#1"));
    }

    /// <summary>Sends through one node what another was told to leave out, and then to take back.</summary>
    internal static async Task LeaveOutAndTakeBack(Api admin, Api ingest)
    {
        async Task<string> HeardBy(string identity, int firstSecond, string ignored, bool isIgnored)
        {
            await admin.Call("PUT", "receivers", new { name = ignored, ignored = isIgnored });
            var shown = (await admin.Items("receivers")).Last();
            await Api.Eventually(async () =>
                Assert.Equal(
                    $"{shown["health"]} {shown["ignoredAntennas"]}",
                    (await ingest.Items("receivers")).Select(each => $"{each["health"]} {each["ignoredAntennas"]}").Last()
                )
            );
            await ingest.Post(Table(firstSecond, identity));
            var heardBy = (await admin.Call("GET", $"identities/one?identity={identity}"))["heardBy"].AsArray();
            return string.Join(' ', heardBy.Select(each => (string)each["receiver"]).Order());
        }
        await ingest.Post(Table(0));
        Assert.Equal("hall lab", await HeardBy("b", 100, "porch", isIgnored: true));
        Assert.Equal("hall lab porch#0 porch#1", await HeardBy("c", 200, "porch", isIgnored: false));
        Assert.Equal("hall lab porch#0", await HeardBy("d", 300, "porch#1", isIgnored: true));
    }

    [Fact]
    public async Task Two_gateways_with_one_EUI_are_named_among_the_receivers()
    {
        await using var server = await TestServer.Start();
        var messages = Enumerable.Range(0, 60).Select(n => GatewayDraw.Message(0, GatewayDraw.Payload(1, n / 2), n / 2, n / 2, -80 - (n % 2)));
        await server.Api.Post(string.Join('\n', messages));
        await Api.Eventually(async () =>
            Assert.Contains("two gateways with one EUI", (string)Assert.Single(await server.Api.Items("receivers"))["detail"])
        );
    }

    [Fact]
    public async Task A_receiver_or_an_antenna_is_left_out_and_taken_back_live()
    {
        await using var server = await TestServer.Start();
        await LeaveOutAndTakeBack(server.Api, server.Api);
    }

    [Fact]
    public async Task An_ignored_receiver_is_no_health_problem_and_stays_ignored_after_a_restart_but_the_last_cannot_be()
    {
        await using var server = await TestServer.Start();
        await server.Api.Post(Table(0, isPorchStuck: true));
        await server.Api.Call("PUT", "receivers", new { name = "porch", label = " Front door " });
        await server.Api.HasHealth("degraded", "1 receiver is stuck on one level: Front door.");

        await server.Api.Call("PUT", "receivers", new { name = "porch", ignored = true });
        await server.Api.Call("PUT", "receivers", new { name = "lab", ignored = true });
        await server.Restart();
        await server.Api.Post(Table(100, isPorchStuck: true));

        var health = await server.Api.Call("GET", "health");
        Assert.Equal("ok 1 1", $"{health["state"]} {health["receiversOk"]} {health["receivers"]}");
        Assert.Equal(
            ["hall  ok", "lab  ignored", "porch Front door ignored"],
            (await server.Api.Items("receivers")).Select(each => $"{each["name"]} {each["label"]} {each["health"]}")
        );
        await IsRefused(server, new { name = "hall", ignored = true }, 409, "is the last receiver");
        await IsRefused(server, new { name = "cellar", ignored = true }, 404, "no such receiver");
        await IsRefused(server, new { name = "hall", label = new string('x', 65) }, 400, "more than 64 characters");
        await IsRefused(server, new { name = "hall", label = "a\nb" }, 400, "control character");
    }

    [Fact]
    public async Task Receivers_that_a_config_file_ignores_are_listed_and_cannot_be_taken_back()
    {
        using var scratch = new Scratch();
        var api = new Api($"http://127.0.0.1:{Api.FreePort()}");
        var config = scratch.Write("serve.toml", """ignore-receiver = ["hall", "lab", "porch", "cellar"]""");
        using var server = await ChildProcess.Serve("--config", config, "--data", scratch["data"], "--urls", api.Url);
        await api.Post(Table(0));

        await api.HasHealth("blind", "Every receiver is ignored.");
        Assert.Equal("It has never been heard.", (string)(await api.Items("receivers"))[0]["detail"]);
        var (status, text) = await api.Try("PUT", "receivers", new { name = "porch#1", ignored = false });
        Assert.True(status == 409 && text.Contains("--ignore-receiver"), text);
    }

    [Fact]
    public async Task Labels_show_in_earlier_alerts_their_pictures_and_chat_and_ids_stay_in_fields()
    {
        using var chat = new MockWebhook { WantsSignature = false };
        var labels = Simulated.Scenario.Site.ReceiverNames.ToDictionary(id => id, id => $"Room {id[2..]}");
        var map = new FloorMap(Simulated.Scenario.Site.Map.Receivers) { Labels = new ReceiverLabels(labels) };
        await using var server = await TestServer.Start(options =>
            options with { Map = map, Notify = new() { Discord = [new(chat.Url)] } }
        );
        await server.Api.Call("PUT", "identities", new { identity = "victim", name = "Camera" });
        await server.Api.Post(Simulated.Attacks("victim"));
        await Api.Eventually(() => Task.Run(() => Assert.Contains("Room ", chat.Received.First().ToJsonString())));
        Assert.DoesNotMatch(@"rx\d\d", chat.Received.First().ToJsonString());

        var loudest = (string)(await server.Api.Call("GET", "alerts/1"))["evidence"]["senders"][1]["loudestAt"];
        await server.Api.Call("PUT", "receivers", new { name = loudest, label = "Hall" });
        await server.Restart();

        var alert = await server.Api.Call("GET", "alerts/1");
        Assert.Contains("Hall", (string)alert["who"]);
        Assert.DoesNotMatch(@"rx\d\d", $"{alert["reason"]} {alert["who"]} {alert["advice"]}");
        Assert.DoesNotMatch("Hall|Room", alert["evidence"].ToJsonString());
        var incident = Assert.Single(await server.Api.Items("incidents"));
        Assert.All(["place", "advice"], field => Assert.Contains("Hall", (string)incident[field]));
        Assert.Equal(loudest, (string)incident["attacker"]["loudestAt"]);

        string[] routes = [.. alert["pictures"].AsArray().Select(name => $"alerts/1/pictures/{name}"), "identities/levels?identity=victim"];
        var pictures = await Task.WhenAll(routes.Select(async route => (await server.Api.Try("GET", route)).Text));
        Assert.All(pictures, svg => Assert.DoesNotMatch(@"rx\d\d", svg));
        Assert.All([pictures[0], pictures[^1]], svg => Assert.Matches("Hall|Room", svg));
    }

    private static async Task IsRefused(TestServer server, object body, int status, string words)
    {
        var answer = await server.Api.Try("PUT", "receivers", body);
        Assert.True(answer.Status == status && answer.Text.Contains(words), $"{answer}");
    }
}
