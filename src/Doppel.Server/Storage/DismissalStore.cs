using System.Text.Json;
using Doppel.Places;
using Doppel.Senders;

namespace Doppel.Server.Storage;

/// <summary>A dismissed second sender, and where it came from. It outlasts its alert.</summary>
internal sealed record StoredDismissal(string Identity, long AlertId, DateTimeOffset Created, string Actor, Dismissal Sender);

/// <summary>Senders that were called false alarms. A change is part of the <see cref="SettingsSnapshot"/>.</summary>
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
                Parse(row.GetString(4)) with { Id = row.GetInt64(5) }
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

    public static int RemoveOfIdentity(Sql sql, string identity) => sql.Run($"DELETE FROM dismissals WHERE identity = {identity}");

    /// <summary>Returns its alert's number, or null if there is no such dismissal.</summary>
    public static long? Remove(Sql sql, long id) => sql.Number($"DELETE FROM dismissals WHERE id = {id} RETURNING alert_id");

    private static Dismissal Parse(string json) =>
        JsonSerializer.Deserialize<MeanLevels>(json) is { SecondDbm: not null } means
            ? new Dismissal(0, means.Cells(means.UsualDbm), means.Cells(means.SecondDbm))
            : JsonSerializer.Deserialize<Dismissal>(json)!;

    /// <summary>A dismissal as schema 2 holds it: mean levels by receiver, and their frames' mean absolute deviation.</summary>
    private sealed record MeanLevels(Dictionary<string, float> UsualDbm, Dictionary<string, float>? SecondDbm, float SpreadDb)
    {
        /// <summary>It does not say how many frames the means rest on.</summary>
        private const int AssumedFrames = 8;

        public LevelCell[] Cells(Dictionary<string, float> meansDbm) =>
            [.. meansDbm.Select(mean => new LevelCell(mean.Key, null, 0, mean.Value, SpreadDb * SpreadDb * MathF.PI / 2, AssumedFrames))];
    }
}
