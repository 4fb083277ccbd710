using System.Globalization;
using System.Text.Json.Nodes;
using Doppel.Alerts;
using Doppel.Formats.Output;
using Doppel.Lab.Evaluation;
using Doppel.Pictures;
using Doppel.Signals;
using static Doppel.Formats.Output.JsonOutput;
using static Doppel.Lab.Evaluation.TrialResults;

namespace Doppel.Lab.Reports;

/// <summary>An evaluation of traffic as text, as JSON and as part of a page.</summary>
internal sealed class TrafficReport(TrafficResults results, bool isModelTrained)
{
    private const int RowsInText = 10,
        NamesInText = 3,
        NamesOnPage = 30,
        AlertsPictured = 10,
        MostDevicesListed = 5000;

    private const string Staged = "No attack here is real: frames recorded elsewhere at the site are put under a device's identity.",
        MayBeTrue = "These alerts are false only if the traffic held no attack. No attack is staged in or near them.",
        MayFlatter = "If the model was trained on this traffic, these figures flatter.";

    private readonly Advice[] advice = TrafficAdvice.For(results);
    private readonly Alert[] alerts = [.. results.Recording.Alerts.OrderBy(alert => alert.Time)];
    private readonly AttackKind[] stagedKinds = Array.FindAll(Kinds, kind => results.Trials.Attacks[(int)kind].Trials > 0);

    private long Untested => results.Watched - results.Tested.Length;
    private string[] ModelCaveat => isModelTrained ? [MayFlatter] : [];

    public void WriteText(TextWriter output)
    {
        foreach (var (title, lines, rows) in Sections(RowsInText, NamesInText))
        {
            output.WriteLine(title);
            Array.ForEach(lines, line => output.WriteLine($"  {MessageText.Printable(line)}"));
            if (rows.Length > 1)
            {
                output.WriteLine();
                TextTable.Write(output, rows.Select(row => (string[])["", .. row]));
            }
            output.WriteLine();
        }
    }

    public Markup ToMarkup(FloorMap map)
    {
        static Markup Draw(Section section) =>
            Markup.Of(
                $"""
                <h2>{section.Title}</h2>{section.Lines.Select(line => Markup.Of($"<p>{line}</p>"))}
                {(section.Rows.Length > 1 ? HtmlPage.Table(section.Rows) : Markup.Empty)}
                """
            );
        var pictures = alerts.Take(AlertsPictured).Select((alert, n) => AlertReport.Section(map.Locate(alert), $"alert-{n}", map));
        var pictured = alerts.Length > 0 ? Markup.Of($"<h2>The first alerts on the traffic as it is</h2>{pictures}") : Markup.Empty;
        return Markup.Of($"{Sections(MostDevicesListed, NamesOnPage).Select(Draw)}{pictured}");
    }

    public JsonObject ToJson()
    {
        var document = new JsonObject
        {
            ["caveats"] = List([Staged, MayBeTrue, .. ModelCaveat], caveat => caveat),
            ["hours"] = results.Hours,
            ["falseAlerts"] = results.Recording.AlertCount,
            ["confirmedFalseAlerts"] = results.Recording.ConfirmedAlerts,
            ["falseAlertsPerHour"] = results.AlertsPerHour,
            ["falseAlertsPerHourUpperBound"] = results.MostAlertsPerHour,
            ["judgedDevices"] = results.Judged,
            ["testedDevices"] = results.Tested.Length,
            ["untestedDevices"] = Untested,
        };
        AddTrials(document, results.Trials);
        document["floods"] = new JsonObject
        {
            ["caught"] = results.Floods.AlertedShare,
            ["trials"] = results.Floods.Trials,
            ["notStaged"] = results.Floods.Obstacle,
        };
        document["advice"] = List(advice, each => new JsonObject
        {
            ["cause"] = each.Cause,
            ["text"] = each.Text,
            ["names"] = List(each.Names, name => name),
        });
        document["alerts"] = List(alerts, alert => new JsonObject
        {
            ["identity"] = alert.Identity,
            ["kind"] = alert.Kind.Name(),
            ["time"] = UnixTime.Iso(alert.Time),
            ["confidence"] = alert.Confidence.Name(),
            ["reason"] = AlertText.Reason(alert),
        });
        document["devices"] = List(results.Devices.Take(MostDevicesListed), ToJson);
        return document;
    }

