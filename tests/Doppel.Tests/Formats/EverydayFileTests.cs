using System.IO.Hashing;
using static Doppel.Tests.Support.BinaryInputs;

namespace Doppel.Tests.Formats;

/// <summary>Files as Wireshark, tcpdump and some drivers write them.</summary>
public sealed class EverydayFileTests : IDisposable
{
    private const string Header = "No.,Time,Source,Destination,Protocol,RSSI,TX Rate,Info\n";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("802.11", "1", "Beacon frame, SN=87, FN=0, Flags=........C, BI=100", "management beacon 87 0")]
    [InlineData("802.11", "", "Disassociate, SN=4095, FN=0, Flags=....R...", "management disassociation 4095 1")]
    [InlineData("802.11", "24", "QoS Null function (No data), SN=5, FN=0, Flags=...P...TC", "data qos_null 5 0")]
    [InlineData("802.11", "24", "QoS Data, SN=5, FN=0, Flags=.p....F.C", "may not be its transmitter")]
    [InlineData("802.11", "24", "Data, SN=5, FN=0", "may not be its transmitter")]
    [InlineData("802.11", "", "QoS Data, SN=5, FN=0, Flags=.p.....TC", "add a column Rate")]
    [InlineData("802.11", "24", "Request-to-send, Flags=........C", "control frame")]
    [InlineData("ARP", "24", "Who has 10.0.0.1?", "may not be its transmitter")]
    public void Wiresharks_packet_list_gives_a_frames_facts_or_says_why_it_is_skipped(
        string protocol,
        string rate,
        string info,
        string result
    )
    {
        var table =
            $"{Header}1,0.1,02:00:00:00:00:01,Broadcast,802.11,-50 dBm,1,\"Beacon frame, SN=1, FN=0, Flags=........C\"\n"
            + "2,0.2,,02:00:00:00:00:01 (RA),802.11,-51 dBm,1,Acknowledgement\n"
            + $"3,0.3,Cisco_00:00:02,Broadcast,{protocol},-60 dBm,{rate},\"{info}\"\n";

        var run = Run.Doppel("convert", scratch.Write("hall.csv", table), "--to", "readings").Succeeds();

        Assert.Contains("skipped 1 frame: no sender", run.Error);
        Assert.Contains(result, run.Rows is [_, var row] ? $"{row[7]} {row[9]} {row[10]} {row[11]}" : run.Error);
    }

    [Fact]
    public void Wiresharks_list_of_another_radio_is_a_readings_table()
    {
        var table = scratch.Write("hall.csv", $"{Header}1,0.1,c0:00:00:00:00:01,Broadcast,LE LL,-50 dBm,,ADV_IND\n");
        Assert.Equal("c0:00:00:00:00:01", Assert.Single(Run.Doppel("convert", table, "--to", "readings").Succeeds().Rows)[1]);
    }

    [Theory]
    [InlineData(1, 85, true)]
    [InlineData(2, 50, false)]
    public void A_driver_is_believed_once_nearly_all_its_good_frames_have_failed(int wrongOneIn, int readings, bool isTold)
    {
        byte[] Record(int n, bool isMarkedBad)
        {
            var frame = new WifiPacket(0, WifiPacket.Beacon, n).ToBytes()[9..];
            var checksum = n % wrongOneIn == 0 ? new byte[4] : Crc32.Hash(frame);
            byte[] packet = [.. Hex("0000 0a00 22000000"), (byte)(isMarkedBad ? 0x50 : 0x10), 206, .. frame, .. checksum];
            return [.. U32(1_700_000_000 + n), .. U32(0), .. U32(packet.Length), .. U32(packet.Length), .. packet];
        }
        byte[] capture = [.. Pcap(127), .. Enumerable.Range(0, 110).SelectMany(n => Record(n, isMarkedBad: n >= 100))];

        var run = Run.Piped(capture, "convert", "-", "--to", "readings").Succeeds();

        Assert.Equal((readings, isTold), (run.Rows.Length, run.Error.Contains("its mark is believed")));
    }

    [Theory]
    [InlineData("2024-04-17_00-0#_Tower", "Tower")]
    [InlineData("20240417T000#00+0200-room-2011", "room-2011")]
    [InlineData("171331200#_hall", "hall")]
    [InlineData("hall-2024-04-17T00:0#:00+0200", "hall")]
    [InlineData("hall_20240417T000#-0500", "hall")]
    [InlineData("room-2011_0100#_2024041700000#", "room-2011")]
    public void Rotated_captures_are_named_without_their_times(string name, string receiver)
    {
        for (var part = 1; part <= 2; part++)
        {
            scratch.Write(
                $"{name.Replace("#", $"{part}")}.pcap",
                WifiCaptures.Of(new WifiPacket(60_000 * part, WifiPacket.Beacon, part))
            );
        }
        Assert.Equal(
            [receiver, receiver],
            Run.Doppel("convert", scratch.Folder, "--to", "readings").Succeeds().Rows.Select(row => row[2])
        );
    }
}
