using System.Text;
using System.Text.Json.Nodes;
using Doppel.Detectors;
using Doppel.Formats.Batches;
using Doppel.Fusion;
using Doppel.Signals;
using Doppel.Tracking;
using static Doppel.Tests.Support.BinaryInputs;
using static Doppel.Tests.Support.GatewayDraw;

namespace Doppel.Tests.Core.Fusion;

/// <summary>LoRaWAN gateways that are late or share an EUI, and devices that share an address.</summary>
public class GatewayTests
{
    [Theory]
    [InlineData("false-late-gateway", 0, 0, "late; each joined its uplink")]
    [InlineData("missed-late-gateways", 10, 10, "late; each joined its uplink")]
    [InlineData("false-same-eui", 0, 0, "warning: 0200000000000002 reported")]
    public void The_reported_cases_hold(string name, int least, int most, string notice)
    {
        var run = Run.Doppel("detect", Needs.Shared($"cases/fusion/{name}.jsonl.gz"), "--format", "jsonl");
        Assert.InRange(Alerted(run), least, most);
        Assert.Contains(notice, run.Error);
    }

    [Theory]
    [InlineData(0, 0, 0, 100, 1)]
    [InlineData(0, 50, 0, 200, 1)]
    [InlineData(-40, 0, 0, 100, 1)]
    [InlineData(0, 0, -40, 0.1, 1)]
    [InlineData(0, 0, 100, 100, 2)]
    [InlineData(0, 0, 60, 100, 2)]
    public void A_late_report_joins_its_uplink_and_a_replay_does_not(int heard, int arrival, int otherHeard, double otherArrival, int frames)
    {
        var first = Message(0, Payload(1, 7), heard, arrival, -80);
        var second = Message(1, Payload(1, 7), otherHeard, otherArrival, -90);
        Assert.Equal(frames, Inputs.Frames($"{first}\n{second}").Count);
    }

    [Fact]
    public void A_late_report_of_a_packet_forwarder_joins_its_uplink()
    {
        static byte[] Push(byte gateway, int dbm)
        {
            var json = $$"""{"rxpk":[{"time":"2023-11-14T22:13:20.000000Z","rssi":{{dbm}},"data":"{{Convert.ToBase64String(Payload(1, 7))}}"}]}""";
            byte[] data = [2, 0, 0, 0, .. new byte[7], gateway, .. Encoding.ASCII.GetBytes(json)];
            byte[] udp = [.. Hex("06a4 06a4"), .. U16(8 + data.Length, true), 0, 0, .. data];
            return [.. new byte[12], .. Hex("0800 4500"), .. U16(20 + udp.Length, true), .. Hex("0000 0000 4011 0000 0a000001 0a000002"), .. udp];
        }
        var others = Enumerable.Repeat(new byte[60], 30);
        var frame = Assert.Single(Inputs.Frames(Pcap(1, [Push(1, -80), .. others, Push(2, -90)])));
        Assert.Equal(2, frame.View().Levels.Length);
    }

    [Theory]
    [InlineData(1, 100, 0, 1)]
    [InlineData(2, 100, 0, 1)]
    [InlineData(2, 50, 19, 20)]
    public void Late_gateways_fake_no_clone_and_hide_none(int lateGateways, int cloneFrom, int least, int most)
    {
        var messages = new GatewayDraw(lateGateways) { LateGateways = lateGateways, SecondSenderFrom = cloneFrom }.Messages();
        Assert.InRange(Alerted(Detect(messages)), least, most);
        Assert.InRange(AlertedLive(messages), least, most);
    }

    [Fact]
    public void Two_gateways_with_one_EUI_are_named_and_fake_no_clone()
    {
        var messages = new GatewayDraw(3) { HasSameEui = true }.Messages();
        var run = Detect(messages);
        Assert.InRange(Alerted(run), 0, 1);
        Assert.InRange(Inputs.Frames(messages).Count, 1990, 2020);
        Assert.Matches("^note: warning: gw2 reported .* uplinks twice", Assert.Single(run.Error.Split('\n'), line => line.Contains("EUI")));
    }

    [Theory]
    [InlineData(null)]
    [InlineData(0)]
    [InlineData(50)]
    public void An_alert_on_a_shared_DevAddr_says_so_and_stays_suspected(int? sharedFrom)
    {
        var run = sharedFrom is { } from
            ? Detect(new GatewayDraw(4) { SecondSenderFrom = from }.Messages())
            : Run.Doppel("detect", Needs.Shared("cases/fusion/false-shared-devaddr.jsonl.gz"), "--format", "jsonl");
        Assert.NotEmpty(run.Lines);
        Assert.All(run.Lines.Select(line => JsonNode.Parse(line)), alert =>
        {
            Assert.Equal("suspected", (string)alert["confidence"]);
            Assert.Contains("honest devices that share a DevAddr", (string)alert["reason"]);
        });
    }

    [Fact]
    public void A_replay_under_a_DevAddr_is_confirmed_though_gateways_are_late()
    {
        var run = Detect(new GatewayDraw(5) { LateGateways = 1, SecondSenderFrom = 50, IsReplay = true }.Messages());
        var confirmed = run.Lines.Where(line => (string)JsonNode.Parse(line)["confidence"] == "confirmed").ToArray();
        Assert.InRange(Alerted(run), 19, 20);
        Assert.InRange(confirmed.Length, 19, 20);
        Assert.DoesNotContain(confirmed, line => line.Contains("share a DevAddr"));
    }

    private static Run Detect(string messages) => Run.Piped(messages, "detect", "-", "--format", "jsonl");

    private static int Alerted(Run run)
    {
        Assert.True(run.Status < 2, run.Error);
        return run.Lines.DistinctBy(line => (string)JsonNode.Parse(line)["identity"]).Count();
    }

    /// <summary>As a shard does: the readings come in a batch's bytes, and no frame waits for a late gateway.</summary>
    private static int AlertedLive(string messages)
    {
        var receivers = new ReceiverSet(["a", "b", "c", "d"]);
        var alerted = new HashSet<string>();
        var listener = new TrackerListener { AlertRaised = alert => alerted.Add(alert.Identity) };
        var tracker = new IdentityTracker(Model.Default, new WatchOptions(), receivers, listener);
        var fusion = new FusionStage(receivers, new WatchOptions(), tracker.Add);
        var batch = new ReadingBatch(receivers.Names, Inputs.Readings(messages).ToArray());
        foreach (var reading in ReadingBatch.Parse(batch.ToBytes()).Readings)
        {
            fusion.ReleaseComplete(reading.TimeNanos);
            fusion.Add(reading);
        }
        Assert.InRange(tracker.LateFrames, 500, 5000);
        return alerted.Count;
    }
}
