using System.Text;
using Doppel.Alerts;
using Doppel.Detectors;
using Doppel.Formats.Output;
using Doppel.Pictures;
using Doppel.Sites;

namespace Doppel.Lab.Reports;

/// <summary>
/// Collects a run's incidents, their alerts and its identities into one page. Its limits keep the page under 10 MB for a run of any
/// size, and it says where they apply.
/// </summary>
internal sealed class AlertReport(FloorMap? map = null, Func<string, string?>? nameOf = null)
{
    private const int MostIncidentsTold = 100,
        MostPictured = 200,
        MostListed = 5000,
        MostRanked = 500,
        MostNotices = 50;

    /// <summary>A map of many receivers makes an alert's pictures several times as large.</summary>
    private const int MostPictureBytes = 5_000_000;

    /// <summary>A table's further rows are folded away.</summary>
    private const int RowsShown = 10;

    private static readonly object[] AlertHeader =
        ["Raised (UTC)", "Identity", "Kind", "Confidence", "Sent", "Lasted", "Receivers that differ most", "Incident"];

    private readonly List<Alert> alerts = [];
    private readonly HashSet<string> alerted = [];

    /// <summary>An alert outranks any score, since counts and clocks can raise one while the levels score low.</summary>
    private readonly PriorityQueue<IdentityOutcome, (bool HasAlert, float Score)> ranked = new();

    private long alertCount,
        judged;

    public static Markup Section(Alert alert, string id, FloorMap? map = null)
    {
        var witnesses = alert.Witnesses.Count > 0 ? $" Witnesses: {string.Join(", ", alert.Witnesses).ToLowerInvariant()}." : "";
        var incident = alert.Incident is { } number ? $"; incident {number}" : "";
        var device = DeviceJson.Of(alert)?.InWords() is { } words ? $"; {words}" : "";
        var pictures = AlertPictures.All(alert).Where(picture => picture.IsOnPage).Select(picture => picture.Draw());
        return Markup.Of(
            $"""
            <section id="{id}"><h3>{alert.Identity}</h3>
            <p class="quiet">{alert.Kind.Name()}; started {alert.Start:yyyy-MM-dd HH:mm:ss} UTC,
            raised {alert.Time:HH:mm:ss}{incident}{device}</p>
            <p>{AlertText.Reason(alert)}</p><p>{AlertText.WhoIsWho(alert)}</p>
            <p>Confidence: <strong>{alert.Confidence.Name()}</strong>.{witnesses}</p>
            {pictures}{MapPicture.Draw(alert, map ?? FloorMap.None)}</section>

            """
        );
    }

    /// <summary>Takes an alert that has ended. It needs its incident by the time of <see cref="Render"/>.</summary>
    public void Add(Alert alert)
    {
        if (alertCount++ < MostListed)
        {
            alerts.Add(alert);
            alerted.Add(alert.Identity);
        }
    }

    public void Add(IdentityOutcome outcome)
    {
        if (outcome.IsJudged)
        {
            ranked.Enqueue(outcome, (alerted.Contains(outcome.Identity), outcome.PeakScore));
            if (++judged > MostRanked)
            {
                ranked.Dequeue();
            }
        }
    }

    public string Render(string source, RunVerdict verdict, IEnumerable<string> notices)
    {
        var incidents = Incident.Ranked(alerts);
        var pictured = Picture(incidents);
        return HtmlPage.Of(
            "Doppel report",
            Markup.Of(
                $"""
                <p class="quiet">{source}</p><p><strong>{verdict.Headline}</strong></p>
                <h2>Incidents</h2>{Incidents(incidents, pictured)}
                {HtmlPage.Notices([.. notices.Take(MostNotices)])}
                {Alerts(incidents, pictured)}
                <h2>Protection</h2>{HtmlPage.Table(verdict.Table)}<p>{verdict.Advice}</p>
                <h2>Identities, most suspect first</h2>{Identities(pictured)}
                """
            )
        );
    }

    private static string Describe(Protection protection) =>
        protection.Grade == ProtectionGrade.Good ? protection.Label : $"{protection.Label}: {protection.Why}";

    private static object Link(string text, PicturedAlert? to) => to is null ? text : Markup.Of($"""<a href="#{to.Id}">{text}</a>""");

    private static object[] Row(Alert alert, Dictionary<Alert, PicturedAlert> pictured) =>
        [
            $"{alert.Time:yyyy-MM-dd HH:mm:ss}",
            Link(alert.Identity, pictured.GetValueOrDefault(alert)),
            alert.Kind.Name(),
            alert.Confidence.Name(),
            SentFramesText.Of(alert.Newcomer),
            AlertText.Length(AlertText.LastSeen(alert) - alert.Start),
            AlertText.Differences(alert, 2),
            $"{alert.Incident}",
        ];

    private static Markup Folded(string summary, object[] header, IEnumerable<object[]> rows) =>
        Markup.Of($"<details><summary>{summary}</summary>{HtmlPage.Table(rows.Prepend(header))}</details>");

