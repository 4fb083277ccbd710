using System.Text.Json.Nodes;
using Doppel.Formats.Output;
using Doppel.Lab.Reports;

namespace Doppel.Tests.Formats;

public sealed class AlertPrinterTests : IDisposable
{
    private static readonly Flood First = new();
    private static readonly Flood Again = First with { Start = First.Start.AddMinutes(1) };
    private static readonly Flood NextDay = First with { Start = First.Start.AddDays(1), Incident = 7 };

    private readonly StringWriter output = new() { NewLine = "\n" };

    private string[] Lines => $"{output}".Split('\n', StringSplitOptions.RemoveEmptyEntries);

    public void Dispose() => output.Dispose();

    [Fact]
    public void The_table_leads_with_the_incident_and_keeps_its_columns()
    {
        Print("table", First);
        Assert.Equal($"Incident 1 (confirmed, 1 alert): {First.Identity} spoofed with deauthentications", Lines[0]);
        Assert.Matches(
            @"\n  Device  access point of ""office"".*\n  What    821 deauth.*\n  When .* for 5 s\n  To do .*802\.11w",
            $"{output}"
        );
        Assert.Matches("^RAISED .* IDENTITY +KIND +STARTED +LASTED +CONFIDENCE +WITNESSES +RECEIVERS.* INCIDENT +SENT$", Lines[^2]);
        Assert.Matches(" levels +hall -32 dB +1 +821 deauthentications$", Lines[^1]);
        Assert.DoesNotContain("loudest", $"{output}");
    }

    [Fact]
    public void Incidents_are_numbered_in_time_order_and_alerts_with_one_key_are_both_printed()
    {
        Print("jsonl", NextDay, First, Again, First);
        Assert.Equal([1, 1, 1, 2], Lines.Select(line => (int)JsonNode.Parse(line)["incident"]));
    }

    [Fact]
    public void Of_500_incidents_the_ten_largest_are_told_and_named_again_after_the_rows()
    {
        Print("table", [.. Enumerable.Range(0, 500).Select(n => First with { Start = First.Start.AddDays(n), Frames = 1000 + n, Incident = n })]);
        Assert.StartsWith("Incident 500 ", Lines[0]);
        Assert.Equal(Lines[0], Lines[^10]);
        Assert.Equal(10, Lines.Count(line => line.StartsWith("  What", StringComparison.Ordinal)));
        Assert.Equal(500, Lines.Count(line => char.IsDigit(line[0])));
        Assert.Contains("And 490 lesser incidents", $"{output}");
    }

    [Fact]
    public void A_live_feed_tells_an_incident_once_and_the_ended_alert_keeps_its_number()
    {
        var printer = new AlertPrinter(output, "table");
        foreach (var flood in (Flood[])[First, Again, NextDay])
        {
            printer.Print((flood with { IsOpen = true }).ToAlert());
        }
        var ended = NextDay.ToAlert();
        printer.AddSettled(ended);
        printer.Print();
        Assert.Equal(2, ended.Incident);
        Assert.Equal("IR22I2", string.Concat(Lines.Select(line => line[0]).Where(first => first != ' ')));
        Assert.Contains("still going on", $"{output}");
    }

    [Fact]
    public void An_impostor_has_no_witnesses_and_leaves_no_gap_for_them()
    {
        var impostor = First with { Kind = AlertKind.Impostor, Witnesses = [] };
        Print("table", impostor);
        Assert.Matches(" confirmed +none +impostor heard at -77 dBm +1 ", Lines[^1]);
        Assert.DoesNotContain("Witnesses", $"{AlertReport.Section(impostor.ToAlert(), "a")}");
    }

    [Fact]
    public void Text_from_the_air_cannot_steer_the_terminal()
    {
        Print("table", First with { Identity = "a\u001b[2J", Receivers = ["b\u001b[2J", "c\nd"], SoundsLike = ["e\u001b[2J"] });
        Assert.DoesNotContain('\u001b', $"{output}");
        Assert.Equal(8, Lines.Length);
    }

    private void Print(string format, params Flood[] floods)
    {
        var printer = new AlertPrinter(output, format);
        Array.ForEach(floods, flood => printer.AddSettled(flood.ToAlert()));
        printer.Print();
    }
}
