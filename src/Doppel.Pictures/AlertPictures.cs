using Doppel.Formats.Output;

namespace Doppel.Pictures;

/// <summary>Draws an alert from its evidence alone, so the pictures cannot disagree with it.</summary>
internal static class AlertPictures
{
    private const int ReceiversShown = 3,
        LongestName = 22,
        Size = 330;

    private static readonly (string Name, double Seconds)[] ClockUnits =
    [
        ("seconds", 1),
        ("hours", 3600),
        ("days", 86_400),
        ("years", 365 * 86_400),
    ];

    /// <summary>
    /// Each picture, by a name that is fit for an address. None is drawn until it is asked for. An alert's page shows only those that
    /// help a decision: the whole attack, and counts or clocks where the levels alone do not tell what happened.
    /// </summary>
    public static IEnumerable<(string Name, Func<Markup> Draw, bool IsOnPage)> All(Alert alert, PictureLayout layout = default)
    {
        // An alert that an earlier release stored has no timeline, only the frames that raised it.
        var hasTimeline = alert.Evidence.Timeline.Count > 0;
        if (hasTimeline)
        {
            yield return ("attack", () => AttackPicture.Draw(alert, layout), true);
        }
        foreach (var receiver in Enumerable.Range(0, Math.Min(ReceiversShown, alert.Evidence.Receivers.Count)))
        {
            yield return ($"levels-{receiver + 1}", () => Levels(alert, receiver), !hasTimeline);
        }
        var hasClocks = alert.Witnesses.Contains(Witness.Clock) && BothSendersHave(alert, ClockSeconds);
        if (alert.Witnesses.Contains(Witness.Count) && BothSendersHave(alert, Sequence))
        {
            var isNeeded =
                !AlertText.ShowsTwoPlaces(alert) || alert.Evidence.Pattern is AttackPattern.Copies or AttackPattern.Takeover;
            yield return ("count", () => BySender(alert, "Sequence numbers", "number", Sequence), isNeeded && !hasClocks);
        }
        if (hasClocks)
        {
            yield return ("clock", () => Clocks(alert), true);
        }
        if (alert.Evidence.Pairs.Length > 0)
        {
            yield return ("pairs", () => Pairs(alert.Evidence), false);
        }
        if (!alert.HasOneSender)
        {
            yield return ("score", () => Score(alert), false);
        }
    }

    private static Markup Levels(Alert alert, int receiver)
    {
        var points = alert
            .Evidence.Frames.Select(frame =>
                (frame.Sender, X: (frame.Time - alert.Time).TotalSeconds, Y: frame.LevelsDbm[receiver] ?? double.NaN)
            )
            .ToArray();
        IEnumerable<(double X, double Y)> Of(int sender) =>
            points.Where(point => point.Sender == sender && !double.IsNaN(point.Y)).Select(point => (point.X, point.Y));
        var name = alert.Labels.Of(alert.Evidence.Receivers[receiver].Name);
        var difference = alert.Evidence.Receivers[receiver].DifferenceDb is { } db ? $": {db:+0;−0;0} dB" : "";
        var time = Axis.Around("seconds from the alert", points.Select(point => point.X));
        var levels = Axis.Around("dBm", points.Select(point => point.Y), 2);
        var chart = new Chart($"{Chart.Cut(name, LongestName)}{difference}", time, levels, Size, 230);
        if (AlertText.UsualDbm(alert, receiver) is { } usual)
        {
            var least = Of(1).Min(point => point.Y);
            var most = Of(1).Max(point => point.Y);
            chart.Band(Chart.Colours[0], [(time.Min, least, most), (time.Max, least, most)]);
            chart.Line(null, Chart.Colours[0], [(time.Min, usual), (time.Max, usual)], dashed: true);
        }
        string? Legend(int sender) =>
            Of(sender).Any() ? Label(alert, sender)
            : alert.Evidence.Frames.Any(frame => frame.Sender == sender) ? $"{sender}: no level"
            : null;
        return chart
            .Dots(Legend(1), Chart.Colours[0], Of(1))
            .Dots(Legend(2), Chart.Colours[1], Of(2), square: true)
            .Draw();
    }

    private static double? Sequence(EvidenceFrame frame) => frame.Facts.Sequence;

    private static double? ClockSeconds(EvidenceFrame frame) =>
        frame.Facts.ClockMicros / 1e6;

    private static bool BothSendersHave(Alert alert, Func<EvidenceFrame, double?> value) =>
        alert.Evidence.Frames.Where(frame => value(frame) is not null).DistinctBy(frame => frame.Sender).Count() == 2;

