namespace Doppel.Server.Storage;

/// <summary>
/// Keeps each incident's row equal to what its alerts add up to, so that lists need not read them. A change to an alert marks its
/// incident as stale, and the transaction ends by adding up each of those once.
/// </summary>
internal static class IncidentTotals
{
    /// <param name="sql">The transaction.</param>
    /// <param name="alerts">A condition that picks the alerts which change.</param>
    public static void MarkStale(Sql sql, FormattableString alerts) =>
        sql.Run($"UPDATE incidents SET stale = 1 WHERE stale = 0 AND id IN (SELECT incident FROM alerts WHERE {alerts})");

    /// <summary>Retention may have deleted an incident that the site stage still adds to, so this brings its row back.</summary>
    public static void MarkStale(Sql sql, long id) =>
        sql.Run(
            $"""
            INSERT INTO incidents (id, start_ns, seen_ns, state, stale) VALUES ({id}, 0, 0, {AlertStore.Open}, 1)
            ON CONFLICT (id) DO UPDATE SET stale = 1
            """
        );

    /// <summary>Returns the number of a new incident.</summary>
    public static long Begin(Sql sql) =>
        sql.Number($"INSERT INTO incidents (start_ns, seen_ns, state, stale) VALUES (0, 0, {AlertStore.Open}, 1) RETURNING id")!.Value;

    /// <summary>The number of an incident whose alerts have all joined another leads there from now on.</summary>
    public static void Redirect(Sql sql, long id, long to)
    {
        sql.Run($"UPDATE merged_incidents SET incident = {to} WHERE incident = {id}");
        sql.Run($"INSERT INTO merged_incidents (id, incident) VALUES ({id}, {to}) ON CONFLICT (id) DO UPDATE SET incident = {to}");
    }

    /// <summary>An incident is in the state of its least triaged alert, and is deleted once it has none.</summary>
    public static void Refresh(Sql sql)
    {
        foreach (var id in sql.Rows($"SELECT id FROM incidents WHERE stale = 1", row => row.GetInt64(0)))
        {
            var states = sql.Rows($"SELECT DISTINCT state FROM alerts WHERE incident = {id}", row => row.GetString(0));
            if (Array.Find(AlertStore.States, states.Contains) is not { } state)
            {
                sql.Run($"DELETE FROM incidents WHERE id = {id}");
                continue;
            }
            sql.Run(
                $"""
                UPDATE incidents SET stale = 0, changes = changes + 1, state = {state},
                (start_ns, seen_ns, confirmed, mine, ended, alerts, victims, frames) =
                (SELECT min(start_ns), max(seen_ns), max(confirmed), max(mine), min(ended), count(*), count(DISTINCT identity),
                sum(frames) FROM alerts WHERE incident = {id}) WHERE id = {id}
                """
            );
        }
    }
}
