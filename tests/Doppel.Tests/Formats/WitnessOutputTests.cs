using System.Text.Json.Nodes;
using Doppel.Alerts;
using Doppel.Detectors;
using Doppel.Formats.Output;
using Doppel.Lab.Reports;
using Doppel.Pictures;

namespace Doppel.Tests.Formats;

public class WitnessOutputTests
{
    private const float None = float.NaN;

    private static readonly Alert Twin = BuiltAlerts.Of(AttackPattern.Twin, -50, -50, Witness.Clock);

    [Theory]
    [InlineData("Twin", -50, "Clock", "by a second sender; each sender has its own beacon clock.")]
    [InlineData("Twin", -50, "Levels Clock", "by a second sender; each sender has its own beacon clock.")]
    [InlineData("Twin", -70, "Count Clock", "by a second sender; each sender has its own sequence numbers and beacon clock.")]
    [InlineData("Twin", -70, "Levels Clock", "from another place, 20 dB weaker at hall;")]
    [InlineData("Copies", -70, "Levels Count", "were used twice, as by a relay or a forger who copies them.")]
    [InlineData("Takeover", -70, "Levels Count Clock", "fallen silent, and the sequence numbers and beacon clock started anew.")]
    [InlineData("Takeover", -70, "Levels Count", "fallen silent, and the sequence numbers started anew.")]
    [InlineData("Burst", -70, "Levels Count", "at hall; each sender has its own sequence numbers.")]
    [InlineData(
        "Turns",
        None,
        "Count",
        "by a second sender, heard without a usable level; each sender has its own sequence numbers."
    )]
    public void The_sentence_claims_only_what_its_witnesses_show(string pattern, float secondDbm, string witnesses, string words)
    {
        var named = witnesses.Split(' ').Select(Enum.Parse<Witness>).ToArray();
        Assert.Contains(words, AlertText.Reason(BuiltAlerts.Of(Enum.Parse<AttackPattern>(pattern), -50, secondDbm, named)));
    }

    [Theory]
    [InlineData(-50, -50)]
    [InlineData(-50, None)]
    [InlineData(None, -50)]
    [InlineData(None, None)]
    public void No_output_has_a_gap_where_a_level_is_missing_or_the_same(float usualDbm, float secondDbm)
    {
        var map = new FloorMap(new Dictionary<string, FloorPoint> { ["hall"] = new(0, 0), ["lab"] = new(10, 5) });
        Assert.All(Enum.GetValues<AttackPattern>(), pattern =>
        {
            var alert = map.Locate(BuiltAlerts.Of(pattern, usualDbm, secondDbm, Witness.Count, Witness.Clock));
            var section = $"{AlertReport.Section(alert, "a", map)}";
            string[] outputs = [.. AlertPrinter.Formats.Select(each => Print(alert, each)), section];
            Assert.All(AlertPictures.All(alert), picture => Assert.DoesNotMatch("NaN|Infinity|∞", $"{picture.Draw()}"));
            Assert.All(outputs, text =>
            {
                Assert.DoesNotMatch(@"(?m)NaN|Infinity|∞|loudest at *([.,]|$)|another place|other receivers|  ; ", text);
                Assert.Matches("(?s)suspected.*count.*clock", text);
            });
            Assert.Equal(["count", "clock", "pairs", "score"], AlertPictures.All(alert).Select(each => each.Name).TakeLast(4));
            Assert.Contains("Score of the levels alone", $"{AlertPictures.All(alert).Last().Draw()}");
        });
    }

    [Fact]
    public void JSON_has_the_confidence_the_witnesses_and_each_frames_count_and_clock_and_reads_back()
    {
        var line = AlertSerializer.ToLine(Twin.With(confidence: AlertConfidence.Confirmed));
        var json = JsonNode.Parse(line);
        var frame = json["evidence"]["frames"][1];
        Assert.Equal("confirmed", (string)json["confidence"]);
        Assert.Equal(["clock"], json["evidence"]["witnesses"].AsArray().GetValues<string>());
        Assert.Equal("3001 false 1050000", $"{frame["sequence"]} {frame["retry"]} {frame["clockMicros"]}");
        Assert.Equal(line, AlertSerializer.ToLine(AlertSerializer.Read<AlertJson>(line).ToAlert()));
    }

    [Fact]
    public void JSON_leaves_out_what_a_frame_does_not_say() =>
        Assert.Equal(
            new FrameJson
            {
                Time = "1970-01-01T00:00:00.000000Z",
                Sender = 1,
                Channel = null,
                LevelsDbm = Array.Empty<float?>(),
            },
            FrameJson.From(new EvidenceFrame(DateTimeOffset.UnixEpoch, 1, null, Array.Empty<float?>()))
        );

    [Fact]
    public void An_alert_is_printed_once_though_it_settles_later()
    {
        using var output = new StringWriter { NewLine = "\n" };
        var printer = new AlertPrinter(output, "csv");
        var confirmed = Twin.With(confidence: AlertConfidence.Confirmed, witnesses: [Witness.Count, Witness.Clock]);
        printer.Print(confirmed.InIncident(5, []));
        printer.AddSettled(confirmed.InIncident(5, []));
        printer.Print();
        Assert.Matches(
            @"\A[^\n]*,who,confidence,witnesses,incident,frames,sounds_like,advice\n.*,confirmed,count\+clock,1,3,,.+\n\z",
            $"{output}"
        );
    }

    [Fact]
    public void A_display_filter_finds_frames_without_a_level_by_their_numbers()
    {
        var filters = DisplayFilter.For(BuiltAlerts.Of(AttackPattern.Twin, -50, None, Witness.Clock));
        Assert.Equal(["hall", "lab"], filters.Select(each => each.Receiver));
        static string Numbers(string filter) =>
            string.Join(' ', filter.Split("wlan.seq == ").Skip(1).Select(term => term.Split(' ', ')')[0]));
        Assert.All(filters, each =>
            Assert.Equal(("100 102 104", "3001 3003 3005"), (Numbers(each.FirstSender), Numbers(each.SecondSender)))
        );
    }

    [Fact]
    public void The_summary_counts_the_confirmed_alerts_and_those_left_out()
    {
        var summary = new RunSummary();
        summary.CountAlert(Twin, isShown: false);
        Assert.Matches(@"^No confirmed alerts\..* Left out: 1 suspected alert\.$", summary.Verdict(9, [], 0).Headline);
        summary.CountAlert(Twin.With(confidence: AlertConfidence.Confirmed));
        Assert.EndsWith("Confirmed: 1 of 1 alert. Left out: 1 suspected alert.", summary.Verdict(9, ["a"], 1).Headline);
    }

    [Fact]
    public void The_report_ranks_an_identity_with_an_alert_above_those_with_higher_scores()
    {
        var report = new AlertReport();
        report.Add(Twin);
        report.Add(new IdentityOutcome(Twin.Identity, 100, true, -4, default));
        report.Add(new IdentityOutcome("honest", 100, true, 1, default));
        Assert.Matches($"(?s){Twin.Identity}</a>.*honest", report.Render("input", new("summary", [], null), []));
    }

    private static string Print(Alert alert, string format)
    {
        using var output = new StringWriter();
        var printer = new AlertPrinter(output, format);
        printer.AddSettled(alert.InIncident(1, alert.Newcomer.SoundsLike));
        printer.Print();
        return $"{output}";
    }
}
