using Doppel.Formats.Output;
using Doppel.Server.Alerting;
using Doppel.Server.Storage;

namespace Doppel.Server.Notifications;

/// <summary>
/// Puts the messages that <see cref="IncidentMessageSchedule"/> says are due into the outbox, for chat and mail. Every node does,
/// and the transaction that adds a message also settles it, so it is added once.
/// </summary>
internal sealed class IncidentAnnouncer(
    Database database,
    AlertStore alerts,
    Outbox outbox,
    SettingsCache settings,
    ServerOptions options,
    ILogger log
) : PeriodicTask("announcing incidents", TimeSpan.FromMilliseconds(500), options.Time, log)
{
    private const int VictimsNamed = 4;

    private DateTimeOffset Now => options.Time.GetUtcNow();

    protected override Task RunOnce(CancellationToken stopping)
    {
        while (!stopping.IsCancellationRequested && database.Read(sql => IncidentMessageSchedule.NextDue(sql, Now)) is not null)
        {
            alerts.Change(AnnounceNext);
        }
        return Task.CompletedTask;
    }

    /// <summary>The summary names only the first victims, who may all be strangers.</summary>
    private static IEnumerable<string> Lines(StoredIncident stored, IncidentView incident)
    {
        if (stored.Messages > 0)
        {
            var added = incident.AlertCount - stored.AlertCountAtLastMessage;
            var growth = added > 0 ? $"{MessageText.Count(added, "more alert")} since the last message. " : "";
            yield return $"{growth}The incident is {incident.State.Replace(AlertStore.FalseAlarm, "marked as a false alarm")}.";
        }
        yield return Notification.ConfidenceAndWitnesses(incident.Confidence.Name(), incident.Witnesses.Names().Split('+'));
        yield return incident.Summary;
        if (incident.Place is { } place)
        {
            yield return place;
        }
        yield return incident.Advice;
        var mine = incident.Victims.Where(victim => victim.Mine).Select(victim => Notification.Device(victim.Identity, victim.Name));
        if (incident.VictimCount > VictimsNamed && mine.Any())
        {
            yield return $"Your devices among them: {MessageText.List(mine, VictimsNamed)}.";
        }
    }

    private bool AnnounceNext(Sql sql)
    {
        if (IncidentMessageSchedule.NextDue(sql, Now) is not { } stored)
        {
            return false;
        }
        var incident = WithoutMuted(sql, stored);
        if (incident is not null)
        {
            var isUpdate = stored.Messages > 0;
            var heading = $"{(isUpdate ? "Update on incident" : "Incident")} {stored.Id}: {incident.Title}";
            var url = options.Notify.LinkTo($"incidents/{stored.Id}");
            var notice = new IncidentNotice(heading, [.. Lines(stored, incident)], incident.Start, incident.LastSeen, url);
            outbox.Add(sql, Outbox.Message(isUpdate ? "update" : "raised", "incident", notice), RecipientKind.People);
        }
        IncidentMessageSchedule.Settle(sql, stored.Id, incident?.AlertCount, Now);
        return true;
    }

    /// <summary>Null if all of its victims have been muted meanwhile.</summary>
    private IncidentView? WithoutMuted(Sql sql, StoredIncident stored)
    {
        var current = settings.Current;
        var victims = stored.Victims(sql, int.MaxValue, current).FindAll(victim => !current.IsMuted(victim.Identity, Now));
        if (victims.Count == 0)
        {
            return null;
        }
        var latest = stored.LatestAlerts(sql).FindAll(alert => !current.IsMuted(alert.Identity, Now));
        var totals = stored with { VictimCount = victims.Count, AlertCount = victims.Sum(victim => victim.AlertCount) };
        latest = latest.Count > 0 ? latest : [AlertStore.Find(sql, victims[0].LatestAlert)!];
        return new IncidentView(totals, latest, victims, current);
    }
}
