using System.Data.Common;
using System.Text.Json;
using Doppel.Alerts;
using Doppel.Server.Storage;
using Doppel.Signals;
using Doppel.Sites;
using Doppel.Tracking;

namespace Doppel.Server.Alerting;

/// <summary>
/// The server's <see cref="SiteStage"/>. It is given the alerts as the store has them, and what it decides is stored. Each node of a
/// cluster has one, and catches up on the others' changes at the start of each transaction, by the alerts' <c>revision</c>.
/// </summary>
internal sealed class StoredSite(Database database, AlertStore alerts, AlertTriage triage, SettingsCache settings, TimeProvider time, ILogger log)
{
    private const int OlderAtOnce = 1000;

    private readonly Lock gate = new();
    private readonly SiteStage stage = new();
    private readonly Dictionary<long, Row> rows = [];

    /// <summary>The stage has every change up to this one. Null until it has been loaded.</summary>
    private long? known;

    private long round;

    /// <summary>In a <see cref="Change"/>, what to set the <c>revision</c> of each alert to that it changes.</summary>
    public long Revision { get; private set; }

    private DateTimeOffset Now => time.GetUtcNow();

    /// <summary>A transaction that changes alerts. It must call <see cref="Link"/> once it has.</summary>
    public TResult Change<TResult>(Func<Sql, TResult> work)
    {
        lock (gate)
        {
            try
            {
                return alerts.Change(sql =>
                {
                    // The time keeps revisions rising when the latest alerts have been deleted.
                    Revision = Math.Max(Now.ToUnixTimeMilliseconds(), Math.Max(known ?? 0, LatestRevision(sql)) + 1);
                    return work(sql);
                });
            }
            catch
            {
                ForgetAlerts();
                throw;
            }
        }
    }

    /// <summary>Gives the stage the alerts that have changed, and stores their incidents.</summary>
    public void Link(Sql sql)
    {
        var recently = Now - TimeSpan.FromSeconds(SiteStage.SettledAfterNanos / UnixTime.Second);
        FormattableString isUnsettled =
            $"""
            incident IN (SELECT incident FROM alerts WHERE (ended = 0 OR (ended = 1 AND seen_ms > {recently})) AND incident <> 0)
            ORDER BY ended, id DESC LIMIT {SiteStage.MostAlerts}
            """;
        if (known is null)
        {
            Follow(sql, isUnsettled);
        }
        Follow(sql, $"revision > 0 AND revision > {known ?? Revision - 1}");
        known = Revision;
        Store(sql, stage.Link(() => IncidentTotals.Begin(sql)));
        if (stage.IsSettlingDue)
        {
            stage.Settle().ForEach(alert => rows.Remove(((Row)alert).Id));
        }
    }

    /// <summary>Links the alerts that a release without incidents has stored, oldest first. Call it before the server starts.</summary>
    public void LinkOlderAlerts()
    {
        var all = database.Number($"SELECT count(*) FROM alerts WHERE incident = 0") ?? 0;
        for (var done = 0L; done < all; done += OlderAtOnce)
        {
            if (done == 0 || done * 4 / all > (done - OlderAtOnce) * 4 / all)
            {
                log.LinkingOlderAlerts(done, all);
            }
            Change(LinkOlderPart);
        }
        ForgetAlerts();
    }

    /// <summary>Begins a round of the stage, which first learns what other nodes have stored.</summary>
    public SiteQuestion Ask(int mostSearches)
    {
        lock (gate)
        {
            IgnoringOutage(CatchUp);
            settings.Current.ReceiverChanges.Values.ToList().ForEach(stored => stage.Remember(stored.Change));
            // By the time, so that a new leader's rounds follow the last one's.
            round = Math.Max(round + 1, Now.ToUnixTimeMilliseconds());
            return stage.Ask(round, InputState.Live, mostSearches);
        }
    }

    /// <summary>Ends a round, stores what it has decided of the alerts, and returns the rest for the caller to store.</summary>
    public SiteDecisions Take(SiteQuestion question, IReadOnlyList<SiteAnswer> answers, TimeSpan elapsed)
    {
        lock (gate)
        {
            var decided = stage.Take(question, answers, elapsed);
            if (decided.Searched.Count + decided.Abandoned.Length > 0)
            {
                IgnoringOutage(() => Change(sql => Store(sql, decided)));
            }
            return decided;
        }
    }

    private static long LatestRevision(Sql sql) => sql.Number($"SELECT max(revision) FROM alerts WHERE revision > 0") ?? 0;

    /// <summary>Rounds go on while the store is away, since fixed devices wait for them. The alerts are loaded again after it.</summary>
    private static void IgnoringOutage(Action work)
    {
        try
        {
            work();
        }
        catch (StoreException)
        {
            // The health monitor reports it.
        }
    }

    private Row Read(DbDataReader row)
    {
        var trace = row.GetTextOrNull(7) is { } json ? StoredAlert.ReadTrace(json) : null;
        var newcomer = trace ?? new SenderTrace(StoredAlert.ReadCells(row.GetString(8))[1], []);
        var progress = new AlertProgress(row.GetInt64(5), row.GetFlag(6), newcomer);
        var kind = Enum.Parse<AlertKind>(row.GetString(2), ignoreCase: true);
        return new Row(row.GetInt64(0), row.GetString(1), kind, row.GetInt64(3), row.GetInt64(4), progress)
        {
            Incident = row.GetInt64(9),
            KeepsIncident = trace is null && row.GetInt64(9) != 0,
            Leads = StoredAlert.ReadLeads(row.GetTextOrNull(10)),
            SearchedNanos = row.GetInt64(11),
            QuietNanos = Math.Max(0, (Now - row.GetTime(12)).ToNanos()),
        };
    }

