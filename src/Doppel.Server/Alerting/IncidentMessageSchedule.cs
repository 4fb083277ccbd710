using Doppel.Server.Storage;

namespace Doppel.Server.Alerting;

/// <summary>
/// When chat and mail are next owed a message about an incident. Only the time is stored, and the message is written when it is
/// due, so it tells of all that has happened until then.
/// </summary>
internal static class IncidentMessageSchedule
{
    /// <summary>A message waits this long, in which a young alert gets more frames and may still join another incident.</summary>
    private static readonly TimeSpan LeastWait = TimeSpan.FromSeconds(3);

    /// <summary>The least time after the first message, the second, and so on. The last holds from then on.</summary>
    private static readonly int[] PauseMinutes = [1, 2, 4, 8, 15];

    /// <summary>
    /// An alert is news. It does not wait for the pause if it reopens the incident, or is its first about a declared device.
    /// Call before the incident's totals are refreshed.
    /// </summary>
    public static void Add(Sql sql, long incidentId, bool isMine, DateTimeOffset now)
    {
        var incident = StoredIncident.Find(sql, incidentId)!;
        var isUrgent = incident.State is AlertStore.Resolved or AlertStore.FalseAlarm || (isMine && !incident.IsMine);
        var due = now + LeastWait;
        if (incident.Messages > 0 && !isUrgent)
        {
            var pauseEnd = incident.LastMessage.AddMinutes(PauseMinutes[Math.Min(incident.Messages, PauseMinutes.Length) - 1]);
            due = pauseEnd > due ? pauseEnd : due;
        }
        sql.Run($"UPDATE incidents SET due_ms = {due} WHERE id = {incidentId} AND (due_ms = 0 OR due_ms > {due})");
    }

    /// <summary>If people know of an incident that is merged into one that they do not know, the next message is an update.</summary>
    public static void Merge(Sql sql, long incidentId, long into) =>
        sql.Run(
            $"""
            UPDATE incidents SET (messages, told_ms, told_alerts, due_ms) =
            (SELECT messages, told_ms, told_alerts, due_ms FROM incidents WHERE id = {incidentId})
            WHERE id = {into} AND messages = 0 AND (due_ms = 0 OR (SELECT messages FROM incidents WHERE id = {incidentId}) > 0)
            """
        );

    public static StoredIncident? NextDue(Sql sql, DateTimeOffset now) =>
        StoredIncident.Where(sql, $"due_ms > 0 AND due_ms <= {now} ORDER BY due_ms, id LIMIT 1").FirstOrDefault();

    /// <summary>Nothing is owed any more. If a message was sent, give the number of alerts that it told of.</summary>
    public static void Settle(Sql sql, long incidentId, long? toldAlerts, DateTimeOffset now)
    {
        var sent = Sql.If(toldAlerts is not null, $", messages = messages + 1, told_ms = {now}, told_alerts = {toldAlerts}");
        sql.Run($"UPDATE incidents SET due_ms = 0 {sent} WHERE id = {incidentId}");
    }
}
