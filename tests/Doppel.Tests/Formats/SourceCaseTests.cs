using System.Text;
using Doppel.Formats.Input;
using Doppel.Formats.Sources;
using Doppel.Signals;
using Doppel.Tests.Server;
using Microsoft.Data.Sqlite;
using static Doppel.Tests.Formats.SourceTests;
using static Doppel.Tests.Support.BinaryInputs;

namespace Doppel.Tests.Formats;

/// <summary>What other tools really write, where it differs from the plain reading of their formats.</summary>
public sealed class SourceCaseTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("kismet-duplicates.kismet", 1)]
    [InlineData("twin.log.csv", 1)]
    [InlineData("peek-two-aps-one-controller.pcap", 0)]
    public void The_verdict_is_right_also_after_conversion(string name, int alerts)
    {
        var converted = scratch.Write("readings.csv", Converted(name).Out);
        Assert.Equal(alerts, Api.Detected(Case(name)).Length);
        Assert.Equal(alerts, Api.Detected(converted).Length);
    }

    [Theory]
    [InlineData("peek-v3.pcap", 5, "-60 6")]
    [InlineData("peek-100-percent.pcap", 5, "-30 6")]
    [InlineData("peek-6ghz.pcap", 5, "-60 5975")]
    [InlineData("loratap-current-rssi.pcap", 5, "-100 868100000")]
    [InlineData("hci-fragments.pcap", 5, "-60 ")]
    [InlineData("gateway-stats-first.txt", 2, "-128 868100000")]
    [InlineData("pzstd.pcap.zst", 900, "-")]
    [InlineData("cut.log.csv", 20, "-43 ")]
    public void Every_reading_is_read(string name, int count, string levelAndChannel)
    {
        var rows = Converted(name).Rows;
        Assert.Equal(count, rows.Length);
        Assert.StartsWith(levelAndChannel, $"{rows[0][4]} {rows[0][5]}");
    }

    [Fact]
    public void A_Kismet_duplicate_takes_no_level_from_the_first_copys_header()
    {
        // −50 overall, −52 at antenna 0 and −57 at antenna 1.
        var packet = Convert.ToHexString(Hex("0000 1500 200000a0 200800a0 20080000 ce cc00 c701" + FromAccessPoint));
        using (var database = new SqliteConnection($"Data Source={scratch["log"]};Pooling=false"))
        {
            database.Open();
            new SqliteCommand(
                $"""
                CREATE TABLE packets (ts_sec, ts_usec, signal, datasource, dlt, packet);
                INSERT INTO packets VALUES (1700000000, 1, -50, 'first', 127, x'{packet}'), (1700000000, 2, -70, 'far', 127, x'{packet}'),
                    (1700000000, 3, -52, 'near', 127, x'{packet}'), (1700000000, 4, 0, 'deaf', 127, x'{packet}');
                """,
                database
            ).ExecuteNonQuery();
        }
        Assert.Equal(
            ["first  -50", "first 0 -52", "first 1 -57", "far  -70", "near  -52"],
            Run.Doppel("convert", scratch["log"], "--to", "readings").Succeeds().Rows.Select(row => string.Join(' ', row[2..5]))
        );
    }

    [Theory]
    [InlineData(',')]
    [InlineData(';')]
    public void Airodump_rows_in_one_second_are_frames_and_join_another_logs_by_their_order(char separator)
    {
        string Log(string name, params int[] levels)
        {
            var rows = levels.Select(dbm => $"2023-11-14 22:13:20,,x,02:00:00:00:00:01,{dbm},,0,0,0,0,AP");
            return scratch.Write(name, string.Join('\n', rows.Prepend(Airodump.Split('\n')[0])).Replace(',', separator));
        }
        var frames = Run.Doppel("convert", Log("a.csv", -40, -70, -41), Log("b.csv", -80, -50), "--to", "frames").Succeeds();
        Assert.Equal(["-40 -80", "-70 -50", "-41 "], frames.Rows.Select(row => $"{row[2]} {row[3]}"));
    }

    [Fact]
    public void Only_an_airodump_logs_last_row_may_be_cut_off()
    {
        const string Cut = "2023-11-14 22:13:22,1900-01-00 00:00:00,a,b,c,d,e,f,g,02:00:00:00:00:01,-6";
        Assert.Contains("warning: the log is cut off within line 22", Converted("cut.log.csv").Error);
        Assert.Single(Readings(Encoding.UTF8.GetBytes(Airodump + Cut)));
        Run.Piped(Airodump + Cut[..30] + "\n", "convert", "-").IsRefused("line 4", "2 cells");
    }

    [Fact]
    public void Each_access_point_of_a_Cisco_controller_is_a_receiver_unless_the_model_knows_the_controller()
    {
        IEnumerable<string> Receivers(params string[] known)
        {
            var context = new InputContext(new InputOptions(), new ReceiverSet(known));
            new InputSet([Case("peek-two-aps-one-controller.pcap")], context, () => Stream.Null).Read((in _) => { }, () => { });
            return context.Receivers.Names.Order();
        }
        Assert.Equal(["10.0.0.1:02000000010f", "10.0.0.1:02000000020f"], Receivers());
        Assert.Equal(["10.0.0.1"], Receivers("10.0.0.1"));
    }

    [Fact]
    public void An_Aruba_access_points_own_frames_are_left_out()
    {
        var own = Hex("c3 a1 0018 0018 00 00 0000000000000000 6c 06 64 00" + FromAccessPoint);
        var run = Run.Piped(Pcap(1, OverEthernet(5555, own, 1)), "convert", "-", "--to", "readings");
        Assert.Empty(run.Rows);
        Assert.Contains("1 frame: sent by the access point itself", run.Error);
    }

    [Fact]
    public void An_advertisement_has_one_key_wherever_the_adapter_cuts_it()
    {
        static byte[] Report(string type, string data) =>
            Hex($"04 3e00 0d01 {type}00 01 0300000000c0 0100ff7f ba 0000 00 000000000000 {data.Length / 2:x2} {data}");
        var readings = Inputs.Readings(
            Pcap(187, Report("00", "010203"), Report("20", "01"), Report("00", "0203"), Report("20", "0102"), Report("00", "03"))
        );
        Assert.Equal(3, readings.Count);
        Assert.Single(readings.DistinctBy(reading => reading.Key));
    }

    [Fact]
    public void A_recording_may_begin_with_any_topic() =>
        Assert.Equal(
            ["1700000001.000 c0:11:22:33:44:55 hall -74"],
            Readings(
                """
                1700000000 home/hall/LWT online
                1700000000 $SYS/broker/uptime 12 seconds
                1700000001 home/hall/BTtoMQTT/C01122334455 {"id":"C0:11:22:33:44:55","rssi":-74}
                """u8.ToArray()
            )
        );

    [Fact]
    public void A_date_and_a_time_may_be_in_two_cells_of_a_workbook()
    {
        Assert.Equal(["1700000000.123", "1700000001.123", "1700000002.123"], Converted("date-and-time.xlsx").Rows.Select(row => row[0]));
        Assert.Equal(
            ["1700000000.000 a r -60"],
            Readings("date,time,identity,receiver,rssi\n14.11.2023 0:00,22:13:20,a,r,-60\n"u8.ToArray())
        );
    }

    [Fact]
    public void A_skippable_frame_that_is_cut_off_is_refused() =>
        Run.Piped(Hex("502a4d18 ffffff7f 00"), "convert", "-").IsRefused("cut off");

    [Theory]
    [InlineData("ble-scan-requests.pcap")]
    [InlineData("semtech-clone.pcap")]
    public async Task An_alerts_display_filter_selects_its_frames_in_TShark(string name)
    {
        await using var server = await TestServer.Start();
        IngestTests.Send(server.Api.Url, Case(name)).Succeeds();
        await server.Api.HasAlerts(Api.Detected(Case(name)));
        var alert = await server.Api.Call("GET", $"alerts/{Assert.Single(await server.Api.Items("alerts"))["id"]}");
        var filter = (string)alert["displayFilters"][0]["filter"];
        var selected = Run.Program(Needs.Program("tshark"), "-r", Case(name), "-Y", filter).Succeeds().Lines;
        var frames = alert["evidence"]["frames"].AsArray().Count;
        Assert.InRange(selected.Length, frames, frames * alert["displayFilters"].AsArray().Count);
    }

    private static string Case(string name) => Needs.Shared($"cases/sources/{name}");

    private static Run Converted(string name) => Run.Doppel("convert", Case(name), "--to", "readings").Succeeds();
}
