using Doppel.Server.Storage;

namespace Doppel.Server.Alerting;

/// <summary>Applies the retention.</summary>
internal sealed class RetentionCleaner(
    ServerOptions options,
    Database database,
    AlertStore alerts,
    IdentityMemoryStore memories,
    Outbox outbox,
    ILogger log
) : PeriodicTask("applying the retention", TimeSpan.FromMinutes(1), options.Time, log)
{
    protected override Task RunOnce(CancellationToken stopping)
    {
        alerts.ApplyRetention(options.Retention);
        memories.ApplyRetention(options.Retention);
        if (outbox.ApplyRetention(options.Retention) is > 0 and var abandoned)
        {
            Log.NotificationsAbandoned(MessageText.Count(abandoned, "notification"));
        }
        database.PurgeDeletedRows();
        return Task.CompletedTask;
    }
}
