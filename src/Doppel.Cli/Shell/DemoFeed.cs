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
        Furnish(site, settings, server.GetRequiredService<MapStore>());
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

    /// <summary>Names the devices and draws the map, in a store that has neither yet.</summary>
    private static void Furnish(LiveScenario scenario, Settings settings, MapStore maps)
    {
        if (settings.Current.Devices.Count > 0 || settings.Current.Map.Receivers.Count > 0)
        {
            return;
        }
        foreach (var (identity, name) in scenario.Names)
        {
            settings.Change(sql =>
                DeviceStore.Change(sql, identity, device => device with { Name = name, Fixed = identity == LiveScenario.Camera })
            );
        }
        var plan = DemoPlan.Png(scenario.Site.Size);
        maps.SetPlan(plan, ImageHeader.Read(plan));
        maps.SetScale(scenario.Site.Size.X, movesReceivers: false);
        maps.StartWith(scenario.Site.Map);
    }
}
