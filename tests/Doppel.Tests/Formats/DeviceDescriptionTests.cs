using System.Text.Json.Nodes;
using Doppel.Formats.Batches;
using Doppel.Formats.Output;
using Doppel.Signals;
using static Doppel.Tests.Support.BinaryInputs;

namespace Doppel.Tests.Formats;

/// <summary>What a device says that it is, by every way in and out.</summary>
public class DeviceDescriptionTests
{
    private const string Cisco = "00:00:0c:00:00:01";

    private static readonly DeviceDescription[] OfNamedCapture = [AccessPoint("\\x20=\"café\",\\x0a"), null, DeviceDescription.Client];

    [Theory]
    [InlineData("0006 6f6666696365", "office")]
    [InlineData("0101 82 0003 612062", "a b")]
    [InlineData("0005 636166c3a9", "café")]
    [InlineData("0004 636166e9", @"caf\xe9")]
    [InlineData("0005 1b5b324a00", @"\x1b[2J\x00")]
    [InlineData("0005 61e280ae20", @"a\xe2\x80\xae\x20")]
    [InlineData("0004 5c783431", @"\x5cx41")]
    [InlineData("0003 efbfbf", @"\xef\xbf\xbf")]
    [InlineData("0000", "")]
    [InlineData("0003 000000", "")]
    [InlineData("0006 6f6666", "")]
    [InlineData("00", "")]
    [InlineData("0021 616161616161616161616161616161616161616161616161616161616161616161", "")]
    public void A_beacons_name_is_spelled_safely_and_reads_back(string elements, string name)
    {
        var capture = WifiCaptures.Of(new WifiPacket(0, WifiPacket.Beacon, 1) { Elements = Hex(elements) });
        Assert.Equal(name, Assert.Single(Inputs.Readings(capture)).Device?.Network ?? "");
        Assert.Equal(name, name is "" ? "" : SsidText.Canonical(name, "name"));
    }

    [Fact]
    public void A_repeated_name_is_not_allocated_again_and_a_flood_of_names_is_not_held()
    {
        var names = new SsidText();
        for (var n = 0; n < 3 * SsidText.MostHeld; n++)
        {
            Assert.Equal($"net {n}", names.AccessPointOf($"net {n}").Network);
        }
        Assert.InRange(names.Count, 1, SsidText.MostHeld);
        var first = names.AccessPointOf(@"caf\xe9");
        var before = GC.GetAllocatedBytesForCurrentThread();
        var again = names.AccessPointOf(@"caf\xe9");
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.Same(first, again);
    }

    [Theory, InlineData("readings"), InlineData("frames")]
    public void Convert_keeps_names_and_roles(string kind)
    {
        var table = Run.Piped(WifiCaptures.Named, "convert", "-", "--to", kind).Succeeds();
        Assert.EndsWith(",network,device_role,wifi_content", table.Lines[0]);
        Assert.Equal(OfNamedCapture, Inputs.Frames(table.Out).Select(frame => frame.Header.Device));
    }

    [Fact]
    public void A_batch_keeps_them_and_version_1_keeps_the_levels()
    {
        var batch = ReadingBatch.Of([.. Inputs.Readings(WifiCaptures.Named)], ["hall"]);
        Assert.Equal(OfNamedCapture, ReadingBatch.Parse(batch.ToBytes()).Readings.Select(reading => reading.Device));
        var old = ReadingBatch.Parse(batch.ToOlderBytes(1)).Readings;
        Assert.Equal([(-50, null), (-50, null), (-50, null)], old.Select(reading => (reading.RssDbm, reading.Device)));
    }

