using Doppel.Alerts;
using Doppel.Signals;

namespace Doppel.Senders;

/// <summary>Makes the evidence of a whole attack from the samples of its two senders' frames.</summary>
internal static class AttackEvidence
{
    /// <param name="raised">The evidence that raised the alert, whose scores stay.</param>
    /// <param name="calm">The usual sender's frames from before that.</param>
    /// <param name="usual">Its frames from then on.</param>
    /// <param name="second">The second sender's.</param>
    /// <param name="receivers">The run's receivers.</param>
    public static Evidence Of(
        Evidence raised,
        IReadOnlyList<SampledFrame> calm,
        IReadOnlyList<SampledFrame> usual,
        IReadOnlyList<SampledFrame> second,
        ReceiverSet receivers
    )
    {
        int[] columns = [.. usual.Concat(second).SelectMany(frame => frame.Levels).Select(level => level.Receiver).Distinct()];
        AttributedFrame[] Attribute(params IEnumerable<SampledFrame>[] groups) =>
            [.. groups.SelectMany(group => group).Select(frame => ByColumn(frame, columns)).OrderBy(frame => frame.TimeNanos)];

        var secondShown = Spread(second, Math.Max(Evidence.MostFrames / 2, Evidence.MostFrames - usual.Count));
        var shown = Attribute(NearestTo(secondShown, usual, Evidence.MostFrames - secondShown.Length), secondShown);
        var (described, frames, timeline) = AlertBuilder.Describe(
            shown,
            Attribute(calm, usual, second),
            Array.ConvertAll(columns, column => receivers[column])
        );
        return new Evidence(described, frames)
        {
            Score = raised.Score,
            Threshold = raised.Threshold,
            Pattern = raised.Pattern,
            Scores = raised.Scores,
            Pairs = raised.Pairs.Length == 0 ? [] : AlertBuilder.Pairs(shown),
            Timeline = timeline,
            Raised = raised,
        };
    }

    private static SampledFrame[] Spread(IReadOnlyList<SampledFrame> frames, int most) =>
        frames.Count <= most ? [.. frames] : [.. Enumerable.Range(0, most).Select(n => frames[n * (frames.Count - 1) / (most - 1)])];

    /// <summary>The usual sender's frames from during the attack, or else those closest to it.</summary>
    private static SampledFrame[] NearestTo(SampledFrame[] second, IReadOnlyList<SampledFrame> usual, int most)
    {
        long NanosOutside(SampledFrame frame) =>
            Math.Max(second[0].Header.TimeNanos - frame.Header.TimeNanos, frame.Header.TimeNanos - second[^1].Header.TimeNanos);

        SampledFrame[] during = [.. usual.Where(frame => NanosOutside(frame) <= 0)];
        return during.Length >= most ? Spread(during, most) : [.. usual.OrderBy(NanosOutside).Take(most)];
    }

    private static AttributedFrame ByColumn(SampledFrame frame, int[] columns)
    {
        var levels = Array.ConvertAll(columns, _ => float.NaN);
        foreach (var level in frame.Levels.Where(level => columns.Contains(level.Receiver)))
        {
            levels[Array.IndexOf(columns, level.Receiver)] = level.RssDbm;
        }
        return new AttributedFrame(frame.Header.TimeNanos, frame.Header.Channel, levels)
        {
            Facts = frame.Header.Facts,
            SecondSenderChance = frame.SecondSenderChance,
        };
    }
}
