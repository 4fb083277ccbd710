using Doppel.Formats.Output;
using Doppel.Server.Storage;

namespace Doppel.Server.Alerting;

/// <summary>
/// Keeps the alerts' <c>mine</c> true to what is declared now, so that declaring a device also brings up its earlier alerts.
/// It also resolves the alerts of impostors that have been declared.
/// </summary>
internal sealed class DeclaredVictimMarker(
    Database database,
    AlertStore alerts,
    AlertTriage triage,
    SettingsCache settings,
    TimeProvider time,
    ILogger log
) : PeriodicTask("marking the alerts of declared devices", TimeSpan.FromMilliseconds(500), time, log)
{
    private const int MarkedAtOnce = 200;

    private string? markedRevision;

    protected override Task RunOnce(CancellationToken stopping)
    {
        var current = settings.Current;
        if (current.Revision == markedRevision)
        {
            return Task.CompletedTask;
        }
        // An alert that is being written by the settings before these is committed first.
        alerts.Change(triage.ResolveDeclaredImpostors);
        var victims = database.Rows(
            $"SELECT DISTINCT identity, kind, mine FROM alerts WHERE kind <> {AlertKind.Flood.Name()}",
            row => (Identity: row.GetString(0), Kind: Enum.Parse<AlertKind>(row.GetString(1), true), IsMine: row.GetFlag(2))
        );
        var wrong = victims.Where(each => each.IsMine != current.IsMine(each.Identity, each.Kind));
        foreach (var part in wrong.Chunk(MarkedAtOnce))
        {
            alerts.Change(sql => part.Sum(each => Mark(sql, each.Identity, each.Kind, !each.IsMine)));
        }
        markedRevision = current.Revision;
        return Task.CompletedTask;
    }

    private static int Mark(Sql sql, string identity, AlertKind kind, bool isMine)
    {
        FormattableString theirs = $"identity = {identity} AND kind = {kind.Name()}";
        IncidentTotals.MarkStale(sql, theirs);
        return sql.Run($"UPDATE alerts SET mine = {isMine} WHERE {theirs}");
    }
}
