using System.Data.Common;
using Doppel.Signals;

namespace Doppel.Server.Storage;

/// <summary>One identity's part in an incident.</summary>
/// <param name="Identity">Whose alerts they are.</param>
/// <param name="Name">Its name, if it has one.</param>
/// <param name="Mine">It is a declared device, or uses the name of a protected network.</param>
/// <param name="AlertCount">How many alerts it has there.</param>
/// <param name="Frames">Their newcomers' frames.</param>
/// <param name="LatestAlert">The number of the latest.</param>
internal sealed record IncidentVictim(string Identity, string? Name, bool Mine, long AlertCount, long Frames, long LatestAlert);

/// <summary>An incident's row: what its alerts add up to, and what people have been told of it.</summary>
internal sealed record StoredIncident(long Id, string State)
{
    /// <summary>An incident is described from so many of its latest alerts.</summary>
    public const int AlertsRead = 50;

    public bool IsConfirmed { get; init; }
    public bool IsMine { get; init; }
    public bool HasEnded { get; init; }
    public DateTimeOffset Start { get; init; }
    public DateTimeOffset LastSeen { get; init; }
    public long AlertCount { get; init; }
    public long VictimCount { get; init; }
    public long Frames { get; init; }

    /// <summary>How many transactions have changed its alerts.</summary>
    public long Changes { get; init; }

    /// <summary>How many messages chat and mail have had.</summary>
    public long Messages { get; init; }

    public DateTimeOffset LastMessage { get; init; }
    public long AlertCountAtLastMessage { get; init; }

    /// <summary>The incidents that a statement picks from its <c>WHERE</c> on.</summary>
    public static List<StoredIncident> Where(Sql sql, FormattableString condition) =>
        sql.Rows(
            $"""
            SELECT id, state, confirmed, mine, ended, start_ns, seen_ns, alerts, victims, frames, messages, told_ms, told_alerts,
            changes FROM incidents WHERE {condition}
            """,
            From
        );

    /// <summary>The number of an incident that was merged into another finds that one.</summary>
    public static StoredIncident? Find(Sql sql, long id) =>
        Where(sql, $"id = coalesce((SELECT incident FROM merged_incidents WHERE id = {id}), {id})").FirstOrDefault();

    /// <summary>Newest first.</summary>
    public List<StoredAlert> LatestAlerts(Sql sql) => StoredAlert.Where(sql, $"incident = {Id} ORDER BY id DESC LIMIT {AlertsRead}");

    /// <summary>The declared devices first, and otherwise in the order in which they were attacked.</summary>
    public List<IncidentVictim> Victims(Sql sql, int most, SettingsSnapshot settings) =>
        sql.Rows(
            $"""
            SELECT identity, max(mine), count(*), CAST(sum(frames) AS BIGINT), max(id) FROM alerts WHERE incident = {Id}
            GROUP BY identity ORDER BY max(mine) DESC, min(id) LIMIT {most}
            """,
            row => new IncidentVictim(
                row.GetString(0),
                settings.NameOf(row.GetString(0)),
                row.GetFlag(1),
                row.GetInt64(2),
                row.GetInt64(3),
                row.GetInt64(4)
            )
        );

    private static StoredIncident From(DbDataReader row) =>
        new(row.GetInt64(0), row.GetString(1))
        {
            IsConfirmed = row.GetFlag(2),
            IsMine = row.GetFlag(3),
            HasEnded = row.GetFlag(4),
            Start = UnixTime.ToDate(row.GetInt64(5)),
            LastSeen = UnixTime.ToDate(row.GetInt64(6)),
            AlertCount = row.GetInt64(7),
            VictimCount = row.GetInt64(8),
            Frames = row.GetInt64(9),
            Messages = row.GetInt64(10),
            LastMessage = row.GetTime(11),
            AlertCountAtLastMessage = row.GetInt64(12),
            Changes = row.GetInt64(13),
        };
}
