using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Doppel.Tests.Server;

public class DashboardTests
{
    private const string Hostile = "<img src=x onerror=alert(1)>";

    public DashboardTests() => SetDefaultExpectTimeout(120_000);

    [Fact]
    public async Task A_user_signs_in_sees_a_live_alert_and_acknowledges_it_by_keyboard()
    {
        await using var server = await TestServer.Start();
        await using var browser = await SignIn(server, 1200);
        var page = browser.Page;
        await Expect(page.GetByText("No sensor has reported yet")).ToBeVisibleAsync();

        await server.Api.Post(Simulated.Attacks(Hostile));
        await page.GetByRole(AriaRole.Link, new() { Name = Hostile }).PressAsync("Enter");
        await Expect(page.Locator("main img")).ToHaveCountAsync(5);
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
    public async Task A_surveyor_with_a_phone_records_trains_activates_and_rolls_back()
    {
        await using var server = await TestServer.Start(options => options with { Model = null });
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

    private static async Task<Browser> SignIn(TestServer server, int width)
    {
        var browser = await Browser.Open(server.Api.Url, width);
        await browser.Page.GetByLabel("Token").FillAsync(Api.AdminToken);
        await browser.Page.Keyboard.PressAsync("Enter");
        return browser;
    }
}