    /// <summary>Each clock is drawn against the first sender's, so that one running clock is a level line.</summary>
    private static Markup Clocks(Alert alert)
    {
        double? Offset(EvidenceFrame frame) => ClockSeconds(frame) - (frame.Time - alert.Time).TotalSeconds;
        var usual = alert.Evidence.Frames.Where(frame => frame.Sender == 1).Select(Offset).Last(offset => offset is not null);
        var most = alert.Evidence.Frames.Max(frame => Math.Abs((Offset(frame) - usual) ?? 0));
        var (unit, seconds) = ClockUnits.LastOrDefault(each => most >= 2 * each.Seconds, ClockUnits[0]);
        return BySender(alert, "Beacon clocks", $"{unit} ahead of sender 1", frame => (Offset(frame) - usual) / seconds);
    }

    private static Markup BySender(Alert alert, string title, string axis, Func<EvidenceFrame, double?> value)
    {
        var points = alert
            .Evidence.Frames.Where(frame => value(frame) is not null)
            .ToLookup(frame => frame.Sender, frame => (X: (frame.Time - alert.Time).TotalSeconds, Y: value(frame)!.Value));
        var time = Axis.Around("seconds from the alert", points.SelectMany(each => each).Select(point => point.X));
        var values = Axis.Around(axis, points.SelectMany(each => each).Select(point => point.Y), 1);
        return new Chart(title, time, values, Size, 230)
            .Dots(Label(alert, 1), Chart.Colours[0], points[1])
            .Dots(Label(alert, 2), Chart.Colours[1], points[2], square: true)
            .Draw();
    }

    private static string Label(Alert alert, int sender)
    {
        var frames = alert.Evidence.Frames.Where(frame => frame.Sender == sender).ToArray();
        var channels = string.Join(' ', frames.Select(frame => frame.Channel).Distinct().Order());
        return (alert.Evidence.Pattern, sender) switch
        {
            (AttackPattern.Channel, _) when channels.Length <= 8 => $"{sender}: channel {channels}",
            (AttackPattern.Channel, 2) => "2: other channels",
            _ when !AlertText.HasKnownRoles(alert) => $"sender {sender}",
            _ => $"{sender}: {AlertText.Label(alert, alert.SenderLevels[sender - 1])}",
        };
    }

    private static Markup Score(Alert alert)
    {
        var points = alert
            .Evidence.Scores.Select(look => (X: (look.Time - alert.Time).TotalSeconds, Y: (double)look.Score))
            .ToArray();
        var time = Axis.Around("seconds from the alert", points.Select(point => point.X));
        return new Chart(
            alert.Evidence.Score < alert.Evidence.Threshold ? "Score of the levels alone" : "Score against its threshold",
            time,
            Axis.Around("log-odds", [.. points.Select(point => point.Y), alert.Evidence.Threshold], 1),
            Size,
            270
        )
            .Line("score", Chart.Colours[6], points)
            .Dots(null, Chart.Colours[6], points)
            .Line(
                "threshold",
                Chart.Colours[3],
                [(time.Min, alert.Evidence.Threshold), (time.Max, alert.Evidence.Threshold)],
                dashed: true
            )
            .Draw();
    }

    private static Markup Pairs(Evidence evidence)
    {
        var count = evidence.Pairs.Length;
        // One path for each shade keeps the picture small.
        var shades =
            from i in Enumerable.Range(0, count)
            from j in Enumerable.Range(0, count)
            group $"M{j} {i}h1" by Math.Round(evidence.Pairs[i][j] / 12.5) / 8 into shade
            where shade.Key > 0
            select Markup.Of($"""<path d="{string.Concat(shade)}" stroke="#222" stroke-opacity="{shade.Key:0.###}"/>""");
        var senders = evidence.Frames.Select(
            (frame, n) => Markup.Of($"""<path d="M{n} -1.5h1M-1.5 {n}h1" stroke="{Chart.Colours[frame.Sender - 1]}"/>""")
        );
        var title = Chart.Title("Every pair of frames", 54);
        var cellSize = 192.0 / Math.Max(count, 16);
        return Chart.Svg(
            "The matrix of pairs of frames",
            Size,
            270,
            Markup.Of(
                $"""
                {title}<g transform="translate(66 48) scale({cellSize:0.###})" shape-rendering="crispEdges"><rect y="-.5" width="{count}" height="{count}" fill="#f2f2f2"/>{shades}{senders}</g>
                <text x="54" y="260">Filled: from different senders. Oldest at top left.</text>
                """
            )
        );
    }
}
