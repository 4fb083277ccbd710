using Doppel.Lab.Simulation;
using Doppel.Numerics;

namespace Doppel.Tests.Lab;

public class SimulatorTests
{
    [Fact]
    public void The_same_seed_writes_the_same_files()
    {
        using var scratch = new Scratch();
        string Traffic(string folder, string seed)
        {
            Run.Doppel("simulate", "-o", scratch[folder], "--seed", seed, "--positions", "2").Succeeds();
            return File.ReadAllText(scratch[$"{folder}/traffic.csv"]);
        }
        Assert.Equal(Traffic("a", "3"), Traffic("b", "3"));
        Assert.NotEqual(Traffic("a", "3"), Traffic("c", "4"));
    }

    [Fact]
    public void Attackers_send_their_share_of_spoofed_identities_once_they_begin()
    {
        var scenario = Simulated.Scenario;
        var starts = Simulated.Scenario.Devices.ToDictionary(device => device.Identity, device => device.AttackStartNanos);
        var during = scenario.Traffic().ToLookup(each => each.Frame.TimeNanos >= starts[each.Frame.Identity]);
        Assert.DoesNotContain(during[false], each => each.FromAttacker);
        Assert.InRange(during[true].Average(each => each.FromAttacker ? 1.0 : 0), 0.42, 0.58);
    }

    [Fact]
    public void A_still_BLE_device_changes_level_with_its_channel()
    {
        var sender = new SimulatedSender(Simulated.Scenario.Site, new Point(5, 5), new Rng(0));
        var readings = Enumerable
            .Range(0, 600)
            .Select(_ => sender.Send())
            .SelectMany(sent => sent.Levels.Select(level => (level.Receiver, sent.Channel, level.RssDbm)))
            .ToArray();
        double Spread(Func<(int Receiver, string Channel, float RssDbm), object> key) =>
            readings
                .GroupBy(key, reading => reading.RssDbm)
                .Average(group => group.Average(level => Math.Abs(level - group.Average())));
        Assert.True(Spread(reading => reading.Receiver) > 2 * Spread(reading => (reading.Receiver, reading.Channel)));
    }
}
