using Doppel.Formats.Output;
using Doppel.Pictures;
using Doppel.Watching;

namespace Doppel.Lab.Reports;

/// <summary>
/// Collects a run's alerts and identities into one page. Its limits keep the page under 10 MB for a run of any size, and it says
/// where they apply.
/// </summary>
internal sealed class AlertReport(FloorMap? map = null)
{
    private const int MostPictured = 200,
        MostListed = 5000,
        MostRanked = 500;

    private readonly List<Alert> alerts = [];
    private readonly PriorityQueue<Outcome, float> ranked = new();
    private long alertCount,
        judged;

    public static Markup Section(Alert alert, string id, FloorMap? map = null)
    {
        var length = alert.End is { } end ? $"lasted {Words.Duration((end - alert.Start).TotalSeconds)}" : "still open";
        var where = MapPicture.Draw(alert, map ?? FloorMap.None);
        var pictures = AlertPictures.All(alert).Select(picture => picture.Draw());
        return Markup.Of(
            $"""
            <section id="{id}"><h3>{alert.Identity}</h3>
            <p class="quiet">{alert.Kind.Name()}; raised {alert.Time:yyyy-MM-dd HH:mm:ss} UTC, started {alert.Start:HH:mm:ss}, {length}</p>
            <p>{AlertText.Reason(alert)}</p><p>{AlertText.WhoIsWho(alert)}</p>{where}{pictures}</section>

            """
        );
    }

    public void Add(Alert alert)
    {
        if (alertCount++ < MostListed)
        {
            alerts.Add(alert);
        }
    }

    public void Add(Outcome outcome)
    {
        if (outcome.IsJudged)
        {
            ranked.Enqueue(outcome, outcome.PeakScore);
            if (++judged > MostRanked)
            {
                ranked.Dequeue();
            }
        }
    }

    public string Render(string source, string summary, IEnumerable<string> notices)
    {
        var ordered = alerts.OrderBy(alert => alert.Time).ToArray();
        var firstAlert = ordered
            .Take(MostPictured)
            .Index()
            .DistinctBy(each => each.Item.Identity)
            .ToDictionary(each => each.Item.Identity, each => each.Index + 1);
        var counts = ordered.CountBy(alert => alert.Identity).ToDictionary();
        var ranking = ranked
            .UnorderedItems.Select(each => each.Element)
            .OrderByDescending(outcome => outcome.PeakScore)
            .Select(
                (outcome, n) =>
                    new object[]
                    {
                        n + 1,
                        firstAlert.TryGetValue(outcome.Identity, out var number)
                            ? Markup.Of($"""<a href="#alert-{number}">{outcome.Identity}</a>""")
                            : outcome.Identity,
                        $"{outcome.PeakScore:0.0}",
                        $"{outcome.Frames:N0}",
                        Describe(outcome.Protection),
                        counts.GetValueOrDefault(outcome.Identity),
                    }
            )
            .ToArray();
        object[] header = ["Rank", "Identity", "Highest score", "Frames", "Protected", "Alerts"];
        var furtherRanks =
            ranking.Length > 10
                ? Markup.Of(
                    $"<details><summary>The next {ranking.Length - 10}, of {judged:N0} judged</summary>{Page.Table(ranking.Skip(10).Prepend(header))}</details>"
                )
                : Markup.Empty;
        var legend =
            alertCount == 0
                ? "None."
                : "The shaded band is the range of sender 1. A newcomer is the likelier forger, but signal strength cannot prove which is genuine.";
        var sections = ordered.Take(MostPictured).Select((alert, n) => Section(alert, $"alert-{n + 1}", map));
        return Page.Of(
            "Doppel report",
            Markup.Of(
                $"""
                <p class="quiet">{source}</p><p><strong>{summary}</strong></p>
                {Page.Notices([.. notices.Take(50)])}
                <h2>Identities, most suspect first</h2>{Page.Table(ranking.Take(10).Prepend(header))}
                {furtherRanks}
                <h2>Alerts</h2><p class="quiet">{legend}</p>
                {sections}{Rest(ordered)}
                """
            )
        );
    }

    private static string Describe(Protection protection) =>
        protection.Grade switch
        {
            Grade.Good => "well",
            Grade.Weak => $"weakly: {protection.Why}",
            _ => $"not at all: {protection.Why}",
        };

    private Markup Rest(Alert[] ordered)
    {
        if (ordered.Length <= MostPictured)
        {
            return Markup.Empty;
        }
        static object[] Row(Alert alert) =>
            [$"{alert.Time:yyyy-MM-dd HH:mm:ss}", alert.Identity, alert.Kind.Name(), AlertText.Differences(alert, 2)];
        object[] header = ["Raised (UTC)", "Identity", "Kind", "Receivers that differ most"];
        return Markup.Of(
            $"""
            <h2>Further alerts</h2><p class="quiet">This page pictures {MostPictured} and lists {ordered.Length:N0} of {alertCount:N0} alerts. For another's pictures, run again with --identity; --format jsonl prints them all.</p>
            {Page.Table(ordered.Skip(MostPictured).Select(Row).Prepend(header))}
            """
        );
    }
}
