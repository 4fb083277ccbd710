using Doppel.Signals;

namespace Doppel.Formats.Output;

/// <summary>
/// Prints each alert once. Alerts from a recording wait for its end, so they come in time order and say when they ended;
/// alerts from a live feed are printed as soon as <see cref="Print"/> is called, open or not.
/// </summary>
internal sealed class AlertPrinter(TextWriter output, string format)
{
    public static readonly string[] Formats = ["table", "jsonl", "csv"];

    /// <summary>More than this many are printed early, to bound memory.</summary>
    private const int MostHeld = 5000;

    private readonly OrderedDictionary<Evidence, Alert> waiting = [];
    private readonly CsvWriter csv = new(output);
    private bool begun;
    private int identityWidth = 8;

    public void Raised(Alert alert)
    {
        waiting[alert.Evidence] = alert;
        if (waiting.Count > MostHeld)
        {
            Print();
        }
    }

    public void Ended(Alert alert)
    {
        if (waiting.ContainsKey(alert.Evidence))
        {
            waiting[alert.Evidence] = alert;
        }
    }

    public void Print()
    {
        identityWidth = waiting.Values.Select(alert => Math.Min(40, alert.Identity.Length)).Append(identityWidth).Max();
        int[] widths = [19, identityWidth, 9, 19, 7, 0];
        if (!begun && format == "csv")
        {
            csv.Row("identity", "kind", "time", "start", "end", "score", "receivers", "reason", "who");
            begun = true;
        }
        if (!begun && format == "table" && waiting.Count > 0)
        {
            output.WriteLine(
                TextTable.Line(["RAISED (UTC)", "IDENTITY", "KIND", "STARTED", "LASTED", "RECEIVERS THAT DIFFER MOST"], widths)
            );
            begun = true;
        }
        foreach (var alert in waiting.Values.OrderBy(alert => alert.Time))
        {
            if (format == "csv")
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
                    .EndRow();
            }
            else
            {
                output.WriteLine(format == "jsonl" ? AlertJson.ToLine(alert) : TextTable.Line(Cells(alert), widths));
            }
        }
        waiting.Clear();
        output.Flush();
    }

    private static string[] Cells(Alert alert) =>
        [
            $"{alert.Time:yyyy-MM-dd HH:mm:ss}",
            alert.Identity,
            alert.Kind.Name(),
            $"{alert.Start:yyyy-MM-dd HH:mm:ss}",
            alert.End is { } end ? Words.Duration((end - alert.Start).TotalSeconds) : "open",
            $"{AlertText.Differences(alert)}; {AlertText.Label(alert, alert.Heard[1])} {AlertText.Whereabouts(alert.Heard[1])}",
        ];
}
