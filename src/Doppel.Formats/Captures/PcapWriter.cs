using System.IO.Hashing;
using Doppel.Signals;

namespace Doppel.Formats.Captures;

/// <summary>Writes a pcap as a sniffer would: Wi-Fi management frames under radiotap, or BLE advertisements.</summary>
internal sealed class PcapWriter
{
    /// <summary>In units of 1,024 µs: about the period of the simulator's Wi-Fi devices.</summary>
    private const byte BeaconInterval = 200;

    private const byte RetryBit = 8;

    private static readonly byte[] Everyone = [255, 255, 255, 255, 255, 255];
    private static readonly byte[] Peer = [2, 0, 0, 255, 255, 254];

    private readonly Stream output;
    private readonly bool isBle;

    public PcapWriter(Stream stream, bool isBle)
    {
        output = stream;
        this.isBle = isBle;
        Write(0xA1B2C3D4, 0x0004_0002, 0, 0, 65_535, isBle ? (uint)LinkLayers.BleWithLevel : LinkLayers.Radiotap);
    }

    public static FrameFacts ProbeRequest(int sequence) =>
        new(FrameType.Management, 0) { Subtype = (int)ManagementSubtype.ProbeRequest, Sequence = sequence };

    /// <summary>Adds a frame that, in Wi-Fi, is a probe request.</summary>
    public void Add(long timeNanos, string identity, float rssDbm, int channel, int sequence) =>
        Add(timeNanos, identity, rssDbm, channel, ProbeRequest(sequence));

    /// <param name="timeNanos">By the sniffer's clock.</param>
    /// <param name="identity">A six-byte address.</param>
    /// <param name="rssDbm">Rounded to a whole number.</param>
    /// <param name="channel">A 2.4 or 5 GHz Wi-Fi channel, or a BLE advertising channel.</param>
    /// <param name="facts">Wi-Fi only: the subtype, the sequence number, the retry flag and the clock.</param>
    /// <param name="network">The name in a beacon or a probe response; null hides it.</param>
    public void Add(long timeNanos, string identity, float rssDbm, int channel, FrameFacts facts, string? network = null)
    {
        var address = Convert.FromHexString(identity.Replace(":", "", StringComparison.Ordinal));
        var level = (byte)(sbyte)MathF.Round(rssDbm);
        var packet = isBle ? Advertisement(address, level, channel) : Management(address, level, channel, facts, network);
        Write(
            (uint)(timeNanos / UnixTime.Second),
            (uint)(timeNanos % UnixTime.Second / 1000),
            (uint)packet.Length,
            (uint)packet.Length
        );
        output.Write(packet);
    }

    /// <summary>The address that a subtype goes to, the network's address, and the least body that it needs.</summary>
    private static (byte[] To, byte[] Network, byte[] Body) PartsOf(byte[] address, FrameFacts facts, string? networkName)
    {
        var name = new byte[SsidText.MostBytes];
        SsidText.TryGetBytes(networkName, name, out var length);
        // The clock, the interval, the capabilities of an access point, and the network's name.
        byte[] Announcement() =>
            [.. BitConverter.GetBytes(facts.ClockMicros ?? 0), BeaconInterval, 0, 1, 0, 0, (byte)length, .. name[..length]];
        return (ManagementSubtype?)facts.Subtype switch
        {
            ManagementSubtype.Beacon => (Everyone, address, Announcement()),
            ManagementSubtype.ProbeResponse => (Peer, address, Announcement()),
            // Reason 7: a frame came from a station that is not associated.
            ManagementSubtype.Deauthentication => (Everyone, address, [7, 0]),
            // A query of the security association.
            ManagementSubtype.Action => (Peer, Peer, [8, 0, 0, 0]),
            // An empty network name.
            _ => (Everyone, Everyone, [0, 0]),
        };
    }

    private static byte[] Management(byte[] address, byte level, int channel, FrameFacts facts, string? networkName)
    {
        var (to, network, body) = PartsOf(address, facts, networkName);
        byte[] control = [(byte)((facts.Subtype ?? 0) << 4), facts.IsRetry ? RetryBit : default, 0, 0];
        var sequence = BitConverter.GetBytes((ushort)((facts.Sequence ?? 0) << 4));
        byte[] mac = [.. control, .. to, .. address, .. network, .. sequence, .. body];
        // Flags (with FCS), channel and signal.
        byte[] radiotap =
        [
            0,
            0,
            15,
            0,
            0x2A,
            0,
            0,
            0,
            0x10,
            0,
            .. BitConverter.GetBytes((ushort)((channel <= 13 ? 2407 : 5000) + (5 * channel))),
            .. BitConverter.GetBytes((ushort)(channel <= 13 ? 0x00A0 : 0x0140)),
            level,
        ];
        return [.. radiotap, .. mac, .. BitConverter.GetBytes(Crc32.HashToUInt32(mac))];
    }

    private static byte[] Advertisement(byte[] address, byte level, int channel)
    {
        byte[] pdu = [0x42, 9, .. Enumerable.Reverse(address), 2, 1, 6];
        // Dewhitened, signal valid, CRC checked and good.
        byte[] pseudoHeader =
        [
            (byte)(
                channel == 37 ? 0
                : channel == 38 ? 12
                : 39
            ),
            level,
            0,
            0,
            0,
            0,
            0,
            0,
            0x03,
            0x0C,
        ];
        return
        [
            .. pseudoHeader,
            .. BitConverter.GetBytes(Ble.AdvertisingAccessAddress),
            .. pdu,
            .. BitConverter.GetBytes(Ble.Checksum(pdu))[..3],
        ];
    }

    private void Write(params ReadOnlySpan<uint> words)
    {
        foreach (var word in words)
        {
            output.Write(BitConverter.GetBytes(word));
        }
    }
}
