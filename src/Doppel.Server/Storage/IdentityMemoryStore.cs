namespace Doppel.Server.Storage;

/// <summary>What the detector knows of one identity: its memory, its score offset and its home.</summary>
internal sealed record SavedMemory(string Identity, string DetectorId, byte[] State);

/// <summary>The memories of declared identities. Those of strangers are never stored.</summary>
internal sealed class IdentityMemoryStore(Database database, SettingsCache settings, TimeProvider time)
{
    public void Save(IReadOnlyList<SavedMemory> memories) =>
        database.Write(sql =>
        {
            foreach (var memory in memories)
            {
                sql.Run(
                    $"""
                    INSERT INTO memories VALUES ({memory.Identity}, {time.GetUtcNow()}, {memory.DetectorId}, {memory.State})
                    ON CONFLICT (identity) DO UPDATE
                    SET saved_ms = excluded.saved_ms, model_id = excluded.model_id, state = excluded.state
                    """
                );
            }
        });

    public List<SavedMemory> Load(Func<string, bool> isWanted) =>
        database.Read(sql =>
            sql.Rows($"SELECT identity FROM memories", row => row.GetString(0))
                .Where(isWanted)
                .SelectMany(identity =>
                    sql.Rows(
                        $"SELECT model_id, state FROM memories WHERE identity = {identity}",
                        row => new SavedMemory(identity, row.GetString(0), (byte[])row.GetValue(1))
                    )
                )
                .ToList()
        );

    /// <summary>
    /// Deletes those that are no longer declared, and those under a prefix that were last heard before the retention.
    /// </summary>
    public void ApplyRetention(TimeSpan retention)
    {
        var saved = database.Rows(
            $"SELECT identity, saved_ms FROM memories",
            row => (Identity: row.GetString(0), Time: row.GetTime(1))
        );
        var declared = settings.Refresh().Declared;
        var stale = saved.FindAll(each =>
            !declared.Named.ContainsKey(each.Identity)
            && (!declared.IsDeclared(each.Identity) || time.GetUtcNow() - each.Time > retention)
        );
        if (stale.Count > 0)
        {
            database.Write(sql => stale.ForEach(each => sql.Run($"DELETE FROM memories WHERE identity = {each.Identity}")));
        }
    }
}
