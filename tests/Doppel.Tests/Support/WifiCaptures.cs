using System.Text;
using static Doppel.Tests.Support.BinaryInputs;

namespace Doppel.Tests.Support;

/// <summary>One 802.11 frame under radiotap. <paramref name="Kind"/> is the type times 16 plus the subtype.</summary>
internal sealed record WifiPacket(int Millis, int Kind, int Sequence, int? Dbm = -50)
{
    public const int ProbeRequest = 0x04,
        ProbeResponse = 0x05,
        Beacon = 0x08,
        Deauthentication = 0x0C,
        BlockAck = 0x19,
        RequestToSend = 0x1B,
        QosData = 0x28;

    public int Sender { get; init; } = 10;
    public bool IsRetry { get; init; }
    public ulong ClockMicros { get; init; }
    public bool IsMarkedAsSent { get; init; }

    /// <summary>In place of the address that ends in <see cref="Sender"/>.</summary>
    public string Address { get; init; }

    public string Target { get; init; } = "ff:ff:ff:ff:ff:ff";

    /// <summary>In place of the timestamp and all that follows it.</summary>
    public byte[] Body { get; init; }

    /// <summary>The bits "to DS" and "from DS".</summary>
    public int Direction { get; init; }

    /// <summary>What follows a beacon's fixed fields.</summary>
    public byte[] Elements { get; init; }

    /// <summary>The bits of the 802.11 frame that were received wrongly.</summary>
    public int[] FlippedBits { get; init; } = [];

    public static WifiPacket Announcing(int millis, string address, string network, int dbm = -50) =>
        new(millis, Beacon, millis / 100 % 4096, dbm)
        {
            Address = address,
            ClockMicros = 1000 * (ulong)(1 + millis),
            Elements = [0, (byte)Encoding.UTF8.GetByteCount(network), .. Encoding.UTF8.GetBytes(network)],
        };

    public byte[] ToBytes() =>
        [
            .. IsMarkedAsSent ? Hex("0000 0a00 00800000 0000")
            : Dbm is { } level ? [.. Hex("0000 0900 20000000"), (byte)level]
            : Hex("0000 0800 00000000"),
            (byte)(((Kind & 15) << 4) | (Kind >> 4 << 2)),
            (byte)((IsRetry ? 8 : 0) | Direction),
            .. Hex("0000" + Target.Replace(":", "") + (Address?.Replace(":", "") ?? $"0200000000{Sender:x2}").Times(2)),
            .. U16(Sequence << 4),
            .. Body ?? BitConverter.GetBytes(ClockMicros),
            .. Elements is null ? (byte[])[] : [100, 0, 1, 0, .. Elements],
        ];
}

/// <summary>Builds Wi-Fi captures by hand.</summary>
internal static class WifiCaptures
{
    /// <summary>A beacon, its repeat by a relay, a deauthentication with no level, and a retry of some data.</summary>
    public static byte[] Mixed { get; } =
        Of(
            new(0, WifiPacket.Beacon, 100) { ClockMicros = 5_000_000 },
            new(4, WifiPacket.Beacon, 100, -70) { ClockMicros = 5_000_000 },
            new(50, WifiPacket.Deauthentication, 7, Dbm: null),
            new(60, WifiPacket.QosData, 4095, -52) { IsRetry = true }
        );

    /// <summary>Beacons with an odd name and with a hidden one, and data from a client.</summary>
    public static byte[] Named { get; } =
        Of(
            WifiPacket.Announcing(0, "00:00:0c:00:00:01", " =\"café\",\n"),
            WifiPacket.Announcing(100, "00:00:0c:00:00:02", ""),
            new(200, WifiPacket.QosData, 1) { Direction = 1 }
        );

    /// <summary>A beacon of "a", with profiles for "b" and "c", one with no index, and one that is cut off.</summary>
    public static byte[] SeveralNetworks { get; } =
        Of(
            WifiPacket.Announcing(0, "02:00:00:00:00:1e", "") with
            {
                Elements = Hex("000161 4712 02 0006 000162 550101 0003 000178 0009 0001 470b 02 0008 000163 5503020100"),
            }
        );

    /// <summary>Ten beacons a second.</summary>
    public static IEnumerable<WifiPacket> Beacons(string address, string network, int count, int fromSecond = 0, int dbm = -50) =>
        Enumerable.Range(0, count).Select(n => WifiPacket.Announcing((1000 * fromSecond) + (100 * n), address, network, dbm));

    public static byte[] Merged(params IEnumerable<WifiPacket>[] senders) =>
        Of([.. senders.SelectMany(packets => packets).OrderBy(packet => packet.Millis)]);

    public static byte[] Of(params WifiPacket[] packets) => [.. Pcap(127), .. packets.SelectMany(Record)];

    private static byte[] Record(WifiPacket packet)
    {
        var bytes = packet.ToBytes();
        foreach (var bit in packet.FlippedBits)
        {
            bytes[bytes[2] + (bit / 8)] ^= (byte)(1 << (bit % 8));
        }
        var seconds = U32(1_700_000_000 + (packet.Millis / 1000));
        return [.. seconds, .. U32(packet.Millis % 1000 * 1000), .. U32(bytes.Length), .. U32(bytes.Length), .. bytes];
    }
}
