using Doppel.Alerts;
using Doppel.Sites;

namespace Doppel.Formats.Output;

/// <summary>Alerts for a person at a terminal: a paragraph for each incident, and then a row for each alert.</summary>
internal sealed class AlertTable(TextWriter output, FloorMap map, Func<string, string?>? nameOf = null)
{
    private const int MostIncidentsTold = 10;

    /// <summary>After more rows than this the incidents have left the screen, so their headings are repeated.</summary>
    private const int RowsOnScreen = 40;

    /// <summary>A longer cell is written whole, but does not widen its column.</summary>
    private const int WidestColumn = 100,
        WidestIdentity = 40;

    private static readonly string[] Header =
    [
        "RAISED (UTC)",
        "IDENTITY",
        "KIND",
        "STARTED",
        "LASTED",
        "CONFIDENCE",
        "WITNESSES",
        "RECEIVERS THAT DIFFER MOST",
        "INCIDENT",
        "SENT",
    ];

    private readonly int[] widths = [19, 8, 9, 19, 7, 10, 9, 26, 8, 0];

    /// <summary>The highest number so far. A later alert of an incident that has been told gets only its row.</summary>
    private long lastIncident;

    public static void WriteIncident(TextWriter output, Incident incident, FloorMap map, Func<string, string?>? nameOf = null)
    {
        (string Label, string? Text)[] lines =
        [
            ("Device", IncidentText.Device(incident)),
            ("What", IncidentText.Summary(incident, nameOf)),
            ("Whom", StoryText.Targets(incident, nameOf)),
            ("Offers", StoryText.Senders(incident)),
            ("When", IncidentText.When(incident)),
            ("Where", IncidentText.Place(incident, map)),
            ("To do", IncidentText.Advice(incident)),
        ];
        output.WriteLine(Heading(incident, nameOf));
        foreach (var (label, text) in lines.Where(line => line.Text is not null))
        {
            output.WriteLine($"  {label,-6}  {MessageText.Printable(text!)}");
        }
        output.WriteLine();
    }

    /// <param name="alerts">In time order, each with its incident.</param>
    public void Write(Alert[] alerts)
    {
        if (alerts.Length == 0)
        {
            return;
        }
        var isFirst = lastIncident == 0;
        var incidents = Incident.Ranked(alerts.Where(alert => alert.Incident > lastIncident));
        lastIncident = incidents.Select(incident => incident.Number).Append(lastIncident).Max();
        if (!isFirst && incidents.Length > 0)
        {
            output.WriteLine();
        }
        var told = incidents.Take(MostIncidentsTold).ToList();
        told.ForEach(incident => WriteIncident(output, incident, map, nameOf));
        if (incidents.Length > told.Count)
        {
            output.WriteLine($"And {MessageText.Count(incidents.Length - told.Count, "lesser incident")}, in the rows below.\n");
        }
        WriteRows(Array.ConvertAll(alerts, Cells), withHeader: isFirst);
        if (alerts.Length > RowsOnScreen && told.Count > 0)
        {
            output.WriteLine("\nTold in full above the rows:");
            told.ForEach(incident => output.WriteLine(Heading(incident, nameOf)));
        }
    }

    private static string Heading(Incident incident, Func<string, string?>? nameOf) =>
        $"Incident {incident.Number} ({incident.Confidence.Name()}, {MessageText.Count(incident.Alerts.Count, "alert")}): "
        + IncidentText.Title(incident, nameOf);

    private static string[] Cells(Alert alert) =>
        [
            $"{alert.Time:yyyy-MM-dd HH:mm:ss}",
            alert.Identity,
            alert.Kind.Name(),
            $"{alert.Start:yyyy-MM-dd HH:mm:ss}",
            alert.End is { } end ? MessageText.Duration((end - alert.Start).TotalSeconds) : "open",
            alert.Confidence.Name(),
            alert.Witnesses.Count > 0 ? alert.Witnesses.Names() : "none",
            DifferencesAndPlace(alert),
            $"{alert.Incident}",
            SentFramesText.Of(alert.Newcomer),
        ];

    private static string DifferencesAndPlace(Alert alert)
    {
        var isOneReceiver = AlertText.IsHeardByOneReceiver(alert.SenderLevels);
        var place = $"{AlertText.Label(alert, alert.Newcomer)} {AlertText.Whereabouts(alert, alert.Newcomer)}";
        return AlertText.Differences(alert) switch
        {
            "" => place,
            var differences => isOneReceiver ? differences : $"{differences}; {place}",
        };
    }

    private void WriteRows(string[][] rows, bool withHeader)
    {
        foreach (var (column, title) in Header.Index())
        {
            var widest = title == "IDENTITY" ? WidestIdentity : WidestColumn;
            widths[column] = Math.Max(widths[column], Math.Min(widest, rows.Max(row => row[column].Length)));
        }
        foreach (var row in withHeader ? rows.Prepend(Header) : rows)
        {
            output.WriteLine(TextTable.Line(row, widths));
        }
    }
}