    /// <summary>Draws every incident's largest alert before any incident's second largest, as far as the limits allow.</summary>
    private Dictionary<Alert, PicturedAlert> Picture(Incident[] incidents)
    {
        var candidates =
            from incident in incidents
            from each in incident.Alerts.OrderByDescending(alert => alert.Newcomer.Frames).Index()
            orderby each.Index
            select each.Item;
        Dictionary<Alert, PicturedAlert> pictured = [];
        var bytes = 0;
        foreach (var alert in candidates.Take(MostPictured).TakeWhile(_ => bytes < MostPictureBytes))
        {
            var id = $"alert-{pictured.Count + 1}";
            pictured[alert] = new PicturedAlert(id, Section(alert, id, map));
            bytes += Encoding.UTF8.GetByteCount($"{pictured[alert].Section}");
        }
        return pictured;
    }

    private Markup Incidents(Incident[] incidents, Dictionary<Alert, PicturedAlert> pictured)
    {
        if (incidents.Length == 0)
        {
            return Markup.Of($"<p>None.</p>");
        }
        var told = incidents.Take(MostIncidentsTold).Select(incident => Article(incident, pictured));
        var lesser = incidents.Skip(MostIncidentsTold).SelectMany(incident => incident.Alerts).Select(alert => Row(alert, pictured));
        var untold = incidents.Length - MostIncidentsTold;
        var further =
            untold > 0 ? Folded($"The alerts of {MessageText.Count(untold, "lesser incident")}", AlertHeader, lesser) : Markup.Empty;
        return Markup.Of($"{told}{further}");
    }

    private Markup Article(Incident incident, Dictionary<Alert, PicturedAlert> pictured)
    {
        var place = IncidentText.Place(incident, map ?? FloorMap.None);
        var device = IncidentText.Device(incident) is { } words ? $"; {words}" : "";
        var largest = pictured.GetValueOrDefault(incident.Alerts.MaxBy(alert => alert.Newcomer.Frames)!);
        var rows = incident.Alerts.Select(alert => Row(alert, pictured)[..^1]);
        var members =
            incident.Alerts.Count > 1 ? Folded($"Its {incident.Alerts.Count:N0} alerts", AlertHeader[..^1], rows) : Markup.Empty;
        return Markup.Of(
            $"""
            <article class="{incident.Confidence.Name()}"><h3>{Link(IncidentText.Title(incident, nameOf), largest)}</h3>
            <p class="quiet">Incident {incident.Number}, <strong>{incident.Confidence.Name()}</strong>;
            {IncidentText.When(incident)}{device}</p>
            <p>{IncidentText.Summary(incident, nameOf)}{StoryText.All(incident, nameOf)} {place}</p>
            <p><strong>To do:</strong> {IncidentText.Advice(incident)}</p>{members}</article>

            """
        );
    }

    private Markup Alerts(Incident[] incidents, Dictionary<Alert, PicturedAlert> pictured)
    {
        if (incidents.Length == 0)
        {
            return Markup.Empty;
        }
        var limits =
            pictured.Count < alertCount
                ? $" This page pictures {pictured.Count} and lists {alerts.Count:N0} of {alertCount:N0} alerts. "
                    + "For another's pictures, run again with --identity; --format jsonl prints them all."
                : "";
        var sections = incidents
            .SelectMany(incident => incident.Alerts)
            .Where(pictured.ContainsKey)
            .Select(alert => pictured[alert].Section);
        return Markup.Of(
            $"""
            <h2>Alerts</h2>
            <p class="quiet">A newcomer is the likelier forger, but signal strength cannot prove which sender is genuine.
            The pictures show a sample of the frames.{limits}</p>
            {sections}
            """
        );
    }

    private Markup Identities(Dictionary<Alert, PicturedAlert> pictured)
    {
        var picturedOf = pictured.ToLookup(each => each.Key.Identity, each => each.Value);
        var counts = alerts.CountBy(alert => alert.Identity).ToDictionary();
        object[] Rank(IdentityOutcome outcome, int index) =>
            [
                index + 1,
                Link(outcome.Identity, picturedOf[outcome.Identity].FirstOrDefault()),
                $"{outcome.PeakScore:0.0}",
                $"{outcome.Frames:N0}",
                Describe(outcome.Protection),
                counts.GetValueOrDefault(outcome.Identity),
            ];
        var rows = ranked.UnorderedItems.OrderByDescending(each => each.Priority).Select(each => each.Element).Select(Rank).ToArray();
        object[] header = ["Rank", "Identity", "Highest score", "Frames", "Protection", "Alerts"];
        var further =
            rows.Length > RowsShown
                ? Folded($"The next {rows.Length - RowsShown}, of {judged:N0} judged", header, rows[RowsShown..])
                : Markup.Empty;
        return Markup.Of($"{HtmlPage.Table(rows.Take(RowsShown).Prepend(header))}{further}");
    }

    /// <summary>An alert's section of the page, and the id that links lead to.</summary>
    private sealed record PicturedAlert(string Id, Markup Section);
}
