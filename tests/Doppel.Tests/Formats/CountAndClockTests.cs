using Doppel.Formats.Text;
using Doppel.Numerics;
using Doppel.Signals;
using static Doppel.Tests.Support.BinaryInputs;

namespace Doppel.Tests.Formats;

/// <summary>Subtypes, sequence numbers, retry flags and beacon clocks in tables, messages and captures.</summary>
public class CountAndClockTests
{
    private const string Header = "time,identity,receiver,rssi,type,subtype,sequence,retry,beacon_clock\n";

    private static readonly string[] TsharkFields =
    [
        "frame.time_epoch", "wlan.ta", "radiotap.dbm_antsignal", "radiotap.txflags", "wlan.fc.type_subtype", "wlan.seq",
        "wlan.frag", "wlan.fc.retry", "wlan.fixed.timestamp", "wlan.ssid", "wlan.fc.ds", "wlan.fcs.status", "radiotap.flags.badfcs",
    ];

    [Theory]
    [InlineData("type,subtype,sequence,retry,beacon_clock", "management,beacon,7,0,123", "management beacon 7 False 123")]
    [InlineData("Type,Subtype,Seq No,Retry,Beacon Clock (us)", "mgmt,8,7.0,TRUE,0x10", "management beacon 7 True 16")]
    [InlineData("subtype,frame,seq", "Probe Response,x,4095", "management probe_response 4095 False ")]
    [InlineData("type,seq,beacon_clock", "beacon,\"2,007\",5.102.000", "management beacon 2007 False 5102000")]
    [InlineData("type", "deauth", "management deauthentication  False ")]
    [InlineData("type,seq", "data,7", "data  7 False ")]
    [InlineData("type,seq", "beacon,4096", "management beacon  False ")]
    [InlineData("fcnt,retry", "65540,1", "  4 False ")]
    [InlineData("type,sequence,retry,beacon_clock", "beacon,n/a,NaN,-", "management beacon  False ")]
    public void A_table_gives_the_facts(string columns, string cells, string facts) =>
        Assert.Equal(facts, FactsOfOne($"time,identity,receiver,rssi,{columns}\n1,x,a,-60,{cells}\n"));

    [Theory]
    [InlineData("""{"subtype":"beacon","sequence":7,"retry":true,"beacon_clock":18446744073709551615""",
        "management beacon 7 True 18446744073709551615")]
    [InlineData("""{"type":"data","frame":1,"seq":[],"retry":{"most":3}""", "data   False ")]
    public void A_message_gives_the_facts(string fields, string facts) =>
        Assert.Equal(facts, FactsOfOne(fields + ""","time":1,"identity":"x","receiver":"a","rssi":-60}"""));

    [Theory]
    [InlineData("qos_data,7,0,1", "the subtype \"qos_data\"")]
    [InlineData("beacon,seven,0,1", "the sequence number \"seven\"")]
    [InlineData("beacon,1.000,0,1", "the sequence number \"1.000\"")]
    [InlineData("beacon,5000,0,1", "5000 is over 4095")]
    [InlineData("beacon,7,2,1", "the retry flag \"2\"")]
    [InlineData("beacon,7,0,1.23457E+11", "the beacon clock \"1.23457E+11\"")]
    public void A_fact_that_cannot_be_read_gets_a_notice(string cells, string notice) =>
        Assert.Contains(
            $"standard input: line 2: {notice}",
            Run.Piped($"{Header}1,x,a,-60,management,{cells}\n", "convert", "-").Error
        );

    [Fact]
    public void A_column_that_has_passed_4095_gives_no_more_Wifi_numbers_and_stays_the_key()
    {
        var readings = Inputs.Readings("time,identity,receiver,rssi,type,seq\n1,x,a,-60,beacon,5000\n2,x,a,-60,beacon,5\n");
        Assert.Equal([(null, "5000"), (null, "5")], readings.Select(reading => (reading.Facts.Sequence, reading.Key.Text)));
    }

