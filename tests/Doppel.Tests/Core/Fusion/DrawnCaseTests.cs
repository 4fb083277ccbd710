using System.Text.Json.Nodes;
using static Doppel.Tests.Support.DrawnSite;

namespace Doppel.Tests.Core.Fusion;

/// <summary>Situations from bug reports, each drawn anew for 20 devices: at most 1 false alert, and at least 19 catches.</summary>
public sealed class DrawnCaseTests : IDisposable
{
    private const int Receivers = 6;

    private readonly Scratch scratch = new();
    private readonly DrawnSite site = new(seed: 1, Receivers);
    private string[] notices = [];

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("false-corrupt-addresses")]
    [InlineData("false-rotated-files")]
    public void The_reported_cases_raise_nothing(string name) =>
        Assert.Empty(Alerted(Needs.Shared($"cases/fusion/{name}"), "--fixed", "*"));

    [Fact]
    public void Relays_are_caught()
    {
        var echoes =
            from each in Beacons(site.Elsewhere)
            where each.Packet.Millis > 5000
            select (each.Packet with { Millis = each.Packet.Millis + site.Rng.Next(3, 9) }, each.Levels);
        Capture(Beacons(site.Homes).Concat(echoes));
        Assert.InRange(Alerted(scratch.Folder).Length, 19, 20);
    }

    [Theory]
    [InlineData(false, 0, 1)]
    [InlineData(true, 19, 20)]
    public void Corrupt_frames_from_two_sniffers_fake_no_twin_and_hide_none(bool hasTwins, int least, int most)
    {
        WifiPacket Received(int sniffer, WifiPacket packet) =>
            sniffer < 2 && site.Rng.Chance(0.15)
                ? packet with
                {
                    FlippedBits = [.. Enumerable.Range(0, site.Rng.Next(1, 8)).Select(_ => site.Rng.Next(8 * 32))],
                }
                : packet;
        var twins =
            from each in Beacons(site.Elsewhere, count: hasTwins ? 60 : 0)
            select (each.Packet with { Millis = each.Packet.Millis + 5050 }, each.Levels);
        Capture(Beacons(site.Homes, count: hasTwins ? 120 : 600).Concat(twins), Received);
        Assert.InRange(Alerted(scratch.Folder).Length, least, most);
        Assert.Equal(
            ["s0-0", "s1-0"],
            notices.Where(line => line.Contains("passes on corrupt")).Select(line => line.Split('"')[1]).Order()
        );
    }

    [Fact]
    public void Rotated_files_fake_no_move()
    {
        Capture(Beacons(site.Homes, count: 300), millisInFile: 10_000);
        Assert.InRange(Alerted(scratch.Folder, "--fixed", "*").Length, 0, 1);
    }

    /// <summary>Another channel's fading changes the levels nearly as much as a move does, so a move at that moment is missed.</summary>
    [Theory]
    [InlineData(0)]
    [InlineData(20)]
    public void Access_points_that_come_back_on_another_channel_learn_their_homes_anew(int moved)
    {
        var table = Table(400, (device, n) =>
            n < 200
                ? (0.1 * n, "1,management,1", site.Levels(site.Homes[device], 1))
                : (20 + (0.1 * n), "11,management,1", site.Levels((device < moved ? site.Elsewhere : site.Homes)[device], 11))
        );
        Assert.Empty(Alerted(table, "--fixed", "*"));
    }

    [Fact]
    public void Steered_data_fakes_no_move()
    {
        var gains = Array.ConvertAll(site.Homes, _ => Enumerable.Range(0, Receivers).Select(_ => site.Rng.Next(-9, 7)).ToArray());
        var table = Table(500, (device, n) =>
            n is > 200 and < 450 && n % 5 > 0
                ? (0.1 * n, "1,data,54", [.. site.Levels(site.Homes[device]).Zip(gains[device], (level, gain) => level + gain)])
                : (0.1 * n, "1,management,1", site.Levels(site.Homes[device]))
        );
        Assert.InRange(Alerted(table, "--fixed", "*").Length, 0, 1);
    }

    [Fact]
    public void A_second_power_fakes_no_sender()
    {
        static int? Heard(int? level) => level >= -95 ? level : null;
        var table = Table(300, (device, n) =>
            (0.5 * n, ",,", [.. site.Levels(site.Homes[device]).Select(level => Heard(level - (24 * (n % 2))))])
        );
        Assert.InRange(Alerted(table).Length, 0, 1);
    }

    [Fact]
    public void A_carried_receiver_is_named_and_leaving_it_out_ends_the_alerts()
    {
        var table = Table(400, (device, n) =>
        {
            var levels = site.Levels(site.Homes[device]);
            levels[4] = site.Levels(site.Homes[(device + Math.Max(0, (n / 60) - 2)) % Devices])[4];
            return (0.5 * n, ",,", levels);
        });
        Alerted(table, "--fixed", "*");
        Assert.Contains(notices, line => line.Contains("r4 began to hear"));
        Assert.InRange(Alerted(table, "--fixed", "*", "--ignore-receiver", "r4").Length, 0, 1);
    }

    private string[] Alerted(params string[] arguments)
    {
        var run = Run.Doppel(["detect", .. arguments, "--format", "jsonl"]);
        Assert.True(run.Status < 2, run.Error);
        notices = run.Error.Split('\n');
        return [.. run.Lines.Select(line => (string)JsonNode.Parse(line)["identity"]).Distinct()];
    }

    private (WifiPacket Packet, int?[] Levels)[] Beacons((double, double)[] places, int count = 120) =>
        [
            .. from device in Enumerable.Range(0, Devices)
            from n in Enumerable.Range(0, count)
            let packet = new WifiPacket((3 * device) + (int)(102.4 * n), WifiPacket.Beacon, ((200 * device) + n) % 4096)
            {
                Address = Address(device),
                ClockMicros = 102_400 * (ulong)((77_777 * (device + 1)) + n),
                Elements = [0, 1, (byte)'n'],
            }
            select (packet, site.Levels(places[device])),
        ];

    private void Capture(
        IEnumerable<(WifiPacket Packet, int?[] Levels)> sent,
        Func<int, WifiPacket, WifiPacket> received = null,
        int millisInFile = int.MaxValue
    )
    {
        var files =
            from frame in sent
            from level in frame.Levels.Index()
            where level.Item is not null
            let packet = frame.Packet with
            {
                Dbm = level.Item,
            }
            group received?.Invoke(level.Index, packet) ?? packet by $"s{level.Index}-{packet.Millis / millisInFile}.pcap";
        files.ToList().ForEach(file => scratch.Write(file.Key, WifiCaptures.Merged(file)));
    }

    /// <summary>A frames table, with each device's frames by their number.</summary>
    private string Table(int frames, Func<int, int, (double Second, string ChannelTypeAndRate, int?[] Levels)> frameOf)
    {
        var rows =
            from n in Enumerable.Range(0, frames)
            from device in Enumerable.Range(0, Devices)
            let frame = frameOf(device, n)
            select $"{1_700_000_000 + frame.Second:0.000},{Address(device)},{frame.ChannelTypeAndRate},{string.Join(',', frame.Levels)}";
        return scratch.Write("frames.csv", string.Join('\n', rows.Prepend("time,identity,channel,type,rate,r0,r1,r2,r3,r4,r5")));
    }
}
