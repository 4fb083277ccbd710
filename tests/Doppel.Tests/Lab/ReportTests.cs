using Doppel.Detectors;
using Doppel.Lab.Reports;
using Doppel.Tracking;

namespace Doppel.Tests.Lab;

public class ReportTests
{
    private const string Hostile = "<script>alert(1)</script>";

    [Fact, Slow]
    public async Task The_report_opens_offline_without_errors_and_shows_users_text_as_text()
    {
        using var scratch = new Scratch();
        var traffic = File.ReadAllText(Simulated.File("traffic.csv"))
            .Replace(Simulated.Spoofed[0], Hostile)
            .Replace("rx0", "<img src=x>")
            .Replace("<img src=x>1", "rx01");
        Run.Piped(traffic, "detect", "-", "--model", Simulated.ModelPath, "--report", scratch["report.html"]).Succeeds();

        await using var browser = await Browser.Open(new Uri(scratch["report.html"]).AbsoluteUri);

        Assert.Contains(Hostile, await browser.Page.Locator("section h3").AllInnerTextsAsync());
        Assert.Contains($"{Hostile} spoofed", await browser.Page.Locator("article h3").AllInnerTextsAsync());
        Assert.Equal(
            ["Incidents", "Alerts", "Protection", "Identities, most suspect first"],
            await browser.Page.Locator("h2").AllInnerTextsAsync()
        );
        Assert.Equal(2, await browser.Page.Locator("section svg").CountAsync());
        Assert.Equal(0, await browser.Page.Locator("script, img").CountAsync());
        Assert.Empty(browser.Errors);
        Assert.Single(browser.Requests);
    }

    [Fact]
    public void Ten_thousand_identities_all_under_attack_give_a_page_under_ten_megabytes()
    {
        var report = new AlertReport();
        var judgeAlerts = new List<Alert>();
        var tracker = new IdentityTracker(
            Simulated.Model,
            new WatchOptions(),
            new(Simulated.Model.Receivers),
            new TrackerListener { AlertEnded = judgeAlerts.Add }
        );
        Simulated.Frames("a".Times(200) + "abbabaab".Times(10)).ForEach(frame => tracker.Add(frame.View()));
        tracker.Finish();
        for (var n = 0; n < 10_000; n++)
        {
            report.Add(
                new Alert(
                    $"02:00:00:00:{n:00:00}",
                    AlertKind.Spoofed,
                    judgeAlerts[0].Time,
                    judgeAlerts[0].Start,
                    judgeAlerts[0].End,
                    judgeAlerts[0].Evidence
                )
                {
                    Incident = n < 1000 ? 1 : n,
                }
            );
            report.Add(new IdentityOutcome($"02:00:00:00:{n:00:00}", 280, true, n, default));
        }
        var page = report.Render("input", new("summary", [], null), []);
        Assert.InRange(System.Text.Encoding.UTF8.GetByteCount(page), 1, 10_000_000);
        Assert.Contains("of 10,000 alerts", page);
        Assert.Matches("(?s)1,000 devices spoofed.*The alerts of 3,901 lesser incidents", page);
    }
}
