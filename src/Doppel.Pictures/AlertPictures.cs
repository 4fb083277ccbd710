using Doppel.Formats.Output;

namespace Doppel.Pictures;

/// <summary>Draws an alert from its evidence alone, so the pictures cannot disagree with it.</summary>
internal static class AlertPictures
{
    private const int ReceiversShown = 3,
        Size = 330;

    /// <summary>Each picture, by a name that is fit for an address. None is drawn until it is asked for.</summary>
    public static IEnumerable<(string Name, Func<Markup> Draw)> All(Alert alert)
    {
        foreach (var receiver in Enumerable.Range(0, Math.Min(ReceiversShown, alert.Evidence.Receivers.Count)))
        {
            yield return ($"levels-{receiver + 1}", () => Levels(alert, receiver));
        }
        if (alert.Evidence.Pairs.Length > 0)
        {
            yield return ("pairs", () => Pairs(alert.Evidence));
        }
        yield return ("score", () => Score(alert));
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
        var name = alert.Evidence.Receivers[receiver].Name;
        var difference = alert.Evidence.Receivers[receiver].DifferenceDb is { } db ? $": {db:+0;−0;0} dB" : "";
        var time = Axis.Around("seconds from the alert", points.Select(point => point.X));
        var levels = Axis.Around("dBm", points.Select(point => point.Y), 2);
        var chart = new Chart($"{(name.Length > 22 ? name[..21] + "…" : name)}{difference}", time, levels, Size, 230);
        if (AlertText.UsualDbm(alert.Evidence, receiver) is { } usual)
        {
            var least = Of(1).Min(point => point.Y);
            var most = Of(1).Max(point => point.Y);
            chart.Band(Chart.Colours[0], [(time.Min, least, most), (time.Max, least, most)]);
            chart.Line(null, Chart.Colours[0], [(time.Min, usual), (time.Max, usual)], dashed: true);
        }
        return chart
            .Dots(Label(alert, 1), Chart.Colours[0], Of(1))
            .Dots(Label(alert, 2), Chart.Colours[1], Of(2), square: true)
            .Draw();
    }

    private static string Label(Alert alert, int sender)
    {
        var frames = alert.Evidence.Frames.Where(frame => frame.Sender == sender).ToArray();
        var channels = string.Join(' ', frames.Select(frame => frame.Channel).Distinct().Order());
        return (alert.Evidence.Pattern, sender) switch
        {
            (Pattern.Channel, _) when channels.Length <= 8 => $"{sender}: channel {channels}",
            (Pattern.Channel, 2) => "2: other channels",
            (Pattern.Burst, 2) => $"2: burst of {frames.Length}",
            (Pattern.Drip, 2) => $"2: drip of {frames.Length}",
            _ when alert.Heard[sender - 1].Role == SenderRole.Unknown => $"sender {sender}",
            _ => $"{sender}: {AlertText.Label(alert, alert.Heard[sender - 1])}",
        };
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
