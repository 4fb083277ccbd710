using System.Text.Json;
using Doppel.Server.Notifications;
using Doppel.Server.Storage;

namespace Doppel.Server.Health;

/// <summary>
/// Notifies changes of health, new causes, and each receiver that changes. What was last sent is stored, so a restart does not
/// repeat it.
/// </summary>
internal sealed class HealthAnnouncer(
    HealthMonitor monitor,
    Database database,
    Outbox outbox,
    IEnumerable<NotificationDispatcher> dispatchers,
    ServerOptions options,
    ILogger log
) : PeriodicTask("announcing the health", TimeSpan.FromSeconds(1), options.Time, log)
{
    private const string Setting = "health told",
        CausesSetting = "health causes told",
        ChangeSetting = "receiver change told";

    private readonly HealthChangeDebouncer debouncer = new();
    private readonly NewCauseDebouncer causes = new();
    private HealthState announced;

    /// <summary>The announced causes have been read from the store since this node became the one that announces.</summary>
    private bool hasCauses;

    /// <summary>The time of the latest receiver's change that was announced, in Unix milliseconds.</summary>
    private long announcedChange;

    /// <summary>The state last announced has not been stored yet.</summary>
    private bool isUnsaved;

    protected override async Task RunOnce(CancellationToken stopping)
    {
        SyncAnnounced();
        if (monitor.Latest is not var (report, receivers, _) || !monitor.IsAnnouncer)
        {
            return;
        }
        var latestChange = receivers.Max(each => each.Change is { IsProblem: true } ? each.Change.Time : default(DateTimeOffset?));
        var hasNewChange = latestChange?.ToUnixTimeMilliseconds() > announcedChange;
        var hasNewCause = causes.IsDue(report.Causes, report.Time) && report.State == announced;
        if (!debouncer.IsDue(announced, report.State, report.Time) && !hasNewChange && !hasNewCause)
        {
            return;
        }
        announced = report.State;
        causes.Announce(report.Causes, report.Time);
        announcedChange = hasNewChange ? latestChange!.Value.ToUnixTimeMilliseconds() : announcedChange;
        var health = JsonSerializer.SerializeToNode(report, JsonSerializerOptions.Web)!;
        health["url"] = options.Notify.LinkTo("overview");
        var message = Outbox.Message("health", "health", health);
        try
        {
            database.Write(sql =>
            {
                outbox.Add(sql, message);
                SaveAnnounced(sql);
            });
        }
        catch (StoreException)
        {
            // The outbox is in the failing store, so the message is sent directly.
            isUnsaved = true;
            await Task.WhenAll(dispatchers.Select(dispatcher => dispatcher.TryOnce(message, stopping)));
        }
    }

    private void SaveAnnounced(Sql sql)
    {
        SettingsCache.Set(sql, Setting, $"{announced}");
        SettingsCache.Set(sql, CausesSetting, JsonSerializer.Serialize(causes.Announced));
        SettingsCache.Set(sql, ChangeSetting, $"{announcedChange}");
    }

    private void SyncAnnounced()
    {
        try
        {
            if (isUnsaved)
            {
                database.Write(SaveAnnounced);
                isUnsaved = false;
            }
            var (state, change) = database.Read(sql => (SettingsCache.Get(sql, Setting), SettingsCache.Get(sql, ChangeSetting)));
            announced = Enum.Parse<HealthState>(state ?? nameof(HealthState.Ok));
            announcedChange = long.TryParse(change, out var millis) ? millis : 0;
            var isAnnouncer = monitor.IsAnnouncer;
            if (isAnnouncer && !hasCauses)
            {
                var stored = database.Read(sql => SettingsCache.Get(sql, CausesSetting));
                causes.Restore(JsonSerializer.Deserialize<string[]>(stored ?? "[]")!, options.Time.GetUtcNow());
            }
            hasCauses = isAnnouncer;
        }
        catch (StoreException)
        {
            // The state in memory is used until the store is back. The monitor reports the outage.
        }
    }
}
