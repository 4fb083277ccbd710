using System.Globalization;
using System.Text.Json.Nodes;
using Doppel.Pretrain;

namespace Doppel.Tests.Cli;

/// <summary>The built program on daily life, on attacks shaped as real ones are, and on a real attack.</summary>
public class FieldRecordingTests
{
    public static TheoryData<string> Situations =>
        [
            "ble-scanners-exact-clocks-corrected",
            "false-alert-beamformed-data-frames",
            "false-alert-ble-scanners-report-channel",
            "false-alert-chipset-reads-ofdm-lower",
            "false-alert-chirpstack-relay.jsonl",
            "false-alert-fast-frames-unheard-by-far-sniffers",
            "false-alert-hopping-sniffers-hear-off-channel",
            "false-alert-lora-ghost-on-adjacent-frequency.jsonl",
            "false-alert-one-clock-steps-back-3s",
            "false-alert-one-sniffer-glitches-to-minus-94",
            "false-alert-uptime-ms-read-as-seconds.csv",
            "missed-all-clocks-step-back-60s",
            "missed-deauth-flood-500-per-second",
            "missed-lora-64-frequencies.jsonl",
            "missed-lora-8-frequencies-default-model.jsonl",
            "missed-lora-gateway-time-in-1980.jsonl",
            "missed-lora-slow-gateway-splits-uplinks.jsonl",
        ];

    [Fact, Slow]
    public void Six_sites_that_the_detector_never_trained_on_meet_their_accuracy_bounds()
    {
        string[] sites =
        [
            "sites/building-wifi",
            "life/basement-zigbee",
            "life/home-ble",
            "life/house-ble",
            "life/lab-ble",
            "life/ward-ble",
        ];
        const string Required =
            "life.alerts<=3 decoys<=0.02 delay.clone<=3 still.clone>=0.96 still.burst>=0.97 still.drip>=0.95 still.channel>=0.96 still.twin>=0.96 "
            + "still.splice>=0.94 moving.clone>=0.87 moving.burst>=0.94 moving.channel>=0.92 moving.twin>=0.57 moving.splice>=0.59 moving.drip>=0.84";
        Assert.Contains(
            "holds:",
            Field([.. sites.Select(Needs.Shared), "--episodes", "30", "--require", .. Required.Split(' ')])
        );
    }

    [Fact, Slow]
    public void Real_captures_and_the_attacks_staged_in_them_meet_their_bounds()
    {
        const string Required =
            "false.alerts<=1 false.confirmed<=0 real.caught>=1 real.prompt>=0.83 real.covered>=0.93 real.sorted>=0.95 decoys<=0.04 staged.burst>=0.97 "
            + "staged.trickle>=0.92 staged.twin>=0.97 staged.mimic>=0.97 staged.echo>=0.94 staged.takeover>=0.97";
        Assert.Contains("holds:", Score("air", [Needs.Shared("air"), "--require", .. Required.Split(' ')]));
    }

    [Fact, Slow]
    public void Passers_by_at_three_hard_sites_are_seldom_suspected_and_never_confirmed()
    {
        string[] sites = ["life/basement-zigbee", "life/city-sigfox", "life/ward-ble"];
        const string Required = "worst.alerted<=0.015 visits.confirmed<=0.0007 clones.alerted>=0.65 clones.confirmed>=0.61";
        Assert.Contains(
            "holds:",
            Score("crowd", [.. sites.Select(Needs.Shared), "--visits", "600", "--require", .. Required.Split(' ')])
        );
    }

    [Theory]
    [InlineData("missed-echo", 10)]
    [InlineData("false-two-power-slots.csv.gz", 0)]
    public void A_relay_is_caught_and_a_second_power_is_not(string name, int alerts) =>
        Assert.Equal(alerts, Run.Doppel("detect", Needs.Shared($"cases/fusion/{name}"), "--format", "jsonl").Succeeds().Lines.Length);

    [Fact]
    public void The_built_in_weights_record_the_data_that_the_recipe_reads() =>
        Assert.Equal(
            BuiltInDetector.DataPaths.ToDictionary(path => path, path => BuiltInDetector.Sha256(Needs.Shared(path))),
            Model.Default.Detector.DataSha256
        );

