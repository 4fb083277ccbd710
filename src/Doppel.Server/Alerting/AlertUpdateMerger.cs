using Doppel.Formats.Output;
using Doppel.Server.Storage;
using Doppel.Signals;
using Doppel.Tracking;

namespace Doppel.Server.Alerting;

/// <summary>One state of an alert, on its way to the store.</summary>
/// <param name="Update">Why it is reported.</param>
/// <param name="Alert">The state.</param>
/// <param name="IsFromBacklog">It was found in readings that came too late to be judged with the others.</param>
internal sealed record ReportedAlert(AlertUpdate Update, Alert Alert, bool IsFromBacklog = false);

/// <summary>Turns the pipeline's updates into stored alerts, one for each attack, whatever restarts come between.</summary>
internal sealed class AlertUpdateMerger(AlertStore alerts, AlertTriage triage, StoredSite site, SettingsCache settings, TimeProvider time)
{
    /// <summary>An alert that was resolved reopens if the attack still shows this long after.</summary>
    private static readonly TimeSpan ReopensAfter = TimeSpan.FromSeconds(60);

    /// <summary>How far apart the times of one attack may be when its readings are sent again, as after a crash.</summary>
    private static readonly TimeSpan ReplayTolerance = TimeSpan.FromMinutes(1);

    private DateTimeOffset Now => time.GetUtcNow();

    /// <summary>Returns how many alerts were new.</summary>
    public int Record(IReadOnlyList<ReportedAlert> reports) =>
        site.Change(sql =>
        {
            // Whoever is told of an alert is told its incident too, so that waits until all are linked.
            List<Action> tell = [];
            var added = reports.Count(report => Record(sql, report, tell));
            site.Link(sql);
            tell.ForEach(each => each());
            return added;
        });

    private static long SeenNanos(Alert alert) => (alert.End ?? alert.Time).ToUnixNanos();

    /// <summary>
    /// The whole attack as of a reported state, or null if the store has a later one. When an attack is raised again, as after a
    /// restart, what was stored is set aside, and each state from then on is added to that.
    /// </summary>
    private static Alert? WholeAttack(Sql sql, EarlierAlert earlier, StoredAlert stored, Alert reported)
    {
        var raised = reported.Time.ToUnixNanos();
        if (raised > earlier.ResumedNanos && SeenNanos(reported) > earlier.SeenNanos)
        {
            var body = AlertSerializer.Write(stored.ToJson());
            sql.Run($"UPDATE alerts SET resumed_ns = {raised}, earlier_body = {body}, earlier_cells = cells WHERE id = {stored.Id}");
        }
        else if (raised != earlier.ResumedNanos || SeenNanos(reported) < earlier.SeenNanos)
        {
            return null;
        }
        if (raised == earlier.RaisedNanos)
        {
            return reported;
        }
        var setAside = sql.Rows(
            $"SELECT earlier_body, earlier_cells FROM alerts WHERE id = {stored.Id}",
            row => stored with { Body = row.GetString(0), Cells = row.GetString(1), Senders = null }
        );
        return ResumedAlert.Join(setAside[0].ToAlert(), reported);
    }

    private static bool OverlapsStored(Sql sql, Alert alert) =>
        sql.Number(
            $"""
            SELECT id FROM alerts WHERE identity = {alert.Identity} AND kind = {alert.Kind.Name()}
            AND start_ns <= {SeenNanos(alert) + ReplayTolerance.ToNanos()} AND seen_ns >= {(alert.Start - ReplayTolerance).ToUnixNanos()} LIMIT 1
            """
        ) is not null;

    /// <summary>Nobody has triaged an alert that is acknowledged only because it was muted.</summary>
    private static bool WasStoredMuted(Sql sql, StoredAlert stored) =>
        stored.State == AlertStore.Acknowledged
        && sql.Number($"SELECT id FROM alert_events WHERE alert_id = {stored.Id} AND actor <> '' LIMIT 1") is null;

