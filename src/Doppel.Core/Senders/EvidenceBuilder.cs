using Doppel.Alerts;
using Doppel.Signals;

namespace Doppel.Senders;

/// <summary>Makes an alert's evidence from its senders' summaries and the samples of their frames.</summary>
internal static class EvidenceBuilder
{
    /// <param name="raised">The alert as it was raised, whose scores and pattern stay.</param>
    /// <param name="senders">The two senders.</param>
    /// <param name="usual">The first one's frames, from before the attack and during it.</param>
    /// <param name="second">The second one's.</param>
    /// <param name="receivers">The run's receivers.</param>
    public static Evidence Build(
        Alert raised,
        SenderSummary[] senders,
        SampledFrame[] usual,
        SampledFrame[] second,
        ReceiverSet receivers
    )
    {
        var cause = raised.Evidence;
        var secondShown = Spread(second, Math.Max(Evidence.MostFrames / 2, Evidence.MostFrames - usual.Length));
        var shown = InOrder(NearestTo(secondShown, usual, Evidence.MostFrames - secondShown.Length), secondShown);
        var described = DescribeReceivers(shown, senders, receivers);
        var columns = Array.ConvertAll(described, receiver => receivers.IndexOf(receiver.Name));
        float?[] Levels(SampledFrame frame, int most) => [.. columns.Take(most).Select(frame.LevelAt)];
        EvidenceFrame ToEvidence(SampledFrame frame) =>
            new(frame.Time, frame.Sender, frame.Header.Channel, Levels(frame, columns.Length)) { Facts = frame.Header.Facts };
        return new Evidence(described, [.. shown.Select(ToEvidence)])
        {
            Score = cause.Score,
            Threshold = cause.Threshold,
            Pattern = cause.Pattern,
            Scores = cause.Scores,
            Timeline =
            [
                .. InOrder(usual, second)
                    .Select(frame => new TimelinePoint(frame.Time, frame.Sender, Levels(frame, TimelinePoint.Receivers))),
            ],
            Pairs = raised.Kind == AlertKind.Spoofed ? Pairs(shown) : [],
            Raised = cause.Frames.Count > 0 ? cause : null,
        };
    }

    private static SampledFrame[] InOrder(SampledFrame[] usual, SampledFrame[] second) =>
        [.. usual.Concat(second).OrderBy(frame => frame.Header.TimeNanos)];

    private static SampledFrame[] Spread(SampledFrame[] frames, int most) =>
        frames.Length <= most ? frames : [.. Enumerable.Range(0, most).Select(n => frames[n * (frames.Length - 1) / (most - 1)])];

    /// <summary>The usual sender's frames from during the attack, or else those closest to it.</summary>
    private static SampledFrame[] NearestTo(SampledFrame[] second, SampledFrame[] usual, int most)
    {
        long NanosOutside(SampledFrame frame) =>
            Math.Max(second[0].Header.TimeNanos - frame.Header.TimeNanos, frame.Header.TimeNanos - second[^1].Header.TimeNanos);
        SampledFrame[] during = [.. usual.Where(frame => NanosOutside(frame) <= 0)];
        return during.Length >= most ? Spread(during, most) : [.. usual.OrderBy(NanosOutside).Take(most)];
    }

    /// <summary>
    /// The receivers that heard the frames, by how much the two senders differ there, and then the loudest first.
    /// </summary>
    private static EvidenceReceiver[] DescribeReceivers(SampledFrame[] shown, SenderSummary[] senders, ReceiverSet receivers) =>
        [
            .. from name in shown.SelectMany(frame => frame.Levels).Select(level => receivers[level.Receiver]).Distinct()
            let usualDbm = senders[0].DbmAt(name)
            let secondDbm = senders[1].DbmAt(name)
            let differenceDb = secondDbm - usualDbm is { } db ? Math.Round(db, 1) : (double?)null
            orderby Math.Abs(differenceDb ?? 0) descending, secondDbm ?? usualDbm descending, receivers.IndexOf(name)
            select new EvidenceReceiver(name, differenceDb),
        ];

    /// <inheritdoc cref="Evidence.Pairs"/>
    private static int[][] Pairs(SampledFrame[] frames)
    {
        static int Percent(float one, float other) => (int)Math.Round(100 * (one + other - (2 * one * other)));
        return Array.ConvertAll(frames, one =>
            Array.ConvertAll(frames, other => one == other ? 0 : Percent(one.SecondSenderChance, other.SecondSenderChance))
        );
    }
}
