using Microsoft.Playwright;

namespace Doppel.Tests.Support;

/// <summary>A page in headless Chromium that records its errors and its requests.</summary>
internal sealed class Browser(IPlaywright driver, IBrowser chromium, IPage page) : IAsyncDisposable
{
    public IPage Page => page;
    public List<string> Errors { get; } = [];
    public List<string> Requests { get; } = [];

    public static async Task<Browser> Open(string address, int width = 1200, int height = 900)
    {
        var executable = Needs.Program("chromium");
        var driver = await Playwright.CreateAsync();
        var chromium = await driver.Chromium.LaunchAsync(
            new()
            {
                ExecutablePath = executable,
                Args = ["--disable-background-networking", "--disable-component-update", "--disable-quic"],
            }
        );
        var browser = new Browser(
            driver,
            chromium,
            await chromium.NewPageAsync(
                new()
                {
                    ViewportSize = new() { Width = width, Height = height },
                }
            )
        );
        browser.Page.Console += (_, message) => browser.Errors.AddRange(message.Type == "error" ? [message.Text] : []);
        browser.Page.PageError += (_, error) => browser.Errors.Add(error);
        browser.Page.Dialog += (_, dialog) => browser.Errors.Add($"dialog: {dialog.Message}");
        browser.Page.Request += (_, request) => browser.Requests.Add(request.Url);
        await browser.Page.GotoAsync(address);
        return browser;
    }

    public async ValueTask DisposeAsync()
    {
        await chromium.DisposeAsync();
        driver.Dispose();
    }
}
