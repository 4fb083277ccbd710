using Doppel.Formats.Output;
using Doppel.Pairs;
using Doppel.Pictures;

namespace Doppel.Lab.Experiments;

/// <summary>Each detector's mean accuracy at each point, with its 95% confidence interval, as CSV, figures and a table.</summary>
internal sealed class ExperimentResults(ExperimentData data, Dictionary<ExperimentPoint, double[][]> runs)
{
    private static readonly string[] Methods = [.. PairMethods.Names];

    public void Write(string folder)
    {
        TextFile.Write(Path.Combine(folder, "results.csv"), output =>
        {
            var csv = new CsvWriter(output);
            csv.Row("experiment", "x", "method", "runs", "accuracy", "low", "high");
            foreach (var (point, method) in runs.Keys.SelectMany(point => Methods.Select((_, method) => (point, method))))
            {
                var (mean, margin) = Summary(point, method);
                csv.Text(point.Experiment)
                    .Number(point.X)
                    .Text(Methods[method])
                    .Number(runs[point].Length)
                    .Number(mean, 4)
                    .Number(Math.Max(0, mean - margin), 4)
                    .Number(Math.Min(1, mean + margin), 4)
                    .EndRow();
            }
        });
        foreach (
            var (experiment, label) in ((string, string)[])
                [
                    (ExperimentPlan.Positions, "survey positions"),
                    (ExperimentPlan.Antennas, "antennas"),
                    (ExperimentPlan.Samples, $"K, {data.Unit} in an estimate"),
                ]
        )
        {
            if (runs.Keys.Where(point => point.Experiment == experiment).ToArray() is { Length: > 0 } points)
            {
                TextFile.Write(Path.Combine(folder, $"{experiment}.svg"), output => output.WriteLine(Figure(points, label)));
            }
        }
    }

    public void Print(TextWriter output)
    {
        output.WriteLine(
            $"Accuracy on unseen positions of {Words.Printable(data.Name)}: the mean of {Words.Count(runs.Values.First().Length, "run")}, ± its 95% confidence interval.\n"
        );
        TextTable.Write(
            output,
            runs.Keys.Select(point =>
                    (string[])
                        [
                            point.Experiment,
                            $"{point.X}",
                            .. Methods
                                .Select((_, method) => Summary(point, method))
                                .Select(cell => $"{cell.Mean:0.000}{(double.IsNaN(cell.Margin) ? "" : $" ±{cell.Margin:.000}")}"),
                        ]
                )
                .Prepend(["EXPERIMENT", "X", .. Methods])
        );
    }

    private (double Mean, double Margin) Summary(ExperimentPoint point, int method) =>
        Intervals.OfMean([.. runs[point].Select(run => run[method])]);

    private Markup Figure(ExperimentPoint[] points, string label)
    {
        var doubling = points[0].Experiment == ExperimentPlan.Samples;
        var x = doubling
            ? new Axis(label, 0.9, 1.1 * points[^1].X, IsLogarithmic: true)
            : Axis.Around(label, points.Select(point => (double)point.X));
        var lowest = points.Min(point => Methods.Select((_, method) => Summary(point, method).Mean).Min());
        var chart = new Chart(
            $"Pair accuracy: {data.Name}",
            x with
            {
                Ticks = [.. points.Select(point => (double)point.X)],
            },
            new Axis("accuracy on unseen positions", Math.Floor((lowest - 0.02) * 20) / 20, 1)
        );
        foreach (var (method, name) in Methods.Index())
        {
            var curve = points.Select(point => (point.X, Value: Summary(point, method))).ToArray();
            var colour = Chart.Colours[method % Chart.Colours.Length];
            var means = curve.Select(each => ((double)each.X, each.Value.Mean)).ToArray();
            chart
                .Band(
                    colour,
                    [
                        .. curve.Select(each =>
                            ((double)each.X, each.Value.Mean - each.Value.Margin, each.Value.Mean + each.Value.Margin)
                        ),
                    ]
                )
                .Line(name, colour, means)
                .Dots(null, colour, means);
        }
        return chart.Draw();
    }
}
