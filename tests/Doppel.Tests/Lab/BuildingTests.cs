using System.Text.Json.Nodes;
using Doppel.Detectors;
using Doppel.Fusion;
using Doppel.Lab.Simulation;
using Doppel.Numerics;
using Doppel.Signals;
using Doppel.Tracking;

namespace Doppel.Tests.Lab;

/// <summary>Sniffers that hop in step over the channels of two floors.</summary>
public sealed class BuildingTests : IDisposable
{
    private readonly Scratch scratch = new();

    [Fact]
    public void What_an_idle_shard_heard_long_ago_does_not_count_in_the_coverage()
    {
        ListeningPeriod[] heard = [new("hall", "1", 10, ulong.MaxValue, 0), new("hall", "6", 100, ulong.MaxValue, 0)];
        var channel = Assert.Single(new ChannelCoverage(ListeningTimes.Latest(heard)).Channels([], ""));
        Assert.Equal(("6", 1.0), (channel.Channel, channel.Receivers[0].Share));
    }

    public void Dispose() => scratch.Dispose();

    [Theory, Slow, Figures, InlineData("Twin"), InlineData("Clone"), InlineData("Flood")]
    public void An_attack_on_any_channel_is_confirmed_within_15_s_on_its_floor(string kind)
    {
        var trials = Enumerable
            .Range(0, 20)
            .Select(seed => new BuildingTrial(seed, minutes: 1, Enum.Parse<Attack>(kind)))
            .ToList();
        var confirmed = trials.Count(trial => trial.SecondsToConfirm is >= 0 and <= 15);
        var placed = trials.Count(trial => trial.HasRightFloor);
        var median = Statistics.Quantile(trials.Select(trial => (float?)trial.SecondsToConfirm ?? float.MaxValue), 0.5);
        var what = kind switch
        {
            "Twin" => "A twin",
            "Clone" => "50 deauthentications a second",
            _ => "50 beacons a second under new addresses",
        };
        Figures.Report("building", what, $"{confirmed} of 20 confirmed within 15 s, the median in {median:0.0} s; {placed} on the right floor");
        Assert.InRange(confirmed, 18, 20);
        Assert.InRange(placed, 18, 20);
    }

    [Fact, Slow, Figures]
    public void A_short_burst_is_caught_only_if_it_falls_on_a_dwell()
    {
        var caught = Enumerable.Range(0, 40).Count(seed => new BuildingTrial(seed, minutes: 1, Attack.Burst).Alerts.Count > 0);
        Figures.Report("building", "One burst of deauthentications that lasts 0.25 s", $"{caught} of 40 caught");
        Assert.InRange(caught, 5, 20);
    }

    [Fact, Slow]
    public void An_honest_hour_raises_nothing() => Assert.Empty(new BuildingTrial(seed: 0, minutes: 60, attack: null).Alerts);

    [Fact]
    public void The_inventory_declares_and_names_the_devices_and_the_map_gives_the_floor()
    {
        Run.Doppel("simulate", "-o", scratch["site"], "--building", "--attack", "twin", "--minutes", "1").Succeeds();
        var truth = File.ReadAllLines(scratch["site/attacks.csv"])[1].Split(',');
        string[] detect = ["detect", scratch["site/captures"], "--fixed", scratch["site/devices.csv"], "--network", "office"];
        string[] mapped = [.. detect, "--map", scratch["site/receivers.csv"]];
        var alert = JsonNode.Parse(Assert.Single(Run.Doppel([.. mapped, "--format", "jsonl"]).Succeeds().Lines));
        Assert.Equal($"{truth[1]} {truth[4]}", $"{alert["identity"]} {alert["evidence"]["senders"][1]["floor"]}");
        Assert.Matches($@"(?s): AP \d+ .* \({truth[1]}\) spoofed.* is on floor {truth[4]}, ", Run.Doppel(mapped).Succeeds().Out);

        var headless = scratch.Write("rows.csv", "02:00:00:01:00:00,Hall,yes\n");
        Run.Doppel("detect", scratch["site/captures"], "--watch", headless).IsRefused("rows.csv, line 1", "needs a header");
    }

    [Theory]
    [InlineData(0, "ok")]
    [InlineData(180, "out_of_step")]
    [InlineData(700, "out_of_step")]
    public async Task A_server_shows_the_coverage_and_names_a_sniffer_whose_clock_is_off(int millisOff, string health)
    {
        await using var server = await TestServer.Start();
        await server.Api.Call("PUT", "identities", new { identity = "02:00:00:03:01:00", name = "Third" });
        var inStep = new Building(seed: 1, TimeSpan.FromSeconds(40), attack: null);
        var names = inStep.Site.ReceiverNames;

        // Its own clock tells it when to hop, and stamps its frames.
        var offNanos = millisOff * UnixTime.Millisecond;
        var alone = new Building(seed: 1, TimeSpan.FromSeconds(40), attack: null) { SniffersAheadNanos = offNanos };
        SnifferFiles.Write(inStep.Traffic(), names, [.. names.Select(_ => new SnifferClock(0, 0))], isBle: false, scratch["all"]);
        SnifferFiles.Write(
            alone.Traffic(),
            names,
            [.. names.Select(_ => new SnifferClock(offNanos / 1e9, 0))],
            isBle: false,
            scratch["off"]
        );
        File.Copy(scratch["off/rx03.pcap"], scratch["all/rx03.pcap"], overwrite: true);
        Server.IngestTests.Send(server.Api.Url, scratch["all"]).Succeeds();

        await Api.Eventually(async () =>
        {
            var receivers = await server.Api.Items("receivers");
            Assert.Equal(["ok", "ok", health, "ok", "ok", "ok"], receivers.Select(each => (string)each["health"]));
            var channels = await server.Api.Items("coverage");
            Assert.Equal("1 6 11 36 40 44 48 149", string.Join(' ', channels.Select(each => each["channel"])));
            Assert.Equal("02:00:00:03:01:00", (string)Assert.Single(channels[5]["devices"].AsArray()));
            Assert.InRange((double)channels[0]["receivers"][0]["share"], 0.1, 0.2);
        });
    }

