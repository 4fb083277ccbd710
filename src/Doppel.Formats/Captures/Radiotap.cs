using System.Numerics;
using Doppel.Formats.Sources;
using Doppel.Formats.Text;

namespace Doppel.Formats.Captures;

/// <summary>
/// The radiotap header (radiotap.org). The first namespace has the overall level; each further one with a level and an antenna is
/// a chain.
/// </summary>
internal static class Radiotap
{
    private const int Flags = 1,
        Rate = 2,
        Channel = 3,
        Signal = 5,
        Antenna = 11,
        ReceiveFlags = 14,
        TransmitFlags = 15,
        DataRetries = 17,
        ExtendedChannel = 18,
        HighThroughput = 19,
        VeryHighThroughput = 21,
        HighEfficiency = 23,
        NoFrameFollows = 26;
    private const uint FieldBits = (1u << 29) - 1,
        NextIsRadiotap = 1u << 29,
        NextIsVendor = 1u << 30,
        More = 1u << 31;

    private static ReadOnlySpan<byte> Sizes =>
        [8, 1, 1, 4, 2, 1, 1, 2, 2, 2, 1, 1, 1, 1, 2, 2, 1, 1, 8, 3, 8, 12, 12, 12, 12, 6, 1, 4];
    private static ReadOnlySpan<byte> Alignments =>
        [8, 1, 1, 2, 2, 1, 1, 2, 2, 2, 1, 1, 1, 1, 2, 2, 1, 1, 4, 1, 4, 2, 8, 2, 2, 2, 1, 2];

    public static SkipReason? Decode(ReadOnlySpan<byte> data, bool isShortened, DecodedPacket frame)
    {
        if (data.Length < 8 || data[0] != 0 || data.U16(2) < 8 || data.U16(2) > data.Length)
        {
            return DecodedPacket.Malformed;
        }
        var header = data[..data.U16(2)];
        var wordsEnd = 8;
        for (; (header.U32(wordsEnd - 4) & More) != 0; wordsEnd += 4)
        {
            if (wordsEnd + 4 > header.Length)
            {
                return DecodedPacket.Malformed;
            }
        }
        var flags = ReadNamespaces(header, wordsEnd, frame);
        frame.ChecksumFailed |= (flags & 0x40) != 0;
        frame.IsMarkedAsSent = (header.U32(4) & (1 << TransmitFlags)) != 0;
        frame.IsSendReport = frame.IsMarkedAsSent && (header.U32(4) & (1 << DataRetries)) != 0;
        return (header.U32(4) & (1 << NoFrameFollows)) != 0
            ? SkipReason.NoSender
            : Ieee80211.Decode(data[header.Length..], (flags & 0x10) != 0 && !isShortened, (flags & 0x20) != 0, frame);
    }

    /// <summary>Returns the flags field. At a field of unknown size it stops, keeping what it has.</summary>
    private static int ReadNamespaces(ReadOnlySpan<byte> header, int wordsEnd, DecodedPacket frame)
    {
        var at = wordsEnd;
        var flags = 0;
        var inVendor = false;
        var startsNamespace = true;
        for (var word = 4; word < wordsEnd; word += 4)
        {
            var present = header.U32(word);
            if (
                !inVendor
                && (present & FieldBits) != 0
                && !(startsNamespace && ReadFields(header, present & FieldBits, isFirst: word == 4, ref at, ref flags, frame))
            )
            {
                break;
            }
            if ((present & NextIsVendor) != 0)
            {
                at = Bytes.AlignUp(at, 2);
                if (at + 6 > header.Length)
                {
                    break;
                }
                at += 6 + header.U16(at + 4);
            }
            startsNamespace = (present & (NextIsRadiotap | NextIsVendor)) != 0;
            inVendor = startsNamespace ? (present & NextIsVendor) != 0 : inVendor;
        }
        return flags;
    }

    private static bool ReadFields(
        ReadOnlySpan<byte> header,
        uint present,
        bool isFirst,
        ref int at,
        ref int flags,
        DecodedPacket frame
    )
    {
        int? signal = null,
            antenna = null;
        for (; present != 0; present &= present - 1)
        {
            var field = BitOperations.TrailingZeroCount(present);
            if (field >= Sizes.Length || (at = Bytes.AlignUp(at, Alignments[field])) + Sizes[field] > header.Length)
            {
                break;
            }
            switch (field)
            {
                case Flags:
                    flags |= header[at];
                    break;
                case Rate:
                    frame.RateMbps = header[at] / 2.0;
                    break;
                case HighThroughput:
                    frame.RateMbps = WifiRates.HighThroughput(header[at..]) ?? frame.RateMbps;
                    break;
                case VeryHighThroughput:
                    frame.RateMbps = WifiRates.VeryHighThroughput(header[at..]) ?? frame.RateMbps;
                    break;
                case HighEfficiency:
                    frame.RateMbps = WifiRates.HighEfficiency(header[at..]) ?? frame.RateMbps;
                    break;
                case Channel:
                    frame.Channel ??= DecodedPacket.WifiChannel(header.U16(at));
                    break;
                case ExtendedChannel:
                    frame.Channel ??= DecodedPacket.WifiChannel(header.U16(at + 4));
                    break;
                case Signal:
                    signal = (sbyte)header[at];
                    break;
                case Antenna:
                    antenna = header[at];
                    break;
                case ReceiveFlags:
                    frame.ChecksumFailed |= (header[at] & 2) != 0;
                    break;
            }
            at += Sizes[field];
        }
        if (signal is { } dbm)
        {
            frame.Levels.Add((isFirst ? null : antenna, dbm));
        }
        return present == 0;
    }
}
