using Doppel.Signals;

namespace Doppel.Watching;

/// <summary>Puts an identity's frames, and who seems to have sent each, into an alert.</summary>
internal static class AlertBuilder
{
    public static Alert Build(
        string identity,
        AlertKind kind,
        FrameRing ring,
        bool[] isSecond,
        ReceiverSet names,
        (float Last, float Threshold, ScoreHistory History) scores,
        int[][] pairs
    )
    {
        var (receivers, frames) = Describe(ring, isSecond, names);
        var evidence = new Evidence(receivers, frames)
        {
            Score = Math.Round(scores.Last, 2),
            Threshold = Math.Round(scores.Threshold, 2),
            Pairs = pairs,
            Scores = scores.History.ToArray(),
        };
        return new Alert(identity, kind, frames[^1].Time, frames.First(frame => frame.Sender == 2).Time, null, evidence);
    }

    private static (EvidenceReceiver[] Receivers, EvidenceFrame[] Frames) Describe(
        FrameRing ring,
        bool[] isSecond,
        ReceiverSet receivers
    )
    {
        var frames = Enumerable.Range(0, ring.Length).ToArray();
        float? Level(int frame, int column) => float.IsNaN(ring[frame][column]) ? null : ring[frame][column];
        double? Difference(int column) =>
            frames.Where(frame => isSecond[frame]).Average(frame => Level(frame, column))
            - frames.Where(frame => !isSecond[frame]).Average(frame => Level(frame, column));
        var columns = Enumerable
            .Range(0, ring.Columns)
            .Where(column => frames.Any(frame => Level(frame, column) is not null))
            .Select(column =>
                (
                    Index: column,
                    Receiver: new EvidenceReceiver(
                        receivers[ring.ReceiverOf(column)],
                        Difference(column) is { } db ? Math.Round(db, 1) : null
                    )
                )
            )
            .OrderByDescending(column => Math.Abs(column.Receiver.DifferenceDb ?? 0))
            .ThenBy(column => column.Receiver.Name, StringComparer.Ordinal)
            .ToArray();
        return (
            [.. columns.Select(column => column.Receiver)],
            [
                .. frames.Select(frame => new EvidenceFrame(
                    UnixTime.ToDate(ring.TimeNanos(frame)),
                    isSecond[frame] ? 2 : 1,
                    ring.Channel(frame),
                    [.. columns.Select(column => Level(frame, column.Index))]
                )),
            ]
        );
    }
}
