using System.IO.Hashing;
using Doppel.Formats.Sources;
using Doppel.Formats.Text;

namespace Doppel.Formats.Captures;

/// <summary>
/// The Peek remote streams of Cisco's and Aruba's access points, all big-endian. The old header has nothing to know it by but its
/// port. The frame ends in a checksum, which some of them leave blank, so only their flag counts.
/// </summary>
internal static class PeekRemote
{
    private const int OldSize = 20,
        NewSize = 55,
        BadChecksum = 2;

    /// <summary>Aruba marks the access point's own frames with a strength of 100%, and sends them without a checksum.</summary>
    private const int OwnFrame = 100;

    private static readonly SkipReason Own = new("frame", "sent by the access point itself");

    public static bool TryDecode(Datagram datagram, RadioFrame frame, out SkipReason? problem)
    {
        var data = datagram.Data;
        problem = null;
        if (data is [0, 0xFF, 0xAB, 0xCD, ..])
        {
            problem = DecodeNew(data, frame);
            return true;
        }
        // Other traffic uses these ports too, so the level and the channel must be possible ones.
        if (
            (datagram.Uses(5000) || datagram.Uses(5555))
            && data.Length >= OldSize + 10
            && (sbyte)data[0] <= 0
            && data[17] is > 0 and < 234
        )
        {
            frame.Levels.Add((null, (sbyte)data[0]));
            frame.Channel = RadioFrame.Number(data[17]);
            frame.RateMbps = data[16] / 2.0;
            frame.ChecksumFailed = (data[6] & BadChecksum) != 0;
            problem = DecodeFrame(data[OldSize..], data[18], frame);
            return true;
        }
        return false;
    }

    private static SkipReason? DecodeNew(ReadOnlySpan<byte> data, RadioFrame frame)
    {
        const int HasMcs = 0x180;
        if (
            data.Length < NewSize
            || data[4] != 2
            || data.U32(5, bigEndian: true) < NewSize
            || data.U32(5, bigEndian: true) > data.Length
        )
        {
            return RadioFrame.Malformed;
        }
        var channel = data.U16(15, bigEndian: true);
        var megahertz = data.U32(17, bigEndian: true);
        frame.Channel = megahertz is > 0 and < 100_000 ? RadioFrame.WifiChannel((int)megahertz) : RadioFrame.Number(channel);
        var rate = data.U16(13, bigEndian: true);
        // Only the class of the rate matters, so a scheme's index is read as one stream on 20 MHz.
        frame.RateMbps =
            (data.U32(25, bigEndian: true) & HasMcs) != 0
                ? WifiRates.HighThroughput([2, 0, (byte)Math.Min((int)rate, 31)])
                : rate / 2.0;
        frame.Levels.Add((null, (sbyte)data[31]));
        frame.ChecksumFailed = (data[45] & BadChecksum) != 0;
        return DecodeFrame(data[(int)data.U32(5, bigEndian: true)..], data[29], frame);
    }

    private static SkipReason? DecodeFrame(ReadOnlySpan<byte> mac, int percent, RadioFrame frame)
    {
        var isOwn = percent == OwnFrame && !(mac.Length > 4 && Crc32.HashToUInt32(mac[..^4]) == mac.U32(mac.Length - 4));
        return isOwn ? Own : Ieee80211.Decode(mac, endsInChecksum: false, isPadded: false, frame);
    }
}
