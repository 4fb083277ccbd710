using Doppel.Server.Alerting;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Doppel.Tests.Server;

/// <summary>The dashboard under hurried hands and a network that drops.</summary>
[Slow]
public class TeamDashboardTests
{
    public TeamDashboardTests() => SetDefaultExpectTimeout(60_000);

    [Fact]
    public async Task A_link_from_another_site_survives_sign_in_and_an_operator_on_a_phone_keeps_a_note_through_a_network_cut()
    {
        await using var server = await WithAlerts(1);
        var link = $"{server.Api.Url}/#/incidents/1";
        await using var browser = await Browser.Open(link, 375);
        var page = browser.Page;
        await page.GetByLabel("Token").FillAsync(await server.Api.NewToken("operator"));
        await page.Keyboard.PressAsync("Enter");
        await Expect(page.Locator("h1")).ToContainTextAsync("victim0 spoofed");
        await page.GotoAsync($"data:text/html,<a href='{Uri.EscapeDataString(link)}'>Mail</a>");
        await page.GetByText("Mail").ClickAsync();
        await Expect(page.Locator("#caller")).ToContainTextAsync("operator");
        await Api.Eventually(async () =>
            Assert.InRange(await page.Locator("main img").EvaluateAsync<int>("image => image.naturalWidth"), 300, 375)
        );

        await Expect(page.GetByRole(AriaRole.Link, new() { Name = "Settings" })).ToBeInViewportAsync(new() { Ratio = 1 });

        await page.GetByLabel("Note").FillAsync("half a tho");
        await page.RouteAsync("**/api/v1/**", route => route.AbortAsync());
        await Button(page, "Add the note").ClickAsync();
        await Expect(page.GetByText("That did not work")).ToBeVisibleAsync();
        await page.UnrouteAllAsync();
        await Button(page, "Add the note").DblClickAsync();

        await Expect(page.GetByText("note by operator (half a tho)")).ToHaveCountAsync(1);
        Assert.Equal("open", (string)(await server.Api.Call("GET", "incidents/1"))["state"]);
        await page.GetByRole(AriaRole.Link, new() { Name = "Settings" }).ClickAsync();
        await page.RouteAsync("**/signout", route => route.AbortAsync());
        await Button(page, "Sign out").ClickAsync();
        await Expect(page.GetByText("You are still signed in")).ToBeVisibleAsync();
        await Expect(Button(page, "Make token")).ToHaveCountAsync(0);
    }

    [Fact]
    public async Task Filters_survive_a_reload_and_select_all_takes_every_page_but_asks_before_harm()
    {
        await using var server = await WithAlerts(300);
        await using var browser = await DashboardTests.SignIn(server, 1200);
        var page = browser.Page;
        await page.GetByRole(AriaRole.Link, new() { Name = "Alerts" }).First.ClickAsync();
        await page.GetByLabel("Device", new() { Exact = true }).PressSequentiallyAsync("VICTIM1");
        await Expect(page.GetByText("111 alerts found")).ToBeVisibleAsync();

        await page.ReloadAsync();

        await Expect(page.GetByLabel("Device", new() { Exact = true })).ToHaveValueAsync("VICTIM1");
        Assert.Contains("device=VICTIM1", await page.GetByText("Export as CSV").GetAttributeAsync("href"));
        await page.GetByLabel("Select all 111").ClickAsync();
        await page.EvaluateAsync("void (window.confirm = (question) => !(window.asked = question))");
        await Button(page, "False alarm 111").ClickAsync();
        await Button(page, "Acknowledge 111").ClickAsync();
        await Api.Eventually(async () =>
            Assert.Equal(111, (int)(await server.Api.Call("GET", "alerts?state=acknowledged"))["total"])
        );
        Assert.StartsWith("Call 111 alerts false?", await page.EvaluateAsync<string>("window.asked"));
        Assert.Empty(await server.Api.Items("dismissals"));

        await page.GetByLabel("To", new() { Exact = true }).FillAsync("2001-01-01");
        await Expect(page.GetByText("0 incidents found")).ToBeVisibleAsync();
        await page.GotoAsync($"{server.Api.Url}/#/alerts?from=20255-01-01");
        await Expect(page.GetByText("its year needs four digits")).ToBeVisibleAsync();
        Assert.Empty(browser.Errors);
    }

