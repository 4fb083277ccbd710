using Doppel.Windows;

namespace Doppel.Watching;

/// <summary>
/// When two groups of receivers fail to fuse, each honest frame arrives as two halves, which look like two senders far apart.
/// They give themselves away: no receiver hears both, and they pair off one to one, or one of them is lone readings.
/// </summary>
internal static class FusionFault
{
    private const double RegularShare = 0.3;

    /// <summary>How far one group's count may run ahead of the other's while they still pair off.</summary>
    private const int MostLead = 3;

    public static bool Explains(Window window, ReadOnlySpan<bool> isSecond) =>
        !ShareAReceiver(window, isSecond)
        && (PairOff(isSecond) || IsMostlyLone(window, isSecond, second: false) || IsMostlyLone(window, isSecond, second: true));

    private static bool ShareAReceiver(Window window, ReadOnlySpan<bool> isSecond)
    {
        for (var receiver = 0; receiver < window.Receivers; receiver++)
        {
            int first = 0,
                second = 0;
            for (var frame = 0; frame < isSecond.Length; frame++)
            {
                var heard = float.IsNaN(window[frame, receiver]) ? 0 : 1;
                (first, second) = isSecond[frame] ? (first, second + heard) : (first + heard, second);
            }
            if (first > RegularShare * isSecond.Count(false) && second > RegularShare * isSecond.Count(true))
            {
                return true;
            }
        }
        return false;
    }

    private static bool PairOff(ReadOnlySpan<bool> isSecond)
    {
        int lead = 0,
            least = 0,
            most = 0;
        foreach (var second in isSecond)
        {
            lead += second ? 1 : -1;
            (least, most) = (Math.Min(least, lead), Math.Max(most, lead));
        }
        return most - least <= MostLead;
    }

    private static bool IsMostlyLone(Window window, ReadOnlySpan<bool> isSecond, bool second)
    {
        var lone = 0;
        for (var frame = 0; frame < isSecond.Length; frame++)
        {
            lone += isSecond[frame] == second && !window.IsHeardByTwo(frame) ? 1 : 0;
        }
        return 2 * lone > isSecond.Count(second);
    }
}
