using Doppel.Signals;

namespace Doppel.Alerts;

/// <summary>A frame of an alert's evidence. Its levels are by column, NaN where missed.</summary>
internal sealed record AttributedFrame(long TimeNanos, string? Channel, float[] LevelsDbm)
{
    public FrameFacts Facts { get; init; }
    public float SecondSenderChance { get; init; }

    public bool IsSecondSender
    {
        get => SecondSenderChance > 0.5f;
        init => SecondSenderChance = value ? 1 : 0;
    }
}

/// <summary>A detector's scores for an alert's frames. The last score is the one that raised it.</summary>
internal sealed record AlertScores(float Threshold, (long TimeNanos, float Score)[] Scores)
{
    public int[][] Pairs { get; init; } = [];
    public AttackPattern Pattern { get; init; }

    /// <summary>The first sender was heard alone before the second began.</summary>
    public bool RolesAreKnown { get; init; }

    /// <inheritdoc cref="Evidence.IsNetworkSwapped"/>
    public bool IsNetworkSwapped { get; init; }

    /// <inheritdoc cref="Evidence.ForgottenFrames"/>
    public int ForgottenFrames { get; init; }

    /// <summary>When the second sender began, where that may be before its first frame in the evidence.</summary>
    public long? StartNanos { get; init; }
}

/// <summary>Puts an identity's frames, and who seems to have sent each, into an alert.</summary>
internal static class AlertBuilder
{
    /// <param name="identity">Whose frames they are.</param>
    /// <param name="kind">What is wrong.</param>
    /// <param name="frames">Oldest first, with at least one of each sender.</param>
    /// <param name="columnNames">The receiver of each column.</param>
    /// <param name="scores">The scores.</param>
    public static Alert Build(string identity, AlertKind kind, AttributedFrame[] frames, string[] columnNames, AlertScores scores)
    {
        var (receivers, evidenceFrames, timeline) = Describe(frames, frames, columnNames);
        var evidence = new Evidence(receivers, evidenceFrames)
        {
            Score = Math.Round(scores.Scores[^1].Score, 2),
            Threshold = Math.Round(scores.Threshold, 2),
            Pairs = scores.Pairs,
            Pattern = scores.Pattern,
            Timeline = timeline,
            IsNetworkSwapped = scores.IsNetworkSwapped,
            ForgottenFrames = scores.ForgottenFrames,
            Scores = [.. scores.Scores.Select(each => (UnixTime.ToDate(each.TimeNanos), MathF.Round(each.Score, 2)))],
        };
        var raised = evidence.Frames[^1].Time;
        var start = evidence.Frames.First(frame => frame.Sender == 2).Time;
        start = scores.StartNanos is { } began && began < start.ToUnixNanos() ? UnixTime.ToDate(began) : start;
        return new Alert(identity, kind, raised, start < raised ? start : raised, null, evidence)
        {
            SenderLevels = SenderSummary.Of(evidence, scores.RolesAreKnown),
        };
    }

    /// <summary>Orders the receivers by how much the two senders differ there, and lays out the frames in that order.</summary>
    /// <param name="shown">The evidence's own frames.</param>
    /// <param name="timeline">Those of its timeline.</param>
    /// <param name="columnNames">The receiver of each column.</param>
    public static (EvidenceReceiver[] Receivers, EvidenceFrame[] Frames, TimelinePoint[] Timeline) Describe(
        AttributedFrame[] shown,
        AttributedFrame[] timeline,
        string[] columnNames
    )
    {
        var columns = columnNames
            .Select((name, column) => (Index: column, Receiver: Describe(shown, column, name)))
            .Where(column => shown.Any(frame => Level(frame, column.Index) is not null))
            .OrderByDescending(column => Math.Abs(column.Receiver.DifferenceDb ?? 0))
            .ThenByDescending(column => column.Receiver.DifferenceDb is null ? shown.Average(frame => Level(frame, column.Index)) : 0)
            .ThenBy(column => column.Receiver.Name, StringComparer.Ordinal)
            .ToArray();
        float?[] Levels(AttributedFrame frame, int most) => [.. columns.Take(most).Select(column => Level(frame, column.Index))];
        EvidenceFrame ToEvidence(AttributedFrame frame) =>
            new(UnixTime.ToDate(frame.TimeNanos), frame.IsSecondSender ? 2 : 1, frame.Channel, Levels(frame, columns.Length))
            {
                Facts = frame.Facts,
                SecondSenderChance = frame.SecondSenderChance,
            };
        TimelinePoint ToPoint(AttributedFrame frame) =>
            new(UnixTime.ToDate(frame.TimeNanos), frame.IsSecondSender ? 2 : 1, Levels(frame, TimelinePoint.Receivers));
        return ([.. columns.Select(column => column.Receiver)], [.. shown.Select(ToEvidence)], [.. timeline.Select(ToPoint)]);
    }

    /// <inheritdoc cref="Evidence.Pairs"/>
    public static int[][] Pairs(AttributedFrame[] frames)
    {
        static int Percent(float one, float other) => (int)Math.Round(100 * (one + other - (2 * one * other)));
        return Array.ConvertAll(frames, one =>
            Array.ConvertAll(frames, other => ReferenceEquals(one, other) ? 0 : Percent(one.SecondSenderChance, other.SecondSenderChance))
        );
    }

    private static float? Level(AttributedFrame frame, int column) =>
        float.IsNaN(frame.LevelsDbm[column]) ? null : frame.LevelsDbm[column];

    private static EvidenceReceiver Describe(AttributedFrame[] frames, int column, string name)
    {
        double? Mean(bool isSecondSender) =>
            frames.Where(frame => frame.IsSecondSender == isSecondSender).Average(frame => Level(frame, column));
        return new EvidenceReceiver(
            name,
            Mean(isSecondSender: true) - Mean(isSecondSender: false) is { } db ? Math.Round(db, 1) : null
        );
    }
}