    [Fact]
    public async Task An_admins_double_click_acts_once_every_key_counts_and_the_audit_page_shows_it()
    {
        await using var server = await TestServer.Start();
        await server.Api.Post(ReceiverTests.Table(0));
        await server.Api.Call(
            "PUT",
            "map/receivers",
            new
            {
                receiver = "lab",
                x = 1,
                y = 2,
            }
        );
        await server.Api.Call("PUT", "networks", new { name = "office ", accessPoints = new[] { BuiltAlerts.Identity } });
        await server.Api.Call("POST", "surveys", new { identity = "older" });
        await server.Api.Call("POST", "surveys", new { identity = "newer" });
        await using var browser = await DashboardTests.SignIn(server, 1200);
        var page = browser.Page;
        Task Open(string name) => page.Locator("nav").GetByText(name).ClickAsync();

        await Open("Settings");
        await page.GetByLabel("Name", new() { Exact = true }).FillAsync("night shift");
        await Button(page, "Make token").DblClickAsync();
        await Expect(page.GetByText("shown only this once")).ToBeVisibleAsync();

        await Open("Survey");
        await page.GetByLabel("Surveys").SelectOptionAsync("1");
        await Expect(page.GetByText("Record positions with older")).ToBeVisibleAsync();
        await Button(page, "Next position").DblClickAsync();
        await Button(page, "Stop early").ClickAsync();
        await Expect(page.GetByText("Position 1 has too few frames")).ToBeVisibleAsync();
        await Button(page, "Next position").ClickAsync();
        await Button(page, "Stop early").ClickAsync();
        await Expect(page.GetByText("Position 2 has too few frames")).ToBeVisibleAsync();
        await Button(page, "Discard last").DblClickAsync();
        await Expect(page.GetByText("Position 1 has too few frames")).ToBeVisibleAsync();
        await server.Api.Call("POST", "models/wifi/activate");
        await server.Api.Call("POST", "models/ble/activate");
        await Button(page, "Roll back").DblClickAsync();

        await Open("Receivers");
        await page.GetByRole(AriaRole.Button, new() { Name = "lab at" }).FocusAsync();
        for (var press = 0; press < 8; press++)
        {
            await page.Keyboard.PressAsync("ArrowRight");
        }
        await Api.Eventually(async () => Assert.Equal(3, (double)(await server.Api.Call("GET", "map"))["receivers"][0]["x"]), 30);

        await Open("Networks");
        await page.Locator("main").GetByRole(AriaRole.Link, new() { Name = "office" }).ClickAsync();
        await page.EvaluateAsync("void (window.confirm = () => true)");
        await Button(page, "Stop protecting").ClickAsync();
        await Api.Eventually(async () => Assert.Empty(await server.Api.Items("networks")), 30);

        await Open("Settings");
        await page.GetByRole(AriaRole.Link, new() { Name = "audit trail" }).ClickAsync();
        await Expect(page.GetByText("DELETE networks")).ToBeVisibleAsync();
        foreach (var change in new[] { "night shift", "positions/last", "models/rollback" })
        {
            await Expect(page.GetByText(change)).ToHaveCountAsync(1);
        }
        Assert.Empty(browser.Errors);
    }

    [Fact]
    public async Task Undoing_a_false_alarm_and_removing_a_plan_ask_first()
    {
        await using var server = await WithAlerts(1);
        await server.Api.Call("PUT", "alerts/1/state", new { state = "false_alarm" });
        await server.Api.Post(ReceiverTests.Table(0));
        await server.Api.Call("PUT", "map/plan", Doppel.Lab.Simulation.DemoFloorPlan.Png(new(20, 15)));
        await using var browser = await DashboardTests.SignIn(server, 1200);
        var page = browser.Page;
        await Expect(page.Locator("#caller")).ToContainTextAsync("admin");
        await page.EvaluateAsync("void (window.confirm = (question) => !(document.body.dataset.asked = question))");

        foreach (
            var (path, label, question) in new[]
            {
                ("alerts/1", "Resolve", "undoes a false alarm"),
                ("receivers", "Remove plan", "Remove this floor plan"),
            }
        )
        {
            await page.EvaluateAsync($"location.hash = '#/{path}'");
            await Button(page, label).ClickAsync();
            await Expect(page.Locator($"body[data-asked*='{question}']")).ToBeVisibleAsync();
        }

        Assert.Single(await server.Api.Items("dismissals"));
        Assert.Equal(200, (await server.Api.Try("GET", "map/plan")).Status);
    }

