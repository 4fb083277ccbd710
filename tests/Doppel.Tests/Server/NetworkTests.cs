using Doppel.Server;
using Doppel.Server.Notifications;
using Microsoft.Playwright;
using static Doppel.Tests.Cli.ImpostorTests;
using static Microsoft.Playwright.Assertions;

namespace Doppel.Tests.Server;

/// <summary>Protected networks, and devices' descriptions, on a server.</summary>
public class NetworkTests
{
    private static readonly WatchOptions Flags = new() { Networks = ["office"], Watched = [Mine] };

    [Fact]
    public async Task An_impostor_alerts_until_it_is_declared_and_all_others_are_still_judged()
    {
        await using var server = await Start();
        await ProtectAndDeclare(server.Api, server.Api);
        await server.Restart();
        Assert.Equal("office", (string)Assert.Single(await server.Api.Items("networks"))["name"]);
        await server.Api.Call("DELETE", "networks?name=office");
        Assert.Empty(await server.Api.Items("networks"));
        Assert.Equal(404, (await server.Api.Try("DELETE", "networks?name=office")).Status);
    }

    [Fact]
    public async Task Under_a_watch_list_an_impostor_is_notified_and_muting_does_not_declare_it()
    {
        using var webhook = new MockWebhook();
        var notify = new NotifyOptions { Webhooks = [new(webhook.Url)], WebhookSecret = MockWebhook.Secret };
        await using var server = await TestServer.Start(options => options with { Watch = Flags, Notify = notify });
        Send(server.Api, Attack, "--watch", Mine, "--network", "office");
        await Api.Eventually(async () =>
            Assert.Equal("confirmed", (string)Assert.Single(await server.Api.Items("alerts"))["confidence"])
        );
        Assert.Equal(
            "not on the watch list",
            (string)(await server.Api.Call("GET", $"identities/one?identity={Rogue}"))["weakness"]
        );
        await Api.Eventually(() => Task.Run(() => Assert.Single(webhook.Received)));
        var message = webhook.Received.Single();
        Assert.Equal("office", (string)message["alert"]["device"]["network"]);
        Assert.Contains($"{Rogue} is an impostor", SyslogFormat.Line(new(message.ToJsonString()), new(AsCef: false, false), default));
        Assert.Contains($"smac={Rogue}", SyslogFormat.Line(new(message.ToJsonString()), new(AsCef: true, false), default));

        await server.Api.Call("PUT", "identities", new { identity = Rogue, muted = true });
        var rogue = await server.Api.Call("GET", $"identities/one?identity={Rogue}");
        Assert.Equal("true false", $"{rogue["alerting"]} {rogue["own"]}");
        Assert.Equal(409, (await server.Api.Try("DELETE", "networks?name=office")).Status);
    }

    [Fact]
    public async Task A_network_is_refused_until_a_device_is_declared()
    {
        using var scratch = new Scratch();
        var config = scratch.Write("serve.toml", "network = [\"office\"]\n");
        Run.Doppel("serve", "--config", config, "--data", scratch["data"], "--urls", $"http://127.0.0.1:{Api.FreePort()}")
            .IsRefused("serve.toml, line 1", "--network needs your own access points");

        await using var server = await Start();
        Assert.Equal(409, (await server.Api.Try("PUT", "networks", new { name = "office" })).Status);
        Assert.Equal(
            400,
            (await server.Api.Try("PUT", "networks", new { name = "office", accessPoints = (string[])["*"] })).Status
        );
        Assert.Equal(400, (await server.Api.Try("PUT", "networks", new { name = "", accessPoints = (string[])[Mine] })).Status);
        Assert.Empty(await server.Api.Items("networks"));
    }

    [Fact]
    public async Task A_name_that_is_not_heard_is_a_health_problem()
    {
        var time = new ShiftedTime();
        await using var server = await TestServer.Start(options => options with { Watch = Flags, Time = time });
        await server.Api.Call("GET", "health");
        time.Ahead = TimeSpan.FromMinutes(1);
        await server.Api.HasHealth(null, "The input carries no network names");
        Send(server.Api, WifiCaptures.Merged(WifiCaptures.Beacons(Mine, "Office", 20)));
        await server.Api.HasHealth(null, "No access point has been heard with the name \"office\"");
        Send(server.Api, WifiCaptures.Merged(WifiCaptures.Beacons(Mine, "office", 20, fromSecond: 5)));
        await Api.Eventually(async () => Assert.DoesNotContain("office", (await server.Api.Try("GET", "health")).Text));
    }