    [Theory]
    [InlineData("time,mac,rssi,ssid\n1,MAC,-50,office", "office")]
    [InlineData("time,mac,rssi,ssid,essid\n1,MAC,-50,-70,", "-70")]
    [InlineData("time,mac,hall,network\n1,MAC,-50,office", "office")]
    [InlineData("time,mac,rssi,type,ssid\n1,MAC,-50,probe_response,office", "office")]
    [InlineData("time,mac,rssi,type,ssid\n1,MAC,-50,probe_request,office", "")]
    [InlineData("time,mac,rssi,type,ssid\n1,MAC,-50,WIFI,office", "office")]
    [InlineData("time,mac,rssi,type,ssid\n1,MAC,-50,BLE,headset", "")]
    [InlineData("time,deveui,rssi,network\n1,0102030405060708,-50,ttn", "")]
    [InlineData("""{"time":1,"mac":"MAC","receiver":"a","rssi":-50,"ssid":"office"}""", "office")]
    [InlineData("""{"time":1,"mac":"MAC","receiver":"a","rssi":-50,"network":{"id":1}}""", "")]
    public void A_tables_name_counts_unless_the_row_is_of_something_else(string table, string name) =>
        Assert.Equal(name, Assert.Single(Inputs.Readings(table.Replace("MAC", Cisco))).Device?.Network ?? "");

    [Fact]
    public void A_receiver_may_be_called_network_and_a_name_that_is_too_long_gets_a_notice()
    {
        var silentAtFirst = $"time,mac,hall,network\n{string.Concat(Enumerable.Range(1, 60).Select(n => $"{n},{Cisco},-50,\n"))}";
        Assert.Equal(2, Inputs.Frames($"{silentAtFirst}61,{Cisco},-50,-60\n")[^1].Levels.Length);
        var run = Run.Piped($"time,mac,rssi,ssid\n1,{Cisco},-50,{"é".Times(17)}\n", "convert", "-").Succeeds();
        Assert.Matches("line 2: the network .* is not a name of at most 32 bytes", run.Error);
    }

    [Theory, InlineData("636166c3a9", "café"), InlineData("6f6e65,74776f", "one")]
    [InlineData("a, b", "a, b"), InlineData("<MISSING>", "")]
    public void TSharks_names_may_be_hexadecimal_or_text(string cell, string name) =>
        Assert.Equal([name is "" ? null : AccessPoint(name), DeviceDescription.Client], Devices(Tshark(cell)));

    [Fact]
    public void TSharks_own_table_gives_what_the_capture_does()
    {
        using var scratch = new Scratch();
        string[] fields = ["frame.time_epoch", "wlan.ta", "radiotap.dbm_antsignal", "wlan.fc.type_subtype", "wlan.fc.ds", "wlan.ssid"];
        string[] start = ["-r", scratch.Write("hall.pcap", WifiCaptures.Named), "-T", "fields", "-E", "header=y"];
        var table = Run.Program(Needs.Program("tshark"), [.. start, .. fields.SelectMany(field => (string[])["-e", field])]);
        Assert.Equal(OfNamedCapture, Devices(table.Succeeds().Out));
    }

    [Fact]
    public void Airodump_gives_names_with_commas_and_quotes_and_clients() =>
        Assert.Equal([AccessPoint("\"a, b"), DeviceDescription.Client], Devices(SourceTests.Airodump.Replace(",-1,", ",-70,")));

    [Fact]
    public void A_scan_a_hidden_beacon_or_one_corrupt_frame_does_not_change_a_description_and_a_new_name_does()
    {
        var beacons = WifiCaptures.Beacons(Cisco, "", 100).Concat(WifiCaptures.Beacons(Cisco, "office", 5, fromSecond: 10));
        var scans = Enumerable.Range(0, 50).Select(n => new WifiPacket(11_000 + n, WifiPacket.ProbeRequest, n) { Address = Cisco });
        IEnumerable<WifiPacket> later = [.. WifiCaptures.Beacons(Cisco, "", 50, 12), WifiPacket.Announcing(20_000, Cisco, "offjce")];
        string Network(byte[] capture) =>
            (string)JsonNode.Parse(Run.Piped(capture, "inspect", "-", "--format", "json").Out)["accessPoints"][0]["device"]["network"];

        Assert.Equal("office", Network(WifiCaptures.Merged(beacons, scans, later)));
        Assert.Equal("new", Network(WifiCaptures.Merged(beacons, WifiCaptures.Beacons(Cisco, "new", 40, fromSecond: 20))));
        Assert.Contains("access point of \"office\"", Run.Piped(WifiCaptures.Merged(beacons), "inspect", "-").Out);
    }

