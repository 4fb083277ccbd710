using System.Data.Common;
using Doppel.Formats.Output;
using Doppel.Watching;

namespace Doppel.Server.Storage;

/// <summary>Which alerts to list. Empty text stands for any; the times are those at which they were raised.</summary>
internal sealed record AlertFilter(string State, string Identity, string Kind, long FromNanos, long ToNanos);

/// <summary>Alerts, their states and timelines. What must be notified enters the outbox in the same transaction.</summary>
internal sealed class AlertStore(Database database, Settings settings, Outbox outbox, ServerOptions options)
{
    public const string Open = "open",
        Acknowledged = "acknowledged",
        Resolved = "resolved",
        FalseAlarm = "false_alarm";
    public static readonly string[] States = [Open, Acknowledged, Resolved, FalseAlarm];

    /// <summary>
    /// An alert that has shown nothing for this long has ended. One that is raised again sooner, as after a restart, is the same
    /// attack.
    /// </summary>
    public static readonly TimeSpan Silence = TimeSpan.FromMinutes(30);

    /// <summary>Raised after a change has been committed.</summary>
    public event Action? Changed;

    private DateTimeOffset Now => options.Time.GetUtcNow();

    public static StoredAlert? Find(Sql sql, long id) =>
        sql.Rows(
                $"SELECT id, identity, state, ended, seen_ns, stored_ms, body, senders FROM alerts WHERE id = {id}",
                StoredAlert.From
            )
            .FirstOrDefault();

    public StoredAlert? Find(long id) => database.Read(sql => Find(sql, id));

    /// <summary>Newest first.</summary>
    public List<StoredAlert> Page(long before, int limit, AlertFilter filter) =>
        database.Read(sql =>
            sql.Rows(
                $"""
                SELECT id, identity, state, ended, seen_ns, stored_ms, body, senders FROM alerts
                WHERE id < {before} AND ({filter.State} = '' OR state = {filter.State}) AND ({filter.Identity} = '' OR identity = {filter.Identity})
                AND ({filter.Kind} = '' OR kind = {filter.Kind}) AND raised_ns >= {filter.FromNanos} AND raised_ns < {filter.ToNanos} ORDER BY id DESC LIMIT {limit}
                """,
                StoredAlert.From
            )
        );

    public long CountOpen() => database.Read(sql => sql.Number($"SELECT count(*) FROM alerts WHERE state = {Open}") ?? 0);

    public List<AlertEvent> Timeline(long id) =>
        database.Read(sql =>
            sql.Rows(
                $"SELECT id, alert_id, at_ms, event, actor, note FROM alert_events WHERE alert_id = {id} ORDER BY id",
                ToEvent
            )
        );

    public long LatestEvent() => database.Read(sql => sql.Number($"SELECT max(id) FROM alert_events") ?? 0);

    public List<AlertEvent> EventsAfter(long id) =>
        database.Read(sql =>
            sql.Rows(
                $"SELECT id, alert_id, at_ms, event, actor, note FROM alert_events WHERE id > {id} ORDER BY id LIMIT 200",
                ToEvent
            )
        );

    /// <summary>Changes all of the alerts or none. Returns the numbers of those that do not exist.</summary>
    public long[] SetState(IReadOnlyList<long> ids, string state, string actor, string note) =>
        ChangeWithSettings(sql =>
        {
            var found = ids.Distinct().Select(id => Find(sql, id)).OfType<StoredAlert>().ToList();
            long[] missing = [.. ids.Except(found.Select(alert => alert.Id))];
            if (missing.Length == 0)
            {
                found
                    .FindAll(alert => alert.State != state || note.Length > 0)
                    .ForEach(alert => SetState(sql, alert, state, actor, note));
            }
            return missing;
        });

