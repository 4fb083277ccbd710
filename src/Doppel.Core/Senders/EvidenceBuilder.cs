using Doppel.Alerts;
using Doppel.Numerics;
using Doppel.Scoring;
using Doppel.Signals;

namespace Doppel.Senders;

/// <summary>
/// Makes an alert's evidence from an identity's memory. The network assigned each frame to a sender without seeing later frames;
/// here each is assigned again by the frames that it resembles.
/// </summary>
internal static class EvidenceBuilder
{
    private const int MostFrames = Evidence.MostFrames,
        Rounds = 3;

    /// <summary>The most log-odds that the network's own output counts for, and that resemblance does.</summary>
    private const float NetworkLogOddsLimit = 3,
        ResemblanceLimit = 9;

    /// <summary>What a reading counts for in a distance if the other frame lacks it.</summary>
    private const float MissingLevelDb = 5;

    private const double BurstSeconds = 0.05;

    /// <param name="identity">Whose memory it is.</param>
    /// <param name="memory">The memory.</param>
    /// <param name="receivers">The run's receivers.</param>
    /// <param name="threshold">The score that raises an alert.</param>
    /// <param name="looksForRun">Whether to ask <see cref="ForgedRun"/> which sender is which. That takes most of the time.</param>
    public static Alert Build(string identity, IdentityMemory memory, ReceiverSet receivers, float threshold, bool looksForRun)
    {
        var remembered = ReadHistory(memory);
        var chances = SecondSenderChances(remembered);
        string[] names = [.. memory.Receivers.ToArray().Select(receiver => receivers[receiver.Receiver])];
        AttributedFrame Attribute(int n) => remembered[n].Frame with { SecondSenderChance = chances[n] };

        AttributedFrame[] all = [.. Enumerable.Range(0, remembered.Length).Select(Attribute)];
        var run = looksForRun ? ForgedRun.Find(all, names) : null;
        if (run?.Sort(all, names) is { } sorted && sorted.Min() < 0.5f && sorted.Max() > 0.5f)
        {
            chances = sorted;
        }
        var shown = ChooseFramesToShow(remembered, chances);
        var frames = Array.ConvertAll(shown, Attribute);
        var periodSeconds = memory.Timing.PeriodSeconds;
        var pattern = PatternOf(frames, [.. shown.Select(n => remembered[n].FramesAgo)], periodSeconds);
        (int Frames, long StartNanos)? forgotten =
            pattern == AttackPattern.Burst ? ForgottenOfBurst(remembered, [.. shown.Where(n => chances[n] > 0.5f)], periodSeconds) : null;
        return AlertBuilder.Build(
            identity,
            AlertKind.Spoofed,
            frames,
            names,
            new AlertScores(threshold, [.. shown.Select(n => (remembered[n].Frame.TimeNanos, remembered[n].Score))])
            {
                Pairs = AlertBuilder.Pairs(frames),
                RolesAreKnown = BeganAlone(chances),
                ForgottenFrames = forgotten?.Frames ?? 0,
                StartNanos = forgotten?.StartNanos,
                IsNetworkSwapped = run?.IsNetworkSwapped ?? false,
                Pattern = pattern,
            }
        );
    }

    /// <summary>The remembered frames' scores, oldest first; or no evidence, as of now, where no frame has been scored.</summary>
    public static (long TimeNanos, float Score)[] LatestScores(IdentityMemory? memory, long nowNanos) =>
        memory is null
            ? [(nowNanos, DetectorWeights.NoEvidence)]
            : [.. ReadHistory(memory).TakeLast(MostFrames).Select(each => (each.Frame.TimeNanos, each.Score))];

    /// <summary>The remembered frames that seemed to be the usual sender's, oldest first.</summary>
    public static IEnumerable<OwnedFrame> UsualFrames(IdentityMemory? memory)
    {
        foreach (var (frame, _, chance, _) in memory is null ? [] : ReadHistory(memory))
        {
            var levels = frame.LevelsDbm.Select((dbm, column) => new Level(memory!.Receivers[column].Receiver, dbm));
            if (chance <= 0.5f)
            {
                var header = new FrameHeader(frame.TimeNanos, "", frame.Channel, frame.Facts);
                yield return new OwnedFrame(header, [.. levels.Where(level => !float.IsNaN(level.RssDbm))]);
            }
        }
    }