    /// <summary>
    /// The same alert, a replay of it, or one whose attack was still going on when this one was raised. A sensor's clock may have
    /// put an alert's end far ahead, so a time well before that end counts only if the attack has just shown by the server's clock.
    /// </summary>
    private EarlierAlert? FindEarlier(Sql sql, Alert alert)
    {
        var raised = alert.Time.ToUnixNanos();
        var tolerance = ReplayTolerance.ToNanos();
        FormattableString isSame = $"(raised_ns = {raised} OR coalesce(resumed_ns, raised_ns) = {raised})";
        FormattableString isReplayed = $"(seen_ns >= {raised} AND raised_ns >= {raised - tolerance})";
        FormattableString isGoingOn =
            $"""
            (ended = 0 AND seen_ns >= {raised - TrackedIdentity.LeastSilenceNanos}
            AND (seen_ns <= {raised + tolerance} OR shown_ms >= {Now - ReplayTolerance}))
            """;
        return sql.Rows(
                $"""
                SELECT id, raised_ns, coalesce(resumed_ns, raised_ns), seen_ns, state, changed_ms, confirmed, witnesses, frames
                FROM alerts
                WHERE identity = {alert.Identity} AND kind = {alert.Kind.Name()}
                AND raised_ns <= {raised} AND ({isSame} OR {isReplayed} OR {isGoingOn})
                ORDER BY {isSame} DESC, raised_ns DESC LIMIT 1
                """,
                row => new EarlierAlert(row.GetInt64(0), row.GetString(4), row.GetTime(5))
                {
                    RaisedNanos = row.GetInt64(1),
                    ResumedNanos = row.GetInt64(2),
                    SeenNanos = row.GetInt64(3),
                    IsConfirmed = row.GetFlag(6),
                    Witnesses = StoredAlert.ReadWitnesses(row.GetString(7)),
                    NewcomerFrames = row.GetInt64(8),
                }
            )
            .FirstOrDefault();
    }

    private bool Record(Sql sql, ReportedAlert report, List<Action> tell)
    {
        var (update, alert, isFromBacklog) = report;
        var raised = alert.Time.ToUnixNanos();
        var earlier = FindEarlier(sql, alert);
        if (isFromBacklog && earlier?.RaisedNanos != raised)
        {
            // The live receivers may have heard the same attack.
            var isNew = !OverlapsStored(sql, alert) && update != AlertUpdate.Ended;
            return isNew && Insert(sql, alert, tell);
        }
        // A dismissed sender raises no alert, so an alert that follows a false alarm is about another sender.
        var isAnotherSender = earlier?.State == AlertStore.FalseAlarm && earlier.RaisedNanos != raised;
        // An alert that was taken for a replay, and goes on for longer than one, is stored at a later update.
        if (earlier is null ? update != AlertUpdate.Ended : update == AlertUpdate.Raised && isAnotherSender)
        {
            return Insert(sql, alert, tell);
        }
        if (earlier is not null)
        {
            Update(sql, earlier, alert, ends: update == AlertUpdate.Ended && raised >= earlier.ResumedNanos, tell);
        }
        return false;
    }

