namespace Doppel.Server.Storage;

/// <summary>One change of the settings, tokens, devices or networks.</summary>
/// <param name="Id">Its number.</param>
/// <param name="Time">When it was made.</param>
/// <param name="Actor">The token that made it.</param>
/// <param name="Action">Its method and route, or what the server did as it started.</param>
/// <param name="Detail">The start of the request's body, or the size of a file.</param>
internal sealed record AuditEntry(long Id, DateTimeOffset Time, string Actor, string Action, string Detail);

/// <summary>Who changed what, in the store and in the log. Nothing is ever removed from it.</summary>
internal sealed class AuditTrail(Database database, TimeProvider time, ILogger log)
{
    /// <summary>The actor of what flags and the environment change.</summary>
    public const string Startup = "the server's start";

    public void Add(string actor, string action, string detail) => database.Write(sql => Add(sql, actor, action, detail));

    public void Add(Sql sql, string actor, string action, string detail = "")
    {
        log.Audited(actor, action, detail);
        sql.Run($"INSERT INTO audit (at_ms, actor, action, detail) VALUES ({time.GetUtcNow()}, {actor}, {action}, {detail})");
    }

    /// <summary>Newest first.</summary>
    public List<AuditEntry> Page(long before, int limit) =>
        database.Rows(
            $"SELECT id, at_ms, actor, action, detail FROM audit WHERE id < {before} ORDER BY id DESC LIMIT {limit}",
            row => new AuditEntry(row.GetInt64(0), row.GetTime(1), row.GetString(2), row.GetString(3), row.GetString(4))
        );
}
