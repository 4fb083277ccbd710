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

    private const int MostStrangersInAMinute = 5;
    private static readonly TimeSpan FirstDigestWait = TimeSpan.FromSeconds(10),
        NextDigestWait = TimeSpan.FromMinutes(1);

    /// <summary>The least time after the first message, the second, and so on. The last holds from then on.</summary>
    private static readonly int[] PauseMinutes = [1, 2, 4, 8, 15];

    /// <summary>
    /// An alert is news. It does not wait for the pause if it reopens the incident, is its first about the user's devices or network,
    /// or is its first attack on one of those devices. Call before the incident's totals are refreshed.
    /// </summary>
    public static void Add(Sql sql, long incidentId, bool isMine, bool isFirstAttack, DateTimeOffset now)
    {
        var incident = StoredIncident.Find(sql, incidentId)!;
        var isUrgent =
            incident.State is AlertStore.Resolved or AlertStore.FalseAlarm || (isMine && !incident.IsMine) || isFirstAttack;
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

    /// <summary>The user's own come first.</summary>
    public static StoredIncident? NextDue(Sql sql, DateTimeOffset now) =>
        StoredIncident.Where(sql, $"due_ms > 0 AND due_ms <= {now} ORDER BY mine DESC, due_ms, id LIMIT 1").FirstOrDefault();

    /// <summary>
    /// In a storm, puts the strangers' incidents that are due into the next digest, and returns true. It is a storm if a digest is
    /// waiting, or if there would be too many messages about strangers in one minute.
    /// </summary>
    public static bool Postpone(Sql sql, DateTimeOffset now)
    {
        FormattableString isDue = $"mine = 0 AND in_digest = 0 AND due_ms > 0 AND due_ms <= {now + LeastWait}";
        var waiting = sql.Number($"SELECT min(due_ms) FROM incidents WHERE due_ms > 0 AND in_digest = 1 AND mine = 0");
        var told = sql.Number($"SELECT count(*) FROM incidents WHERE mine = 0 AND told_ms > {now.AddMinutes(-1)}");
        if (waiting is null && told + sql.Number($"SELECT count(*) FROM incidents WHERE {isDue}") <= MostStrangersInAMinute)
        {
            return false;
        }
        var due = waiting ?? (now + (told > MostStrangersInAMinute ? NextDigestWait : FirstDigestWait)).ToUnixTimeMilliseconds();
        return sql.Run($"UPDATE incidents SET in_digest = 1, due_ms = {due} WHERE {isDue}") > 0;
    }

    /// <summary>The largest first.</summary>
    public static List<StoredIncident> InDigest(Sql sql) =>
        StoredIncident.Where(sql, $"due_ms > 0 AND in_digest = 1 AND mine = 0 ORDER BY victims DESC, frames DESC");

    /// <summary>Nothing is owed any more. If a message was sent, give the number of alerts that it told of.</summary>
    public static void Settle(Sql sql, long incidentId, long? toldAlerts, DateTimeOffset now)
    {
        var sent = Sql.If(toldAlerts is not null, $", messages = messages + 1, told_ms = {now}, told_alerts = {toldAlerts}");
        sql.Run($"UPDATE incidents SET due_ms = 0, in_digest = 0 {sent} WHERE id = {incidentId}");
    }
}
