using Doppel.Formats.Output;
using Doppel.Server.Alerting;
using Doppel.Server.Storage;
using Doppel.Signals;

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
        yield return Notification.ConfidenceAndWitnesses(
            incident.Confidence.Name(),
            incident.Witnesses.Names().Split('+', StringSplitOptions.RemoveEmptyEntries)
        );
        yield return incident.Summary;
        if (incident.Place is { } place)
        {
            yield return place;
        }
        yield return incident.Advice;
        var mine = incident
            .Victims.Where(victim => victim.Mine)
            .Select(victim => Notification.Device(victim.Identity, victim.Name));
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
        if (!stored.IsMine && IncidentMessageSchedule.Postpone(sql, Now))
        {
            return true;
        }
        if (!stored.IsMine && IncidentMessageSchedule.InDigest(sql) is { Count: > 0 } storm)
        {
            AnnounceDigest(sql, storm);
            return true;
        }

        var incident = WithoutMuted(sql, stored);
        if (incident is not null)
        {
            var isUpdate = stored.Messages > 0;
            var heading = $"{(isUpdate ? "Update on incident" : "Incident")} {stored.Id}: {incident.Title}";
            var url = options.Notify.LinkTo($"incidents/{stored.Id}");
            var notice = new IncidentNotice(heading, [.. Lines(stored, incident)], incident.Start, incident.LastSeen, url);
            outbox.Add(
                sql,
                Outbox.Message(isUpdate ? "update" : "raised", "incident", notice),
                RecipientKind.People,
                isUrgent: stored.IsMine
            );
        }
        IncidentMessageSchedule.Settle(sql, stored.Id, incident?.AlertCount, Now);
        return true;
    }

    private void AnnounceDigest(Sql sql, List<StoredIncident> storm)
    {
        var largest = storm.Select(stored => WithoutMuted(sql, stored)).OfType<IncidentView>().Take(VictimsNamed).ToList();
        if (largest.Count > 0)
        {
            var alerts = MessageText.Count(storm.Sum(stored => stored.AlertCount), "alert");
            var notice = new IncidentNotice(
                $"{MessageText.Count(storm.Count, "incident")} on devices that are not yours, with {alerts}",
                ["The largest:", .. largest.Select(incident => $"Incident {incident.Id}: {incident.Title}")],
                UnixTime.Iso(storm.Min(stored => stored.Start)),
                UnixTime.Iso(storm.Max(stored => stored.LastSeen)),
                options.Notify.LinkTo("alerts?state=open")
            );
            outbox.Add(sql, Outbox.Message("digest", "incident", notice), RecipientKind.People);
        }
        storm.ForEach(stored => IncidentMessageSchedule.Settle(sql, stored.Id, stored.AlertCount, Now));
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
