using System.Text.Json.Nodes;
using Doppel.Lab.Evaluation;

namespace Doppel.Tests.Lab;

public class TrafficEvaluationTests
{
    private static readonly string[] Quick = ["--traffic-only", "--trials", "10"];

    [Fact]
    public void Written_trials_give_detect_the_same_alerts_and_name_their_staged_frames()
    {
        using var scratch = new Scratch();
        Run.Doppel(["evaluate", Simulated.File("traffic.csv"), .. Quick, "--write-trials", scratch.Folder]).Succeeds();
        string[][] Rows(string name) => [.. File.ReadLines(scratch[name]).Skip(1).Select(line => line.Split(','))];
        var trials = Rows("trials.csv");
        var staged = Rows("staged.csv").ToLookup(row => row[0]);

        var alerted = Run.Doppel("detect", scratch["frames.csv"], "--format", "csv").Succeeds().Rows.Select(row => row[0]).ToHashSet();

        // A trial is not counted as caught if its alert came too early, or if its victim raises one alone.
        Assert.Subset(alerted, trials.Where(trial => trial[5] == "1").Select(trial => trial[0]).ToHashSet());
        Assert.InRange(trials.Count(trial => trial[5] == "0" && alerted.Contains(trial[0])), 0, trials.Length / 50);
        Assert.Equal([40], trials.Where(trial => trial[1] == "clone").Select(trial => staged[trial[0]].Count()).Distinct());
        Assert.Equal(["decoy"], trials.Where(trial => trial[2] == "0").Select(trial => trial[1]).Distinct());
        Run.Doppel("evaluate", scratch["frames.csv"], "--write-trials", scratch.Folder).IsRefused("it is an input of this run");
    }

    [Theory]
    [InlineData("")]
    [InlineData("--sensitivity high --fixed *")]
    public void The_alerts_are_those_of_detect(string flags)
    {
        string[] arguments = [Simulated.File("traffic.csv"), .. flags.Split(' ', StringSplitOptions.RemoveEmptyEntries)];
        static string Summary(JsonNode alert) => $"{alert["identity"]} {alert["kind"]} {alert["time"]} {alert["confidence"]}";
        var detected = Run.Doppel(["detect", .. arguments, "--format", "jsonl"]).Succeeds().Lines;

        var traffic = Traffic(Run.Doppel(["evaluate", .. arguments, .. Quick, "--format", "json"]));

        Assert.NotEmpty(detected);
        Assert.Equal(detected.Length, (int)traffic["falseAlerts"]);
        Assert.Equal(detected.Select(line => Summary(JsonNode.Parse(line))).Order(), traffic["alerts"].AsArray().Select(Summary).Order());
    }

    [Fact]
    public void Each_device_is_tested_or_named_with_the_reason_and_a_seed_repeats_it()
    {
        var table = Simulated.Table([
            .. Simulated.Frames("a".Times(601), "first"),
            .. Simulated.Frames("b".Times(601), "second"),
            .. Simulated.Frames("c".Times(20), "brief"),
            .. Simulated.Frames("c".Times(20) + "cddcdccd".Times(40), "attacked"),
        ]);
        string[] arguments = ["evaluate", "-", "--trials", "10", "--format", "json"];

        var run = Run.Piped(table, arguments);

        var traffic = Traffic(run);
        Assert.Equal(run.Out, Run.Piped(table, arguments).Out);
        Assert.Equal((600 + 600 + 19 + 339) * 0.5 / 3600, (double)traffic["hours"], 6);
        Assert.All(["clone", "twin", "burst", "drip", "channel", "splice"], kind =>
        {
            Assert.Equal(10, (int)traffic["trials"][kind]);
            Assert.InRange((double)traffic["caught"][kind], Math.Max(0.8, (double)traffic["confirmed"][kind]), 1);
        });
        Assert.InRange((double)traffic["decoys"]["alerted"], 0, 0.1);
        Assert.Null(traffic["caught"]["mimic"]);
        Assert.Contains("no sequence numbers", (string)traffic["notStaged"]["mimic"]);
        var untested = traffic["devices"].AsArray().Where(device => device["untested"] is not null).ToArray();
        Assert.Equal(["attacked", "brief"], untested.Select(device => (string)device["identity"]));
        Assert.All(untested, device => Assert.Null(device["caught"]));
        Assert.Contains("stood still", (string)traffic["surveyLeftOut"]);
    }

