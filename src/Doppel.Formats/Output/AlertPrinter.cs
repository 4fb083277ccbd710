using Doppel.Alerts;
using Doppel.Signals;

namespace Doppel.Formats.Output;

/// <summary>
/// Prints each alert once, and numbers the incidents from 1 as it does. Alerts wait for <see cref="Print"/>, so those of a
/// recording come in time order.
/// </summary>
internal sealed class AlertPrinter(TextWriter output, string format, FloorMap? map = null, Func<string, string?>? nameOf = null)
{
    public static readonly string[] Formats = ["table", "jsonl", "csv"];

    /// <summary>More than this many are printed before the input ends, to bound memory.</summary>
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

    /// <summary>The incidents of the alerts that were printed before they had settled.</summary>
    private readonly Dictionary<(string, AlertKind, DateTimeOffset), long?> printedEarly = [];

    /// <summary>By the site's number for it, each incident's number here.</summary>
    private readonly Dictionary<long, long> numbers = [];

    private readonly AlertTable table = new(output, map ?? FloorMap.None, nameOf);
    private readonly CsvWriter csv = new(output, isForPeople: true);
    private bool hasCsvHeader;

    /// <summary>How many there are among the alerts that have been printed.</summary>
    public long Incidents => numbers.Count;

    /// <summary>Takes a whole alert. One that has been printed already only gets the number of its incident.</summary>
    public void AddSettled(Alert alert)
    {
        if (printedEarly.Remove(alert.Key, out var incident))
        {
            alert.Incident = incident;
            return;
        }
        waiting.Add(alert);
        if (waiting.Count > MostHeld)
        {
            Print();
        }
    }

    public bool HasPrinted(Alert unsettled) => printedEarly.ContainsKey(unsettled.Key);

    /// <param name="unsettled">From a live feed, alerts to print as they stand.</param>
    public void Print(params Alert[] unsettled)
    {
        Alert[] alerts = [.. waiting.Concat(unsettled).OrderBy(alert => alert.Time)];
        waiting.Clear();
        foreach (var alert in alerts)
        {
            numbers.TryAdd(alert.Incident!.Value, numbers.Count + 1);
            alert.Incident = numbers[alert.Incident.Value];
        }
        Array.ForEach(unsettled, alert => printedEarly[alert.Key] = alert.Incident);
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
