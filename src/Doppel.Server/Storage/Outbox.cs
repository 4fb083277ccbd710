using System.Text.Json;
using System.Text.Json.Nodes;

namespace Doppel.Server.Storage;

/// <summary>A notification that waits to be delivered to one channel.</summary>
internal sealed record PendingNotification(long Id, string Message, long Attempts);

/// <summary>How one channel's deliveries are going.</summary>
/// <param name="Name">It holds no secret.</param>
/// <param name="Waiting">Notifications that wait to be delivered to it.</param>
/// <param name="LastError">Why one of those failed.</param>
/// <param name="WaitingSince">When the oldest of them was due.</param>
internal sealed record ChannelStatus(string Name, long Waiting, string? LastError, DateTimeOffset? WaitingSince = null)
{
    /// <summary>Its service has refused it for good, so nothing is sent to it until the next test alert.</summary>
    public bool Parked { get; init; }

    /// <summary>The server no longer has it, so what it is owed waits until the retention ends.</summary>
    public bool Former { get; init; }
}

/// <summary>Who reads a channel.</summary>
internal enum RecipientKind
{
    /// <summary>They get each alert.</summary>
    Programs,

    /// <summary>They get each incident.</summary>
    People,
}

/// <summary>Notifications stay here until they have been delivered, so each arrives at least once.</summary>
internal sealed class Outbox(Database database, ILookup<RecipientKind, string> channels, TimeProvider time)
{
    /// <summary>A delivery that is neither done nor renewed within this time died with its node, and is made again.</summary>
    public static readonly TimeSpan Lease = TimeSpan.FromSeconds(12);

    private DateTimeOffset Now => time.GetUtcNow();

    /// <summary>The channels that are set up.</summary>
    public IReadOnlyList<string> Channels { get; } = [.. channels.SelectMany(names => names)];

    /// <summary><c>{"id", "event", SUBJECT}</c>.</summary>
    public static string Message(string eventName, string subject, object body) =>
        new JsonObject
        {
            ["id"] = Guid.NewGuid().ToString(),
            ["event"] = eventName,
            [subject] = JsonSerializer.SerializeToNode(body, AlertView.JsonOptions),
        }.ToJsonString();

    public bool Reaches(RecipientKind recipients) => channels.Contains(recipients);

    /// <summary>Without a kind of recipient, it goes to every channel. An urgent one goes before all others.</summary>
    public void Add(Sql sql, string message, RecipientKind? recipients = null, bool isUrgent = false)
    {
        foreach (var channel in recipients is { } only ? channels[only] : Channels)
        {
            sql.Run(
                $"INSERT INTO outbox (channel, message, stored_ms, due_ms, attempts, last_error, urgent) VALUES ({channel}, {message}, {Now}, 0, 0, '', {isUrgent})"
            );
        }
    }

    public void Add(string message) => database.Write(sql => Add(sql, message));

    /// <summary>Takes the oldest notification that is due, an urgent one first, for the length of a <see cref="Lease"/>.</summary>
    public PendingNotification? Claim(string channel)
    {
        FormattableString isDue = $"""
            channel = {channel} AND due_ms <= {Now}
            AND NOT EXISTS (SELECT 1 FROM paused_channels WHERE channel = {channel} AND (until_ms > {Now} OR parked <> ''))
            """;
        if (database.Number($"SELECT id FROM outbox WHERE {isDue} ORDER BY urgent DESC, id LIMIT 1") is not { } id)
        {
            return null;
        }
        var claimed = database.Write(sql =>
            sql.Rows(
                $"""
                UPDATE outbox SET due_ms = {Now + Lease}, attempts = attempts + 1 WHERE id = {id} AND {isDue}
                RETURNING message, attempts
                """,
                row => new PendingNotification(id, row.GetString(0), row.GetInt64(1))
            )
        );
        return claimed.FirstOrDefault();
    }

    public void Renew(PendingNotification pending) =>
        database.Run($"UPDATE outbox SET due_ms = {Now + Lease} WHERE id = {pending.Id}");

    public void Delivered(PendingNotification pending) => database.Run($"DELETE FROM outbox WHERE id = {pending.Id}");

    /// <summary>The wait before the next try doubles, from a second up to five minutes.</summary>
    public void Failed(PendingNotification pending, string error)
    {
        var due = Now.AddMilliseconds(Math.Min(300_000, 500L << (int)Math.Min(pending.Attempts, 10)));
        database.Run($"UPDATE outbox SET due_ms = {due}, last_error = {error}, failed_ms = {Now} WHERE id = {pending.Id}");
    }

    /// <summary>No node sends anything to the channel for so long.</summary>
    public void Pause(string channel, TimeSpan wait) =>
        database.Run(
            $"""
            INSERT INTO paused_channels VALUES ({channel}, {Now + wait}, '')
            ON CONFLICT (channel) DO UPDATE SET until_ms = excluded.until_ms WHERE paused_channels.until_ms < excluded.until_ms
            """
        );

    /// <summary>No node sends anything to the channel until <see cref="Unpark"/>. Its notifications wait.</summary>
    public void Park(string channel, string reason) =>
        database.Run(
            $"INSERT INTO paused_channels VALUES ({channel}, 0, {reason}) ON CONFLICT (channel) DO UPDATE SET parked = {reason}"
        );

    public void Unpark() => database.Run($"UPDATE paused_channels SET parked = ''");

    /// <summary>The channels that are set up, and any former ones that are still owed something.</summary>
    public List<ChannelStatus> Status()
    {
        var waiting = database.Rows(
            $"""
            SELECT channel, count(*),
            (SELECT last_error FROM outbox own WHERE own.channel = outbox.channel ORDER BY failed_ms DESC, last_error DESC LIMIT 1),
            min(stored_ms) FROM outbox GROUP BY channel
            """,
            row => new ChannelStatus(row.GetString(0), row.GetInt64(1), row.GetTextOrNull(2), row.GetTime(3))
            {
                Former = !Channels.Contains(row.GetString(0)),
            }
        );
        var parked = database
            .Rows($"SELECT channel, parked FROM paused_channels WHERE parked <> ''", row => (row.GetString(0), row.GetString(1)))
            .ToDictionary();
        return
        [
            .. waiting
                .UnionBy(Channels.Select(channel => new ChannelStatus(channel, 0, null)), status => status.Name)
                .Select(each => parked.TryGetValue(each.Name, out var why) ? each with { Parked = true, LastError = why } : each)
                .OrderBy(status => status.Name, StringComparer.Ordinal),
        ];
    }

    /// <summary>Notifications name identities, so retention covers them too. Returns how many were given up.</summary>
    public int ApplyRetention(TimeSpan retention) => database.Run($"DELETE FROM outbox WHERE stored_ms < {Now - retention}");
}
