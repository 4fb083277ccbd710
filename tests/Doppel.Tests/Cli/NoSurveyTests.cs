using Doppel.Lab.Simulation;
using Doppel.Numerics;
using Doppel.Signals;
using Doppel.Training;

namespace Doppel.Tests.Cli;

public class NoSurveyTests
{
    [Theory]
    [InlineData("ble", 0)]
    [InlineData("wifi", 0)]
    [InlineData("wifi", 1)]
    [InlineData("wifi", 2)]
    [InlineData("wifi", 3)]
    [InlineData("wifi", 4)]
    [InlineData("wifi", 5)]
    public void Captures_need_no_training_and_their_honest_devices_stay_quiet(string radio, int seed)
    {
        using var scratch = new Scratch();
        Run.Doppel("simulate", "-o", scratch.Folder, "--radio", radio, "--pcap", "--positions", "1", "--seed", $"{seed}")
            .Succeeds();
        var alerted = Run.Doppel("detect", scratch["captures"], "--format", "csv")
            .Succeeds()
            .Rows.Select(row => row[0])
            .ToHashSet();
        var spoofed = File.ReadLines(scratch["devices.csv"]).Where(line => line.Contains("is spoofed"));
        Assert.Subset(spoofed.Select(line => line.Split(',')[0]).ToHashSet(), alerted);
        Assert.NotEmpty(alerted);
    }

    [Theory, Slow, Figures, InlineData(6), InlineData(10), InlineData(16)]
    public void New_devices_that_hop_over_unnamed_channels_are_seldom_taken_for_twins(int receivers)
    {
        using var scratch = new Scratch();
        var site = $"--devices 900 --minutes 0.7 --positions 1 --receivers {receivers} --seed {receivers}";
        Run.Doppel(["simulate", "-o", scratch.Folder, .. site.Split(' ')]).Succeeds();
        var devices = File.ReadLines(scratch["devices.csv"]).Skip(1);
        var honest = devices.Where(line => !line.Contains("is spoofed")).Select(line => line.Split(',')[0]).ToHashSet();

        var alerts = Run.Doppel("detect", scratch["traffic.csv"], "--format", "csv").Succeeds().Rows;

        var alerted = honest.Intersect(alerts.Select(row => row[0])).Count();
        Figures.Report("hopping", $"Honest devices with an alert in their first 42 s, at {receivers} receivers", $"{alerted} of {honest.Count}");
        Assert.InRange(alerted, 0, 3);
    }

    [Fact]
    public void Splices_on_one_WiFi_channel_are_caught_and_not_taken_for_hopping()
    {
        using var scratch = new Scratch();
        string[] site =
        [
            "--radio",
            "wifi",
            "--channels",
            "--devices",
            "120",
            "--minutes",
            "1",
            "--positions",
            "1",
            "--seed",
            "9",
        ];
        Run.Doppel(["simulate", "-o", scratch.Folder, .. site]).Succeeds();
        var spoofed = File.ReadLines(scratch["devices.csv"])
            .Where(line => line.Contains("is spoofed"))
            .Select(line => line.Split(',')[0])
            .ToHashSet();
        var alerted = Run.Doppel("detect", scratch["traffic.csv"], "--format", "csv")
            .Succeeds()
            .Rows.Select(row => row[0])
            .ToHashSet();
        Assert.Subset(spoofed, alerted);
        Assert.InRange(alerted.Count, 38, 40);
    }

    [Fact]
    public void A_table_needs_no_flag_and_the_radio_changes_no_alert()
    {
        Run Detect(params string[] flags) =>
            Run.Doppel(["detect", Simulated.File("traffic.csv"), "--format", "csv", "--fixed", "*", .. flags]).Succeeds();
        var run = Detect();
        Assert.Equal(Simulated.Spoofed, run.Rows.Where(row => row[1] == "spoofed").Select(row => row[0]).Order());
        Assert.Contains(run.Rows, row => row[1] == "displaced");
        Assert.Equal(run.Out, Detect("--radio", "wifi").Out);
        Assert.Equal(run.Out, Detect("--radio", "ble").Out);
    }