    /// <summary>Confidence and witnesses never fall, though a restarted pipeline raises the same attack as suspected again.</summary>
    private void Update(Sql sql, EarlierAlert earlier, Alert reported, bool ends, List<Action> tell)
    {
        var stored = AlertStore.Find(sql, earlier.Id)!;
        var seen = Math.Max(SeenNanos(reported), earlier.SeenNanos);
        var isConfirmedNow = !earlier.IsConfirmed && reported.Confidence == AlertConfidence.Confirmed;
        var whole = WholeAttack(sql, earlier, stored, reported);
        var alert = (whole ?? stored.ToAlert()).With(
            confidence: earlier.IsConfirmed ? AlertConfidence.Confirmed : reported.Confidence,
            witnesses: [.. earlier.Witnesses.Union(reported.Witnesses).Order()],
            end: UnixTime.ToDate(seen)
        );
        var endsNow = ends && stored.EndNanos is null;
        // Once a fast clock has put its end ahead, only its frames show that an attack goes on.
        var isShowing = seen > earlier.SeenNanos || (alert.Newcomer.Frames > earlier.NewcomerFrames && !ends);
        // A resumed alert keeps the trace of its first frames.
        var trace = Sql.If(whole == reported, $", trace = {StoredAlert.TraceOf(alert)}");
        var times = Sql.If(isShowing || endsNow, $", seen_ns = {seen}, seen_ms = {Now}, ended = {ends}");
        sql.Run(
            $"""
            UPDATE alerts SET body = {AlertSerializer.ToLine(alert)}, senders = '', {StoredAlert.ColumnsOf(alert)}, revision = {site.Revision}
            {trace} {times} {Sql.If(isShowing, $", shown_ms = {Now}")} WHERE id = {stored.Id}
            """
        );
        IncidentTotals.MarkStale(sql, $"id = {stored.Id}");
        if (isConfirmedNow)
        {
            alerts.AddEvent(sql, stored.Id, "confirmed");
            tell.Add(() => triage.NotifyChange(sql, "confirmed", stored.Id));
            tell.Add(() => triage.NotifyPeople(sql, AlertStore.Find(sql, stored.Id)!));
        }
        if (endsNow)
        {
            alerts.AddEvent(sql, stored.Id, "ended");
            tell.Add(() => triage.NotifyChange(sql, "ended", stored.Id));
        }
        if (isShowing && stored.State != AlertStore.Open && !IsMuted(reported))
        {
            tell.Add(() => OpenIfUnattended(sql, earlier, AlertStore.Find(sql, stored.Id)!));
        }
    }

    /// <summary>For an attack that still shows, though its alert was resolved or stored during a mute.</summary>
    private void OpenIfUnattended(Sql sql, EarlierAlert earlier, StoredAlert stored)
    {
        if (stored is { State: AlertStore.Resolved, EndNanos: null } && Now - earlier.Changed > ReopensAfter)
        {
            triage.SetState(sql, stored, AlertStore.Open, "", "the attack is still going on");
        }
        else if (WasStoredMuted(sql, stored))
        {
            triage.SetState(sql, stored, AlertStore.Open, "", "the attack has outlasted the mute");
            triage.Notify(sql, "raised", stored with { State = AlertStore.Open });
        }
    }

    /// <summary>A muted identity's alert is kept, already acknowledged, and nobody is told.</summary>
    private bool Insert(Sql sql, Alert alert, List<Action> tell)
    {
        var isMuted = IsMuted(alert);
        var isMine = settings.Current.IsMine(alert);
        var raised = alert.Time.ToUnixNanos();
        var state = isMuted ? AlertStore.Acknowledged : AlertStore.Open;
        var body = AlertSerializer.ToLine(alert);
        var id = sql.Number(
            $"""
            INSERT INTO alerts (identity, kind, raised_ns, seen_ns, seen_ms, shown_ms, ended, state, stored_ms, changed_ms, mine, body)
            VALUES ({alert.Identity}, {alert.Kind.Name()}, {raised}, {SeenNanos(alert)}, {Now}, {Now}, 0, {state}, {Now}, {Now},
            {isMine}, {body}) RETURNING id
            """
        )!.Value;
        var trace = StoredAlert.TraceOf(alert);
        sql.Run($"UPDATE alerts SET {StoredAlert.ColumnsOf(alert)}, trace = {trace}, revision = {site.Revision} WHERE id = {id}");
        alerts.AddEvent(sql, id, "raised", note: isMuted ? "the identity is muted, so nobody was notified" : "");
        if (alert.Confidence == AlertConfidence.Confirmed)
        {
            alerts.AddEvent(sql, id, "confirmed");
        }
        if (!isMuted)
        {
            tell.Add(() => triage.Notify(sql, "raised", AlertStore.Find(sql, id)!));
        }
        return true;
    }

    private bool IsMuted(Alert alert) => settings.Current.IsMuted(alert.Identity, Now);

    /// <summary>What the columns of a stored alert say. They are far quicker to read than its body.</summary>
    private sealed record EarlierAlert(long Id, string State, DateTimeOffset Changed)
    {
        public long RaisedNanos { get; init; }

        /// <summary>When it was last raised again, or else raised.</summary>
        public long ResumedNanos { get; init; }

        public long SeenNanos { get; init; }
        public bool IsConfirmed { get; init; }
        public Witness[] Witnesses { get; init; } = [];
        public long NewcomerFrames { get; init; }
    }
}
