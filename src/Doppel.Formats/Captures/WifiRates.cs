using Doppel.Formats.Text;

namespace Doppel.Formats.Captures;

/// <summary>The rates of 802.11n, ac and ax in Mbit/s, from what radiotap says of a frame's modulation.</summary>
internal static class WifiRates
{
    /// <summary>For each modulation and coding scheme, the data bits that one subcarrier holds in a symbol.</summary>
    private static ReadOnlySpan<double> Bits => [0.5, 1, 1.5, 2, 3, 4, 4.5, 5, 6, 20 / 3.0, 7.5, 25 / 3.0];

    /// <summary>Radiotap's field 19: what is known, flags, and the scheme's index.</summary>
    public static double? HighThroughput(ReadOnlySpan<byte> field)
    {
        var isWide = (field[0] & 1) != 0 && (field[1] & 3) == 1;
        var hasShortGuard = (field[0] & 4) != 0 && (field[1] & 4) != 0;
        var isKnown = (field[0] & 2) != 0 && field[2] < 32;
        return isKnown ? Rate(field[2] % 8, (field[2] / 8) + 1, isWide ? 108 : 52, hasShortGuard ? 3.6 : 4) : null;
    }

    /// <summary>Radiotap's field 21, for its first user.</summary>
    public static double? VeryHighThroughput(ReadOnlySpan<byte> field)
    {
        var subcarriers = ((field[0] & 0x40) != 0 ? field[3] & 31 : 0) switch
        {
            1 or 5 or 6 or (>= 14 and <= 17) => 108,
            4 or 12 or 13 => 234,
            11 => 468,
            _ => 52,
        };
        var hasShortGuard = (field[0] & 4) != 0 && (field[2] & 4) != 0;
        return Rate(field[4] >> 4, field[4] & 15, subcarriers, hasShortGuard ? 3.6 : 4);
    }

    /// <summary>Radiotap's field 23: six words, of which the first two say what is known.</summary>
    public static double? HighEfficiency(ReadOnlySpan<byte> field)
    {
        ReadOnlySpan<int> subcarriers = [234, 468, 980, 1960, 24, 48, 102, 234, 468, 980, 1960];
        var width = (field.U16(0) & 0x4000) != 0 ? Math.Min(field.U16(8) & 15, subcarriers.Length - 1) : 0;
        var guard = (field.U16(2) & 2) != 0 ? 0.8 * (1 << Math.Min((field.U16(8) >> 4) & 3, 2)) : 0.8;
        var isKnown = (field.U16(0) & 0x20) != 0;
        return isKnown ? Rate((field.U16(4) >> 8) & 15, Math.Max(1, field.U16(10) & 15), subcarriers[width], 12.8 + guard) : null;
    }

    private static double? Rate(int scheme, int streams, int subcarriers, double symbolMicroseconds) =>
        scheme < Bits.Length && streams > 0 ? Bits[scheme] * streams * subcarriers / symbolMicroseconds : null;
}
