namespace Doppel.Server.Storage;

/// <summary>Applies the retention.</summary>
internal sealed class Janitor(
    ServerOptions options,
    Database database,
    AlertStore alerts,
    MemoryStore memories,
    Outbox outbox,
    Log log
) : Chore("applying the retention", TimeSpan.FromMinutes(1), log)
{
    private readonly Log log = log;

    protected override Task RunOnce(CancellationToken stopping)
    {
        alerts.Tidy(options.Retention);
        memories.Tidy(options.Retention);
        if (outbox.Tidy(options.Retention) is > 0 and var abandoned)
        {
            log.Write(
                "abandoned",
                $"gave up {Words.Count(abandoned, "notification")} that could not be delivered within the retention"
            );
        }
        database.Scrub();
        return Task.CompletedTask;
    }
}
