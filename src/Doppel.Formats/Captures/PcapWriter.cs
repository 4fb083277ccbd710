using System.IO.Hashing;
using Doppel.Signals;

namespace Doppel.Formats.Captures;

/// <summary>Writes a pcap as a sniffer would: Wi-Fi probe requests under radiotap, or BLE advertisements.</summary>
internal sealed class PcapWriter
{
    private readonly Stream output;
    private readonly bool isBle;

    public PcapWriter(Stream stream, bool isBle)
    {
        output = stream;
        this.isBle = isBle;
        Write(0xA1B2C3D4, 0x0004_0002, 0, 0, 65_535, isBle ? (uint)LinkLayers.BleWithLevel : LinkLayers.Radiotap);
    }

    /// <param name="timeNanos">By the sniffer's clock.</param>
    /// <param name="identity">A six-byte address.</param>
    /// <param name="rssDbm">Rounded to a whole number.</param>
    /// <param name="channel">A 2.4 GHz Wi-Fi channel, or a BLE advertising channel.</param>
    /// <param name="sequence">Wi-Fi only.</param>
    public void Add(long timeNanos, string identity, float rssDbm, int channel, int sequence)
    {
        var address = Convert.FromHexString(identity.Replace(":", "", StringComparison.Ordinal));
        var level = (byte)(sbyte)MathF.Round(rssDbm);
        var packet = isBle ? Advertisement(address, level, channel) : ProbeRequest(address, level, channel, sequence);
        Write(
            (uint)(timeNanos / UnixTime.Second),
            (uint)(timeNanos % UnixTime.Second / 1000),
            (uint)packet.Length,
            (uint)packet.Length
        );
        output.Write(packet);
    }

    private static byte[] ProbeRequest(byte[] address, byte level, int channel, int sequence)
    {
        byte[] everyone = [255, 255, 255, 255, 255, 255];
        byte[] mac =
        [
            0x40,
            0,
            0,
            0,
            .. everyone,
            .. address,
            .. everyone,
            .. BitConverter.GetBytes((ushort)(sequence << 4)),
            0,
            0,
        ];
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
            .. BitConverter.GetBytes((ushort)(2407 + (5 * channel))),
            0xA0,
            0,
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
