using System.Globalization;
using System.Text.RegularExpressions;
using Doppel.Signals;

namespace Doppel.Formats.Text;

/// <summary>
/// Reads Unix times in any unit, ISO 8601, TShark's dates, and a user's own pattern. It never guesses between day and month.
/// </summary>
/// <param name="pattern">The user's pattern, tried first.</param>
/// <param name="smallUnitNanos">The unit of numbers too small to be dates.</param>
internal sealed partial class TimeParser(string? pattern = null, long smallUnitNanos = UnixTime.Second)
{
    public const string Help =
        "use Unix time or ISO 8601, or give the pattern, such as --time-format \"dd/MM/yyyy HH:mm:ss.FFF\"";

    /// <summary>Some time had no zone, and was read as UTC.</summary>
    public bool AssumedUtc { get; private set; }

    public bool TryParse(ReadOnlySpan<char> text, out long nanos)
    {
        if (
            pattern is not null
            && DateTimeOffset.TryParseExact(
                text,
                pattern,
                CultureInfo.InvariantCulture,
                DateTimeStyles.AssumeUniversal,
                out var time
            )
            && UnixTime.Holds(time)
        )
        {
            AssumedUtc |= !pattern.AsSpan().ContainsAny('z', 'K');
            nanos = time.ToUnixNanos();
            return true;
        }
        return (smallUnitNanos == UnixTime.Second && TryPlainSeconds(text, out nanos))
            || TryNumber(text, out nanos)
            || TryDate(text, out nanos);
    }

    private static bool TryPlainSeconds(ReadOnlySpan<char> text, out long nanos)
    {
        nanos = 0;
        var (at, unit) = (0, UnixTime.Second);
        for (; at < text.Length && char.IsAsciiDigit(text[at]) && at < 10; at++)
        {
            nanos = (10 * nanos) + (text[at] - '0');
        }
        if (at == 0 || nanos > UnixTime.Latest / UnixTime.Second - 1 || (at < text.Length && text[at++] != '.'))
        {
            return false;
        }
        for (nanos *= unit; at < text.Length && char.IsAsciiDigit(text[at]); at++)
        {
            nanos += (text[at] - '0') * (unit /= 10);
        }
        return at == text.Length;
    }

    private bool TryNumber(ReadOnlySpan<char> text, out long nanos)
    {
        nanos = 0;
        if (!Numbers.TryDecimal(text, out var value))
        {
            return false;
        }
        var unit = Math.Abs(value) switch
        {
            < 1e11m => smallUnitNanos,
            < 1e14m => UnixTime.Millisecond,
            < 1e17m => 1000,
            _ => 1,
        };
        var fits = Math.Abs(value) <= UnixTime.Latest / unit;
        nanos = fits ? (long)(value * unit) : 0;
        return fits;
    }

    private bool TryDate(ReadOnlySpan<char> text, out long nanos)
    {
        nanos = 0;
        if (text.Length > 64 || Date().Match(text.ToString()) is not { Success: true } match)
        {
            return false;
        }
        int Part(string name) =>
            match.Groups[name].Success ? int.Parse(match.Groups[name].ValueSpan, CultureInfo.InvariantCulture) : 0;
        var month = match.Groups["name"].Success
            ? Array.IndexOf(DateTimeFormatInfo.InvariantInfo.AbbreviatedMonthNames, match.Groups["name"].Value) + 1
            : Part("month");
        if (
            Part("year") is < 1825 or > 2114
            || month is < 1 or > 12
            || Part("day") < 1
            || Part("day") > DateTime.DaysInMonth(Part("year"), month)
            || Part("hour") > 23
            || Part("minute") > 59
            || Part("second") > 60
        )
        {
            return false;
        }
        var offsetMinutes = (match.Groups["sign"].Value == "+" ? 1 : -1) * ((60 * Part("zoneHour")) + Part("zoneMinute"));
        var time = new DateTimeOffset(
            Part("year"),
            month,
            Part("day"),
            Part("hour"),
            Part("minute"),
            0,
            TimeSpan.Zero
        ).AddMinutes(-offsetMinutes);
        nanos =
            time.ToUnixNanos()
            + (Part("second") * UnixTime.Second)
            + long.Parse(match.Groups["fraction"].Value.PadRight(9, '0').AsSpan(0, 9), CultureInfo.InvariantCulture);
        AssumedUtc |= match.Groups["zone"].Length == 0;
        return true;
    }

    [GeneratedRegex(
        """
            ^((?<year>[0-9]{4})[-/.](?<month>[0-9]{1,2})[-/.](?<day>[0-9]{1,2}) | (?<name>[A-Z][a-z]{2})\ +(?<day>[0-9]{1,2}),\ (?<year>[0-9]{4}))
            [Tt\ ]+(?<hour>[0-9]{1,2}):(?<minute>[0-9]{2})(:(?<second>[0-9]{2})([.,](?<fraction>[0-9]+))?)?
            \ *(?<zone>([Zz]|UTC|GMT)?((?<sign>[-+\u2212])(?<zoneHour>[01][0-9])(:?(?<zoneMinute>[0-5][0-9]))?)?)$
            """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture
    )]
    private static partial Regex Date();
}
