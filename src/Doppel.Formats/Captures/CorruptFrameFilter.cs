using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Doppel.Formats.Sources;

namespace Doppel.Formats.Captures;

/// <summary>
/// Some drivers pass on corrupt Wi-Fi frames without their checksum. A flipped bit then gives a neighbour's address, or a second
/// beacon clock. Such a sniffer shows in beacons whose transmitter and BSSID differ in a few bits, and in other bits each time.
/// </summary>
internal sealed class CorruptFrameFilter(InputLog log)
{
    private const int MostFlippedBits = 4,
        LeastPatterns = 8,
        ClocksKept = 4,
        SendersKept = 20_000;

    /// <summary>A clock that is this near to what an earlier beacon predicts is the same clock.</summary>
    private const long SameClockMicros = 2000;

    private static readonly SkipReason Corrupt = new("frame", "corrupt address");

    /// <summary>By receiver, the ways in which its beacons' two addresses have differed.</summary>
    private readonly Dictionary<string, HashSet<ulong>> patterns = [];
    private readonly Dictionary<(string Receiver, string Sender), ClockOffsets> clocks = [];

    /// <summary>Says why a frame is to be skipped, or removes its clock if that may be corrupt.</summary>
    public SkipReason? Screen(DecodedPacket frame, long timeNanos, string receiver)
    {
        if (frame.UncheckedBssidDifference is not { } difference)
        {
            return null;
        }
        var isNearMiss = BitOperations.PopCount(difference) is > 0 and <= MostFlippedBits;
        if (isNearMiss && frame.Facts.IsAnnouncement)
        {
            AddPattern(receiver, difference);
        }
        if (!patterns.TryGetValue(receiver, out var seen) || seen.Count < LeastPatterns)
        {
            return null;
        }
        if (isNearMiss)
        {
            return Corrupt;
        }
        if (frame.Facts.ClockMicros is > 0 and var micros && !ContinuesClock((receiver, frame.Sender), micros, timeNanos))
        {
            frame.Facts = frame.Facts with { ClockMicros = null };
        }
        return null;
    }

    private void AddPattern(string receiver, ulong difference)
    {
        var seen = CollectionsMarshal.GetValueRefOrAddDefault(patterns, receiver, out _) ??= [];
        if (seen.Count < LeastPatterns && seen.Add(difference) && seen.Count == LeastPatterns)
        {
            log.Notice(
                $"warning: {MessageText.Quote(receiver)} passes on corrupt frames without a checksum; those that show it are skipped, but "
                    + "others may raise false alerts; have its driver drop them, as with iw dev NAME set monitor control otherbss"
            );
        }
    }

    /// <summary>A second sender's clock passes from its second beacon on.</summary>
    private bool ContinuesClock((string Receiver, string Sender) heard, ulong micros, long timeNanos)
    {
        if (clocks.Count == SendersKept)
        {
            clocks.Clear();
        }
        Span<long> offsets = CollectionsMarshal.GetValueRefOrAddDefault(clocks, heard, out _);
        var offset = (long)micros - (timeNanos / 1000);
        var isKnown = false;
        foreach (var earlier in offsets)
        {
            isKnown |= offset - earlier is >= -SameClockMicros and <= SameClockMicros;
        }
        offsets[..^1].CopyTo(offsets[1..]);
        offsets[0] = offset;
        return isKnown;
    }

    /// <summary>How far a sender's latest beacons' clocks were ahead of the sniffer's, in microseconds.</summary>
    [InlineArray(ClocksKept)]
    private struct ClockOffsets
    {
        private long first;
    }
}
