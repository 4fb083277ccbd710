namespace Doppel.Server.Storage;

/// <summary>
/// Keeps a <see cref="Snapshot"/> in memory, so that ingest never waits for the store and goes on while it is away.
/// A change on this node shows at once, and one on another node within a second.
/// </summary>
internal sealed class Settings(Database database, ServerOptions options, Log log)
    : Chore("reading the settings", TimeSpan.FromMilliseconds(500), log)
{
    private readonly Lock loading = new();
    private volatile Snapshot? current;

    public Snapshot Current => current ?? Refresh();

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

    public Snapshot Refresh()
    {
        lock (loading)
        {
            return current = database.Read(Load);
        }
    }

    protected override Task RunOnce(CancellationToken stopping) => Task.FromResult(Refresh());

    private Snapshot Load(Sql sql)
    {
        var revision = Get(sql, "revision") ?? "";
        return revision == current?.Revision ? current : new Snapshot(sql, revision, options.Watch, current);
    }
}