    [Theory]
    [InlineData("subtype,sequence,retry,beacon_clock", "-60,-61,-62,-63", "subtype sequence retry beacon_clock")]
    [InlineData("a,retry,beacon_clock", "-60,,", "a retry beacon_clock")]
    [InlineData("a,type,subtype", "-60,beacon,", "a subtype")]
    [InlineData("a,type,retry", "30,beacon,40", "a retry")]
    [InlineData("a,type,subtype,sequence,retry,beacon_clock", "-60,data,,,,", "a")]
    public void A_receiver_may_have_a_facts_name(string columns, string cells, string receivers) =>
        Assert.Equal(
            $"time identity {receivers}",
            Run.Piped($"time,identity,{columns}\n1,x,{cells}\n", "convert", "-").Succeeds().Lines[0].Replace(',', ' ')
        );

    [Fact]
    public void New_columns_come_after_all_that_a_frames_table_had()
    {
        const string Readings = "time,identity,receiver,rssi,channel,type,seq\n1,x,a,-60,1,beacon,7\n1,x,b,-70,2,beacon,7\n";
        string Columns(string table) => Run.Piped(table, "convert", "-", "--own-channels").Succeeds().Lines[0];
        Assert.EndsWith(",a,b,channel:b,type,rate,subtype,sequence,retry,beacon_clock", Columns(Readings));
        const string WithData = Readings + "2,x,a,-60,1,data,8\n";
        Assert.EndsWith(",a,b,type,rate,channel:b,subtype,sequence,retry,beacon_clock", Columns(WithData));
    }

    [Theory]
    [InlineData(Header + "1,x,a,-60,,beacon,1,,\n2,x,a,,,deauth,2,,\n3,x,a,20,,beacon,3,,\n4,x,a,,,qos_data,4,,\n")]
    [InlineData(Header + "1,x,a,,,deauth,2,,\n2,x,a,20,,beacon,3,,\n3,x,a,-60,,beacon,1,,\n")]
    [InlineData("time,identity,a,b,subtype,seq\n1,x,-60,-128,beacon,1\n2,x,,,deauth,2\n3,x,-128,-128,beacon,3\n4,x,,,probe,4\n")]
    [InlineData("""
        {"time":1,"identity":"x","receiver":"a","rssi":-60,"type":"beacon","seq":1}
        {"time":2,"identity":"x","receiver":"a","rssi":null,"type":"beacon","seq":2}
        {"time":3,"identity":"x","receiver":"a","rssi":20,"type":"beacon","seq":3}
        """)]
    public void A_numbered_management_frame_counts_without_a_level_but_is_not_converted(string input)
    {
        Assert.Equal([2, 3], Inputs.Readings(input).Where(each => !each.HasLevel).Select(each => each.Facts.Sequence));
        Assert.All(["frames", "readings"], form => Assert.Single(Run.Piped(input, "convert", "-", "--to", form).Succeeds().Rows));
    }

    [Fact]
    public void A_receiver_that_gives_no_levels_changes_no_notice()
    {
        string Rows(int n, string level) => $"{n},x,a,{-60 - (n % 3)},,beacon,{n},,\n{n},x,b,{level},,beacon,{n},,\n";
        string Table(string level) => Header + string.Concat(Enumerable.Range(0, 120).Select(n => Rows(n, level)));
        Assert.Contains("all readings are from the one receiver \"a\"", Run.Piped(Table(""), "detect", "-").Error);
        Assert.Contains("b reports a level of 0 for every frame", Run.Piped(Table("0"), "detect", "-").Error);
    }

    [Fact]
    public void Every_subtypes_name_reads_back() =>
        Assert.All(Enumerable.Range(0, 48), kind =>
        {
            var facts = new FrameFacts(FrameFactsText.OfHeader(kind / 16), 0) { Subtype = kind % 16 };
            var row = $"1,x,a,-60,{facts.Type.Name()},{FrameFactsText.SubtypeName(facts)},,,\n";
            Assert.Equal(facts, Assert.Single(Inputs.Readings(Header + row)).Facts);
        });