    [Theory]
    [InlineData(Cisco, "access point of \"office\", made by Cisco Systems, Inc")]
    [InlineData("70:b3:d5:12:30:01", "access point of \"office\", made by Small \\u001b[2J")]
    [InlineData("70:b3:d5:12:40:01", "access point of \"office\"")]
    [InlineData("02:00:0c:00:00:01", "access point of \"office\", with a locally administered address")]
    [InlineData("roof", "access point of \"office\"")]
    public void The_maker_is_the_holder_of_the_smallest_block_whatever_else_the_lists_hold(string identity, string words)
    {
        using var scratch = new Scratch();
        var large = "MA-L,\"cut off\nMA-L,00000C,\"Cisco Systems, Inc\",San Jose\nMA-L,70B3D5,IEEE Registration Authority,x\n";
        scratch.Write("oui.csv", $"Registry,Assignment,Organization Name,Organization Address\n{large}");
        scratch.Write("oui36.csv", "MA-S,70B3D5123,Small \e[2J,x\nMA-S,FFFFFFFFFFFFFFFFFF,Wide,x\n");
        scratch.Write("mam.csv", [.. Enumerable.Range(0, 5000).Select(n => (byte)(n * n))]);
        Assert.Equal(words, DeviceJson.Of(identity, AccessPoint("office"), new OuiMakerLookup(scratch["none"], scratch.Folder)).InWords());
    }

    [Fact]
    public void Debians_list_is_read_and_an_absent_one_names_nobody()
    {
        Assert.Equal("client", DeviceJson.Of(Cisco, DeviceDescription.Client, new OuiMakerLookup("/no/such/folder")).InWords());
        Assert.Equal("client, with a randomised address", DeviceJson.Of("da:a1:19:00:00:01", DeviceDescription.Client).InWords());
        Needs.That(File.Exists("/usr/share/ieee-data/oui.csv"), "ieee-data is not installed");
        Assert.StartsWith("Cisco", DeviceJson.Of(Cisco, DeviceDescription.Client).Maker);
    }

    [Theory, InlineData("wifi", "doppel"), InlineData("ble", "")]
    public void Alerts_describe_simulated_access_points_and_claim_nothing_of_BLE(string radio, string network)
    {
        using var scratch = new Scratch();
        Run.Doppel("simulate", "-o", scratch["site"], "--radio", radio, "--pcap", "--attack", "twin").Succeeds();
        var alerts = Run.Doppel("detect", scratch["site/captures"], "--format", "jsonl").Succeeds().Lines;
        var devices = alerts.Select(line => JsonNode.Parse(line)["device"]).ToArray();
        Assert.Contains(devices, device => $"{device?["network"]}" == network);
        Assert.All(devices, device => Assert.Equal(network is "" ? null : true, (bool?)device?["randomised"]));
    }

    internal static string Tshark(string name) =>
        "frame.time_epoch\twlan.ta\tradiotap.dbm_antsignal\twlan.fc.type_subtype\twlan.fc.ds\twlan.ssid\n"
        + $"1.5\t{Cisco}\t-50\t0x0008\t0x00\t{name}\n2.5\t02:00:00:00:00:0a\t-50\t0x0028\t0x01\t\n";

    private static DeviceDescription AccessPoint(string network) => new(DeviceRole.AccessPoint, network);

    private static IEnumerable<DeviceDescription> Devices(string table) => Inputs.Readings(table).Select(reading => reading.Device);
}
