using Doppel.Numerics;
using Doppel.Recall;
using Doppel.Signals;

namespace Doppel.Watching;

/// <summary>
/// Makes an alert's evidence from an identity's memory. The network judged each frame as it came, when the first forged ones could
/// have been anything; here each is judged again by the frames that it resembles.
/// </summary>
internal static class Hindsight
{
    private const int MostFrames = 32,
        Rounds = 3;

    /// <summary>The most log-odds that the network's first opinion counts for, and that resemblance does.</summary>
    private const float OpinionLimit = 3,
        ResemblanceLimit = 9;

    /// <summary>What a reading counts for in a distance if the other frame lacks it.</summary>
    private const float LoneDb = 5;

    public static Alert Explain(string identity, Profile profile, ReceiverSet receivers, float threshold)
    {
        var remembered = Recollect(profile);
        var chances = SecondChances(remembered);
        var shown = Choose(remembered, chances);
        var frames = Array.ConvertAll(shown, n => remembered[n].Frame with { IsSecond = chances[n] > 0.5f });
        int Percent(int i, int j) =>
            i == j ? 0 : (int)Math.Round(100 * (chances[i] + chances[j] - (2 * chances[i] * chances[j])));
        return AlertBuilder.Build(
            identity,
            AlertKind.Spoofed,
            frames,
            [.. profile.Receivers.ToArray().Select(habit => receivers[habit.Receiver])],
            new Findings(threshold, [.. shown.Select(n => (remembered[n].Frame.TimeNanos, remembered[n].Score))])
            {
                Pairs = [.. shown.Select(i => shown.Select(j => Percent(i, j)).ToArray())],
                RolesAreKnown = BeganAlone(chances),
                Pattern = PatternOf(frames, [.. shown.Select(n => remembered[n].FramesAgo)], profile.Pace.PeriodSeconds),
            }
        );
    }

    /// <summary>Whether the oldest remembered frames are the usual sender's, but for an odd one.</summary>
    private static bool BeganAlone(float[] chances)
    {
        const int Oldest = 12;
        return chances.Length > Oldest && chances[0] <= 0.5f && chances[..Oldest].Count(chance => chance > 0.5f) <= 1;
    }

    /// <summary>Each remembered frame once, oldest first.</summary>
    private static Recollected[] Recollect(Profile profile)
    {
        var memory = profile.Memory;
        byte[] slots = [.. memory.Order[..memory.TieredCount], .. memory.Order.Slice(Memory.Tiered, memory.OddCount)];
        Recollected Read(byte slot)
        {
            var frame = memory.FrameIn(slot);
            float[] levels = [.. Enumerable.Range(0, profile.Columns).Select(column => memory.Level(column, slot))];
            return new Recollected(
                new ShownFrame(frame.TimeNanos, frame.Channel, levels) { Manner = frame.Manner },
                memory[MemoryRows.FramesAgo, slot],
                memory[MemoryRows.Second, slot],
                frame.Score
            );
        }
        return [.. slots.Select(Read).DistinctBy(each => each.FramesAgo).OrderByDescending(each => each.FramesAgo)];
    }

    /// <summary>At least one frame ends up on each side.</summary>
    private static float[] SecondChances(Recollected[] frames)
    {
        var opinions = Array.ConvertAll(frames, each => Scale.Limit(MathF.Log(each.Second / (1 - each.Second)), OpinionLimit));
        var logOdds = opinions.ToArray();
        var all = Enumerable.Range(0, frames.Length).ToArray();
        var distances = Array.ConvertAll(frames, one =>
            Array.ConvertAll(frames, other => Distance(one.Frame.LevelsDbm, other.Frame.LevelsDbm))
        );
        var mostSuspect = all.TakeLast(Memory.Latest).MaxBy(n => frames[n].Second);
        var leastSuspect = all.Where(n => n != mostSuspect).MinBy(n => frames[n].Second);
        for (var round = 0; round <= Rounds; round++)
        {
            var before = logOdds.ToArray();
            for (var n = 0; n < frames.Length && round > 0; n++)
            {
                var toUsual = Nearest(n, distances[n], before, second: false);
                var toSecond = Nearest(n, distances[n], before, second: true);
                var resemblance = (toUsual - toSecond) / (toUsual + toSecond + 1);
                logOdds[n] = opinions[n] + (float.IsNaN(resemblance) ? 0 : ResemblanceLimit * resemblance);
            }
            logOdds[mostSuspect] = Math.Max(logOdds[mostSuspect], 1);
            logOdds[leastSuspect] = Math.Min(logOdds[leastSuspect], -1);
        }
        return Array.ConvertAll(logOdds, Statistics.Sigmoid);
    }

