using System.Buffers.Binary;
using System.IO.Hashing;
using Doppel.Formats.Sources;
using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Captures;

/// <summary>
/// The 802.11 MAC header. The sender is always the transmitter, address 2, never the source behind an access point.
/// </summary>
internal static class Ieee80211
{
    private const int Control = 1,
        Data = 2,
        RetryBit = 8,
        EncryptedBit = 0x40,
        HasHtControlBit = 0x80,
        DirectionBits = 3;

    private const byte NameElement = 0,
        MultipleBssidElement = 71,
        ProfileElement = 0,
        BssidIndexElement = 85;

    /// <param name="mac">The frame, from its first header byte.</param>
    /// <param name="endsInChecksum">Its last four bytes are the FCS.</param>
    /// <param name="isPadded">The driver padded the header to a multiple of four bytes.</param>
    /// <param name="frame">What to fill.</param>
    public static SkipReason? Decode(ReadOnlySpan<byte> mac, bool endsInChecksum, bool isPadded, DecodedPacket frame)
    {
        if (mac.Length < (endsInChecksum ? 14 : 10))
        {
            return DecodedPacket.Malformed;
        }
        var type = (mac[0] >> 2) & 3;
        var subtype = mac[0] >> 4;
        if (endsInChecksum)
        {
            frame.ChecksumFits = Checksum(mac[..^4], isPadded && type == Data) == mac.U32(mac.Length - 4);
            mac = mac[..^4];
        }
        if ((mac[0] & 3) != 0)
        {
            return DecodedPacket.Malformed;
        }
        if (type == 3 || (type == Control && subtype is not (2 or 4 or 5 or 8 or 9 or 10 or 11)))
        {
            // A CF-End carries the network's address, whichever station sends it.
            return type == Control && subtype is 14 or 15 ? SkipReason.CfEnd : SkipReason.NoSender;
        }
        if (mac.Length < (type == Control ? 16 : 24))
        {
            return DecodedPacket.Malformed;
        }
        frame.Facts = new FrameFacts(FrameFactsText.OfHeader(type), 0) { Subtype = subtype, IsRetry = (mac[1] & RetryBit) != 0 };
        if (type == Control)
        {
            // The group bit of a control frame's transmitter signals bandwidth.
            frame.SetSender([(byte)(mac[10] & 0xFE), mac[11], mac[12], mac[13], mac[14], mac[15]]);
            frame.Key = new FrameKey(KeyKind.Content, (long)XxHash3.HashToUInt64(mac[..16]));
            return null;
        }
        frame.SetSender(mac[10..16]);
        // A frame to the BSSID is a client's, whose address may be close to it by design.
        var isVouchedFor = frame is { ChecksumFits: true, ChecksumFailed: false };
        if (frame.Facts.Type == FrameType.Management && !isVouchedFor && !mac[4..10].SequenceEqual(mac[16..22]))
        {
            frame.UncheckedBssidDifference = ((ulong)(mac.U16(14) ^ mac.U16(20)) << 32) | (mac.U32(10) ^ mac.U32(16));
        }
        var payload = mac[Math.Min((mac[1] & HasHtControlBit) != 0 ? 28 : 24, mac.Length)..];
        var body = frame.Facts.IsAnnouncement ? payload : default;
        ulong? clockMicros = body.Length >= sizeof(ulong) ? BinaryPrimitives.ReadUInt64LittleEndian(body) : null;
        frame.Facts = frame.Facts with { Sequence = mac.U16(22) >> 4, ClockMicros = clockMicros };
        frame.Key = WifiFrameKey.Of(frame.Facts, fragment: mac[22] & 15);
        var elements = body[Math.Min(WifiContentReader.AnnouncementFieldBytes, body.Length)..];
        frame.Device = type == Data ? DeviceDescription.OfDirection(mac[1] & DirectionBits) : Announcer(elements, frame.Networks);
        if (frame.Facts.IsNumberedManagement)
        {
            frame.Content = frame.Contents.Read(frame.Facts, mac[4..10], (mac[1] & EncryptedBit) != 0 ? default : payload);
        }
        if (frame.Facts.Is(ManagementSubtype.Beacon))
        {
            ReadFurtherNetworks(mac[10..16], elements, frame);
        }
        return null;
    }

    /// <summary>Null unless the elements have a whole name.</summary>
    private static DeviceDescription? Announcer(ReadOnlySpan<byte> elements, SsidText networks) =>
        new WifiElements(elements).TryNext(NameElement, out var name)
        && networks.AccessPointOf(name) is { Network: not null } named
            ? named
            : null;

    /// <summary>
    /// One beacon may announce further networks, each in a profile of a Multiple BSSID element. Each is a further part of the
    /// packet: a beacon under the address that its clients use.
    /// </summary>
    private static void ReadFurtherNetworks(ReadOnlySpan<byte> transmitter, ReadOnlySpan<byte> elements, DecodedPacket frame)
    {
        Span<byte> address = [.. transmitter];
        var part = 0;
        for (var sets = new WifiElements(elements); sets.TryNext(MultipleBssidElement, out var set);)
        {
            if (set is not [>= 1 and <= 8 and var indexBits, .. var list])
            {
                continue;
            }
            for (var profiles = new WifiElements(list); profiles.TryNext(ProfileElement, out var profile);)
            {
                var mask = (1 << indexBits) - 1;
                var index =
                    new WifiElements(profile).TryNext(BssidIndexElement, out var given) && !given.IsEmpty ? given[0] & mask : 0;
                if (index == 0 || Announcer(profile, frame.Networks) is not { } device || ++part < frame.Part)
                {
                    continue;
                }
                if (part > frame.Part)
                {
                    frame.HasMoreParts = true;
                    return;
                }
                address[^1] = (byte)((transmitter[^1] & ~mask) | ((transmitter[^1] + index) & mask));
                frame.SetSender(address);
                frame.Device = device;
                // Its security is in its profile, or inherited, and is not read.
                frame.Content = null;
            }
        }
    }

    private static uint Checksum(ReadOnlySpan<byte> mac, bool isPadded)
    {
        var hasQos = (mac[0] & 0x80) != 0;
        var header = 24 + ((mac[1] & 3) == 3 ? 6 : 0) + (hasQos ? 2 : 0) + (hasQos && (mac[1] & 0x80) != 0 ? 4 : 0);
        if (!isPadded || mac.Length < Bytes.AlignUp(header, 4))
        {
            return Crc32.HashToUInt32(mac);
        }
        var crc = new Crc32();
        crc.Append(mac[..header]);
        crc.Append(mac[Bytes.AlignUp(header, 4)..]);
        return crc.GetCurrentHashAsUInt32();
    }
}
