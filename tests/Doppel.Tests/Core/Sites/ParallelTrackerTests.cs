using Doppel.Detectors;
using Doppel.Numerics;
using Doppel.Signals;
using Doppel.Sites;
using Doppel.Tracking;

namespace Doppel.Tests.Core.Sites;

public class ParallelTrackerTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(40)]
    [InlineData(150)]
    public void Parallel_results_equal_those_of_one_tracker_to_the_bit(int identities)
    {
        var frames = Crowd(identities);
        var receivers = new ReceiverSet(Simulated.Scenario.Site.ReceiverNames);
        List<string> alone = [],
            together = [];
        var tracker = new IdentityTracker(Model.Default, new WatchOptions(), receivers, RecordingListener(alone));
        using var trackers = new ParallelTracker(() => Model.Default, new WatchOptions(), receivers, RecordingListener(together), new LocalSite());

        foreach (var (frame, isLate) in frames)
        {
            tracker.Add(new Frame(frame.Header with { IsLate = isLate }, frame.Levels));
            trackers.Add(new Frame(frame.Header with { IsLate = isLate }, frame.Levels));
        }
        trackers.Drain();

        Assert.Contains(alone, line => line.StartsWith("raised", StringComparison.Ordinal));
        Assert.Equal(alone, together);
    }

    private static TrackerListener RecordingListener(List<string> lines) =>
        new()
        {
            Scored = (identity, time, score) => lines.Add($"{identity} {time} {score:R}"),
            AlertRaised = alert => lines.Add($"raised {alert.Identity} {alert.Time:O}"),
            AlertEnded = alert => lines.Add($"ended {alert.Identity} {alert.End:O}"),
        };

    /// <summary>
    /// Attacked identities in a random order. A few frames are late, and each identity starts a new recording near its end.
    /// </summary>
    private static List<(OwnedFrame Frame, bool IsLate)> Crowd(int identities)
    {
        const long Week = 7 * 24 * 3600 * UnixTime.Second;
        var rng = new Rng(identities);
        var waiting = Enumerable
            .Range(0, identities)
            .Select(n => Simulated.Frames("a".Times(30) + "abbabaab".Times(5) + "c".Times(20), $"device {n}", seed: n))
            .Select(own => new Queue<OwnedFrame>([
                .. own[..70],
                .. own[70..].Select(frame => frame.With(timeNanos: frame.TimeNanos - Week)),
            ]))
            .ToList();
        var frames = new List<(OwnedFrame, bool)>();
        while (waiting.Count > 0)
        {
            frames.Add((rng.Pick(waiting).Dequeue(), rng.Chance(0.02)));
            waiting.RemoveAll(own => own.Count == 0);
        }
        return frames;
    }
}
