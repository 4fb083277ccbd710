namespace Doppel.Server.Storage;

/// <summary>
/// Keeps a <see cref="SettingsSnapshot"/> in memory, so that ingest never waits for the store and goes on while it is away.
/// A change on this node shows at once, and one on another node within a second.
/// </summary>
internal sealed class SettingsCache(Database database, AuditTrail audit, ServerOptions options, ILogger log)
    : PeriodicTask("reading the settings", TimeSpan.FromMilliseconds(500), options.Time, log)
{
    private static readonly TimeSpan FreshFor = TimeSpan.FromSeconds(1);

    private readonly Lock loading = new();
    private volatile SettingsSnapshot? current;
    private long refreshed;

    public SettingsSnapshot Current => current ?? Refresh();

    /// <summary>The store has just answered.</summary>
    public bool IsFresh => Time.GetElapsedTime(Volatile.Read(ref refreshed)) < FreshFor;

    public static string? Get(Sql sql, string name) => sql.Text($"SELECT value FROM settings WHERE name = {name}");

    public static void Set(Sql sql, string name, string value) =>
        sql.Run($"INSERT INTO settings VALUES ({name}, {value}) ON CONFLICT (name) DO UPDATE SET value = excluded.value");

    /// <summary>A transaction that changes something in the snapshot.</summary>
    public TResult Change<TResult>(Func<Sql, TResult> work)
    {
        var result = database.Write(sql =>
        {
            Set(sql, "revision", Guid.NewGuid().ToString());
            return work(sql);
        });
        Refresh();
        return result;
    }

    /// <inheritdoc cref="Change{TResult}"/>
    public void Change(Action<Sql> work) =>
        Change(sql =>
        {
            work(sql);
            return true;
        });

    /// <summary>
    /// Applies what a flag gives at the start, unless it gave the same last time: a restart must not undo the dashboard's
    /// changes.
    /// </summary>
    /// <param name="setting">Where the flag's last value is kept.</param>
    /// <param name="value">Its value now.</param>
    /// <param name="apply">The change.</param>
    public void ApplyFlagIfChanged(string setting, string value, Action<Sql> apply)
    {
        if (database.Read(sql => Get(sql, setting)) != value)
        {
            Change(sql =>
            {
                Set(sql, setting, value);
                apply(sql);
                audit.Add(sql, AuditTrail.Startup, $"took a new {setting}");
            });
        }
    }

    public SettingsSnapshot Refresh()
    {
        lock (loading)
        {
            current = database.Read(Load);
            Volatile.Write(ref refreshed, Time.GetTimestamp());
            return current;
        }
    }

    protected override Task RunOnce(CancellationToken stopping) => Task.FromResult(Refresh());

    private SettingsSnapshot Load(Sql sql)
    {
        var revision = Get(sql, "revision") ?? "";
        return revision == current?.Revision ? current : new SettingsSnapshot(sql, revision, options.Watch, options.Ignored, current);
    }
}
