using System.Text;
using Doppel.Formats.Batches;
using Doppel.Formats.Input;
using Doppel.Formats.Sources;
using Doppel.Numerics;
using Doppel.Signals;
using static Doppel.Tests.Support.BinaryInputs;

namespace Doppel.Tests.Formats;

/// <summary>Seeded mutations of every format. DOPPEL_FUZZ_ROUNDS sets a longer run.</summary>
public class FuzzTests
{
    private const long MostBytesAllocated = 32 << 20;

    private static readonly Dictionary<string, Func<byte[]>> Samples = new()
    {
        ["radiotap"] = () =>
            Pcap(
                127,
                Hex("0000 1d00 200000c0 070000a0 20080000 d8 00 00112200 0300 aaaaaa d3 02" + FromAccessPoint),
                Hex("0000 0a00 22000000 30 ce 88" + FromAccessPoint[2..] + "00000000 deadbeef")
            ),
        ["pcapng"] = () =>
            [
                .. Section(true),
                .. Interface("east", 3, true),
                .. Packet(0, 1500, Radiotap(-50), true),
                .. Section(false),
                .. Interface("west", 0x8A, false),
                .. Packet(0, 2, Radiotap(-61), false),
            ],
        ["ppi"] = () =>
            Pcap(192, Hex("0000 5400 69000000 0200 1400" + "00".Times(18) + "c400 0400 3000" + "c0".Times(48) + FromAccessPoint)),
        ["prism"] = () => Pcap(119, Hex("44000000 24000000" + "00".Times(16) + "44000600 0000 0400 c4ffffff" + FromAccessPoint)),
        ["ble"] = () => Pcap(256, Hex("00 c4 0000 00000000 030c d6be898e 4708 0701 665544332211 000000")),
        ["nordic"] = () => Pcap(272, Hex("00 000003 0000 02 0a 01 25 35 000000000000 d6be898e 4206 665544332211 000000")),
        ["zigbee"] = () =>
            Pcap(283, Hex("0000 1400 0000 0100 00000000 0100 0400 00008fc2 01c8 07 3412 ffff 7856 0807060504030201")),
        ["readings"] = () =>
            Text(
                "Title\ntime;mac;sensor;antenna;rssi;frame\n2023-11-14T22:13:20.5+01:00;aabbccddeeff;\"a\";1;-70,5;7\n1700000000510;x;b;;-60 dBm;8\n"
            ),
        ["frames"] = () => Text("time,identity,position,a,b\n1.5,x,p,-50,\n2.5,x,p,-51,-60\n"),
        ["tshark"] = () =>
            Text(
                "frame.time_epoch\twlan.ta\twlan.seq\tradiotap.dbm_antsignal\tradiotap.antenna\tradiotap.channel.freq\n1.5\t02:00:00:00:00:0a\t7\t-34,-39,-34\t0,1\t2412\n"
            ),
        ["messages"] = () =>
            Text(
                $"{MessageTests.ChirpStack}\n{MessageTests.ThingsStack}\n{MessageTests.EsPresense}\n{{\"time\":1,\"identity\":\"a\",\"receiver\":\"r\",\"rssi\":-1}}"
            ),
        ["gzip"] = () => Gzip(Text("time,identity,a,b\n1.5,x,-50,\n2.5,x,-51,-60\n")),
        ["zstd"] = () => FileEncodingTests.Zstd(Text("time,identity,a,b\n1.5,x,-50,\n2.5,x,-51,-60\n")),
        ["lz4"] = () => FileEncodingTests.Lz4(Text("time,identity,a,b\n1.5,x,-50,\n2.5,x,-51,-60\n")),
        ["xlsx"] = () => Workbooks.Of(("log", "time,identity,a|1.5,x,-50|@45244.5,x,-51")),
        ["btsnoop"] = () => SourceTests.Btsnoop(2001, 3, Hex(SourceTests.TwoReports)),
        ["hci"] = () => Pcap(201, Hex("00000001 04" + SourceTests.TwoReports), Hex("00000001 04" + SourceTests.ExtendedReport)),
        ["avs"] = () => Pcap(163, Hex(SourceTests.Avs + FromAccessPoint)),
        ["streams"] = () =>
            Pcap(1, [.. SourceTests.Streams.Select(stream => SourceTests.OverEthernet(stream.Port, stream.Payload, 1))]),
        ["loratap"] = () => Pcap(270, Hex(SourceTests.LoRaTap)),
        ["protobuf"] = () => Text(string.Join('\n', LoRaWanTests.Protobuf)),
        ["array"] = () => Text($"[{MessageTests.ChirpStack},\n{LoRaWanTests.Gateway("aa", -90)}]"),
        ["airodump"] = () => Text(SourceTests.Airodump),
        ["dates"] = () => Text("time,identity,a\n14 Nov 2023 1:02:03 PM,x,-50\n14.11.2023 13:02:04,x,-51\n"),
        ["batch"] = () =>
            ReadingBatch
                .Of([new(5, "a", 0, -50) { Channel = "6", Key = FrameKey.Named("7") }, new(6, "b", 1, -60)], ["east", "west"])
                .ToBytes(),
        ["numbered batch"] = () => ReadingBatch.Of([.. Inputs.Readings(WifiCaptures.Mixed)], ["east"]).ToBytes(),
        ["numbered table"] = () => Text(Run.Piped(WifiCaptures.Mixed, "convert", "-", "--to", "readings").Out),
        ["Wireshark's list"] = () =>
            Text(
                "No.,Time,Source,Protocol,RSSI,Info\n1,0.1,02:00:00:00:00:01,802.11,-50 dBm,\"Beacon frame, SN=1, FN=0, Flags=....R...\"\n"
            ),
        ["several networks"] = () => WifiCaptures.SeveralNetworks,
        ["contents"] = () => Cli.AttackStoryTests.Attack[..2000],
        ["names"] = () => WifiCaptures.Named,
        ["named batch"] = () => ReadingBatch.Of([.. Inputs.Readings(WifiCaptures.Named)], ["east"]).ToBytes(),
        ["named table"] = () => Text(Run.Piped(WifiCaptures.Named, "convert", "-", "--to", "readings").Out),
        ["named tshark"] = () => Text(DeviceDescriptionTests.Tshark("636166c3a9,6f74686572")),
        ["npy"] = () => Npy("<f4", "2, 2, 16", new byte[256]),
        ["sigmf"] = () =>
            Tar(
                (
                    "x.sigmf-meta",
                    Text(
                        """
                        {"global":{"core:datatype":"ci8","core:sample_rate":4,"core:num_channels":2,"core:trailing_bytes":2},"annotations":[{"core:sample_start":2,"core:sample_count":40,"core:label":"a"}],
                        "captures":[{"core:sample_start":0,"core:global_index":5,"core:datetime":"2023-11-14T22:13:20Z"},{"core:sample_start":20,"core:header_bytes":3,"core:global_index":99}]}
                        """
                    )
                ),
                ("x.sigmf-data", Hex("21".Times(200)))
            ),
        ["kismet"] = () =>
        {
            using var scratch = new Scratch();
            CaptureTests.WriteKismet(scratch["log"]);
            return File.ReadAllBytes(scratch["log"]);
        },
    };