    /// <summary>The next change loads them again.</summary>
    private void ForgetAlerts()
    {
        stage.ForgetAlerts();
        rows.Clear();
        known = null;
    }

    private void CatchUp()
    {
        if (known is null || stage.IsSettlingDue || database.Read(LatestRevision) > known)
        {
            Change(sql => Store(sql, new SiteDecisions([], [], [])));
        }
    }

    private void Follow(Sql sql, FormattableString condition)
    {
        var changed = sql.Rows(
            $"""
            SELECT id, identity, kind, raised_ns, start_ns, seen_ns, ended, trace, CASE WHEN trace = '' THEN cells ELSE '' END,
            incident, leads, leads_seen_ns, seen_ms FROM alerts WHERE {condition}
            """,
            Read
        );
        foreach (var read in changed)
        {
            var row = rows.TryGetValue(read.Id, out var held) ? held : rows[read.Id] = read;
            row.Progress = read.Progress;
            row.Incident = read.Incident;
            row.Leads = read.Leads;
            row.SearchedNanos = read.SearchedNanos;
            stage.Follow(row);
        }
    }

    /// <summary>Each row is large, so it is written only once. Nobody is told of these alerts again.</summary>
    private bool LinkOlderPart(Sql sql)
    {
        Link(sql);
        var stored = StoredAlert.Where(sql, $"incident = 0 ORDER BY id LIMIT {OlderAtOnce}");
        var older = stored.AsParallel().Select(each => (each.Id, Alert: each.ToOutline())).ToList();
        foreach (var (id, alert) in older)
        {
            var progress = new AlertProgress((alert.End ?? alert.Time).ToUnixNanos(), alert.End is not null, alert.Newcomer.Trace);
            rows[id] = new Row(id, alert.Identity, alert.Kind, alert.Time.ToUnixNanos(), alert.Start.ToUnixNanos(), progress)
            {
                SearchedNanos = progress.SeenNanos,
                MissingColumns = $", shown_ms = seen_ms, leads_seen_ns = seen_ns, {StoredAlert.ColumnsOf(alert)}",
            };
            stage.Follow(rows[id]);
        }
        Store(sql, stage.Link(() => IncidentTotals.Begin(sql)));
        return true;
    }

    private bool Store(Sql sql, SiteDecisions decided)
    {
        foreach (var row in decided.Searched.Cast<Row>())
        {
            var leads = row.Leads.Length == 0 ? "" : JsonSerializer.Serialize(row.Leads);
            sql.Run($"UPDATE alerts SET leads = {leads}, leads_seen_ns = {row.SearchedNanos ?? 0}, revision = {Revision} WHERE id = {row.Id}");
            IncidentTotals.MarkStale(sql, $"id = {row.Id}");
        }
        foreach (var row in decided.Abandoned.Cast<Row>())
        {
            if (sql.Run($"UPDATE alerts SET ended = 1, seen_ms = {Now}, revision = {Revision} WHERE id = {row.Id} AND ended = 0") > 0)
            {
                alerts.AddEvent(sql, row.Id, "ended");
                triage.NotifyChange(sql, "ended", row.Id);
                IncidentTotals.MarkStale(sql, $"id = {row.Id}");
            }
            row.Progress = row.Progress with { HasEnded = true };
            stage.Follow(row);
        }
        Link(sql);
        return true;
    }

    private void Store(Sql sql, List<IncidentMove> moves)
    {
        foreach (var number in moves.SelectMany(move => (long[])[move.From, move.Alert.Incident]).Distinct().Except([0]))
        {
            IncidentTotals.MarkStale(sql, number);
        }
        foreach (var row in moves.Select(move => (Row)move.Alert))
        {
            sql.Run($"UPDATE alerts SET incident = {row.Incident}, revision = {Revision} {row.MissingColumns} WHERE id = {row.Id}");
            row.MissingColumns = $"";
        }
        var relinked = moves.FindAll(move => move.From != 0);
        foreach (var move in relinked.DistinctBy(move => move.From))
        {
            if (sql.Number($"SELECT id FROM alerts WHERE incident = {move.From} LIMIT 1") is null)
            {
                IncidentMessageSchedule.Merge(sql, move.From, into: move.Alert.Incident);
                IncidentTotals.Redirect(sql, move.From, to: move.Alert.Incident);
            }
        }
        foreach (var stored in relinked.Select(move => AlertStore.Find(sql, ((Row)move.Alert).Id)).OfType<StoredAlert>())
        {
            alerts.AddEvent(sql, stored.Id, "linked");
            triage.NotifyPeople(sql, stored, isNew: true);
        }
    }

    private sealed class Row(long id, string identity, AlertKind kind, long raisedNanos, long startNanos, AlertProgress progress)
        : SiteAlert(identity, kind, raisedNanos, startNanos, progress)
    {
        public long Id => id;

        /// <summary>Further assignments for when it is given its incident.</summary>
        public FormattableString MissingColumns { get; set; } = $"";
    }
}
