using Doppel.Formats.Output;
using Doppel.Signals;

namespace Doppel.Server.Storage;

/// <summary>What the pipeline says of an alert.</summary>
internal enum Sighting
{
    Raised,
    Continuing,
    Ended,
}

/// <summary>Turns the pipeline's sightings into stored alerts, one for each attack, whatever restarts come between.</summary>
internal sealed class AlertRecorder(AlertStore alerts, Settings settings, TimeProvider time)
{
    /// <summary>An alert that was resolved reopens if the attack still shows this long after.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(60);

    private DateTimeOffset Now => time.GetUtcNow();

    /// <summary>Returns how many alerts were new.</summary>
    public int Record(IReadOnlyList<(Sighting Sighting, Alert Alert)> sightings) =>
        alerts.Change(sql => sightings.Count(each => Record(sql, each.Sighting, each.Alert)));

    /// <summary>The same alert, or one whose attack was still going on when this one was raised.</summary>
    private static Earlier? FindEarlier(Sql sql, Alert alert)
    {
        var raised = alert.Time.ToUnixNanos();
        var recent = raised - AlertStore.Silence.ToNanos();
        return sql.Rows(
                $"""
                SELECT id, raised_ns, seen_ns, ended, state, changed_ms FROM alerts WHERE identity = {alert.Identity} AND kind = {alert.Kind.Name()}
                AND raised_ns <= {raised} AND (seen_ns >= {raised} OR (ended = 0 AND seen_ns >= {recent})) ORDER BY raised_ns DESC LIMIT 1
                """,
                row => new Earlier(
                    row.GetInt64(0),
                    row.GetInt64(1) == raised,
                    row.GetInt64(2),
                    row.GetFlag(3),
                    row.GetString(4),
                    row.GetTime(5)
                )
            )
            .FirstOrDefault();
    }

    private bool Record(Sql sql, Sighting sighting, Alert alert)
    {
        var earlier = FindEarlier(sql, alert);
        // What was dismissed raises nothing, so what is raised after a false alarm is something else.
        if (sighting == Sighting.Raised && earlier is null or { State: AlertStore.FalseAlarm, IsSame: false })
        {
            Insert(sql, alert);
            return true;
        }
        if (earlier is not null)
        {
            Update(sql, earlier, alert, ends: sighting == Sighting.Ended);
        }
        return false;
    }

    private void Update(Sql sql, Earlier stored, Alert alert, bool ends)
    {
        var seen = Math.Max((alert.End ?? alert.Time).ToUnixNanos(), stored.SeenNanos);
        var isNews = seen > stored.SeenNanos;
        var endsNow = ends && !stored.Ended;
        if (isNews || endsNow)
        {
            sql.Run($"UPDATE alerts SET seen_ns = {seen}, seen_ms = {Now}, ended = {ends} WHERE id = {stored.Id}");
        }
        // After a restart, the two senders may have each other's numbers.
        if (isNews && stored.IsSame)
        {
            sql.Run($"UPDATE alerts SET senders = {SenderJson.From(alert.Heard).ToJsonString()} WHERE id = {stored.Id}");
        }
        if (endsNow)
        {
            alerts.AddEvent(sql, stored.Id, "ended");
        }
        else if (isNews && stored.State == AlertStore.Resolved && Now - stored.Changed > Grace && !IsMuted(alert))
        {
            alerts.SetState(sql, AlertStore.Find(sql, stored.Id)!, AlertStore.Open, "", "the attack is still going on");
        }
    }

    /// <summary>A muted identity's alert is kept, already acknowledged, and nobody is told.</summary>
    private void Insert(Sql sql, Alert alert)
    {
        var isMuted = IsMuted(alert);
        var raised = alert.Time.ToUnixNanos();
        var state = isMuted ? AlertStore.Acknowledged : AlertStore.Open;
        var body = AlertJson.ToLine(alert);
        var id = sql.Number(
            $"""
            INSERT INTO alerts (identity, kind, raised_ns, seen_ns, seen_ms, ended, state, stored_ms, changed_ms, body)
            VALUES ({alert.Identity}, {alert.Kind.Name()}, {raised}, {raised}, {Now}, 0, {state}, {Now}, {Now}, {body}) RETURNING id
            """
        )!.Value;
        alerts.AddEvent(sql, id, "raised", note: isMuted ? "the identity is muted, so nobody was notified" : "");
        if (!isMuted)
        {
            alerts.Notify(sql, "raised", AlertStore.Find(sql, id)!);
        }
    }

    private bool IsMuted(Alert alert) => settings.Current.IsMuted(alert.Identity, Now);

    private sealed record Earlier(long Id, bool IsSame, long SeenNanos, bool Ended, string State, DateTimeOffset Changed);
}