    /// <summary>Whether the second sender's frames came milliseconds apart.</summary>
    public static bool IsBurst(AttributedFrame[] frames, double mostGapSeconds = BurstSeconds)
    {
        var times = frames.Where(frame => frame.IsSecondSender).Select(frame => frame.TimeNanos).ToArray();
        return Statistics.Quantile(times.Zip(times.Skip(1), (a, b) => (b - a) / (float)UnixTime.Second), 0.5) < mostGapSeconds;
    }

    /// <summary>
    /// The memory keeps only the end of a long burst. Its earlier frames are those, since the remembered frame before it, that the
    /// usual sender's pace does not account for.
    /// </summary>
    /// <param name="frames">All that are remembered.</param>
    /// <param name="forged">The burst's.</param>
    /// <param name="periodSeconds">The usual time between frames.</param>
    private static (int Frames, long StartNanos) ForgottenOfBurst(HistoryFrame[] frames, int[] forged, float periodSeconds)
    {
        var first = frames[forged[0]];
        var last = frames[forged[^1]];
        var before = frames[Math.Max(0, forged[0] - 1)];
        var gapNanos = first.Frame.TimeNanos - before.Frame.TimeNanos;
        var usualFrames = gapNanos / (periodSeconds * UnixTime.Second);
        var forgotten = (int)Math.Max(0, before.FramesAgo - first.FramesAgo - 1 - MathF.Floor(usualFrames));
        var stepNanos = (last.Frame.TimeNanos - first.Frame.TimeNanos) / Math.Max(1, forged.Length - 1);
        return (forgotten, first.Frame.TimeNanos - Math.Min(gapNanos, forgotten * stepNanos));
    }

    /// <summary>Whether the oldest remembered frames are the usual sender's, but for one at most.</summary>
    private static bool BeganAlone(float[] chances)
    {
        const int Oldest = 12;
        return chances.Length > Oldest && chances[0] <= 0.5f && chances[..Oldest].Count(chance => chance > 0.5f) <= 1;
    }

    /// <summary>Each remembered frame once, oldest first.</summary>
    private static HistoryFrame[] ReadHistory(IdentityMemory memory)
    {
        var history = memory.History;
        byte[] slots =
            [.. history.Order[..history.TieredCount], .. history.Order.Slice(FrameHistory.Tiered, history.OutlierCount)];
        HistoryFrame Read(byte slot)
        {
            var frame = history.FrameIn(slot);
            float[] levels = [.. Enumerable.Range(0, memory.Columns).Select(column => history.Level(column, slot))];
            return new HistoryFrame(
                new AttributedFrame(frame.TimeNanos, frame.Channel, levels) { Facts = frame.Facts },
                history[HistoryRows.FramesAgo, slot],
                history[HistoryRows.SecondSenderChance, slot],
                frame.Score
            );
        }
        return [.. slots.Select(Read).DistinctBy(each => each.FramesAgo).OrderByDescending(each => each.FramesAgo)];
    }

    /// <summary>At least one frame ends up on each side.</summary>
    private static float[] SecondSenderChances(HistoryFrame[] frames)
    {
        var networkLogOdds = Array.ConvertAll(
            frames,
            each => InputScale.Clamp(MathF.Log(each.SecondSenderChance / (1 - each.SecondSenderChance)), NetworkLogOddsLimit)
        );
        var logOdds = networkLogOdds.ToArray();
        var all = Enumerable.Range(0, frames.Length).ToArray();
        var distances = Array.ConvertAll(frames, one =>
            Array.ConvertAll(frames, other => Distance(one.Frame.LevelsDbm, other.Frame.LevelsDbm))
        );
        var mostSuspect = all.TakeLast(FrameHistory.Latest).MaxBy(n => frames[n].SecondSenderChance);
        var leastSuspect = all.Where(n => n != mostSuspect).MinBy(n => frames[n].SecondSenderChance);
        for (var round = 0; round <= Rounds; round++)
        {
            var before = logOdds.ToArray();
            for (var n = 0; n < frames.Length && round > 0; n++)
            {
                var toUsual = Nearest(n, distances[n], before, isSecondSender: false);
                var toSecondSender = Nearest(n, distances[n], before, isSecondSender: true);
                var resemblance = (toUsual - toSecondSender) / (toUsual + toSecondSender + 1);
                logOdds[n] = networkLogOdds[n] + (float.IsNaN(resemblance) ? 0 : ResemblanceLimit * resemblance);
            }
            logOdds[mostSuspect] = Math.Max(logOdds[mostSuspect], 1);
            logOdds[leastSuspect] = Math.Min(logOdds[leastSuspect], -1);
        }
        return Array.ConvertAll(logOdds, Statistics.Sigmoid);
    }

