using Doppel.Numerics;
using Doppel.Signals;

namespace Doppel.Senders;

/// <summary>Names the way in which a second sender's frames came.</summary>
internal static class AttackPatterns
{
    private const double BurstSeconds = 0.05;

    /// <summary>In a drip, the second sender has at most one frame in so many.</summary>
    private const int DripFrames = 8;

    /// <param name="history">The frames.</param>
    /// <param name="periodSeconds">The usual time between them.</param>
    public static AttackPattern Of(AttackHistory history, float periodSeconds)
    {
        PastFrame[] frames = [.. history.Frames.Where(frame => frame.ShowsPlace || frame.IsSecond)];
        int[] forged = [.. Enumerable.Range(0, frames.Length).Where(n => frames[n].IsSecond)];
        float MedianStep(Func<int, int, float> step) => Statistics.Quantile(forged.Zip(forged.Skip(1), step), 0.5);
        string?[] usualChannels =
        [
            .. frames.Where(frame => !frame.IsSecond).TakeLast(Evidence.MostFrames).Select(frame => frame.Frame.Channel),
        ];
        // A sender that hops over many channels shares none with a few frames by mere chance.
        var usesFewChannels =
            3 * usualChannels.Distinct().Count() <= Math.Max(3, usualChannels.Length) && !usualChannels.Contains(null);
        if (usesFewChannels && forged.All(n => frames[n].Frame.Channel is { } channel && !usualChannels.Contains(channel)))
        {
            return AttackPattern.Channel;
        }
        var gapSeconds = MedianStep((a, b) => (frames[b].TimeNanos - frames[a].TimeNanos) / (float)UnixTime.Second);
        if (gapSeconds < double.MinNumber(BurstSeconds, periodSeconds / 4))
        {
            return AttackPattern.Burst;
        }
        return MedianStep((a, b) => b - a) >= DripFrames ? AttackPattern.Drip : AttackPattern.Turns;
    }
}
