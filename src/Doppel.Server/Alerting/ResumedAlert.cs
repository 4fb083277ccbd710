using Doppel.Places;

namespace Doppel.Server.Alerting;

/// <summary>A restarted pipeline raises a new alert for an attack that goes on. This adds it to the stored one.</summary>
internal static class ResumedAlert
{
    /// <summary>The most points of each sender in the joined timeline.</summary>
    private const int MostPoints = 128;

    /// <summary>The earlier alert keeps its frames, which show the calm before the attack.</summary>
    public static Alert Join(Alert earlier, Alert later)
    {
        var isSwapped = IsSwapped(earlier, later);
        var before = earlier.Evidence;
        var evidence = new Evidence(before.Receivers, before.Frames)
        {
            Score = before.Score,
            Threshold = before.Threshold,
            Pattern = before.Pattern,
            ClockOffsetsSeconds = before.ClockOffsetsSeconds,
            Pairs = before.Pairs,
            Scores = before.Scores,
            Timeline = JoinTimelines(before, later.Evidence, isSwapped),
        };
        var laterSenders = isSwapped ? later.SenderLevels.Reverse() : later.SenderLevels;
        return new Alert(earlier.Identity, earlier.Kind, earlier.Time, earlier.Start, later.End, evidence)
        {
            SenderLevels = [.. earlier.SenderLevels.Zip(laterSenders, (first, second) => first.Plus(second))],
            Device = later.Device ?? earlier.Device,
        };
    }

    /// <summary>A pipeline that first hears both senders at once may give them each other's numbers.</summary>
    private static bool IsSwapped(Alert earlier, Alert later)
    {
        float SameLogOdds(int before, int after) =>
            PlaceComparer
                .Compare(LevelProfile.Of(earlier.SenderLevels[before].Cells), LevelProfile.Of(later.SenderLevels[after].Cells))
                .SameLogOdds;
        return earlier.Kind == AlertKind.Spoofed && SameLogOdds(0, 1) + SameLogOdds(1, 0) > SameLogOdds(0, 0) + SameLogOdds(1, 1);
    }

    /// <summary>The later timeline may be of other receivers, so its frames, which have all of them, are taken too.</summary>
    private static TimelinePoint[] JoinTimelines(Evidence earlier, Evidence later, bool isSwapped)
    {
        var laterNames = later.Receivers.Select(receiver => receiver.Name).ToList();
        var columns = earlier.Receivers.Take(TimelinePoint.Receivers).Select(receiver => laterNames.IndexOf(receiver.Name)).ToArray();
        var frames = later.Frames.Select(frame => new TimelinePoint(frame.Time, frame.Sender, frame.LevelsDbm));
        var added =
            from point in frames.Concat(later.Timeline)
            let sender = isSwapped ? 3 - point.Sender : point.Sender
            select new TimelinePoint(point.Time, sender, Array.ConvertAll(columns, point.LevelsDbm.ElementAtOrDefault));
        var bySender = earlier.Timeline.Concat(added).DistinctBy(point => (point.Time, point.Sender)).GroupBy(point => point.Sender);
        return [.. bySender.SelectMany(points => Thin([.. points.OrderBy(point => point.Time)])).OrderBy(point => point.Time)];
    }

    /// <summary>Keeps the first, the last, and others at even steps.</summary>
    private static IEnumerable<TimelinePoint> Thin(TimelinePoint[] points) =>
        points.Length <= MostPoints
            ? points
            : Enumerable.Range(0, MostPoints).Select(n => points[n * (points.Length - 1) / (MostPoints - 1)]);
}
