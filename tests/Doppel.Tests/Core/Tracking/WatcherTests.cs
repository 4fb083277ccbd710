using System.Text.Json;
using Doppel.Signals;

namespace Doppel.Tests.Core.Tracking;

public class WatcherTests
{
    [Fact]
    public void The_library_raises_the_alerts_that_detect_prints()
    {
        var watcher = new Watcher(Model.Load(Simulated.ModelPath));
        var raised = new List<Alert>();
        var ended = new List<Alert>();
        watcher.AlertRaised += raised.Add;
        watcher.AlertEnded += ended.Add;
        foreach (var (frame, _, _) in Simulated.Scenario.Traffic())
        {
            Assert.All(frame.Levels, level =>
                Assert.True(
                    watcher.Push(
                        UnixTime.ToDate(frame.TimeNanos),
                        frame.Identity.Replace(':', '-'),
                        Simulated.Model.Receivers[level.Receiver],
                        level.RssDbm
                    )
                )
            );
        }
        watcher.Finish();

        var printed = Run.Doppel("detect", Simulated.File("traffic.csv"), "--model", Simulated.ModelPath, "--format", "jsonl")
            .Lines.Select(line => JsonDocument.Parse(line).RootElement);
        Assert.Equal(
            printed.Select(alert => (alert.GetProperty("identity").GetString(), alert.GetProperty("time").GetDateTimeOffset())),
            raised.OrderBy(alert => alert.Time).Select(alert => (alert.Identity, alert.Time))
        );
        Assert.Equal(Simulated.Spoofed, ended.Where(alert => alert.End >= alert.Time).Select(alert => alert.Identity).Order());
    }

    [Theory]
    [InlineData(42)]
    [InlineData(0)]
    [InlineData(-128)]
    [InlineData(double.NaN)]
    public void Impossible_levels_are_declined(double level) =>
        Assert.False(new Watcher(Simulated.Model).Push(DateTimeOffset.UnixEpoch, "a", "rx01", level));
}
