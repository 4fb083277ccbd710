using Doppel.Detectors;
using Doppel.Server.Alerting;
using Doppel.Server.Storage;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Doppel.Tests.Server;

[Slow]
public class DashboardTests
{
    private const string Hostile = "<img src=x onerror=alert(1)>";

    public DashboardTests() => SetDefaultExpectTimeout(60_000);

    [Fact]
    public async Task A_user_signs_in_sees_a_live_alert_and_acknowledges_it_by_keyboard()
    {
        await using var server = await TestServer.Start();
        await using var browser = await SignIn(server, 1200);
        var page = browser.Page;
        await Expect(page.GetByText("No sensor has reported yet")).ToBeVisibleAsync();

        await server.Api.Post(Simulated.Attacks(Hostile));
        await page.GetByRole(AriaRole.Link, new() { Name = Hostile, Exact = true }).PressAsync("Enter");
        await Expect(page.Locator("main img")).ToHaveCountAsync(1);
        await page.GetByLabel("Note").FillAsync("on it");
        await page.Keyboard.PressAsync("Tab");
        await page.Keyboard.PressAsync("Enter");

        await Expect(page.GetByText("acknowledged by DOPPEL_ADMIN_TOKEN (on it)")).ToBeVisibleAsync();
        await Expect(page.GetByRole(AriaRole.Button, new() { Name = "Acknowledge" })).ToBeFocusedAsync();
        Assert.Equal("acknowledged", (string)(await server.Api.Items("alerts"))[0]["state"]);
        await Api.Eventually(async () =>
            Assert.True(await page.EvaluateAsync<bool>("[...document.images].every(image => image.naturalWidth > 0)"))
        );
        Assert.Empty(browser.Errors);
        Assert.All(browser.Requests, request => Assert.StartsWith(server.Api.Url, request));
    }

    [Fact]
    public async Task An_alert_with_no_level_at_all_shows_its_confidence_as_it_grows_and_its_witnesses()
    {
        await using var server = await TestServer.Start();
        var alert = BuiltAlerts.Of(AttackPattern.Twin, float.NaN, float.NaN, Witness.Clock);
        server.Part<AlertUpdateMerger>().Record([new(AlertUpdate.Raised, alert)]);
        await using var browser = await SignIn(server, 1200);
        var page = browser.Page;
        await Expect(page.Locator(".incidents h3")).ToContainTextAsync("suspected");
        await page.GetByRole(AriaRole.Link, new() { Name = BuiltAlerts.Identity, Exact = true }).ClickAsync();

        server.Part<AlertUpdateMerger>().Record([new(AlertUpdate.Confirmed, alert.With(confidence: AlertConfidence.Confirmed))]);

        await Expect(page.Locator("h1")).ToContainTextAsync("confirmed");
        await Expect(page.GetByText("Witnesses: beacon clocks.")).ToBeVisibleAsync();
        await Expect(page.GetByText("Newcomer: heard without a usable level")).ToBeVisibleAsync();
        await page.GetByText("this is no attack").ClickAsync();
        await Expect(page.GetByText("A false alarm closes only this alert.")).ToBeVisibleAsync();
        await Expect(page.GetByAltText("The beacons' clocks")).ToBeVisibleAsync();
        Assert.Empty(browser.Errors);
    }

