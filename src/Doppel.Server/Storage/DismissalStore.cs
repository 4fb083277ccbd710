using System.Text.Json;
using Doppel.Watching;

namespace Doppel.Server.Storage;

/// <summary>A dismissed second sender, and where it came from. It outlasts its alert.</summary>
internal sealed record StoredDismissal(string Identity, long AlertId, DateTimeOffset Created, string Actor, Dismissal Sender);

/// <summary>Senders that were called false alarms. A change is part of the <see cref="Snapshot"/>.</summary>
internal static class DismissalStore
{
    public static List<StoredDismissal> All(Sql sql) =>
        sql.Rows(
            $"SELECT identity, alert_id, created_ms, actor, levels, id FROM dismissals ORDER BY id",
            row => new StoredDismissal(
                row.GetString(0),
                row.GetInt64(1),
                row.GetTime(2),
                row.GetString(3),
                JsonSerializer.Deserialize<Dismissal>(row.GetString(4))! with
                {
                    Id = row.GetInt64(5),
                }
            )
        );

    public static void Add(Sql sql, StoredDismissal dismissal)
    {
        var levels = JsonSerializer.Serialize(dismissal.Sender);
        RemoveOfAlert(sql, dismissal.AlertId);
        sql.Run(
            $"""
            INSERT INTO dismissals (identity, alert_id, created_ms, actor, levels)
            VALUES ({dismissal.Identity}, {dismissal.AlertId}, {dismissal.Created}, {dismissal.Actor}, {levels})
            """
        );
    }

    public static void RemoveOfAlert(Sql sql, long alertId) => sql.Run($"DELETE FROM dismissals WHERE alert_id = {alertId}");

    /// <summary>Returns its alert's number, or null if there is no such dismissal.</summary>
    public static long? Remove(Sql sql, long id) => sql.Number($"DELETE FROM dismissals WHERE id = {id} RETURNING alert_id");
}