    [Fact]
    public void Sniffers_that_are_parked_on_different_channels_are_no_fault_but_inspect_says_what_is_lacking()
    {
        string[] channels = ["1", "6", "44"];
        var rows =
            from n in Enumerable.Range(0, 300)
            let channel = channels[n % 3]
            select $"{1_700_000_000 + (n / 30.0):F3},ap{channel},rx{channel},{-50 - (n % 4)},{channel},management,beacon";
        var table = scratch.Write("parked.csv", $"time,identity,receiver,rssi,channel,type,subtype\n{string.Join('\n', rows)}\n");
        var found = Run.Doppel("inspect", table, "--fixed", "ap44").Succeeds().Out;
        Assert.Contains("Channel 44 has 1 of your devices and one receiver.", found);
        Assert.Matches(@"\n6 +0 +rx6 100%", found);
        Assert.DoesNotContain("shares no frames", found);
    }

    [Fact, Figures]
    public void A_change_of_channel_alone_raises_nothing_and_a_later_move_does()
    {
        List<Alert> raised = [];
        for (var seed = 0; seed < 20; seed++)
        {
            var rng = new Rng(seed);
            var site = new SimulatedSite(
                RadioProfile.Wifi with
                {
                    Channels = ["1", "11"],
                    DiversityShare = 0,
                },
                6,
                new Point(40, 30),
                rng
            );
            var options = new WatchOptions { FixedIdentities = ["*"] };
            var tracker = new IdentityTracker(
                Model.Default,
                options,
                new ReceiverSet(site.ReceiverNames),
                new TrackerListener { AlertRaised = raised.Add }
            );
            for (var device = 0; device < 20; device++)
            {
                var place = site.AnyPoint(rng);
                SimulatedSender On(int channel, Point at) => new(site, at, rng) { Channels = channel.. };
                SimulatedSender[] phases =
                [
                    On(0, place),
                    On(1, place),
                    On(1, new Point((place.X + 20) % 40, (place.Y + 15) % 30)),
                ];
                for (var n = 0; n < 300; n++)
                {
                    var (levels, channel) = phases[n / 100].Send();
                    tracker.Add(new Frame(new FrameHeader(n * UnixTime.Second, $"{device}", channel), levels));
                }
                Assert.Equal(100, tracker.Find($"{device}").Displacement.NewChannelNanos / 1e9 ?? 0, 4.0);
            }
        }
        var seconds = raised
            .Where(alert => alert.Kind == AlertKind.Displaced)
            .Select(alert => alert.Time.ToUnixTimeSeconds())
            .ToList();
        var early = seconds.Count(second => second < 200);
        Figures.Report("channel-change", "Only changes channel, so that an alert is false", $"{early} of 400");
        Figures.Report("channel-change", "Then moves 25 m, on the new channel", $"{seconds.Count - early} of 400");
        Assert.InRange(early, 0, 1);
        Assert.InRange(seconds.Count - early, 385, 400);
    }

    [Fact]
    public async Task Each_floor_has_its_plan_and_a_call_without_a_floor_means_the_first()
    {
        await using var server = await TestServer.Start();
        await server.Api.Call(
            "PUT",
            "map/receivers",
            new
            {
                receiver = "hall",
                x = 1,
                y = 2,
            }
        );
        await server.Api.Call(
            "PUT",
            "map/receivers",
            new
            {
                receiver = "attic",
                x = 3,
                y = 4,
                floor = "2",
            }
        );
        await server.Api.Call(
            "PUT",
            "map/receivers",
            new
            {
                receiver = "attic",
                x = 5,
                y = 4,
            }
        );
        Assert.Equal(409, (await server.Api.Try("PUT", "map/floor", new { floor = "", name = "2" })).Status);
        var map = await server.Api.Call("PUT", "map/floor", new { floor = "", name = "1" });
        Assert.Equal(
            ["attic 5 2", "hall 1 1"],
            map["receivers"].AsArray().Select(each => $"{each["receiver"]} {each["x"]} {each["floor"]}")
        );
        Assert.Equal("""["1","2"]""", map["floors"].ToJsonString());
    }

    [Fact]
    public void Smoothed_levels_are_graded_as_hiding_clones()
    {
        var input = Needs.Shared("cases/sources/espresense-smoothed-clones.jsonl.gz");
        var run = Run.Doppel("detect", input).Succeeds();
        Assert.Matches("Not protected +40 +smoothed levels that hide clones", run.Out);
        Assert.Contains("clones and bursts do not show", run.Error);
        var evaluated = Run.Doppel("evaluate", input, "--traffic-only").Succeeds().Out;
        Assert.Contains(
            "40 devices: the gateways report smoothed or periodic levels, in which a second sender is missed",
            evaluated
        );
    }
}
