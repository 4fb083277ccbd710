using System.Data.Common;
using Doppel.Formats.Output;
using Doppel.Senders;

namespace Doppel.Server.Storage;

/// <summary>Alerts, their states and timelines. What must be notified enters the outbox in the same transaction.</summary>
internal sealed class AlertStore(Database database, SettingsCache settings, Outbox outbox, ServerOptions options)
{
    public const string Open = "open",
        Acknowledged = "acknowledged",
        Resolved = "resolved",
        FalseAlarm = "false_alarm";

    /// <summary>In the order in which triage goes.</summary>
    public static readonly string[] States = [Open, Acknowledged, Resolved, FalseAlarm];

    /// <summary>Raised after a change has been committed.</summary>
    public event Action? Changed;

    private DateTimeOffset Now => options.Time.GetUtcNow();

    public static StoredAlert? Find(Sql sql, long id) => StoredAlert.Where(sql, $"id = {id}").FirstOrDefault();

    public static List<AlertEvent> EventsWhere(Sql sql, FormattableString condition) =>
        sql.Rows($"SELECT id, alert_id, at_ms, event, actor, note FROM alert_events WHERE {condition}", ToEvent);

    public StoredAlert? Find(long id) => database.Read(sql => Find(sql, id));

    /// <summary>Newest first.</summary>
    public List<StoredAlert> Page(long before, int limit, AlertFilter filter) =>
        database.Read(sql => StoredAlert.Where(sql, $"id < {before} {filter.Conditions} ORDER BY id DESC LIMIT {limit}"));

    public long CountOpen() => database.Number($"SELECT count(*) FROM alerts WHERE state = {Open}") ?? 0;

    public List<AlertEvent> Timeline(long id) => database.Read(sql => EventsWhere(sql, $"alert_id = {id} ORDER BY id"));

    public long LatestEvent() => database.Number($"SELECT max(id) FROM alert_events") ?? 0;

    public List<AlertEvent> EventsAfter(long id) => database.Read(sql => EventsWhere(sql, $"id > {id} ORDER BY id LIMIT 200"));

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
            DeviceStore.ResetHome(sql, identity);
            var displaced = StoredAlert.Where(
                sql,
                $"identity = {identity} AND kind = {AlertKind.Displaced.Name()} AND state IN ({Open}, {Acknowledged})"
            );
            displaced.ForEach(alert => SetState(sql, alert, Resolved, actor, "its new home was accepted"));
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

    public void SetState(Sql sql, StoredAlert alert, string state, string actor, string note)
    {
        var reopens = state == Open && alert.State is Resolved or FalseAlarm;
        var name = state == alert.State ? "note" : state;
        sql.Run($"UPDATE alerts SET state = {state}, changed_ms = {Now} WHERE id = {alert.Id}");
        IncidentTotals.MarkStale(sql, $"id = {alert.Id}");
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

    /// <summary>Programs get the alert itself, and people a message about its incident.</summary>
    public void Notify(Sql sql, string eventName, StoredAlert alert)
    {
        if (outbox.Reaches(RecipientKind.Programs))
        {
            var notified = new NotifiedAlert(alert, settings.Current, options.Notify);
            outbox.Add(sql, Outbox.Message(eventName, "alert", notified), RecipientKind.Programs);
        }
        NotifyPeople(sql, alert);
    }

    /// <summary>Does nothing unless the alert is open, not muted, and either confirmed or about a declared device.</summary>
    public void NotifyPeople(Sql sql, StoredAlert alert)
    {
        if (!outbox.Reaches(RecipientKind.People) || alert.State != Open || settings.Current.IsMuted(alert.Identity, Now))
        {
            return;
        }
        if (sql.Number($"SELECT mine FROM alerts WHERE id = {alert.Id} AND (mine = 1 OR confirmed = 1)") is { } mine)
        {
            IncidentMessageSchedule.Add(sql, alert.Incident, isMine: mine == 1, Now);
        }
    }

    public void AddEvent(Sql sql, long id, string name, string actor = "", string note = "") =>
        sql.Run($"INSERT INTO alert_events (alert_id, at_ms, event, actor, note) VALUES ({id}, {Now}, {name}, {actor}, {note})");

    private static AlertEvent ToEvent(DbDataReader row) =>
        new(row.GetInt64(0), row.GetInt64(1), row.GetTime(2), row.GetString(3), row.GetString(4), row.GetString(5));

    /// <summary>
    /// A device that was wrongly said to be away is at home, so a later move must be measured from where it is.
    /// </summary>
    private void Dismiss(Sql sql, StoredAlert stored, string actor)
    {
        var alert = stored.ToAlert();
        // A sender is dismissed by its levels, so one that has none cannot be.
        if (alert.Kind == AlertKind.Spoofed && alert.SenderLevels[1].Levels.Count > 0)
        {
            DismissalStore.Add(sql, new StoredDismissal(alert.Identity, stored.Id, Now, actor, Dismissal.Of(alert)));
        }
        else if (alert.Kind == AlertKind.Displaced && stored.EndNanos is null)
        {
            DeviceStore.ResetHome(sql, alert.Identity);
        }
    }

    private TResult ChangeWithSettings<TResult>(Func<Sql, TResult> work) => Commit(settings.Change, work);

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
