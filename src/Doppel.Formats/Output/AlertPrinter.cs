using Doppel.Alerts;
using Doppel.Signals;
using Doppel.Sites;

namespace Doppel.Formats.Output;

/// <summary>
/// Gives each alert its incident, and prints it once. Alerts from a recording wait for its end, so they come in time order and tell
/// the whole attack; alerts from a live feed are printed as soon as <see cref="Print"/> is called, open or not.
/// </summary>
internal sealed class AlertPrinter(TextWriter output, string format, FloorMap? map = null)
{
    public static readonly string[] Formats = ["table", "jsonl", "csv"];

    /// <summary>More than this many are printed early, to bound memory.</summary>
    private const int MostHeld = 5000;

    private static readonly string[] CsvHeader =
    [
        "identity",
        "kind",
        "time",
        "start",
        "end",
        "score",
        "receivers",
        "reason",
        "who",
        "confidence",
        "witnesses",
        "incident",
        "frames",
        "sounds_like",
        "advice",
    ];

    private readonly List<Alert> waiting = [];

    /// <summary>Where each is in <see cref="waiting"/>. Two recordings of the same time can give two alerts with one key.</summary>
    private readonly Dictionary<(string, AlertKind, DateTimeOffset), int> places = [];

    /// <summary>The incidents of the alerts that were printed before they ended.</summary>
    private readonly Dictionary<(string, AlertKind, DateTimeOffset), long?> printedOpen = [];

    private readonly IncidentGrouper grouper = new();
    private readonly AlertTable table = new(output, map ?? FloorMap.None);
    private readonly CsvWriter csv = new(output);
    private bool hasCsvHeader;

    /// <summary>How many there are among the alerts that have been printed.</summary>
    public long Incidents => grouper.Incidents;

    public void Add(Alert alert)
    {
        places[alert.Key] = waiting.Count;
        waiting.Add(alert);
        if (waiting.Count > MostHeld)
        {
            Print();
        }
    }

    /// <summary>
    /// Takes a later state of an alert, to be printed in place of the earlier one. If that has been printed already, the final state
    /// only gets its incident.
    /// </summary>
    public void Update(Alert alert)
    {
        if (places.TryGetValue(alert.Key, out var place))
        {
            waiting[place] = alert;
        }
        else if (alert.End is not null && printedOpen.Remove(alert.Key, out var incident))
        {
            alert.Incident = incident;
        }
    }

    public void Print()
    {
        Alert[] alerts = [.. waiting.OrderBy(alert => alert.Time)];
        waiting.Clear();
        places.Clear();
        foreach (var alert in alerts)
        {
            grouper.Assign(alert);
            if (alert.End is null)
            {
                printedOpen[alert.Key] = alert.Incident;
            }
        }
        switch (format)
        {
            case "table":
                table.Write(alerts);
                break;
            case "csv":
                WriteCsv(alerts);
                break;
            default:
                Array.ForEach(alerts, alert => output.WriteLine(AlertSerializer.ToLine(alert)));
                break;
        }
        output.Flush();
    }

    private void WriteCsv(Alert[] alerts)
    {
        if (!hasCsvHeader)
        {
            csv.Row(CsvHeader);
            hasCsvHeader = true;
        }
        foreach (var alert in alerts)
        {
            csv.Text(alert.Identity)
                .Text(alert.Kind.Name())
                .Text(UnixTime.Iso(alert.Time))
                .Text(UnixTime.Iso(alert.Start))
                .Text(alert.End is { } end ? UnixTime.Iso(end) : null)
                .Number(alert.Evidence.Score, 2)
                .Text(AlertText.Differences(alert))
                .Text(AlertText.Reason(alert))
                .Text(AlertText.WhoIsWho(alert))
                .Text(alert.Confidence.Name())
                .Text(alert.Witnesses.Names())
                .Text($"{alert.Incident}")
                .Text($"{alert.Newcomer.Frames}")
                .Text(string.Join(' ', alert.Newcomer.SoundsLike))
                .Text(AlertText.Advice(alert))
                .EndRow();
        }
    }
}