    /// <summary>How far a frame is from the nearest other one of a sender; NaN if there is none.</summary>
    private static float Nearest(int frame, float[] distances, float[] logOdds, bool second)
    {
        var nearest = float.NaN;
        for (var other = 0; other < distances.Length; other++)
        {
            if (other != frame && logOdds[other] > 0 == second)
            {
                nearest = float.MinNumber(nearest, distances[other]);
            }
        }
        return nearest;
    }

    private static float Distance(float[] first, float[] second)
    {
        var sum = 0.0;
        var heard = 0;
        for (var column = 0; column < first.Length; column++)
        {
            if (float.IsFinite(first[column]) || float.IsFinite(second[column]))
            {
                var difference = first[column] - second[column];
                sum += float.IsNaN(difference) ? LoneDb : Math.Abs(difference);
                heard++;
            }
        }
        return (float)(sum / Math.Max(heard, 1));
    }

    /// <summary>The second sender's frames, and the usual one's that are nearest to them, so that a walker's past is left out.</summary>
    private static int[] Choose(Recollected[] frames, float[] chances)
    {
        var all = Enumerable.Range(0, frames.Length).ToArray();
        var seconds = LatestRun(frames, [.. all.Where(n => chances[n] > 0.5f).TakeLast(MostFrames * 3 / 4)]);
        var usual = all.Where(n => chances[n] <= 0.5f)
            .OrderBy(n => seconds.Append(all[^1]).Min(second => Math.Abs(frames[n].FramesAgo - frames[second].FramesAgo)))
            .Take(MostFrames - seconds.Length);
        return [.. seconds.Concat(usual).Order()];
    }

    /// <summary>Leaves out frames from before a pause that is far longer than the run's own, such as those of an earlier burst.</summary>
    private static int[] LatestRun(Recollected[] frames, int[] seconds)
    {
        const float LongPause = 100;
        float[] gaps =
        [
            .. seconds.Zip(seconds.Skip(1), (a, b) => (float)(frames[b].Frame.TimeNanos - frames[a].Frame.TimeNanos)),
        ];
        var longest = Math.Max(UnixTime.Second, LongPause * Statistics.Quantile(gaps, 0.5));
        return seconds[(Array.FindLastIndex(gaps, gap => gap > longest) + 1)..];
    }

    private static Pattern PatternOf(ShownFrame[] frames, float[] framesAgo, float periodSeconds)
    {
        const double BurstSeconds = 0.05;
        const int DripFrames = 8;
        var seconds = Enumerable.Range(0, frames.Length).Where(n => frames[n].IsSecond).ToArray();
        float MedianStep(Func<int, int, float> step) => Statistics.Quantile(seconds.Zip(seconds.Skip(1), step), 0.5);
        var gap = MedianStep((a, b) => (frames[b].TimeNanos - frames[a].TimeNanos) / (float)UnixTime.Second);
        var usualChannels = frames.Where(frame => !frame.IsSecond).Select(frame => frame.Channel).ToArray();
        // A sender that hops over many channels shares none with a few frames by mere chance.
        var keepsToItsChannels =
            3 * usualChannels.Distinct().Count() <= Math.Max(3, usualChannels.Length) && !usualChannels.Contains(null);
        if (keepsToItsChannels && seconds.All(n => frames[n].Channel is { } channel && !usualChannels.Contains(channel)))
        {
            return Pattern.Channel;
        }
        if (gap < Math.Min(BurstSeconds, periodSeconds / 4))
        {
            return Pattern.Burst;
        }
        return MedianStep((a, b) => framesAgo[a] - framesAgo[b]) >= DripFrames ? Pattern.Drip : Pattern.Turns;
    }

    private sealed record Recollected(ShownFrame Frame, float FramesAgo, float Second, float Score);
}
