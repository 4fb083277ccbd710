using Doppel.Signals;
using Doppel.Sites;

namespace Doppel.Server.Storage;

/// <summary>
/// Gives stored alerts their incidents, by <see cref="IncidentRule"/>. It serves one writing transaction. Those are serialized
/// across all nodes, so it sees every alert that was stored before.
/// </summary>
internal sealed class IncidentLinker(Sql sql)
{
    private const int MigratedAtOnce = 200;

    /// <summary>The latest alerts of each incident that has been compared and has not changed since.</summary>
    private readonly Dictionary<long, IncidentMember[]> members = [];

    /// <summary>Links the alerts that a release without incidents has stored, oldest first.</summary>
    public static void LinkOlderAlerts(Sql sql)
    {
        while (StoredAlert.Where(sql, $"incident = 0 ORDER BY id LIMIT {MigratedAtOnce}") is { Count: > 0 } older)
        {
            var linker = new IncidentLinker(sql);
            foreach (var stored in older)
            {
                sql.Run($"UPDATE alerts SET shown_ms = seen_ms, {StoredAlert.ColumnsOf(stored.ToAlert())} WHERE id = {stored.Id}");
                linker.Link(stored.Id);
            }
            IncidentTotals.Refresh(sql);
        }
    }

    /// <summary>Puts a new alert into an incident, which it may begin.</summary>
    public void Link(long alertId)
    {
        var alert = MembersWhere($"id = {alertId}")[0];
        Join(alertId, Choose(alertId, alert, except: 0) ?? Begin(alert));
    }

    /// <summary>Call when an alert has a later state.</summary>
    public void Update(StoredAlert stored) => Widen(stored.Incident, stored.Id);

    /// <summary>
    /// Moves an alert that is alone in its incident to another, if it now fits one, and returns that one's number. The old number
    /// leads there from then on.
    /// </summary>
    public long? LinkAgain(StoredAlert stored)
    {
        if (sql.Number($"SELECT id FROM alerts WHERE incident = {stored.Incident} AND id <> {stored.Id} LIMIT 1") is not null)
        {
            return null;
        }
        var alert = MembersWhere($"id = {stored.Id}")[0];
        if (Choose(stored.Id, alert, except: stored.Incident) is not { } incident)
        {
            return null;
        }
        Join(stored.Id, incident);
        IncidentMessageSchedule.Merge(sql, stored.Incident, into: incident);
        sql.Run($"DELETE FROM incidents WHERE id = {stored.Incident}");
        sql.Run($"INSERT INTO merged_incidents (id, incident) VALUES ({stored.Incident}, {incident})");
        return incident;
    }

    /// <summary>The pause counts by the server's clock too, since a sensor's may have put an incident's end far ahead.</summary>
    private long? Choose(long alertId, IncidentMember alert, long except)
    {
        var pauseMillis = (long)IncidentRule.LongestPause.TotalMilliseconds;
        var from = (alert.Start - IncidentRule.LongestPause).ToUnixNanos();
        var to = (alert.End + IncidentRule.LongestPause).ToUnixNanos();
        var recent = sql.Rows(
            $"""
            SELECT id FROM incidents WHERE seen_ns >= {from} AND start_ns <= {to} AND id <> {except}
            AND shown_ms >= (SELECT stored_ms FROM alerts WHERE id = {alertId}) - {pauseMillis}
            ORDER BY seen_ns DESC, id DESC LIMIT {IncidentRule.IncidentsCompared}
            """,
            row => row.GetInt64(0)
        );
        return IncidentRule.Choose(alert, recent.ConvertAll(MembersOf)) is { } index ? recent[index] : null;
    }

    private long Begin(IncidentMember alert) =>
        sql.Number(
            $"""
            INSERT INTO incidents (start_ns, seen_ns, state, stale)
            VALUES ({alert.Start.ToUnixNanos()}, {alert.End.ToUnixNanos()}, {AlertStore.Open}, 1) RETURNING id
            """
        )!.Value;

    private void Join(long alertId, long incident)
    {
        sql.Run($"UPDATE alerts SET incident = {incident} WHERE id = {alertId}");
        Widen(incident, alertId);
    }

    /// <summary>The next alert of this transaction finds incidents by their times, before their totals are refreshed.</summary>
    private void Widen(long incident, long alertId)
    {
        var (start, seen, shown) = sql.Rows(
            $"SELECT start_ns, seen_ns, shown_ms FROM alerts WHERE id = {alertId}",
            row => (row.GetInt64(0), row.GetInt64(1), row.GetInt64(2))
        )[0];
        members.Remove(incident);
        sql.Run(
            $"""
            UPDATE incidents SET stale = 1, start_ns = CASE WHEN start_ns < {start} THEN start_ns ELSE {start} END,
            seen_ns = CASE WHEN seen_ns > {seen} THEN seen_ns ELSE {seen} END,
            shown_ms = CASE WHEN shown_ms > {shown} THEN shown_ms ELSE {shown} END WHERE id = {incident}
            """
        );
    }

    private IncidentMember[] MembersOf(long incident)
    {
        if (!members.TryGetValue(incident, out var latest))
        {
            members[incident] = latest = MembersWhere($"incident = {incident} ORDER BY id DESC LIMIT {IncidentRule.MembersCompared}");
            Array.Reverse(latest);
        }
        return latest;
    }

    private IncidentMember[] MembersWhere(FormattableString condition) =>
        [
            .. sql.Rows(
                $"SELECT identity, kind, start_ns, seen_ns, cells FROM alerts WHERE {condition}",
                row => new IncidentMember(
                    row.GetString(0),
                    Enum.Parse<AlertKind>(row.GetString(1), ignoreCase: true),
                    UnixTime.ToDate(row.GetInt64(2)),
                    UnixTime.ToDate(row.GetInt64(3)),
                    StoredAlert.ReadCells(row.GetString(4))[1]
                )
            ),
        ];
}