    [Theory]
    [InlineData("frames")]
    [InlineData("readings")]
    public void A_converted_capture_gives_the_captures_frames(string form)
    {
        int[] kinds = [WifiPacket.Beacon, WifiPacket.Deauthentication, WifiPacket.ProbeRequest, WifiPacket.QosData];
        for (var seed = 0; seed < 20; seed++)
        {
            var rng = new Rng(seed);
            WifiPacket Draw(int n) =>
                new((20 * n) + rng.Next(15), kinds[rng.Next(4)], rng.Next(3), -40 - rng.Next(40))
                {
                    IsRetry = rng.Next(4) == 0,
                    ClockMicros = (ulong)rng.Next(1000) << 50,
                };
            WifiPacket[] control = [new(2000, WifiPacket.RequestToSend, 0), new(2001, WifiPacket.BlockAck, 0)];
            var capture = WifiCaptures.Of([.. Enumerable.Range(0, 100).Select(Draw), .. control]);
            var table = Run.Piped(capture, "convert", "-", "--to", form).Succeeds().Out;
            Assert.Equal(Inputs.Frames(capture).Select(Summary), Inputs.Frames(table).Select(Summary));
        }
    }

    [Fact]
    public void The_counts_of_LoRaWAN_and_802154_are_read()
    {
        const string Mac = "4188 2a 3412 ffff 0100";
        var zigbee = Pcap(283, Hex("0000 0c00 0100 0400 00008fc2" + Mac));
        Assert.Equal(new FrameFacts { Sequence = 42 }, Assert.Single(Inputs.Readings(zigbee)).Facts);
        Assert.Equal(new FrameFacts { Sequence = 1 }, Assert.Single(Inputs.Readings(LoRaWanTests.Gateway("aa", -90))).Facts);
        Assert.All(Inputs.Readings(LoRaWanTests.Protobuf[1]), reading => Assert.Equal(7, reading.Facts.Sequence));
        const string Stack = """
            {"end_device_ids":{"device_id":"d"},"received_at":1,"uplink_message":{"f_cnt":65540,"rx_metadata":[
            {"gateway_ids":{"gateway_id":"g"},"rssi":-90}]}}
            """;
        Assert.Equal(4, Assert.Single(Inputs.Readings(Stack.ReplaceLineEndings(""))).Facts.Sequence);
    }

    [Theory]
    [InlineData("owncard-heig-deauth")]
    [InlineData("iitb-twin-deauth")]
    public void A_real_captures_facts_agree_with_TShark(string name)
    {
        var capture = Needs.Shared($"air/{name}.pcap.gz");
        string[] options = ["-r", capture, "-o", "wlan.check_checksum:TRUE", "-T", "fields", "-E", "header=y"];
        string[] arguments = [.. options, .. TsharkFields.SelectMany(field => new[] { "-e", field })];
        var fields = Run.Program(Needs.Program("tshark"), arguments).Succeeds().Out;
        static IEnumerable<string> Facts(List<Reading> readings) =>
            readings.Select(reading => $"{reading.TimeNanos} {reading.Identity} {reading.RssDbm} {Describe(reading)}");
        var read = Inputs.Readings(File.ReadAllBytes(capture));
        Assert.Contains(read, reading => reading.Facts.ClockMicros > 0);
        Assert.Equal(Facts(Inputs.Readings(fields)), Facts(read));
        Assert.Equal(name.Contains("owncard"), Run.Piped(fields, "inspect", "-").Error.Contains("own card"));
    }

    private static (long, FrameFacts, float) Summary(OwnedFrame frame) =>
        (frame.TimeNanos, frame.Header.Facts, frame.Levels[0].RssDbm);

    private static string FactsOfOne(string input) => Describe(Assert.Single(Inputs.Readings(input)));

    private static string Describe(Reading reading)
    {
        var facts = reading.Facts;
        return $"{facts.Type.Name()} {FrameFactsText.SubtypeName(facts)} {facts.Sequence} {facts.IsRetry} {facts.ClockMicros}";
    }
}
