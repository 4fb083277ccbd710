using System.Collections.Frozen;

namespace Doppel.Server.Storage;

/// <summary>How an identity is declared.</summary>
internal sealed record IdentityFlags(bool Fixed, bool Muted);

/// <summary>The survey position that is being recorded.</summary>
internal sealed record Recorder(long SurveyId, string Identity, long Position);

/// <summary>What every node must agree on, as of one revision of the store.</summary>
internal sealed record Snapshot(
    string Revision,
    FrozenDictionary<string, Token> TokensByHash,
    FrozenDictionary<string, IdentityFlags> Identities,
    string ModelId,
    Model Model,
    Recorder? Recorder
);

/// <summary>
/// Keeps a <see cref="Snapshot"/> in memory, so that ingest never waits for the store and goes on while it is away.
/// A change on this node shows at once, and one on another node within a second.
/// </summary>
internal sealed class Settings(Database database, Log log) : Chore("reading the settings", TimeSpan.FromMilliseconds(500), log)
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

    public void Declare(string identity, IdentityFlags flags) =>
        Change(sql =>
            flags is { Fixed: false, Muted: false }
                ? sql.Run($"DELETE FROM identities WHERE identity = {identity}")
                : sql.Run(
                    $"INSERT INTO identities VALUES ({identity}, {flags.Fixed}, {flags.Muted}) ON CONFLICT (identity) DO UPDATE SET fixed = excluded.fixed, muted = excluded.muted"
                )
        );

    public Snapshot Refresh()
    {
        lock (loading)
        {
            return current = database.Read(sql =>
                (Get(sql, "revision") ?? "") is var revision && revision == current?.Revision ? current : Load(sql, revision)
            );
        }
    }

    protected override Task RunOnce(CancellationToken stopping) => Task.FromResult(Refresh());

    private Snapshot Load(Sql sql, string revision)
    {
        var modelId = ModelStore.ActiveId(sql);
        return new Snapshot(
            revision,
            TokenStore.Active(sql).ToFrozenDictionary(),
            sql.Rows($"SELECT identity, fixed, muted FROM identities", row =>
                    KeyValuePair.Create(row.GetString(0), new IdentityFlags(row.GetInt64(1) == 1, row.GetInt64(2) == 1))
                )
                .ToFrozenDictionary(),
            modelId,
            modelId == current?.ModelId ? current.Model : ModelStore.Load(sql, modelId),
            sql.Rows($"SELECT id, identity, positions FROM surveys WHERE recording = 1", row => new Recorder(
                    row.GetInt64(0),
                    row.GetString(1),
                    row.GetInt64(2)
                ))
                .FirstOrDefault()
        );
    }
}