    /// <summary>How far a frame is from the nearest other one of a sender; NaN if there is none.</summary>
    private static float Nearest(int frame, float[] distances, float[] logOdds, bool isSecondSender)
    {
        var nearest = float.NaN;
        for (var other = 0; other < distances.Length; other++)
        {
            if (other != frame && logOdds[other] > 0 == isSecondSender)
            {
                nearest = float.MinNumber(nearest, distances[other]);
            }
        }
        return nearest;
    }

    private static float Distance(float[] first, float[] other)
    {
        var sum = 0.0;
        var heard = 0;
        for (var column = 0; column < first.Length; column++)
        {
            if (float.IsFinite(first[column]) || float.IsFinite(other[column]))
            {
                var difference = first[column] - other[column];
                sum += float.IsNaN(difference) ? MissingLevelDb : Math.Abs(difference);
                heard++;
            }
        }
        return (float)(sum / Math.Max(heard, 1));
    }

    /// <summary>
    /// The second sender's frames, and the usual one's that are nearest to them, so that a moving device's earlier places are
    /// left out.
    /// </summary>
    private static int[] ChooseFramesToShow(HistoryFrame[] frames, float[] chances)
    {
        var all = Enumerable.Range(0, frames.Length).ToArray();
        var forged = LatestRun(frames, [.. all.Where(n => chances[n] > 0.5f).TakeLast(MostFrames * 3 / 4)]);
        var usual = all.Where(n => chances[n] <= 0.5f)
            .OrderBy(n => forged.Append(all[^1]).Min(other => Math.Abs(frames[n].FramesAgo - frames[other].FramesAgo)))
            .Take(MostFrames - forged.Length);
        return [.. forged.Concat(usual).Order()];
    }

    /// <summary>
    /// Leaves out frames from before a pause that is far longer than the run's own, such as those of an earlier burst.
    /// </summary>
    private static int[] LatestRun(HistoryFrame[] frames, int[] forged)
    {
        const float LongPause = 100;
        float[] gaps =
        [
            .. forged.Zip(forged.Skip(1), (a, b) => (float)(frames[b].Frame.TimeNanos - frames[a].Frame.TimeNanos)),
        ];
        var longest = Math.Max(UnixTime.Second, LongPause * Statistics.Quantile(gaps, 0.5));
        return forged[(Array.FindLastIndex(gaps, gap => gap > longest) + 1)..];
    }

    private static AttackPattern PatternOf(AttributedFrame[] frames, float[] framesAgo, float periodSeconds)
    {
        const int DripFrames = 8;
        var forged = Enumerable.Range(0, frames.Length).Where(n => frames[n].IsSecondSender).ToArray();
        float MedianStep(Func<int, int, float> step) => Statistics.Quantile(forged.Zip(forged.Skip(1), step), 0.5);
        var usualChannels = frames.Where(frame => !frame.IsSecondSender).Select(frame => frame.Channel).ToArray();
        // A sender that hops over many channels shares none with a few frames by mere chance.
        var usesFewChannels =
            3 * usualChannels.Distinct().Count() <= Math.Max(3, usualChannels.Length) && !usualChannels.Contains(null);
        if (usesFewChannels && forged.All(n => frames[n].Channel is { } channel && !usualChannels.Contains(channel)))
        {
            return AttackPattern.Channel;
        }
        if (IsBurst(frames, Math.Min(BurstSeconds, periodSeconds / 4)))
        {
            return AttackPattern.Burst;
        }
        return MedianStep((a, b) => framesAgo[a] - framesAgo[b]) >= DripFrames ? AttackPattern.Drip : AttackPattern.Turns;
    }

    private sealed record HistoryFrame(AttributedFrame Frame, float FramesAgo, float SecondSenderChance, float Score);
}
