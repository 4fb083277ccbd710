using System.Data.Common;

namespace Doppel.Server.Storage;

/// <summary>Alerts, their states and timelines.</summary>
internal sealed class AlertStore(Database database, SettingsCache settings, TimeProvider time)
{
    public const string Open = "open",
        Acknowledged = "acknowledged",
        Resolved = "resolved",
        FalseAlarm = "false_alarm";

    /// <summary>In the order in which triage goes.</summary>
    public static readonly string[] States = [Open, Acknowledged, Resolved, FalseAlarm];

    /// <summary>Raised after a change has been committed.</summary>
    public event Action? Changed;

    private DateTimeOffset Now => time.GetUtcNow();

    public static StoredAlert? Find(Sql sql, long id) => StoredAlert.Where(sql, $"id = {id}").FirstOrDefault();

    public static List<AlertEvent> EventsWhere(Sql sql, FormattableString condition) =>
        sql.Rows($"SELECT id, alert_id, at_ms, event, actor, note FROM alert_events WHERE {condition}", ToEvent);

    public StoredAlert? Find(long id) => database.Read(sql => Find(sql, id));

    /// <summary>Newest first.</summary>
    public List<StoredAlert> Page(long before, int limit, AlertFilter filter) =>
        database.Read(sql => StoredAlert.Where(sql, $"id < {before} {filter.Conditions} ORDER BY id DESC LIMIT {limit}"));

    public long Count(AlertFilter filter) => database.Number($"SELECT count(*) FROM alerts WHERE 1 = 1 {filter.Conditions}") ?? 0;

    public long CountOpen() => database.Number($"SELECT count(*) FROM alerts WHERE state = {Open}") ?? 0;

    public List<AlertEvent> Timeline(long id) => database.Read(sql => EventsWhere(sql, $"alert_id = {id} ORDER BY id"));

    public long LatestEvent() => database.Number($"SELECT max(id) FROM alert_events") ?? 0;

    public List<AlertEvent> EventsAfter(long id) => database.Read(sql => EventsWhere(sql, $"id > {id} ORDER BY id LIMIT 200"));

    /// <summary>Deletes the alerts last seen before the retention began. An incident goes with its last alert.</summary>
    public int ApplyRetention(TimeSpan retention) =>
        Change(sql =>
        {
            FormattableString isExpired = $"seen_ms < {Now - retention}";
            IncidentTotals.MarkStale(sql, isExpired);
            return sql.Run($"DELETE FROM alerts WHERE {isExpired}");
        });

    /// <summary>A transaction that changes alerts.</summary>
    public TResult Change<TResult>(Func<Sql, TResult> work) => Commit(database.Write, work);

    /// <summary>One that changes the settings too.</summary>
    public TResult ChangeWithSettings<TResult>(Func<Sql, TResult> work) => Commit(settings.Change, work);

    public void AddEvent(Sql sql, long id, string name, string actor = "", string note = "") =>
        sql.Run($"INSERT INTO alert_events (alert_id, at_ms, event, actor, note) VALUES ({id}, {Now}, {name}, {actor}, {note})");

    private static AlertEvent ToEvent(DbDataReader row) =>
        new(row.GetInt64(0), row.GetInt64(1), row.GetTime(2), row.GetString(3), row.GetString(4), row.GetString(5));

    private TResult Commit<TResult>(Func<Func<Sql, TResult>, TResult> inTransaction, Func<Sql, TResult> work)
    {
        var committed = inTransaction(sql =>
        {
            var result = work(sql);
            IncidentTotals.Refresh(sql);
            return result;
        });
        Changed?.Invoke();
        return committed;
    }
}