    /// <summary>Takes where a fixed device is now as its home, and resolves the alerts that said that it had moved.</summary>
    public void AcceptHome(string identity, string actor) =>
        ChangeWithSettings(sql =>
        {
            DeviceStore.Rehome(sql, identity);
            var displaced = sql.Rows(
                $"SELECT id FROM alerts WHERE identity = {identity} AND kind = {AlertKind.Displaced.Name()} AND state IN ({Open}, {Acknowledged})",
                row => row.GetInt64(0)
            );
            displaced.ForEach(id => SetState(sql, Find(sql, id)!, Resolved, actor, "its new home was accepted"));
            return true;
        });

    /// <summary>Lets a dismissed sender raise alerts again. Returns false if there is no such dismissal.</summary>
    public bool UndoDismissal(long id, string actor) =>
        ChangeWithSettings(sql =>
        {
            var alertId = DismissalStore.Remove(sql, id);
            if (alertId is { } known && Find(sql, known) is not null)
            {
                AddEvent(sql, known, "note", actor, "its second sender is no longer dismissed");
            }
            return alertId is not null;
        });

    /// <summary>
    /// Ends the alerts that a crash left without an end, and deletes those last seen before the retention began.
    /// </summary>
    public int Tidy(TimeSpan retention) =>
        Change(sql =>
        {
            var abandoned = sql.Rows(
                $"UPDATE alerts SET ended = 1 WHERE ended = 0 AND seen_ms < {Now - (1.2 * Silence)} RETURNING id",
                row => row.GetInt64(0)
            );
            abandoned.ForEach(id => AddEvent(sql, id, "ended"));
            return sql.Run($"DELETE FROM alerts WHERE seen_ms < {Now - retention}");
        });

    public TResult Change<TResult>(Func<Sql, TResult> work)
    {
        var result = database.Write(work);
        Changed?.Invoke();
        return result;
    }

    public void SetState(Sql sql, StoredAlert alert, string state, string actor, string note)
    {
        var reopens = state == Open && alert.State is Resolved or FalseAlarm;
        var name = state == alert.State ? "note" : state;
        sql.Run($"UPDATE alerts SET state = {state}, changed_ms = {Now} WHERE id = {alert.Id}");
        AddEvent(sql, alert.Id, reopens ? "reopened" : name, actor, note);
        if (reopens)
        {
            Notify(sql, "reopened", alert with { State = state });
        }
        if (state == FalseAlarm && alert.State != FalseAlarm)
        {
            Dismiss(sql, alert, actor);
        }
        else if (state != FalseAlarm && alert.State == FalseAlarm)
        {
            DismissalStore.RemoveOfAlert(sql, alert.Id);
        }
    }

    public void Notify(Sql sql, string eventName, StoredAlert alert)
    {
        if (outbox.Channels.Count > 0)
        {
            var json = alert.ToJson(settings.Current, withEvidence: false);
            json["url"] = options.Notify.LinkTo($"alerts/{alert.Id}");
            outbox.Add(sql, Outbox.Message(eventName, "alert", json));
        }
    }

    public void AddEvent(Sql sql, long id, string name, string actor = "", string note = "") =>
        sql.Run($"INSERT INTO alert_events (alert_id, at_ms, event, actor, note) VALUES ({id}, {Now}, {name}, {actor}, {note})");

    private static AlertEvent ToEvent(DbDataReader row) =>
        new(row.GetInt64(0), row.GetInt64(1), row.GetTime(2), row.GetString(3), row.GetString(4), row.GetString(5));

    /// <summary>A device that was wrongly said to be away is at home, so a later move must be measured from where it is.</summary>
    private void Dismiss(Sql sql, StoredAlert stored, string actor)
    {
        var alert = stored.ToAlert();
        if (alert.Kind == AlertKind.Spoofed)
        {
            DismissalStore.Add(sql, new StoredDismissal(alert.Identity, stored.Id, Now, actor, Dismissal.Of(alert)));
        }
        else if (stored.EndNanos is null)
        {
            DeviceStore.Rehome(sql, alert.Identity);
        }
    }

    private TResult ChangeWithSettings<TResult>(Func<Sql, TResult> work)
    {
        var result = settings.Change(work);
        Changed?.Invoke();
        return result;
    }
}