    [Fact]
    public async Task Pages_say_what_is_so_of_a_silent_muted_device_an_impostor_and_a_failed_import()
    {
        using var scratch = new Scratch();
        var time = new ShiftedTime();
        await using var server = await TestServer.Start(options => options with { Time = time });
        server.Part<AlertUpdateMerger>().Record([new(AlertUpdate.Raised, TeamStoreTests.Impostor(1, "twin"))]);
        await server.Api.Call(
            "PUT",
            "identities",
            new
            {
                identity = "aa:bb:cc:00:00:01",
                name = "Till",
                muted = true,
            }
        );
        await server.Api.Post(Simulated.Table(Simulated.Frames("a".Times(60), "aa:bb:cc:00:00:01")));
        await using var browser = await DashboardTests.SignIn(server, 1200);
        var page = browser.Page;
        await page.Locator(".incidents h3 a").ClickAsync();
        await page.GetByText("this is no attack").ClickAsync();
        await Expect(page.GetByText("A false alarm closes every alert")).Not.ToContainTextAsync("silences");

        await page.Locator("nav").GetByText("Devices").ClickAsync();
        await page.GetByLabel("Search").FillAsync("AA-BB-CC");
        await time.Until(
            async () => Assert.Contains("not heard", await page.Locator("tr", new() { HasText = "Till" }).InnerTextAsync()),
            5
        );
        await page.GetByLabel("Or import").SetInputFilesAsync(scratch.Write("good.csv", "identity,name\nb,Door\n"));
        await Expect(page.GetByText("Devices imported: 1")).ToBeVisibleAsync();
        await page.GetByLabel("Or import").SetInputFilesAsync(scratch.Write("bad.csv", "identity,name\nTotal,3\n"));
        await Expect(page.GetByText("is no device")).ToBeVisibleAsync();
        await Expect(page.GetByText("Devices imported")).ToHaveCountAsync(0);
    }

    [Fact]
    public async Task A_reopened_incident_says_so_and_a_stranger_under_a_watch_list_is_not_called_unheard()
    {
        await using var server = await TestServer.Start(options => options with { Watch = new() { Watched = ["victim"] } });
        server.Part<AlertUpdateMerger>().Record([new(AlertUpdate.Raised, BuiltAlerts.At(1, "victim"))]);
        await server.Api.Call("PUT", "incidents/1/state", new { state = "resolved" });
        server.Part<AlertUpdateMerger>().Record([new(AlertUpdate.Raised, BuiltAlerts.At(1, "another", seconds: 60))]);
        await server.Api.Post(Simulated.Table(Simulated.Frames("a".Times(60), "stranger")));
        await using var browser = await DashboardTests.SignIn(server, 1200);
        var page = browser.Page;

        await page.Locator(".incidents h3 a").ClickAsync();
        await Expect(page.Locator("h1")).ToContainTextAsync("open");
        await Expect(page.Locator("[data-key=timeline] li").Last).ToContainTextAsync("reopened (by alert 2)");
        await page.EvaluateAsync("location.hash = '#/devices/stranger'");
        await Expect(page.GetByText("It is not on the watch list")).ToBeVisibleAsync();
    }

    private static ILocator Button(IPage page, string name) => page.GetByRole(AriaRole.Button, new() { Name = name });

    private static async Task<TestServer> WithAlerts(int count)
    {
        var server = await TestServer.Start();
        var alerts = Enumerable.Range(0, count).Select(n => BuiltAlerts.At(n % 7, $"victim{n}", seconds: n));
        server.Part<AlertUpdateMerger>().Record([.. alerts.Select(alert => new ReportedAlert(AlertUpdate.Raised, alert))]);
        return server;
    }
}
