using System.Text.RegularExpressions;

namespace Doppel.Formats.Text;

/// <summary>Which comes first in a date such as 01/02/2024.</summary>
internal enum DayOrder
{
    Unknown,
    DayFirst,
    MonthFirst,
}

/// <summary>Finds a text's order of day and month from its dates that can only be read one way.</summary>
internal static partial class DayOrders
{
    public static DayOrder Of(int first, int second) =>
        (first > 12, second > 12) switch
        {
            (true, false) => DayOrder.DayFirst,
            (false, true) => DayOrder.MonthFirst,
            _ => DayOrder.Unknown,
        };

    /// <summary>Unknown if no date shows it, or if they disagree.</summary>
    public static DayOrder In(LineReader lines)
    {
        var found = DayOrder.Unknown;
        while (lines.TryRead(out var line))
        {
            foreach (var match in Date().EnumerateMatches(line))
            {
                var parts = line.Slice(match.Index, match.Length).ToString().Split('/', '.', '-');
                var order = Of(int.Parse(parts[0]), int.Parse(parts[1]));
                if (order != DayOrder.Unknown && found != DayOrder.Unknown && order != found)
                {
                    return DayOrder.Unknown;
                }
                found = order == DayOrder.Unknown ? found : order;
            }
        }
        return found;
    }

    [GeneratedRegex(@"(?<![0-9.:/-])[0-9]{1,2}([/.-])[0-9]{1,2}\1(19|20)[0-9]{2}(?![0-9])")]
    private static partial Regex Date();
}
