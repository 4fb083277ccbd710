using System.Data.Common;
using System.Text.Json.Nodes;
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

/// <summary>An alert as it is stored. <paramref name="Body"/> is its JSON at the time it was raised.</summary>
internal sealed record StoredAlert(long Id, string State, long? EndNanos, long StoredMillis, string Body)
{
    /// <summary>The fields of <c>detect</c>'s JSON, and the store's own.</summary>
    public JsonObject ToJson(bool withEvidence = true)
    {
        var json = JsonNode.Parse(Body)!.AsObject();
        json.Insert(0, "id", Id);
        json.Insert(1, "state", State);
        json.Insert(2, "stored", UnixTime.Iso(DateTimeOffset.FromUnixTimeMilliseconds(StoredMillis)));
        json["end"] = EndNanos is { } end ? UnixTime.Iso(UnixTime.ToDate(end)) : null;
        if (!withEvidence)
        {
            json.Remove("evidence");
        }
        return json;
    }
}

/// <summary>One entry in an alert's timeline.</summary>
internal sealed record AlertEvent(long Id, long AlertId, DateTimeOffset Time, string Event, string Actor, string Note);

/// <summary>Alerts, their states and timelines. What must be notified enters the outbox in the same transaction.</summary>
internal sealed class AlertStore(Database database, Outbox outbox, TimeProvider time)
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

    /// <summary>An alert that was resolved reopens if the attack still shows this long after.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(60);

    /// <summary>Raised after a change has been committed.</summary>
    public event Action? Changed;

    private long Now => time.GetUtcNow().ToUnixTimeMilliseconds();

    /// <summary>Returns how many alerts were new.</summary>
    public int Record(IReadOnlyList<(Sighting Sighting, Alert Alert)> sightings) =>
        Change(sql => sightings.Count(each => Record(sql, each.Sighting, each.Alert)));

    /// <summary>Returns null if there is no such alert.</summary>
    public StoredAlert? SetState(long id, string state, string actor, string note) =>
        Change(sql =>
        {
            if (Find(sql, id) is { } alert && (alert.State != state || note.Length > 0))
            {
                SetState(sql, alert, state, actor, note);
            }
            return Find(sql, id);
        });

    public StoredAlert? Find(long id) => database.Read(sql => Find(sql, id));

    /// <summary>Newest first. An empty state or identity stands for any.</summary>
    public List<StoredAlert> Page(long before, int limit, string state, string identity) =>
        database.Read(sql =>
            sql.Rows(
                $"""
                SELECT id, state, ended, seen_ns, stored_ms, body FROM alerts
                WHERE id < {before} AND ({state} = '' OR state = {state}) AND ({identity} = '' OR identity = {identity}) ORDER BY id DESC LIMIT {limit}
                """,
                ToAlert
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

    /// <summary>
    /// Ends the alerts that a crash left without an end, and deletes those last seen before the retention began.
    /// </summary>
    public int Tidy(TimeSpan retention) =>
        Change(sql =>
        {
            foreach (
                var id in sql.Rows(
                    $"UPDATE alerts SET ended = 1 WHERE ended = 0 AND seen_ms < {Now - (long)(1.2 * Silence.TotalMilliseconds)} RETURNING id",
                    row => row.GetInt64(0)
                )
            )
            {
                AddEvent(sql, id, "ended");
            }
            return sql.Run($"DELETE FROM alerts WHERE seen_ms < {Now - (long)retention.TotalMilliseconds}");
        });

    private static StoredAlert ToAlert(DbDataReader row) =>
        new(row.GetInt64(0), row.GetString(1), row.GetInt64(2) == 1 ? row.GetInt64(3) : null, row.GetInt64(4), row.GetString(5));

    private static AlertEvent ToEvent(DbDataReader row) =>
        new(
            row.GetInt64(0),
            row.GetInt64(1),
            DateTimeOffset.FromUnixTimeMilliseconds(row.GetInt64(2)),
            row.GetString(3),
            row.GetString(4),
            row.GetString(5)
        );

    private static StoredAlert? Find(Sql sql, long id) =>
        sql.Rows($"SELECT id, state, ended, seen_ns, stored_ms, body FROM alerts WHERE id = {id}", ToAlert).FirstOrDefault();

    private static bool IsMuted(Sql sql, string identity) =>
        sql.Number($"SELECT muted FROM identities WHERE identity = {identity}") == 1;

    private TResult Change<TResult>(Func<Sql, TResult> work)
    {
        var result = database.Write(work);
        Changed?.Invoke();
        return result;
    }

    private bool Record(Sql sql, Sighting sighting, Alert alert)
    {
        var (raised, seen) = (alert.Time.ToUnixNanos(), (alert.End ?? alert.Time).ToUnixNanos());
        // The same alert, or one whose attack was still going on when this one was raised.
        var known = sql.Rows(
            $"""
            SELECT id, seen_ns, ended, state, changed_ms FROM alerts WHERE identity = {alert.Identity} AND kind = {alert.Kind.Name()}
            AND raised_ns <= {raised} AND (seen_ns >= {raised} OR (ended = 0 AND seen_ns >= {raised
                - Silence.ToNanos()})) ORDER BY raised_ns DESC LIMIT 1
            """,
            row =>
                (
                    Id: row.GetInt64(0),
                    Seen: row.GetInt64(1),
                    Ended: row.GetInt64(2) == 1,
                    State: row.GetString(3),
                    ChangedMillis: row.GetInt64(4)
                )
        );
        if (known is not [var stored])
        {
            return sighting == Sighting.Raised && Insert(sql, alert);
        }
        var (isNews, ends) = (seen > stored.Seen, sighting == Sighting.Ended);
        if (isNews || (ends && !stored.Ended))
        {
            sql.Run(
                $"UPDATE alerts SET seen_ns = {Math.Max(seen, stored.Seen)}, seen_ms = {Now}, ended = {ends} WHERE id = {stored.Id}"
            );
        }
        if (ends && !stored.Ended)
        {
            AddEvent(sql, stored.Id, "ended");
        }
        else if (
            isNews
            && stored.State == Resolved
            && Now - stored.ChangedMillis > Grace.TotalMilliseconds
            && !IsMuted(sql, alert.Identity)
        )
        {
            SetState(sql, Find(sql, stored.Id)!, Open, "", "the attack is still going on");
        }
        return false;
    }

    /// <summary>A muted identity's alert is kept, already acknowledged, and nobody is told.</summary>
    private bool Insert(Sql sql, Alert alert)
    {
        var (muted, raised) = (IsMuted(sql, alert.Identity), alert.Time.ToUnixNanos());
        var id = sql.Number(
            $"""
            INSERT INTO alerts (identity, kind, raised_ns, seen_ns, seen_ms, ended, state, stored_ms, changed_ms, body)
            VALUES ({alert.Identity}, {alert.Kind.Name()}, {raised}, {raised}, {Now}, 0, {(
                muted ? Acknowledged : Open
            )}, {Now}, {Now}, {AlertJson.ToLine(alert)}) RETURNING id
            """
        )!.Value;
        AddEvent(sql, id, "raised", note: muted ? "the identity is muted, so nobody was notified" : "");
        if (!muted)
        {
            outbox.Add(sql, "raised", Find(sql, id)!.ToJson(withEvidence: false));
        }
        return true;
    }

    private void SetState(Sql sql, StoredAlert alert, string state, string actor, string note)
    {
        var reopens = state == Open && alert.State is Resolved or FalseAlarm;
        sql.Run($"UPDATE alerts SET state = {state}, changed_ms = {Now} WHERE id = {alert.Id}");
        AddEvent(
            sql,
            alert.Id,
            reopens ? "reopened"
                : state == alert.State ? "note"
                : state,
            actor,
            note
        );
        if (reopens)
        {
            outbox.Add(sql, "reopened", (alert with { State = state }).ToJson(withEvidence: false));
        }
    }

    private void AddEvent(Sql sql, long id, string name, string actor = "", string note = "") =>
        sql.Run($"INSERT INTO alert_events (alert_id, at_ms, event, actor, note) VALUES ({id}, {Now}, {name}, {actor}, {note})");
}
