using Doppel.Lab.Simulation;
using Doppel.Numerics;
using Doppel.Signals;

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
    public void WiFi_captures_add_a_restart_and_a_takeover_to_the_truth_and_leave_the_traffic_table_alone()
    {
        using var scratch = new Scratch();
        string[] wifi = ["simulate", "--radio", "wifi", "--channels", "--positions", "1", "--minutes", "0.5"];
        Run.Doppel([.. wifi, "-o", scratch["table"]]).Succeeds();
        Run.Doppel([.. wifi, "-o", scratch["pcap"], "--pcap"]).Succeeds();
        string[] Added(string name) =>
            [.. File.ReadLines(scratch[$"pcap/{name}"]).Except(File.ReadLines(scratch[$"table/{name}"]))];

        Assert.Equal(File.ReadAllText(scratch["table/traffic.csv"]), File.ReadAllText(scratch["pcap/traffic.csv"]));
        Assert.Equal(["restarts", "is spoofed by a takeover"], Added("devices.csv").Select(line => line.Split(',')[1]));
        Assert.Equal(
            ["02:00:00:00:00:07 owner", "02:00:00:00:00:08 attacker", "02:00:00:00:00:08 owner"],
            Added("truth.csv").Select(line => string.Join(' ', line.Split(',')[1..3])).Distinct().Order()
        );
        Run.Doppel([.. wifi, "-o", scratch["none"], "--attack", "takeover"]).IsRefused("--radio wifi --pcap");
    }

    [Fact]
    public void Each_radio_has_its_own_clock_and_counts_and_a_takeover_follows_within_two_seconds()
    {
        var options = new ScenarioOptions
        {
            Radio = RadioProfile.Wifi,
            Devices = 3,
            HasWifiHeaders = true,
        };
        var traffic = new Scenario(options).CapturedTraffic().ToLookup(each => each.Frame.Identity[^1]);
        FrameHeader[] Sent(char device, ManagementSubtype subtype) =>
            [.. traffic[device].Select(each => each.Frame.Header).Where(header => header.Facts.Is(subtype))];
        static int CountBreaks(FrameHeader[] sent) =>
            sent.Zip(sent[1..]).Count(two => (two.First.Facts.Sequence + 1) % 4096 != two.Second.Facts.Sequence);
        static double Offset(FrameHeader header) => (header.Facts.ClockMicros.Value / 1e6) - (header.TimeNanos / 1e9);
        int ClockBreaks(char device) =>
            Sent(device, ManagementSubtype.Beacon) is var sent
                ? sent.Zip(sent[1..]).Count(two => Math.Abs(Offset(two.First) - Offset(two.Second)) > 0.001)
                : 0;

        Assert.Equal(0, CountBreaks(Sent('1', ManagementSubtype.Beacon)));
        Assert.Equal(0, CountBreaks(Sent('1', ManagementSubtype.ProbeResponse)));
        Assert.InRange(CountBreaks([.. traffic['1'].Select(each => each.Frame.Header)]), 100, 900);
        Assert.Equal([0, 1, 1], "145".Select(ClockBreaks));
        Assert.InRange(ClockBreaks('3'), 100, 900);
        var last = traffic['5'].Last(each => !each.FromAttacker);
        var first = traffic['5'].First(each => each.FromAttacker);
        Assert.InRange(first.Frame.TimeNanos - last.Frame.TimeNanos, 0, 2 * UnixTime.Second);
        Assert.Single(traffic['4'].DistinctBy(each => each.Place));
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
