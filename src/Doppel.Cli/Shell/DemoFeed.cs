using Doppel.Formats.Batches;
using Doppel.Lab.Simulation;
using Doppel.Server.Ingest;
using Doppel.Server.Storage;
using Doppel.Signals;
using Microsoft.Extensions.DependencyInjection;

namespace Doppel.Cli.Shell;

/// <summary>Feeds a server the live simulation.</summary>
internal static class DemoFeed
{
    public static async Task Run(IServiceProvider server, CancellationToken stopping)
    {
        var intake = server.GetRequiredService<Intake>();
        var settings = server.GetRequiredService<Settings>();
        var site = new LiveScenario(DateTimeOffset.UtcNow.ToUnixNanos());
        while (!stopping.IsCancellationRequested)
        {
            var readings = site.Until(DateTimeOffset.UtcNow.ToUnixNanos(), settings.Current.Recorder?.Position);
            if (readings.Length > 0)
            {
                await intake.Take(ReadingBatch.Of(readings, site.Receivers), null);
            }
            await Task.Delay(100, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