    public static TheoryData<string> Formats => [.. Samples.Keys];

    [Theory, MemberData(nameof(Formats))]
    public async Task Damaged_input_is_read_or_refused_without_a_crash_a_hang_or_a_large_allocation(string format)
    {
        var sample = Samples[format]();
        var rng = new Rng(1);
        var rounds =
            int.Parse(Environment.GetEnvironmentVariable("DOPPEL_FUZZ_ROUNDS") ?? "1000")
            / (format is "kismet" or "sigmf" or "xlsx" ? 3 : 1);
        Assert.True(Frames(sample) > 0, "the undamaged sample gives frames");
        await Task.Run(
                () =>
                {
                    for (var round = 0; round < rounds; round++)
                    {
                        var input = Mutate(sample, rng);
                        var before = GC.GetAllocatedBytesForCurrentThread();
                        var crash = Record.Exception(() => Frames(input));
                        Assert.True(
                            crash is null or DoppelException || (format.Contains("batch") && crash is InvalidDataException),
                            $"round {round}: {crash}"
                        );
                        Assert.True(
                            GC.GetAllocatedBytesForCurrentThread() - before < MostBytesAllocated,
                            $"round {round} allocated too much"
                        );
                    }
                },
                TestContext.Current.CancellationToken
            )
            .WaitAsync(TimeSpan.FromSeconds(120 + (rounds / 20)), TestContext.Current.CancellationToken);
    }

    private static byte[] Text(string text) => Encoding.UTF8.GetBytes(text);

    private static long Frames(byte[] input)
    {
        if (ReadingBatch.Recognises(input))
        {
            return ReadingBatch.Parse(input).Readings.Count;
        }
        var reader = new FrameReader(
            new InputSet(["-"], new InputContext(new InputOptions(), new ReceiverSet()), () => new MemoryStream(input)),
            new WatchOptions()
        );
        reader.Read((in frame) => UnixTime.ToDate(frame.TimeNanos));
        return reader.Frames;
    }

    private static byte[] Mutate(byte[] sample, Rng rng)
    {
        var bytes = sample.ToList();
        for (var edits = rng.Next(1, 5); edits > 0 && bytes.Count > 0; edits--)
        {
            var at = rng.Next(bytes.Count);
            var length = Math.Min(rng.Next(1, 12), bytes.Count - at);
            switch (rng.Next(8))
            {
                case 0:
                    bytes.RemoveRange(at, length);
                    break;
                case 1:
                    bytes.InsertRange(rng.Next(bytes.Count), bytes.GetRange(at, length));
                    break;
                case 2:
                    bytes.InsertRange(
                        at,
                        Text(rng.Pick(["99999999999999999999", "e400", "\\ud800", "null", "\"", "\n", "-", "[]", "{}"]))
                    );
                    break;
                case 3:
                    bytes.RemoveRange(at, rng.Chance(0.3) ? bytes.Count - at : 0);
                    break;
                case 4:
                    bytes[at] = rng.Pick<byte>([0, 0x7F, 0x80, 0xFF, (byte)'9']);
                    break;
                case 5:
                    bytes[at] ^= (byte)(1 << rng.Next(8));
                    break;
                default:
                    bytes[at] = (byte)rng.Next(256);
                    break;
            }
        }
        return [.. bytes];
    }
}