    [Fact]
    public async Task Strangers_do_not_push_a_declared_device_off_the_overview_and_an_incident_is_triaged_whole()
    {
        await using var server = await TestServer.Start();
        await server.Api.Call("PUT", "identities", new { identity = "own", name = "Till" });
        Alert[] alerts =
        [
            .. Enumerable.Range(0, 7).Select(n => BuiltAlerts.At(1, $"neighbour{n}")),
            BuiltAlerts.At(1, "own"),
            .. Enumerable.Range(1, 12).Select(n => BuiltAlerts.At(2, $"stranger{n}", seconds: n * 3600)),
        ];
        server.Part<AlertUpdateMerger>().Record([.. alerts.Select(alert => new ReportedAlert(AlertUpdate.Raised, alert))]);
        await server.Part<Doppel.Server.Health.SiteRounds>().StopAsync(TestContext.Current.CancellationToken);
        server.Part<Database>().Write(sql => sql.Run($"UPDATE alerts SET leads = {$"[\"{Hostile}\"]"}"));
        await using var browser = await SignIn(server, 1200);
        var page = browser.Page;
        await Expect(page.Locator(".incidents .victims").First).ToContainTextAsync("Devices: Till, neighbour0");

        await page.GetByRole(AriaRole.Link, new() { Name = "All incidents" }).ClickAsync();
        await Expect(page.Locator(".incidents li")).ToHaveCountAsync(10);
        await page.GetByLabel("My devices").CheckAsync();
        await Expect(page.Locator(".incidents li")).ToHaveCountAsync(1);
        await Expect(page.Locator("tbody tr")).ToHaveCountAsync(1);
        await page.GetByLabel("Confidence").SelectOptionAsync("confirmed");
        await Expect(page.Locator(".incidents li")).ToHaveCountAsync(0);
        await page.GetByLabel("Confidence").SelectOptionAsync("suspected");
        await page.Locator(".incidents h3 a").ClickAsync();

        await Expect(page.GetByRole(AriaRole.Link, new() { Name = Hostile, Exact = true })).ToBeVisibleAsync();
        await page.GetByRole(AriaRole.Button, new() { Name = "Resolve" }).ClickAsync();
        await Expect(page.GetByText("resolved by DOPPEL_ADMIN_TOKEN")).ToBeVisibleAsync();
        Assert.Equal(8, (await server.Api.Items("alerts?state=resolved")).Length);
        Assert.Empty(browser.Errors);
    }

    [Fact]
    public async Task An_impostors_page_has_one_sender_says_what_it_is_and_a_false_alarm_dismisses_no_place()
    {
        await using var server = await TestServer.Start();
        var built = BuiltAlerts.At(1, BuiltAlerts.Identity);
        var alert = new Alert(built.Identity, AlertKind.Impostor, built.Time, built.Start, null, built.Evidence)
        {
            SenderLevels = [new(1, SenderRole.Usual, 0, []), built.Newcomer],
            Device = new(Doppel.Signals.DeviceRole.AccessPoint, Hostile),
        };
        server.Part<AlertUpdateMerger>().Record([new(AlertUpdate.Raised, alert)]);
        await using var browser = await SignIn(server, 1200);
        var page = browser.Page;
        await page.Locator("[data-key=mine] .victims a").ClickAsync();

        await Expect(page.Locator(".senders li")).ToContainTextAsync("Impostor: loudest at");
        await Expect(page.GetByText($"(access point of \"{Hostile}\"")).ToBeVisibleAsync();
        await page.GetByText("this is no attack").ClickAsync();
        await page.GetByRole(AriaRole.Button, new() { Name = "False alarm" }).ClickAsync();
        await Expect(page.GetByText("false alarm by")).ToBeVisibleAsync();
        Assert.Empty(await server.Api.Items("dismissals"));
        Assert.Empty(browser.Errors);
    }

    [Fact]
    public async Task A_surveyor_with_a_phone_records_trains_activates_and_rolls_back()
    {
        await using var server = await TestServer.Start();
        await using var browser = await SignIn(server, 375);
        var page = browser.Page;
        Task Press(string name) => page.GetByRole(AriaRole.Button, new() { Name = name, Exact = true }).ClickAsync();
        async Task<string> Active() => (string)(await server.Api.Call("GET", "status"))["model"];

        await page.GetByRole(AriaRole.Link, new() { Name = "Survey" }).ClickAsync();
        await page.GetByLabel("Device").FillAsync("02-00-00-FF-FF-FF");
        await Press("Start survey");
        foreach (
            var (n, position) in Simulated
                .Scenario.Survey()
                .GroupBy(each => each.Frame.Position, each => each.Frame)
                .Take(5)
                .Index()
        )
        {
            await Press("Next position");
            await Expect(page.GetByText($"Recording position {n + 1}")).ToBeVisibleAsync();
            await server.Api.Post(Simulated.Table(position));
            await Expect(page.GetByText($"Position {n + 1} is done")).ToBeVisibleAsync();
        }
        await Press("Train");
        await Expect(page.GetByText("positions held out of training")).ToBeVisibleAsync();
        await Press("Activate");
        await Api.Eventually(async () => Assert.NotEqual("ble", await Active()));
        await Press("Roll back");
        await Api.Eventually(async () => Assert.Equal("ble", await Active()));

        Assert.Equal(375, await page.EvaluateAsync<int>("document.documentElement.scrollWidth"));
        Assert.Empty(browser.Errors);
    }

    [Fact]
    public async Task An_operator_names_a_device_places_receivers_sees_the_attacker_exports_and_dismisses_it()
    {
        const string Name = "<b>=1+1";
        using var scratch = new Scratch();
        var time = new ShiftedTime();
        await using var server = await TestServer.Start(options => options with { Time = time });
        await using var browser = await SignIn(server, 1200);
        var page = browser.Page;
        var frames = Simulated.Frames("a".Times(40) + "abbabaab".Times(6), "02:00:00:00:00:01");
        Task Open(string name) => page.GetByRole(AriaRole.Link, new() { Name = name }).First.ClickAsync();
        Task Press(string name) => page.GetByRole(AriaRole.Button, new() { Name = name, Exact = true }).ClickAsync();
        Task Shows(string text) => Expect(page.GetByText(text).First).ToBeVisibleAsync();
        await server.Api.Post(Simulated.Table(frames[..40]));

        await Open("Devices");
        await page.GetByLabel("Address, or prefix").FillAsync("02-00-00-00-00-01");
        await page.GetByLabel("Name", new() { Exact = true }).FillAsync(Name);
        await Press("Add");
        await Shows(Name);
        await page.GetByLabel("Address, or prefix").FillAsync("AA-BB-CC-00-00-0Z");
        await page.GetByLabel("Name", new() { Exact = true }).FillAsync("Typo");
        await Press("Add");
        await Shows("is not a hexadecimal digit");
        await page.EvaluateAsync("void (window.confirm = () => true)");
        await page.Locator("tr", new() { HasText = "mistyped?" }).GetByRole(AriaRole.Button, new() { Name = "Remove" }).ClickAsync();
        await Expect(page.GetByText("AA-BB-CC-00-00-0Z")).ToHaveCountAsync(0);

        await Open("Receivers");
        await page.GetByLabel("Floor plan")
            .SetInputFilesAsync(scratch.Write("plan.png", Doppel.Lab.Simulation.DemoFloorPlan.Png(new(20, 15))));
        await Shows("Width of the whole picture");
        foreach (var (number, (name, spot)) in Simulated.Scenario.Site.Map.Receivers.Index())
        {
            if (number == 0)
            {
                var plan = await page.Locator(".floor image").BoundingBoxAsync();
                var at = new Position { X = (float)(spot.X / 20 * plan.Width), Y = (float)((1 - (spot.Y / 15)) * plan.Height) };
                await page.Locator(".floor image").ClickAsync(new() { Position = at });
            }
            else
            {
                await page.GetByLabel("x, metres").FillAsync($"{spot.X:0.00}");
                await page.GetByLabel("y, metres").FillAsync($"{spot.Y:0.00}");
                await page.Keyboard.PressAsync("Enter");
            }
            await Expect(page.GetByRole(AriaRole.Button, new() { Name = $"{name} at" })).ToBeVisibleAsync();
        }
        await page.GetByRole(AriaRole.Button, new() { Name = "rx01 at" }).PressAsync("Shift+ArrowUp");
        await Api.Eventually(
            async () =>
                Assert.Equal(
                    Simulated.Scenario.Site.Map.Receivers["rx01"].Y + 1,
                    (double)(await server.Api.Call("GET", "map"))["receivers"][0]["y"],
                    0.15
                ),
            20
        );

        await server.Api.Post(Simulated.Table(frames[40..]));
        await Open("Devices");
        await Expect(page.Locator("[data-key=devices] .badge")).ToHaveTextAsync("under alert");
        await Open("Alerts");
        await Shows("Export as CSV");
        await page.Locator("td").GetByText(Name).ClickAsync();
        await Expect(page.Locator(".floor .reach")).ToHaveCountAsync(2);
        Assert.InRange(double.Parse(await page.Locator(".floor .reach.sender-2").GetAttributeAsync("cx")), 13, 21);
        await Expect(page.GetByRole(AriaRole.Button, new() { Name = "False alarm" })).ToBeHiddenAsync();
        await page.GetByText("this is no attack").ClickAsync();
        await Press("False alarm");
        await Shows("false alarm by");
        await Open("Alerts");
        var export = await page.RunAndWaitForDownloadAsync(() => Open("Export as CSV"));
        Assert.Contains($",{Name},spoofed,", File.ReadAllText(await export.PathAsync()));

        await Audit(
            page,
            "overview",
            "alerts",
            "alerts/1",
            "incidents/1",
            "devices",
            "devices/02:00:00:00:00:01",
            "receivers",
            "survey",
            "settings",
            "audit"
        );
        await page.GotoAsync($"{server.Api.Url}/#/devices/02:00:00:00:00:01");
        await page.GetByLabel("Expected to be present").ClickAsync();
        await Api.Eventually(async () => Assert.True((bool)(await server.Api.Items("identities"))[0]["expected"]));
        await Press("Undo");
        await Expect(page.GetByText("Dismissed senders")).ToHaveCountAsync(0);
        time.Ahead = TimeSpan.FromSeconds(40);
        await Shows("Blind: Doppel is judging nothing");
        Assert.Empty(browser.Errors);

        await page.RouteAsync("**/api/v1/status", route => route.AbortAsync());
        await Shows("The server cannot be reached");
        await Expect(page.Locator("main.old")).ToContainTextAsync(Name);
        await page.GotoAsync($"{server.Api.Url}/signin");
        await CheckAccessibility(page, "signin");
    }

    [Fact]
    public async Task An_operator_names_a_receiver_acknowledges_its_change_leaves_it_out_and_takes_it_back()
    {
        await using var server = await TestServer.Start();
        await using var browser = await SignIn(server, 1200);
        var page = browser.Page;
        var lab = page.Locator("tr[data-key=lab]");
        Task Press(string name) => lab.GetByRole(AriaRole.Button, new() { Name = name }).ClickAsync();
        Task Shows(string health) => Expect(lab.Locator(".badge")).ToHaveTextAsync(health);
        await server.Api.Post(ReceiverTests.Table(0));
        await server.Api.Call("PUT", "map/receivers", new { receiver = "lab", x = 1, y = 2 });
        server.Part<ReceiverChangeStore>().Record(new ReceiverChange("lab", 1, 9, -15));

        await page.GetByRole(AriaRole.Link, new() { Name = "Receivers", Exact = true }).ClickAsync();
        await Press("Rename");
        await page.GetByLabel("Name of lab").FillAsync(Hostile);
        await Press("Save");
        await Expect(page.GetByText($"The receiver {Hostile} began to hear")).ToBeVisibleAsync();
        await Expect(page.Locator(".floor .receiver")).ToHaveTextAsync(Hostile);
        await Shows("changed");
        await Press("Acknowledge");
        await Shows("ok");
        await Press("Leave out");
        await Shows("ignored");
        await Press("Take back");
        await Shows("ok");
        Assert.Empty(browser.Errors);
    }

    private static async Task Audit(IPage page, params string[] names)
    {
        foreach (var name in names)
        {
            await page.EvaluateAsync($"location.hash = '#/{name}'");
            await Expect(page.Locator($"main > [data-key='#/{name}']")).ToBeVisibleAsync();
            await Expect(page.Locator("b")).ToHaveCountAsync(0);
            await CheckAccessibility(page, name);
        }
    }

    private static async Task CheckAccessibility(IPage page, string name)
    {
        const string Serious = """
            axe.run().then(({ violations }) => violations.filter(each => ["serious", "critical"].includes(each.impact))
                .map(each => `${each.id}: ${each.nodes[0].html}`).join("\n"))
            """;
        var axe = Path.Combine(Needs.Root, "node_modules/axe-core/axe.min.js");
        Needs.That(File.Exists(axe), "axe-core is not installed; run npm ci");
        await page.EvaluateAsync(File.ReadAllText(axe));
        foreach (var (scheme, width) in new[] { (ColorScheme.Dark, 375), (ColorScheme.Light, 1200) })
        {
            await page.EmulateMediaAsync(new() { ColorScheme = scheme });
            await page.SetViewportSizeAsync(width, 900);
            var faults = await page.EvaluateAsync<string>(Serious);
            Assert.True(faults == "", $"{name}, {scheme}: {faults}");
            Assert.True(await page.EvaluateAsync<int>("document.documentElement.scrollWidth") <= width, $"{name} is too wide");
        }
    }

    internal static async Task<Browser> SignIn(TestServer server, int width)
    {
        var browser = await Browser.Open(server.Api.Url, width);
        await browser.Page.GetByLabel("Token").FillAsync(Api.AdminToken);
        await browser.Page.Keyboard.PressAsync("Enter");
        return browser;
    }
}
