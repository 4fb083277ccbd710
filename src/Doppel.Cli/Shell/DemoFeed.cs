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
        var ingestor = server.GetRequiredService<BatchIngestor>();
        var settings = server.GetRequiredService<SettingsCache>();
        var time = server.GetRequiredService<TimeProvider>();
        var site = new LiveScenario(time.GetUtcNow().ToUnixNanos());
        AddDevicesAndMap(site, settings, server.GetRequiredService<MapStore>());
        while (!stopping.IsCancellationRequested)
        {
            var readings =
                site.ReadingsUntil(time.GetUtcNow().ToUnixNanos(), settings.Current.ActiveSurveyPosition?.Position);
            if (readings.Length > 0)
            {
                await ingestor.Ingest(ReadingBatch.Of(readings, site.Receivers), null);
            }
            await Task.Delay(TimeSpan.FromMilliseconds(100), time, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    /// <summary>Names the devices and draws the map, in a store that has neither yet.</summary>
    private static void AddDevicesAndMap(LiveScenario scenario, SettingsCache settings, MapStore maps)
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
        var plan = DemoFloorPlan.Png(scenario.Site.Size);
        maps.SetPlan(plan, ImageHeader.Read(plan));
        maps.SetScale(scenario.Site.Size.X, movesReceivers: false);
        maps.StartWith(scenario.Site.Map);
    }
}