    [Fact, Slow]
    public void Devices_that_never_stand_still_are_enough_to_train_on()
    {
        using var scratch = new Scratch();
        var walkers = new Scenario(
            new ScenarioOptions
            {
                Seed = 1,
                Receivers = 10,
                Devices = 3,
                Behaviours = [Behaviour.Walks],
            }
        );
        var traffic = scratch.Write("walkers.csv", Simulated.Table(walkers.Traffic().Select(each => each.Frame)));

        var run = Run.Doppel("train", traffic, "--steps", "100", "-o", scratch["model"]).Succeeds();

        Assert.Contains("The traffic had 3 identities, 10 receivers", run.Out);
        Assert.Contains("doppel evaluate", run.Out);
        Assert.Equal(2, File.ReadAllBytes(scratch["model"])[8]);
        Assert.NotEqual(Model.Default.Detector.Export(), Model.Load(scratch["model"]).Detector.Export());
        var detected = Run.Doppel("detect", Simulated.File("traffic.csv"), "--model", scratch["model"], "--format", "csv")
            .Succeeds();
        Assert.Equal(Simulated.Spoofed, detected.Rows.Select(row => row[0]).Order());
        Run.Doppel("compare", traffic, "--model", scratch["model"]).Succeeds();
        Assert.Matches("survey part is left out: .* stood still", Run.Doppel("evaluate", traffic, "--trials", "1").Succeeds().Out);
    }

    [Fact]
    public void Too_little_traffic_is_refused() =>
        Run.Piped(Simulated.Table(Simulated.Frames("a".Times(100))), "train", "-", "-o", Simulated.File("never.doppel"))
            .IsRefused("600 frames of honest traffic where there are 100");

    [Fact]
    public void Built_in_models_carry_only_the_methods_that_fit_any_site()
    {
        Assert.Equal(["default", "l1", "l2", "set"], Model.BuiltIn(Radio.Wifi).Pairs.Keys.Order());
        Run.Doppel("compare", Simulated.File("traffic.csv"), "--radio", "ble", "--method", "dnnc").IsRefused("no dnnc detector");
    }

    [Fact]
    public void Traffic_gives_a_position_for_each_still_device_and_none_for_walkers_or_attacked_ones()
    {
        var scenario = new Scenario(new ScenarioOptions { Devices = 60, Duration = TimeSpan.FromMinutes(5) });
        var found = StillPositionFinder.Find(
            HonestTrafficFilter.Screen(scenario.Traffic().Select(each => each.Frame)),
            new ReceiverSet(scenario.Site.ReceiverNames)
        );
        var used = found.Survey.Positions.ToLookup(position =>
            scenario.Devices.Single(device => device.Identity == position.Name).Behaviour
        );
        Assert.InRange(used[Behaviour.Still].Count(), 9, 14);
        Assert.Empty(used[Behaviour.Walks].Concat(used[Behaviour.SpoofedWhileWalking]));
        // A spoofed device's calm first third may serve.
        Assert.All(used[Behaviour.Spoofed], position => Assert.InRange(position.Count, 1, 240));
    }

    [Fact, Slow]
    public void A_surveyor_may_walk_and_pause_in_one_recording()
    {
        using var scratch = new Scratch();
        var rng = new Rng(0);
        var site = Simulated.Scenario.Site;
        var sender = new SimulatedSender(site, new Point(0, 0), rng);
        var stops = site.SpreadPoints(13, rng);
        var places = stops
            .Zip(stops.Skip(1))
            .SelectMany(leg => Enumerable.Range(1, 190).Select(step => leg.First.Towards(leg.Second, Math.Min(1, step / 40.0))));
        var table = Simulated.Table(
            places.Select(
                (place, n) =>
                {
                    sender.MoveTo(place);
                    return new OwnedFrame(n * UnixTime.Second, "phone", sender.Send().Levels);
                }
            )
        );
        Assert.Contains(
            "places where devices stood still",
            Run.Piped(table, "train", "-", "--steps", "10", "-o", scratch["model"]).Succeeds().Error
        );
        Assert.InRange(Model.Load(scratch["model"]).Facts.Positions, 11, 14);
    }
}
