using System.Text.Json;

namespace Doppel.Tests.Formats;

/// <summary>Real captures against TShark's reading of them.</summary>
public class RealCaptureTests
{
    [Theory]
    [InlineData("ble")]
    [InlineData("multi-sniffer")]
    [InlineData("ppi")]
    [InlineData("prism")]
    [InlineData("radiotap")]
    public void Readings_agree_with_TShark_and_every_other_frame_is_accounted_for(string folder)
    {
        var references = Directory.GetFiles(Needs.Shared($"captures/{folder}"), "*.expected.tsv");
        Assert.NotEmpty(references);
        Assert.All(references, reference =>
        {
            var lines = File.ReadAllLines(reference);
            var capture = reference[..^".expected.tsv".Length];
            var frames = lines
                .Skip(1)
                .Select(line =>
                    Expected(lines[0].Split('\t').Zip(line.Split('\t')).Where(cell => cell.Second != "").ToDictionary())
                )
                .ToArray();
            static IEnumerable<string> Read(string path) =>
                Run.Doppel("convert", path, "--to", "readings")
                    .Succeeds()
                    .Rows.Select(row => $"{decimal.Parse(row[0]):F9} {row[1]} {row[3]} {row[4]}");

            Assert.Equal(frames.SelectMany(readings => readings), Read(capture));
            Assert.Equal(frames.SelectMany(readings => readings), Read(reference));
            var skipped = Inspect(capture).GetProperty("files")[0].GetProperty("skipped").EnumerateArray();
            Assert.Equal(
                frames.Count(readings => readings.Length == 0),
                skipped.Sum(skip => skip.GetProperty("count").GetInt32())
            );
        });
    }

    [Theory]
    [InlineData("be_test008.pcapng", 4)]
    [InlineData("mixed_endian_test202.pcapng", 8)]
    [InlineData("nanosecs_big_endian.pcap", 10)]
    public void Containers_give_all_their_packets(string name, int packets) =>
        Assert.Equal(
            packets,
            Inspect(Needs.Shared($"captures/container/{name}"))
                .GetProperty("files")[0]
                .GetProperty("skipped")[0]
                .GetProperty("count")
                .GetInt32()
        );

    [Fact]
    public void The_two_Brno_sniffers_fuse_and_their_offset_is_found()
    {
        var captures = Directory.GetFiles(Needs.Shared("captures/multi-sniffer"), "brno*.pcap");
        Assert.InRange(
            Run.Doppel(["convert", .. captures]).Succeeds().Rows.Count(row => row[^1] != "" && row[^2] != ""),
            590,
            640
        );
        var offsets = Inspect(captures)
            .GetProperty("receivers")
            .EnumerateArray()
            .Select(receiver => receiver.GetProperty("clockOffsetSeconds").GetDouble())
            .ToArray();
        Assert.InRange(Math.Abs(offsets[0] - offsets[1]), 0.033, 0.075);
    }

    internal static JsonElement Inspect(params string[] inputs) =>
        JsonDocument.Parse(Run.Doppel(["inspect", .. inputs, "--format", "json"]).Succeeds().Out).RootElement;

    private static string[] Expected(Dictionary<string, string> row)
    {
        string First(params string[] fields) => fields.Select(row.GetValueOrDefault).FirstOrDefault(value => value is not null);
        var sender = First("wlan.ta", "btle.scanning_address", "btle.initiator_address", "btle.advertising_address");
        var levels = First(
            "radiotap.dbm_antsignal",
            "ppi.80211-common.dbm.antsignal",
            "wlan_radio.signal_dbm",
            "btle_rf.signal_dbm",
            "nordic_ble.rssi"
        )
            ?.Split(',');
        if (
            sender is null
            || levels is null
            || First("wlan.fcs.status", "nordic_ble.crcok", "btle_rf.flags.crc_valid") == "0"
            || First("radiotap.flags.badfcs", "ppi.80211-common.flags.fcs-invalid") == "1"
        )
        {
            return [];
        }
        var chains = levels
            .Skip(1)
            .Zip(First("radiotap.antenna")?.Split(',') ?? [], (level, antenna) => $"{antenna} {level}")
            .Concat(
                Enumerable
                    .Range(0, 4)
                    .Select(n => (n, Level: First($"ppi.80211n-mac-phy.dbmant{n}.signal")))
                    .Where(each => each.Level is not (null or "-128"))
                    .Select(each => $"{each.n} {each.Level}")
            );
        return [.. chains.Prepend($" {levels[0]}").Select(level => $"{row["frame.time_epoch"]} {sender} {level}")];
    }
}