    private static JsonObject ToJson(DeviceResult each)
    {
        var document = new JsonObject
        {
            ["identity"] = each.Device.Identity,
            ["frames"] = each.Device.Frames,
            ["usableFrames"] = each.UsableFrames,
            ["hours"] = each.Device.Hours,
            ["receivers"] = each.Device.Receivers,
            ["judged"] = each.Device.IsJudged,
            ["alerts"] = each.Device.Alerted.Count,
            ["untested"] = each.Trials.AllAttacks.Obstacle,
        };
        if (each.IsHeardEnough)
        {
            AddTrials(document, each.Trials);
        }
        return document;
    }

    private static void AddTrials(JsonObject document, TrialResults trials)
    {
        JsonObject ByKind(Func<TrialCounts, JsonNode?> value) =>
            new(Kinds.Select(kind => KeyValuePair.Create(NameOf(kind), value(trials.Attacks[(int)kind]))));
        document["caught"] = ByKind(counts => counts.AlertedShare);
        document["confirmed"] = ByKind(counts => counts.ConfirmedShare);
        document["trials"] = ByKind(counts => counts.Trials);
        document["alike"] = ByKind(counts => counts.Alike);
        document["notStaged"] = ByKind(counts => counts.Obstacle);
        document["anyClone"] = new JsonObject
        {
            ["caught"] = trials.AnyClones.AlertedShare,
            ["confirmed"] = trials.AnyClones.ConfirmedShare,
            ["trials"] = trials.AnyClones.Trials,
            ["alike"] = trials.AnyClones.Alike,
        };
        document["decoys"] = new JsonObject
        {
            ["alerted"] = trials.Decoys.AlertedShare,
            ["confirmed"] = trials.Decoys.ConfirmedShare,
            ["trials"] = trials.Decoys.Trials,
        };
    }

    private string Describe(AttackKind kind) =>
        kind switch
        {
            AttackKind.Clone => "Joins in at its own pace",
            AttackKind.Twin => "Is there from the first frame",
            AttackKind.Burst => "Sends once, for milliseconds",
            AttackKind.Drip => "Sends one frame now and then",
            AttackKind.Channel => results.NamesChannels ? "Keeps to another channel" : "Is a clone again, since the input names no channels",
            AttackKind.Splice => "Replaces frames, so that only the levels differ",
            AttackKind.Mimic => "Copies the sequence numbers and the clock",
            _ => "Sends on as the device falls silent",
        };

    /// <summary>A number of any size, to three digits or more.</summary>
    private static string Rounded(double value) =>
        value > 0 ? value.ToString($"N{Math.Max(0, 2 - (int)Math.Floor(Math.Log10(value)))}", CultureInfo.InvariantCulture) : "0";

    private static string[] More(long count, int shown) =>
        count > shown ? [$"The first {shown:N0} of {count:N0} are shown{(shown == RowsInText ? "; --report and --format json list more" : "")}."] : [];

    private IEnumerable<Section> Sections(int mostRows, int mostNames)
    {
        yield return AlertsSection(mostRows);
        if (results.Tested.Length > 0)
        {
            yield return AttacksSection();
        }
        if (advice.Length > 0)
        {
            string Line(Advice each, int index) =>
                $"{index + 1}. {each.Text}{(each.Names.Length > 0 ? $" ({MessageText.List(each.Names, mostNames)})" : "")}";
            yield return new("What would help most", [.. advice.Select(Line)], []);
        }
        if (results.Tested.Length > 0)
        {
            yield return DevicesSection(mostRows);
        }
        if (Untested > 0)
        {
            yield return UntestedSection(mostNames);
        }
    }