    [Fact]
    public void Only_watched_devices_are_victims_but_any_sender_may_forge()
    {
        var table = Simulated.Table([.. Simulated.Frames("a".Times(200), "mine"), .. Simulated.Frames("b".Times(200), "other")]);

        var traffic = Traffic(Run.Piped(table, ["evaluate", "-", .. Quick, "--watch", "mine,absent", "--format", "json"]));

        Assert.Equal(["mine", "absent"], traffic["devices"].AsArray().Select(device => (string)device["identity"]));
        Assert.InRange((double)traffic["caught"]["clone"], 0.8, 1);
        Assert.Equal(("traffic", "absent"), ((string)traffic["advice"][0]["cause"], (string)traffic["advice"][0]["names"][0]));
    }

    [Fact]
    public void Senders_in_one_place_forge_for_each_other_and_are_counted_as_alike()
    {
        var one = Simulated.Frames("a".Times(400));
        var table = Simulated.Table([.. one[..200], .. one[200..].Select(frame => frame.With(identity: "beside"))]);

        var traffic = Traffic(Run.Piped(table, ["evaluate", "-", .. Quick, "--format", "json"]));

        Assert.Equal((10, 10), ((int)traffic["trials"]["clone"], (int)traffic["alike"]["clone"]));
        Assert.InRange((double)traffic["caught"]["clone"], 0, 0.2);
        Assert.Equal("senders", (string)traffic["advice"][0]["cause"]);
    }

    [Fact]
    public void A_lone_still_device_is_not_its_own_forger()
    {
        var traffic = Traffic(Run.Piped(Simulated.Table(Simulated.Frames("a".Times(300))), ["evaluate", "-", .. Quick, "--format", "json"]));

        Assert.Null(traffic["caught"]["clone"]);
        Assert.Contains("no other sender", (string)traffic["notStaged"]["clone"]);
    }

    [Theory]
    [InlineData(0, 0, "-")]
    [InlineData(19, 19, "19/19")]
    [InlineData(20, 20, "100%")]
    [InlineData(1000, 999, "99%")]
    [InlineData(1000, 1, "1%")]
    public void Few_trials_are_shown_as_a_count_and_rounding_reaches_neither_end(int trials, int alerted, string shown) =>
        Assert.Equal(shown, new TrialCounts(trials, alerted, 0).AlertedText);

    [Fact]
    public void The_device_that_one_receiver_hears_is_the_one_that_needs_another()
    {
        const string Thin = "<b>thin";
        using var scratch = new Scratch();
        var table = Simulated.Table([
            .. Simulated.Frames("a".Times(300), "first"),
            .. Simulated.Frames("b".Times(300), "second"),
            .. Simulated.Frames("c".Times(300), Thin).Select(frame => frame with { Levels = frame.Levels[..1] }),
        ]);

        var run = Run.Piped(table, "evaluate", "-", "--trials", "30", "--report", scratch["page.html"]).Succeeds();

        Assert.Matches($@"1\. Add a receiver .*\({Thin}\)", run.Out);
        Assert.Contains("&lt;b&gt;thin", File.ReadAllText(scratch["page.html"]));
        Assert.DoesNotContain(Thin, File.ReadAllText(scratch["page.html"]));
    }

    [Fact]
    public void Too_little_traffic_is_told_how_much_is_needed()
    {
        Run Evaluate(int frames) => Run.Piped(Simulated.Table(Simulated.Frames("a".Times(frames))), "evaluate", "-");

        Evaluate(5).IsRefused("too little traffic", "100 usable frames", "at least 50 s");
        Assert.Matches("No alert in (?s:.*)too little traffic.*has 60", Evaluate(60).Succeeds().Out);
    }

    [Fact]
    public void One_sniffers_capture_shows_what_counts_and_clocks_catch_and_what_they_do_not()
    {
        var traffic = Traffic(Run.Doppel("evaluate", Needs.Shared("air/remoteid-anafi-real.pcap.gz"), "--trials", "50", "--format", "json"));

        Assert.InRange((double)traffic["caught"]["clone"], 0.95, 1);
        Assert.InRange((double)traffic["caught"]["splice"], 0, 0.07);
        Assert.Contains("one channel", (string)traffic["notStaged"]["channel"]);
        Assert.Contains("2 receivers", (string)traffic["surveyLeftOut"]);
    }

    [Fact, Slow]
    public void Clones_of_real_moving_devices_are_caught_about_as_often_as_the_outside_scorer_finds()
    {
        var traffic = Traffic(Run.Doppel("evaluate", Needs.Shared("life/house-ble/walks.csv.gz"), "--traffic-only", "--format", "json"));

        Assert.InRange((double)traffic["caught"]["clone"], 0.83, 0.93);
    }

    [Fact]
    public void A_capture_of_probe_requests_is_told_why_they_do_not_count() =>
        Run.Doppel("evaluate", Needs.Shared("captures/multi-sniffer/derived_brno_two_interfaces.pcapng"))
            .IsRefused("too little traffic", "probe requests");

    private static JsonNode Traffic(Run run) => JsonNode.Parse(run.Succeeds().Out)["traffic"];
}
