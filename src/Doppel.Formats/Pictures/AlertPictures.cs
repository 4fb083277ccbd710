namespace Doppel.Formats.Pictures;

/// <summary>Draws an alert from its evidence alone, so the pictures cannot disagree with it.</summary>
internal static class AlertPictures
{
    private const int ReceiversShown = 3,
        Size = 330;

    /// <summary>Each picture, by a name that is fit for an address.</summary>
    public static IEnumerable<(string Name, Markup Svg)> All(Alert alert) =>
        [
            .. Enumerable
                .Range(0, Math.Min(ReceiversShown, alert.Evidence.Receivers.Count))
                .Select(receiver => ($"levels-{receiver + 1}", Levels(alert, receiver))),
            .. alert.Evidence.Pairs.Length > 0 ? [("pairs", Pairs(alert.Evidence))] : Array.Empty<(string, Markup)>(),
            ("score", Score(alert)),
        ];

    private static Markup Levels(Alert alert, int receiver)
    {
        var points = alert
            .Evidence.Frames.Select(frame =>
                (frame.Sender, X: (frame.Time - alert.Time).TotalSeconds, Y: frame.LevelsDbm[receiver] ?? double.NaN)
            )
            .ToArray();
        var (name, difference) = (alert.Evidence.Receivers[receiver].Name, alert.Evidence.Receivers[receiver].DifferenceDb);
        var title = $"{(name.Length > 22 ? name[..21] + "…" : name)}{(difference is { } db ? $": {db:+0;−0;0} dB" : "")}";
        return new Chart(
            title,
            Axis.Around("seconds from the alert", points.Select(point => point.X)),
            Axis.Around("dBm", points.Select(point => point.Y), 2),
            Size,
            230
        )
            .Dots(
                "sender 1",
                Chart.Colours[0],
                points.Where(point => point.Sender == 1 && !double.IsNaN(point.Y)).Select(point => (point.X, point.Y))
            )
            .Dots(
                "sender 2",
                Chart.Colours[1],
                points.Where(point => point.Sender == 2 && !double.IsNaN(point.Y)).Select(point => (point.X, point.Y)),
                square: true
            )
            .Draw();
    }

    private static Markup Score(Alert alert)
    {
        var points = alert
            .Evidence.Scores.Select(look => (X: (look.Time - alert.Time).TotalSeconds, Y: (double)look.Score))
            .ToArray();
        var time = Axis.Around("seconds from the alert", points.Select(point => point.X));
        return new Chart(
            "Score against its threshold",
            time,
            Axis.Around("log-odds", [.. points.Select(point => point.Y), alert.Evidence.Threshold], 1),
            2 * Size,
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
        return Chart.Svg(
            "The window's pair matrix",
            Size,
            270,
            Markup.Of(
                $"""
                {Chart.Title("Every pair of frames", 54)}<g transform="translate(66 48) scale({192.0
                    / Math.Max(
                        count,
                        16
                    ):0.###})" shape-rendering="crispEdges"><rect y="-.5" width="{count}" height="{count}" fill="#f2f2f2"/>{shades}{senders}</g>
                <text x="54" y="260">Dark: from different senders. Oldest at top left.</text>
                """
            )
        );
    }
}