    private Section AlertsSection(int mostRows)
    {
        var count = results.Recording.AlertCount;
        var found = count == 0 ? "No alert" : $"{MessageText.Count(count, "alert")} ({results.Recording.ConfirmedAlerts:N0} confirmed)";
        var bound = results.MostAlertsPerHour is { } most ? $" With 95% confidence, the rate is at most {Rounded(most)} a device-hour." : "";
        List<string> lines =
        [
            $"{found} in {Rounded(results.Hours)} device-hours.{bound}",
            $"Judged {results.Judged:N0} of {MessageText.Count(results.Watched, "device")}. Only their hours count.",
            .. ModelCaveat,
        ];
        if (count > 0)
        {
            lines.AddRange([MayBeTrue, .. More(count, Math.Min(mostRows, alerts.Length))]);
        }
        static string[] Row(Alert alert) =>
            [$"{alert.Time:yyyy-MM-dd HH:mm:ss}", alert.Identity, alert.Kind.Name(), alert.Confidence.Name(), SentFramesText.Of(alert.Newcomer)];
        string[] header = ["Raised (UTC)", "Identity", "Kind", "Confidence", "Sent"];
        return new("The traffic as it is", [.. lines], [header, .. alerts.Take(mostRows).Select(Row)]);
    }

    private Section AttacksSection()
    {
        var (attacks, anyClones, decoys) = results.Trials;
        static string[] Row(string name, TrialCounts counts, string note) =>
            [name, counts.AlertedText, counts.ConfirmedText, $"{counts.Trials:N0}", counts.ShareText(counts.Alike), note];
        string Note(AttackKind kind) => attacks[(int)kind].Obstacle is { } obstacle ? $"Not staged: {obstacle}" : Describe(kind);
        var decoyAlerts = $"A device that adds such frames itself raised a false alert in {decoys.Alerted:N0} of {MessageText.Count(decoys.Trials, "trial")}.";
        return new(
            $"Attacks staged on {MessageText.Count(results.Tested.Length, "device")}",
            [
                Staged,
                $"A forger's levels differ from its victim's by {TrafficEpisodes.ApartDb} dB or more, except in the trials under \"Alike\".",
                decoyAlerts,
            ],
            [
                ["Kind", "Caught", "Confirmed", "Trials", "Alike", "The forger"],
                .. Kinds.Select(kind => Row(NameOf(kind), attacks[(int)kind], Note(kind))),
                Row("any clone", anyClones, "Is any other sender, however it sounds"),
                Row("flood", results.Floods, results.Floods.Obstacle is { } why ? $"Not staged: {why}" : FloodTrials.Description),
            ]
        );
    }

    private Section DevicesSection(int mostRows)
    {
        string[] Row(DeviceResult each) =>
            [
                each.Device.Identity,
                $"{each.Device.Receivers:0.0}",
                $"{each.Trials.AllAttacks.Trials:N0}",
                each.Trials.AllAttacks.AlertedText,
                each.Trials.AllAttacks.ConfirmedText,
                .. stagedKinds.Select(kind => each.Trials.Attacks[(int)kind].AlertedText),
            ];
        const string Legend = "\"Receivers\" is how many hear a frame, on average. A kind's column gives those caught, or - if none was staged.";
        string[] header = ["Device", "Receivers", "Trials", "Caught", "Confirmed", .. stagedKinds.Select(NameOf)];
        return new(
            "Each tested device, the worst first",
            [Legend, .. More(results.Tested.Length, mostRows)],
            [header, .. results.Tested.Take(mostRows).Select(Row)]
        );
    }

    private Section UntestedSection(int mostNames)
    {
        var reasons = results.Devices.Skip(results.Tested.Length).GroupBy(each => each.Trials.AllAttacks.Obstacle, each => each.Device.Identity);
        var lines = reasons.Select(same => $"{MessageText.Count(same.Count(), "device")}: {same.Key} ({MessageText.List(same, mostNames)}).");
        if (results.Watched - results.Devices.Length is > 0 and var unlisted)
        {
            lines = lines.Append($"{MessageText.Count(unlisted, "device")}: hardly any frame with a signal level, so not even judged.");
        }
        return new($"Not tested: {MessageText.Count(Untested, "device")}", [.. lines], []);
    }

    /// <summary>A heading, its sentences, and a table whose first row is the header.</summary>
    private sealed record Section(string Title, string[] Lines, string[][] Rows);
}