    [Fact, Slow]
    public async Task The_dashboard_declares_a_networks_access_points_with_one_click_and_shows_a_later_impostor()
    {
        const string Hostile = "<img src=x onerror=alert(1)>/#%";
        await using var server = await Start();
        Send(
            server.Api,
            WifiCaptures.Merged(WifiCaptures.Beacons(Mine, Hostile, 50), WifiCaptures.Beacons(Neighbour, Hostile, 50))
        );
        await using var browser = await DashboardTests.SignIn(server, 375);
        var page = browser.Page;
        SetDefaultExpectTimeout(60_000);
        await page.GetByRole(AriaRole.Link, new() { Name = "Devices", Exact = true }).ClickAsync();
        await Expect(page.GetByText($"access point of \"{Hostile}\"")).ToHaveCountAsync(2);
        await page.GetByRole(AriaRole.Link, new() { Name = Mine }).ClickAsync();
        await page.GetByRole(AriaRole.Link, new() { Name = "Who else uses this name" }).ClickAsync();
        await page.GetByRole(AriaRole.Button, new() { Name = "Declare these 2 as mine, and protect the name" }).ClickAsync();
        await Expect(page.Locator("td[data-label=Declared]")).ToHaveTextAsync(["yes", "yes"]);

        Send(server.Api, WifiCaptures.Merged(WifiCaptures.Beacons(Rogue, Hostile, 50, fromSecond: 6)));
        await page.GetByRole(AriaRole.Link, new() { Name = Rogue }).ClickAsync();
        await Expect(page.Locator("[data-key=alerts]")).ToContainTextAsync("impostor");
        var id = (await server.Api.Items("alerts"))[0]["id"];
        await page.GotoAsync($"{server.Api.Url}/#/alerts/{id}");
        await Expect(page.Locator("h1")).ToContainTextAsync("impostor");
        await Api.Eventually(async () =>
            Assert.True(await page.EvaluateAsync<bool>("[...document.images].every(image => image.naturalWidth > 0)"))
        );
        await page.GetByRole(AriaRole.Link, new() { Name = Rogue }).First.ClickAsync();
        await page.EvaluateAsync("void (window.confirm = (question) => Boolean(window.asked = question))");
        await page.GetByRole(AriaRole.Button, new() { Name = "This access point is mine" }).ClickAsync();
        await Api.Eventually(async () =>
            Assert.Contains("declare an impostor", await page.EvaluateAsync<string>("window.asked"))
        );
        await Api.Eventually(async () => Assert.NotNull((await server.Api.Items("alerts"))[0]["end"]));
        await page.GetByRole(AriaRole.Link, new() { Name = "Networks", Exact = true }).ClickAsync();
        await Expect(page.Locator("h1")).ToHaveTextAsync("Networks");
        await page.GetByRole(AriaRole.Link, new() { Name = Hostile }).ClickAsync();
        await page.GetByRole(AriaRole.Button, new() { Name = "Stop protecting the name" }).ClickAsync();
        await Expect(page.Locator("h1")).ToContainTextAsync("not protected");
        Assert.Empty(browser.Errors);
    }

    /// <summary>Changes go through one node, and readings and questions through another.</summary>
    internal static async Task ProtectAndDeclare(Api changed, Api asked)
    {
        await changed.Call("PUT", "networks", new { name = "office", accessPoints = (string[])[Mine] });
        await Api.Eventually(async () => Assert.Single(await asked.Items("networks")));
        Send(asked, Attack);
        Task<System.Text.Json.Nodes.JsonNode[]> Alerts() => asked.Items("alerts?kind=impostor");
        await Api.Eventually(async () => Assert.Equal("confirmed", (string)Assert.Single(await Alerts())["confidence"]));
        var alert = Assert.Single(await Alerts());
        Assert.Equal($"{Rogue} office ", $"{alert["identity"]} {alert["device"]["network"]} {alert["end"]}");
        var users = await asked.Items("identities?network=office");
        Assert.Equal([$"{Rogue} false", $"{Mine} true"], users.Select(each => $"{each["identity"]} {each["own"]}"));
        Assert.Equal("access point of \"office\", with a locally administered address", (string)users[0]["description"]);

        await changed.Call("PUT", "networks", new { name = "office", accessPoints = (string[])[Rogue] });
        await Api.Eventually(async () => Assert.NotNull(Assert.Single(await Alerts())["end"]));
        Assert.NotNull((await asked.Call("GET", $"identities/one?identity={Neighbour}"))["score"]);
        Assert.False((bool)(await asked.Call("GET", "status"))["hasWatchList"]);
    }

    private static Task<TestServer> Start() => TestServer.Start();

    private static void Send(Api api, byte[] capture, params string[] flags)
    {
        using var scratch = new Scratch();
        IngestTests.Send(api.Url, [scratch.Write("hall.pcap", capture), .. flags]).Succeeds();
    }
}
