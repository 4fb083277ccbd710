using System.Text.Json.Nodes;

namespace Doppel.Server.Storage;

/// <summary>A notification that is owed to one channel.</summary>
internal sealed record Owed(long Id, string Message, long Attempts);

/// <summary>How one channel's deliveries are going.</summary>
/// <param name="Name">It holds no secret.</param>
/// <param name="Waiting">Notifications that it is owed.</param>
/// <param name="LastError">Why one of those failed.</param>
/// <param name="WaitingSince">When the oldest of them was due.</param>
internal sealed record ChannelStatus(string Name, long Waiting, string? LastError, DateTimeOffset? WaitingSince = null);

/// <summary>Notifications stay here until they have been delivered, so each arrives at least once.</summary>
internal sealed class Outbox(Database database, IReadOnlyList<string> channels, TimeProvider time)
{
    /// <summary>A delivery that is neither done nor renewed within this time died with its node, and is made again.</summary>
    public static readonly TimeSpan Lease = TimeSpan.FromSeconds(12);

    private long Now => time.GetUtcNow().ToUnixTimeMilliseconds();

    /// <summary>The channels that are set up.</summary>
    public IReadOnlyList<string> Channels => channels;

    /// <summary><c>{"id", "event", SUBJECT}</c>.</summary>
    public static string Message(string eventName, string subject, JsonNode body) =>
        new JsonObject
        {
            ["id"] = Guid.NewGuid().ToString(),
            ["event"] = eventName,
            [subject] = body,
        }.ToJsonString();

    public void Add(Sql sql, string message)
    {
        foreach (var channel in channels)
        {
            sql.Run(
                $"INSERT INTO outbox (channel, message, stored_ms, due_ms, attempts, last_error) VALUES ({channel}, {message}, {Now}, 0, 0, '')"
            );
        }
    }

    public void Add(string message) =>
        database.Write(sql =>
        {
            Add(sql, message);
            return true;
        });

    /// <summary>Takes the oldest notification that is due, for the length of a <see cref="Lease"/>.</summary>
    public Owed? Claim(string channel) =>
        database.Read(sql => sql.Number($"SELECT min(id) FROM outbox WHERE channel = {channel} AND due_ms <= {Now}"))
            is not { } id
            ? null
            : database
                .Write(sql =>
                    sql.Rows(
                        $"UPDATE outbox SET due_ms = {Now + (long)Lease.TotalMilliseconds}, attempts = attempts + 1 WHERE id = {id} AND due_ms <= {Now} RETURNING message, attempts",
                        row => new Owed(id, row.GetString(0), row.GetInt64(1))
                    )
                )
                .FirstOrDefault();

    public void Renew(Owed owed) =>
        database.Write(sql => sql.Run($"UPDATE outbox SET due_ms = {time.GetUtcNow() + Lease} WHERE id = {owed.Id}"));

    public void Delivered(Owed owed) => database.Write(sql => sql.Run($"DELETE FROM outbox WHERE id = {owed.Id}"));

    /// <summary>The wait before the next try doubles, from a second up to five minutes.</summary>
    public void Failed(Owed owed, string error) =>
        database.Write(sql =>
            sql.Run(
                $"UPDATE outbox SET due_ms = {Now + Math.Min(300_000, 500L << (int)Math.Min(owed.Attempts, 10))}, last_error = {error} WHERE id = {owed.Id}"
            )
        );

    /// <summary>The channels that are set up, and any former ones that are still owed something.</summary>
    public List<ChannelStatus> Status()
    {
        var waiting = database.Read(sql =>
            sql.Rows(
                $"SELECT channel, count(*), max(last_error), min(stored_ms) FROM outbox GROUP BY channel",
                row => new ChannelStatus(row.GetString(0), row.GetInt64(1), row.GetTextOrNull(2), row.GetTime(3))
            )
        );
        return
        [
            .. waiting
                .UnionBy(channels.Select(channel => new ChannelStatus(channel, 0, null)), status => status.Name)
                .OrderBy(status => status.Name, StringComparer.Ordinal),
        ];
    }

    /// <summary>Notifications name identities, so retention covers them too. Returns how many were given up.</summary>
    public int Tidy(TimeSpan retention) =>
        database.Write(sql => sql.Run($"DELETE FROM outbox WHERE stored_ms < {Now - (long)retention.TotalMilliseconds}"));
}