    [Fact, Figures]
    public void The_real_floods_are_caught_from_one_sniffer()
    {
        static double Seconds(JsonNode time) =>
            DateTimeOffset.Parse((string)time, CultureInfo.InvariantCulture).ToUnixTimeMilliseconds() / 1e3;
        var floods = File.ReadLines(Needs.Shared("attacks/deauth-floods.csv"))
            .Skip(1)
            .Select(line => line.Split(','))
            .Select(row => (Start: double.Parse(row[0]), End: double.Parse(row[1])))
            .ToArray();
        var printed = Run.Doppel("detect", Needs.Shared("attacks/deauth-access-point.pcap.gz"), "--format", "jsonl")
            .Succeeds()
            .Lines.Select(line => JsonNode.Parse(line))
            .ToArray();
        var alerts = Array.ConvertAll(printed, alert => (Start: Seconds(alert["time"]), End: Seconds(alert["end"])));
        static bool Overlap((double Start, double End) a, (double Start, double End) b) => a.Start <= b.End && b.Start <= a.End;

        var caught = floods.Count(flood => alerts.Any(alert => Overlap(alert, flood)));
        Assert.InRange(caught, 22, 24);
        Assert.InRange(printed.DistinctBy(alert => (long)alert["incident"]).Count(), 1, 3);
        // The floods' counts cross the victim's, and the sniffer moves.
        var forged = Array.ConvertAll(printed, alert => alert["evidence"]["senders"][1]);
        var deauthentications = forged.Sum(sender => (int?)sender["subtypes"]["deauthentication"] ?? 0);
        Assert.InRange(deauthentications, 35_000, 38_000);
        Assert.InRange(forged.Sum(sender => (int)sender["frames"]) - deauthentications, 0, 100);
        var real = alerts.ToLookup(alert => floods.Any(flood => Overlap(alert, flood)));
        Figures.Report("repeated-floods", "Real deauthentication floods on one access point, at one sniffer: caught", $"{caught} of {floods.Length}");
        Figures.Report("repeated-floods", "The same capture's 41 minutes: false alerts", $"{real[false].Count()}");
        Assert.InRange(real[false].Count(), 0, 1);
        Assert.All(real[true], alert => Assert.True(alert.End - floods.Last(flood => Overlap(alert, flood)).End <= 60));
    }

    [Fact, Slow]
    public void Training_on_half_of_a_noisy_houses_traffic_works_on_the_other_half()
    {
        using var scratch = new Scratch();
        var rows = Run.Doppel("convert", Needs.Shared("life/house-ble/walks.csv.gz")).Succeeds().Lines;
        var firstFour = rows.Skip(1).Select(row => row.Split(',')[1]).Distinct().Order().Take(4).ToHashSet();
        string Half(bool first) =>
            string.Join('\n', rows.Where((row, n) => n == 0 || firstFour.Contains(row.Split(',')[1]) == first));
        Directory.CreateDirectory(scratch["house"]);
        scratch.Write("house/walks.csv", Half(first: false));
        Run.Doppel("train", scratch.Write("first.csv", Half(first: true)), "--steps", "2000", "-o", scratch["model"]).Succeeds();

        // The scorer names each figure that it is asked to hold.
        double Clones(string flags) =>
            double.Parse(
                Field([
                        scratch["house"],
                        $"--flags={flags}",
                        "--episodes",
                        "100",
                        "--require",
                        "life.alerts<=0",
                        "moving.clone>=0",
                    ])
                    .Split("moving.clone ")[1]
                    .Split(' ')[0]
            );
        Assert.True(Clones($"--model '{scratch["model"]}'") > Clones(""));
    }

    [Theory]
    [MemberData(nameof(Situations))]
    public void A_reported_situation_gives_its_right_result_also_through_either_table(string name)
    {
        var input = Needs.Shared($"cases/detect/{name}");
        var alerts = name.StartsWith("missed", StringComparison.Ordinal) ? 1 : 0;
        Assert.Equal(alerts, Run.Doppel("detect", input, "--format", "jsonl").Succeeds().Lines.Length);
        foreach (var table in (string[])["frames", "readings"])
        {
            var converted = Run.Doppel("convert", input, "--to", table, "--own-channels").Succeeds().Out;
            Assert.Equal(alerts, Run.Piped(converted, "detect", "-", "--format", "jsonl").Succeeds().Lines.Length);
        }
    }

    [Theory]
    [InlineData("silent-stuck-drivers", "s1 is stuck on one value")]
    [InlineData("silent-driver-reports-zero", "s0 reports a level of 0 for every frame")]
    public void A_bad_driver_is_named(string name, string words)
    {
        Assert.Contains(words, Run.Doppel("detect", Needs.Shared($"cases/detect/{name}")).Succeeds().Error);
        Assert.Contains($"Warning: {words}", Run.Doppel("inspect", Needs.Shared($"cases/detect/{name}")).Succeeds().Out);
    }

    [Fact]
    public void The_Brno_captures_raise_nothing() =>
        Assert.StartsWith(
            "No alerts",
            Run.Doppel(["detect", .. Directory.GetFiles(Needs.Shared("captures/multi-sniffer"), "brno*.pcap")]).Succeeds().Out
        );

    private static string Field(string[] arguments) => Score("field", arguments);

    private static string Score(string scorer, string[] arguments) =>
        Run.Program(Needs.Program("python3"), [Needs.Shared($"tools/{scorer}"), "--doppel", $"'{Run.Executable}'", .. arguments])
            .Succeeds()
            .Out;
}
