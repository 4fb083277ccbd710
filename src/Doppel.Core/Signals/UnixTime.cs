using System.Globalization;

namespace Doppel.Signals;

/// <summary>The pipeline keeps time as nanoseconds since 1970, which holds any capture's timestamps exactly.</summary>
internal static class UnixTime
{
    public const long Millisecond = 1_000_000;
    public const long Second = 1_000_000_000;

    /// <summary>Early in 2116. Any two times up to this size can be subtracted without overflow.</summary>
    public const long Latest = long.MaxValue / 2;

    /// <summary>Times before 2001 count from the start of a recording or of a machine.</summary>
    public static bool IsDate(long nanos) => nanos >= 1_000_000_000 * Second;

    public static long ToNanos(this TimeSpan span) => span.Ticks * 100;

    public static long ToUnixNanos(this DateTimeOffset time) => checked((time - DateTimeOffset.UnixEpoch).Ticks * 100);

    public static bool Holds(DateTimeOffset time) => Math.Abs((time - DateTimeOffset.UnixEpoch).Ticks) <= Latest / 100;

    public static DateTimeOffset ToDate(long nanos) => DateTimeOffset.UnixEpoch.AddTicks(nanos / 100);

    public static string Iso(DateTimeOffset time) =>
        time.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss.ffffff'Z'", CultureInfo.InvariantCulture);

    /// <summary>
    /// Writes Unix seconds with 3, 6 or 9 decimals, whichever is the fewest that lose nothing. Needs 24 characters.
    /// </summary>
    public static int FormatSeconds(long nanos, Span<char> text)
    {
        var sign = nanos < 0 ? 1 : 0;
        text[0] = '-';
        var (seconds, fraction) = Math.DivRem(Math.Abs(nanos), Second);
        seconds.TryFormat(text[sign..], out var whole, provider: CultureInfo.InvariantCulture);
        (Second + fraction).TryFormat(text[(sign + whole)..], out _, provider: CultureInfo.InvariantCulture);
        text[sign + whole] = '.';
        return sign
            + whole
            + 1
            + (
                fraction % Millisecond == 0 ? 3
                : fraction % 1000 == 0 ? 6
                : 9
            );
    }
}
