using Doppel.Formats.Output;
using Doppel.Senders;
using Doppel.Server.Storage;
using static Doppel.Server.Storage.AlertStore;

namespace Doppel.Server.Alerting;

/// <summary>What follows from a change of an alert's state. What must be notified enters the outbox in the same transaction.</summary>
internal sealed class AlertTriage(
    Database database,
    AlertStore alerts,
    SettingsCache settings,
    Outbox outbox,
    ServerOptions options
)
{
    /// <summary>New alerts are written between the transactions of a large incident's triage.</summary>
    private const int TriagedAtOnce = 200;

    private DateTimeOffset Now => options.Time.GetUtcNow();

    /// <summary>Changes all of the alerts or none. Returns the numbers of those that do not exist.</summary>
    public long[] SetState(IReadOnlyList<long> ids, string state, string actor, string note) =>
        alerts.ChangeWithSettings(sql =>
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
        alerts.ChangeWithSettings(sql =>
        {
            DeviceStore.ResetHome(sql, identity);
            var displaced = StoredAlert.Where(
                sql,
                $"identity = {identity} AND kind = {AlertKind.Displaced.Name()} AND state IN ({Open}, {Acknowledged})"
            );
            displaced.ForEach(alert => SetState(sql, alert, Resolved, actor, "its new home was accepted"));
            return true;
        });

    /// <summary>Lets a dismissed sender raise alerts again, and reopens its alert. Returns false if there is no such dismissal.</summary>
    public bool UndoDismissal(long id, string actor) =>
        alerts.ChangeWithSettings(sql =>
        {
            var alertId = DismissalStore.Remove(sql, id);
            if (alertId is { } known && Find(sql, known) is { } alert)
            {
                SetState(sql, alert, Open, actor, "its second sender is no longer dismissed");
            }
            return alertId is not null;
        });

    /// <summary>
    /// Changes the incident's alerts. Those that triage has taken further stay as they are, unless the whole incident is being taken
    /// back: to acknowledge a new alert does not undo an earlier one's false alarm.
    /// </summary>
    public void SetIncidentState(long id, string state, string actor, string note)
    {
        static int Stage(string name) => Array.IndexOf(States, name);
        var changed = database.Read(sql =>
        {
            if (StoredIncident.Find(sql, id) is not { } incident)
            {
                return [];
            }
            var all = sql.Rows($"SELECT id, state FROM alerts WHERE incident = {incident.Id} ORDER BY id", row =>
                (Id: row.GetInt64(0), Stage: Stage(row.GetString(1)))
            );
            return all.FindAll(alert => alert.Stage <= Stage(state) || Stage(state) < Stage(incident.State));
        });
        foreach (var part in changed.Select(alert => alert.Id).Chunk(TriagedAtOnce))
        {
            // Retention may have deleted some meanwhile.
            if (SetState(part, state, actor, note) is { Length: > 0 } deleted)
            {
                SetState([.. part.Except(deleted)], state, actor, note);
            }
        }
    }

    public void SetState(Sql sql, StoredAlert alert, string state, string actor, string note)
    {
        var reopens = state == Open && alert.State is Resolved or FalseAlarm;
        var name = state == alert.State ? "note" : state;
        sql.Run($"UPDATE alerts SET state = {state}, changed_ms = {Now} WHERE id = {alert.Id}");
        IncidentTotals.MarkStale(sql, $"id = {alert.Id}");
        alerts.AddEvent(sql, alert.Id, reopens ? "reopened" : name, actor, note);
        if (reopens)
        {
            Notify(sql, "reopened", alert with { State = state });
        }
        else if (state != alert.State)
        {
            NotifyChange(sql, state, alert.Id);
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
        NotifyPrograms(sql, eventName, alert);
        NotifyPeople(sql, alert, isNew: true);
    }

    /// <summary>Tells programs that follow alerts' lives, unless the identity is muted.</summary>
    public void NotifyChange(Sql sql, string eventName, long alertId)
    {
        if (options.Notify.OfChanges && Find(sql, alertId) is { } alert && !settings.Current.IsMuted(alert.Identity, Now))
        {
            NotifyPrograms(sql, eventName, alert);
        }
    }

    /// <summary>Resolves the open alerts of impostors that have been declared since.</summary>
    public int ResolveDeclaredImpostors(Sql sql)
    {
        var open = sql.Rows(
            $"SELECT id, identity FROM alerts WHERE kind = {AlertKind.Impostor.Name()} AND state IN ({Open}, {Acknowledged})",
            row => (Id: row.GetInt64(0), Identity: row.GetString(1))
        );
        var declared = open.FindAll(alert => settings.Current.Declared.Own.Covers(alert.Identity));
        declared.ForEach(alert => SetState(sql, Find(sql, alert.Id)!, Resolved, "", "the access point was declared"));
        return declared.Count;
    }

    /// <summary>Does nothing unless the alert is open, not muted, and either confirmed or about a declared device.</summary>
    public void NotifyPeople(Sql sql, StoredAlert alert, bool isNew = false)
    {
        if (!outbox.Reaches(RecipientKind.People) || alert.State != Open || settings.Current.IsMuted(alert.Identity, Now))
        {
            return;
        }
        if (sql.Number($"SELECT mine FROM alerts WHERE id = {alert.Id} AND (mine = 1 OR confirmed = 1)") is { } mine)
        {
            FormattableString isAttackOnMine =
                $"incident = {alert.Incident} AND mine = 1 AND kind <> {AlertKind.Impostor.Name()}";
            var isFirstAttack = isNew && sql.Number($"SELECT min(id) FROM alerts WHERE {isAttackOnMine}") == alert.Id;
            IncidentMessageSchedule.Add(sql, alert.Incident, isMine: mine == 1, isFirstAttack, Now);
        }
    }

    private void NotifyPrograms(Sql sql, string eventName, StoredAlert alert)
    {
        if (outbox.Reaches(RecipientKind.Programs))
        {
            var message = Outbox.Message(eventName, "alert", new NotifiedAlert(alert, settings.Current, options.Notify));
            outbox.Add(
                sql,
                message,
                RecipientKind.Programs,
                isUrgent: sql.Number($"SELECT mine FROM alerts WHERE id = {alert.Id}") == 1
            );
        }
    }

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
}
