using Doppel.Lab.Evaluation;
using Doppel.Lab.Simulation;
using Doppel.Numerics;
using Doppel.Pictures;
using Doppel.Signals;
using Doppel.Surveys;
using Doppel.Training;

namespace Doppel.Bench;

/// <summary>
/// What is caught against receiver count, attacker distance and attacker share, and what <c>--fixed</c> catches. The model is
/// trained on the office's survey, and the episodes are spliced from its check positions. The charts go to docs/images.
/// </summary>
internal sealed class CurveBench(Model model, string[] receivers, (Point Place, Recording Frames)[] spots)
{
    private const int Episodes = 300,
        LeadIn = 40;

    private const double PeriodSeconds = 0.455;

    private readonly Rng rng = new(0);

    public static void Run(Bench bench)
    {
        bench.Process(1, bench.Doppel, "train", bench.Shared("sites/office-ble/survey.csv"), "-o", bench["office"]);
        var rows = File.ReadLines(bench.Shared("sites/office-ble/check.csv")).Select(line => line.Split(',')).ToArray();
        new CurveBench(
            Model.Load(bench["office"]),
            rows[0][4..],
            [
                .. rows.Skip(1)
                    .GroupBy(row => row[1])
                    .Select(spot =>
                        (
                            new Point(double.Parse(spot.First()[2]), double.Parse(spot.First()[3])),
                            new Recording(
                                spot.Key,
                                [
                                    .. spot.Select(row =>
                                        Array.ConvertAll(row[4..], cell => cell.Length == 0 ? float.NaN : float.Parse(cell))
                                    ),
                                ],
                                new byte[spot.Count()]
                            )
                            {
                                PeriodSeconds = PeriodSeconds,
                            }
                        )
                    ),
            ]
        ).Measure();
    }

    private void Measure()
    {
        Curve("receivers", "receivers", [1, 2, 3, 4, 6, 8, 12], count => new Setup(Receivers: (int)count));
        double[] edges = [2, 3, 4.5, 6, 9, 14, 30];
        Curve(
            "distance",
            "attacker's distance, from this many metres to the next mark",
            edges[..^1],
            from => new Setup(from, edges[Array.IndexOf(edges, from) + 1], Receivers: 4),
            " (4 receivers)"
        );
        Curve("share", "attacker's share of the frames, %", [2, 5, 10, 15, 30, 50], percent => new Setup(Share: percent / 100));

        var replay = new Replay(model, receivers, new WatchOptions { FixedIdentities = ["*"] });
        var moves = Enumerable
            .Range(0, 1000)
            .Select(_ => Splice(new Setup(Share: 1), 100, 132))
            .Count(sequence =>
                replay.Play(sequence, "moved").Any(alert => alert.Kind == AlertKind.Displaced && FrameOf(alert, sequence) >= 100)
            );
        Bench.Report(
            "fixed: moves of 3 m or more within 32 frames",
            $"{moves / 10.0:0.0}%; {spots.Sum(spot => replay.Play(spot.Frames).Count(alert => alert.Kind == AlertKind.Displaced))} false alerts on the whole recordings"
        );
    }

    /// <summary>The number of the frame that raised an alert. An alert's time is cut to a tenth of a microsecond.</summary>
    private static int FrameOf(Alert alert, FrameSequence sequence) =>
        sequence.CountBefore((alert.Time.ToUnixNanos() - 1000) / 1e9);

    private void Curve(string name, string label, double[] values, Func<double, Setup> setupAt, string note = "")
    {
        var replay = new Replay(model, receivers);
        int?[] Delays(Setup setup) =>
            [
                .. Enumerable
                    .Range(0, Episodes)
                    .Select(_ => Splice(setup, LeadIn, LeadIn + 400))
                    .Select(sequence =>
                        replay.Play(sequence, name) is [var alert, ..] && (setup.Share == 0 || FrameOf(alert, sequence) >= LeadIn)
                            ? FrameOf(alert, sequence) - LeadIn + 1
                            : default(int?)
                    ),
            ];
        var points = values
            .Select(value =>
                (
                    Value: value,
                    Attacks: Delays(setupAt(value)),
                    Honest: name == "receivers" ? Delays(setupAt(value) with { Share = 0 }) : null
                )
            )
            .ToArray();
        var chart = new Chart(
            $"Spliced attacks in the office{note}",
            new Axis(label, 0.9 * values[0], 1.1 * values[^1], IsLogarithmic: true, values),
            new Axis("share of attacks alerted", 0, 1),
            440,
            280
        );
        foreach (var (n, frames) in ((int[])[20, 80, 400]).Index())
        {
            var curve = points
                .Select(point => (point.Value, point.Attacks.Average(delay => delay <= frames ? 1.0 : 0)))
                .ToArray();
            chart.Line($"in {frames} frames", Chart.Colours[n], curve).Dots(null, Chart.Colours[n], curve);
        }
        Bench.Tables.Charts[name] = $"{chart.Draw()}\n";
        foreach (var (value, attacks, honest) in points)
        {
            Bench.Tables.Add(
                $"by-{name}",
                [$"{char.ToUpperInvariant(label[0])}{label[1..]}", "Caught in 80 frames", "In 400", "Median delay, in frames"],
                $"{value}",
                $"{attacks.Average(delay => delay <= 80 ? 1.0 : 0):0%}",
                $"{attacks.Average(delay => delay is null ? 0.0 : 1):0%}",
                $"{EvaluationResults.Summarise(name, true, attacks).MedianDelayFrames?.ToString("0", null) ?? "–"}"
            );
            if (honest is not null)
            {
                Bench.Report($"Honest episodes with an alert, at {value}", $"{honest.Average(delay => delay is null ? 0.0 : 1):0.0%}");
            }
        }
    }

    private FrameSequence Splice(Setup setup, int attackFrom, int length)
    {
        var (victim, attacker) = rng.Pick([
            .. spots
                .SelectMany(_ => spots, (a, b) => (a, b))
                .Where(two =>
                    two.a.Place.DistanceTo(two.b.Place) is var metres && metres >= setup.LeastMetres && metres < setup.MostMetres
                ),
        ]);
        var sequence = new FrameSequence(length);
        var victimAt = rng.Next(victim.Frames.Count - length);
        var attackerAt = rng.Next(attacker.Frames.Count - length);
        sequence.Reset(length, receivers.Length);
        sequence.Time(PeriodSeconds);
        for (var frame = 0; frame < length; frame++)
        {
            var attacks = frame >= attackFrom && rng.Chance(setup.Share);
            sequence.Take(frame, attacks ? attacker.Frames : victim.Frames, (attacks ? attackerAt : victimAt) + frame);
        }
        foreach (var silent in rng.Permutation(receivers.Length)[setup.Receivers..])
        {
            Array.ForEach([.. Enumerable.Range(0, length)], frame => sequence[frame][silent] = float.NaN);
        }
        return sequence;
    }

    private sealed record Setup(double LeastMetres = 3, double MostMetres = 100, double Share = 0.5, int Receivers = 12);
}
