using Doppel.Lab.Simulation;
using Doppel.Models;
using Doppel.Numerics;
using Doppel.Signals;
using Doppel.Training;

namespace Doppel.Tests.Cli;

public class NoSurveyTests
{
    [Theory]
    [InlineData("ble")]
    [InlineData("wifi")]
    public void Captures_choose_their_built_in_model_and_need_no_training(string radio)
    {
        using var scratch = new Scratch();
        Run.Doppel("simulate", "-o", scratch.Folder, "--radio", radio, "--pcap", "--positions", "1").Succeeds();
        var run = Run.Doppel("detect", scratch["captures"], "--format", "csv").Succeeds();
        Assert.Contains($"using the built-in {radio} model", run.Error);
        Assert.Subset(run.Rows.Select(row => row[0]).ToHashSet(), Simulated.Spoofed.ToHashSet());
        Assert.InRange(ModelFile.ToBytes(Model.BuiltIn(Enum.Parse<Radio>(radio, ignoreCase: true))).Length, 1, 200_000);
    }

    [Fact]
    public void A_table_gets_the_cautious_model_and_a_notice()
    {
        var run = Run.Doppel("detect", Simulated.File("traffic.csv"), "--format", "csv").Succeeds();
        Assert.Contains("cautious built-in model", run.Error);
        Assert.Equal(Simulated.Spoofed, run.Rows.Select(row => row[0]).Order());
    }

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
        var found = StillFinder.Find(
            [.. scenario.Traffic().Select(each => each.Frame)],
            new ReceiverSet(scenario.Site.ReceiverNames),
            null
        );
        var used = found.Survey.Positions.ToLookup(position =>
            scenario.Devices.Single(device => device.Identity == position.Name).Behaviour
        );
        Assert.InRange(used[Behaviour.Still].Count(), 9, 14);
        Assert.Empty(used[Behaviour.Walks].Concat(used[Behaviour.SpoofedWhileWalking]));
        // A spoofed device's calm first third may serve.
        Assert.All(used[Behaviour.Spoofed], position => Assert.InRange(position.Count, 1, 240));
    }

    [Fact]
    public void A_surveyor_may_walk_and_pause_in_one_recording()
    {
        using var scratch = new Scratch();
        var (rng, site) = (new Rng(0), Simulated.Scenario.Site);
        var (sender, stops) = (new SimulatedSender(site, new Point(0, 0), rng), site.Spread(13, rng));
        var places = stops
            .Zip(stops.Skip(1))
            .SelectMany(leg => Enumerable.Range(1, 190).Select(step => leg.First.Towards(leg.Second, Math.Min(1, step / 40.0))));
        var table = Simulated.Table(
            places.Select(
                (place, n) =>
                {
                    sender.MoveTo(place);
                    return new KeptFrame(n * UnixTime.Second, "phone", sender.Send().Levels);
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
