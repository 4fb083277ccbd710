using System.Text.Json;
using Doppel.Server.Notifications;
using Doppel.Server.Storage;

namespace Doppel.Server.Health;

/// <summary>Sends changes of health through the notifiers. The state last told is stored, so a restart does not tell it again.</summary>
internal sealed class HealthAnnouncer(
    HealthMonitor monitor,
    Database database,
    Outbox outbox,
    IEnumerable<Courier> couriers,
    ServerOptions options,
    Log log
) : Chore("announcing the health", TimeSpan.FromSeconds(1), log)
{
    private const string Setting = "health told";

    private readonly Damper damper = new();
    private HealthState told;

    /// <summary>The store has missed what was last told.</summary>
    private bool isAhead;

    protected override async Task RunOnce(CancellationToken stopping)
    {
        CatchUp();
        if (monitor.Latest?.Report is not { } report || !monitor.Speaks || !damper.IsDue(told, report.State, report.Time))
        {
            return;
        }
        told = report.State;
        var health = JsonSerializer.SerializeToNode(report, JsonSerializerOptions.Web)!;
        health["url"] = options.Notify.LinkTo("overview");
        var message = Outbox.Message("health", "health", health);
        try
        {
            database.Write(sql =>
            {
                outbox.Add(sql, message);
                return Remember(sql);
            });
        }
        catch (StoreException)
        {
            // The outbox is in the store, and the news may be that the store is failing.
            isAhead = true;
            await Task.WhenAll(couriers.Select(courier => courier.TryOnce(message, stopping)));
        }
    }

    private bool Remember(Sql sql)
    {
        Settings.Set(sql, Setting, $"{told}");
        return true;
    }

    private void CatchUp()
    {
        try
        {
            if (isAhead)
            {
                database.Write(Remember);
                isAhead = false;
            }
            told = Enum.Parse<HealthState>(database.Read(sql => Settings.Get(sql, Setting)) ?? nameof(HealthState.Ok));
        }
        catch (StoreException)
        {
            // What this node remembers stands; the monitor reports the outage.
        }
    }
}
