using Doppel.Signals;

namespace Doppel.Watching;

/// <summary>A frame of an alert's evidence. Its levels are by column, NaN where missed.</summary>
internal sealed record ShownFrame(long TimeNanos, string? Channel, float[] LevelsDbm)
{
    public Manner Manner { get; init; }
    public bool IsSecond { get; init; }
}

/// <summary>What a detector has to say of an alert's frames. The last score is the one that raised it.</summary>
internal sealed record Findings(float Threshold, (long TimeNanos, float Score)[] Scores)
{
    public int[][] Pairs { get; init; } = [];
    public Pattern Pattern { get; init; }

    /// <summary>The first sender was heard alone before the second began.</summary>
    public bool RolesAreKnown { get; init; }
}

/// <summary>Puts an identity's frames, and who seems to have sent each, into an alert.</summary>
internal static class AlertBuilder
{
    /// <param name="identity">Whose frames they are.</param>
    /// <param name="kind">What is wrong.</param>
    /// <param name="frames">Oldest first, with at least one of each sender.</param>
    /// <param name="columnNames">The receiver of each column.</param>
    /// <param name="findings">The scores.</param>
    public static Alert Build(string identity, AlertKind kind, ShownFrame[] frames, string[] columnNames, Findings findings)
    {
        var columns = columnNames
            .Select((name, column) => (Index: column, Receiver: Describe(frames, column, name)))
            .Where(column => frames.Any(frame => Level(frame, column.Index) is not null))
            .OrderByDescending(column => Math.Abs(column.Receiver.DifferenceDb ?? 0))
            .ThenBy(column => column.Receiver.Name, StringComparer.Ordinal)
            .ToArray();
        EvidenceFrame Show(ShownFrame frame) =>
            new(
                UnixTime.ToDate(frame.TimeNanos),
                frame.IsSecond ? 2 : 1,
                frame.Channel,
                [.. columns.Select(column => Level(frame, column.Index))]
            )
            {
                Manner = frame.Manner,
            };
        var evidence = new Evidence([.. columns.Select(column => column.Receiver)], [.. frames.Select(Show)])
        {
            Score = Math.Round(findings.Scores[^1].Score, 2),
            Threshold = Math.Round(findings.Threshold, 2),
            Pairs = findings.Pairs,
            Pattern = findings.Pattern,
            Scores = [.. findings.Scores.Select(each => (UnixTime.ToDate(each.TimeNanos), MathF.Round(each.Score, 2)))],
        };
        var raised = evidence.Frames[^1].Time;
        var start = evidence.Frames.First(frame => frame.Sender == 2).Time;
        return new Alert(identity, kind, raised, start < raised ? start : raised, null, evidence)
        {
            Heard = Sender.Of(evidence, findings.RolesAreKnown),
        };
    }

    private static float? Level(ShownFrame frame, int column) =>
        float.IsNaN(frame.LevelsDbm[column]) ? null : frame.LevelsDbm[column];

    private static EvidenceReceiver Describe(ShownFrame[] frames, int column, string name)
    {
        double? Mean(bool second) => frames.Where(frame => frame.IsSecond == second).Average(frame => Level(frame, column));
        return new EvidenceReceiver(name, Mean(second: true) - Mean(second: false) is { } db ? Math.Round(db, 1) : null);
    }
}
