using System.Globalization;

namespace Doppel.Signals;

/// <summary>The bands of Wi-Fi, as bits.</summary>
[Flags]
internal enum WifiBands
{
    None = 0,
    TwoGigahertz = 1,
    FiveGigahertz = 2,
    SixGigahertz = 4,
}

/// <summary>
/// Wi-Fi channels, which are named by their number in the 2.4 and 5 GHz bands, and by their megahertz in others.
/// </summary>
internal static class WifiChannels
{
    private static readonly string[] LowChannels = [.. Enumerable.Range(0, 15).Select(number => $"{number}")];

    /// <summary>Zero for a channel that is not named by a number.</summary>
    public static ushort Number(string? channel) =>
        ushort.TryParse(channel, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : default;

    public static WifiBands BandOf(int number) =>
        number switch
        {
            >= 1 and <= 14 => WifiBands.TwoGigahertz,
            >= 32 and < 185 => WifiBands.FiveGigahertz,
            >= 5925 and <= 7125 => WifiBands.SixGigahertz,
            _ => WifiBands.None,
        };

    /// <summary>None unless it is known to be a Wi-Fi frame.</summary>
    public static WifiBands BandOf(in FrameFacts facts, string? channel) =>
        facts.Type == FrameType.Unknown ? WifiBands.None : BandOf(Number(channel));

    /// <summary>
    /// The channel that a frame shows its sender to be on, or null. A client scans on all channels, and in 2.4 GHz a beacon is also
    /// heard beside the one that it names.
    /// </summary>
    public static string? OwnChannelOf(in FrameHeader frame) =>
        frame.Facts.Type == FrameType.Unknown || frame.Facts.Is(ManagementSubtype.ProbeRequest) ? null
        : frame.Content?.Offer.Channel is > 0 and <= 14 and var named && BandOf(Number(frame.Channel)) == WifiBands.TwoGigahertz
            ? LowChannels[named]
        : frame.Channel;

    /// <summary>Whether both are known, and share no band.</summary>
    public static bool AreApart(WifiBands one, WifiBands other) => one != 0 && other != 0 && (one & other) == 0;

    /// <summary>
    /// Whether a receiver on one channel cannot hear the other. In 2.4 GHz it hears four channels to either side, weaker.
    /// </summary>
    public static bool AreClear(int one, int other)
    {
        var spacing = BandOf(one) == WifiBands.TwoGigahertz ? 5 : 4;
        return one != 0 && other != 0 && Math.Abs(one - other) >= spacing;
    }
}
