using System.Collections.Concurrent;

namespace Doppel.Server.Storage;

/// <summary>Reads incidents. However many alerts one has, only its latest are read.</summary>
internal sealed class IncidentStore(Database database, SettingsCache settings)
{
    private const int VictimsInAList = 5,
        VictimsInDetail = 100;

    private const int MostCached = 500;
    private static readonly TimeSpan OneChange = TimeSpan.FromSeconds(1);

    /// <summary>Each open dashboard asks for its lists every few seconds, and an entry is made from up to 50 alerts.</summary>
    private readonly ConcurrentDictionary<(long Id, long Changes, string Settings), IncidentView> listed = new();

    public long Count(AlertFilter filter) =>
        database.Number($"SELECT count(*) FROM incidents WHERE 1 = 1 {filter.IncidentConditions}") ?? 0;

    public long CountOpen() => database.Number($"SELECT count(*) FROM incidents WHERE state = {AlertStore.Open}") ?? 0;

    /// <summary>Newest first, with the value of <paramref name="before"/> for the next page if there is one.</summary>
    public (List<IncidentView> Items, long? Next) Page(long before, int limit, AlertFilter filter) =>
        database.Read(sql =>
        {
            var found = StoredIncident.Where(
                sql,
                $"id < {before} {filter.IncidentConditions} ORDER BY id DESC LIMIT {limit + 1}"
            );
            var views = found.Take(limit).Select(incident => Listed(sql, incident)).OfType<IncidentView>();
            return (views.ToList(), found.Count > limit ? found[limit - 1].Id : default(long?));
        });

    public IncidentDetail? Find(long id) =>
        database.Read(sql =>
        {
            if (StoredIncident.Find(sql, id) is not { } incident || incident.LatestAlerts(sql) is not { Count: > 0 } latest)
            {
                return null;
            }
            var events = AlertStore.EventsWhere(
                sql,
                $"alert_id IN (SELECT id FROM alerts WHERE incident = {incident.Id} AND id >= {latest[^1].Id}) ORDER BY id"
            );
            return new IncidentDetail(
                incident,
                latest,
                incident.Victims(sql, VictimsInDetail, settings.Current),
                settings.Current
            )
            {
                LastTriage = events.FindLast(each => each.Actor.Length > 0 || each.Event == "reopened"),
                Timeline = TimelineOf(events, incident.HasEnded),
            };
        });

    /// <summary>What happened to many of its alerts is told once, and a change that was made to all of them at once too.</summary>
    private static List<AlertEvent> TimelineOf(List<AlertEvent> events, bool hasEnded)
    {
        List<AlertEvent> told = [.. events.Where(each => each.Event is "raised" or "confirmed").DistinctBy(each => each.Event)];
        AlertEvent? before = null;
        foreach (var change in Changes(events))
        {
            var isSame = before?.AlertId != change.AlertId && (before?.Actor, before?.Note) == (change.Actor, change.Note);
            var isSameState = before?.Event == change.Event || change.Event == "note" || before?.Event == "note";
            if (!(isSame && isSameState && change.Time - before!.Time < OneChange))
            {
                told.Add(change);
            }
            before = change;
        }
        return [.. told.Concat(events.Where(each => hasEnded && each.Event == "ended").TakeLast(1)).OrderBy(each => each.Id)];
    }

    /// <summary>The notes and the changes of state. A new alert reopens an incident that had no open one.</summary>
    private static IEnumerable<AlertEvent> Changes(List<AlertEvent> events)
    {
        Dictionary<long, bool> isOpen = [];
        foreach (var each in events.Where(each => each.Event is not ("confirmed" or "ended" or "linked")))
        {
            // A muted device's alert is raised with a note, and is not open.
            var opens = each is { Event: "open" or "reopened" } or { Event: "raised", Note: "" };
            if (each.Event != "raised")
            {
                yield return each;
            }
            else if (opens && isOpen.Count > 0 && !isOpen.ContainsValue(true))
            {
                yield return each with { Event = "reopened", Note = $"by alert {each.AlertId}" };
            }
            isOpen[each.AlertId] = each.Event == "note" ? isOpen.GetValueOrDefault(each.AlertId) : opens;
        }
    }

    /// <summary>Null for an incident that was merged or deleted a moment ago.</summary>
    private IncidentView? Listed(Sql sql, StoredIncident incident)
    {
        var current = settings.Current;
        var key = (incident.Id, incident.Changes, current.Revision);
        if (listed.TryGetValue(key, out var cached))
        {
            return cached;
        }
        if (listed.Count >= MostCached)
        {
            listed.Clear();
        }
        return incident.LatestAlerts(sql) is { Count: > 0 } latest
            ? listed[key] = new IncidentView(incident, latest, incident.Victims(sql, VictimsInAList, current), current)
            : null;
    }
}
