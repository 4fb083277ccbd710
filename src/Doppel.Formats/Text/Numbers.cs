using System.Globalization;

namespace Doppel.Formats.Text;

/// <summary>Reads numbers as people and spreadsheets write them.</summary>
internal static class Numbers
{
    private static readonly string[] Blanks =
    [
        "nan",
        "na",
        "n/a",
        "#n/a",
        "null",
        "none",
        "-",
        "--",
        "inf",
        "-inf",
        "infinity",
        "-infinity",
    ];

    /// <summary>
    /// A level in dB, or NaN for an empty cell or a usual word for "none". Takes <c>-70 dBm</c>, <c>−70,5</c> and <c>-7e1</c>.
    /// </summary>
    public static bool TryLevel(ReadOnlySpan<char> text, out float level)
    {
        level = float.NaN;
        if (text.IsEmpty || TryShortInteger(text, ref level))
        {
            return true;
        }
        Span<char> plain = stackalloc char[48];
        var digits =
            text.EndsWith("dbm", StringComparison.OrdinalIgnoreCase) ? text[..^3]
            : text.EndsWith("db", StringComparison.OrdinalIgnoreCase) ? text[..^2]
            : text;
        if (
            double.TryParse(
                Plain(digits.TrimEnd(), plain),
                NumberStyles.Float | NumberStyles.AllowTrailingSign | NumberStyles.AllowParentheses,
                CultureInfo.InvariantCulture,
                out var value
            )
        )
        {
            level = (float)value;
            return true;
        }
        foreach (var blank in Blanks)
        {
            if (text.Equals(blank, StringComparison.OrdinalIgnoreCase))
            {
                return true;
            }
        }
        return false;
    }

    public static bool TryDecimal(ReadOnlySpan<char> text, out decimal value) =>
        decimal.TryParse(Plain(text, stackalloc char[48]), NumberStyles.Float, CultureInfo.InvariantCulture, out value);

    public static bool TryWhole(ReadOnlySpan<char> text, out int value)
    {
        var whole = TryDecimal(text, out var number) && decimal.IsInteger(number) && number is >= 0 and <= int.MaxValue;
        value = whole ? (int)number : 0;
        return whole;
    }

    /// <summary>Drops a spreadsheet's <c>.0</c> from a whole number that serves as a label.</summary>
    public static ReadOnlySpan<char> Label(ReadOnlySpan<char> text) =>
        text is [_, .., '.' or ',', '0'] && !text[..^2].ContainsAnyExceptInRange('0', '9') ? text[..^2] : text;

    private static bool TryShortInteger(ReadOnlySpan<char> text, ref float level)
    {
        if (text is not ['-', >= '0' and <= '9' and var tens, >= '0' and <= '9' and var ones])
        {
            return false;
        }
        level = -((10 * (tens - '0')) + ones - '0');
        return true;
    }

    private static Span<char> Plain(ReadOnlySpan<char> text, Span<char> plain)
    {
        if (text.Length > plain.Length)
        {
            return [];
        }
        for (var i = 0; i < text.Length; i++)
        {
            plain[i] = text[i] switch
            {
                '\u2212' or '\u2010' or '\u2011' or '\u2012' or '\u2013' => '-',
                ',' => '.',
                >= '\uFF0B' and <= '\uFF19' and var wide => (char)(wide - 0xFEE0),
                var other => other,
            };
        }
        return plain[..text.Length];
    }
}
