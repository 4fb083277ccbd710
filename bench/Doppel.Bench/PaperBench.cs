namespace Doppel.Bench;

/// <summary>The paper's experiments in its simulated room and in the office: their charts, and some of their points.</summary>
internal static class PaperBench
{
    private const int Runs = 8;

    private static readonly string[] Experiments = ["positions", "antennas", "samples"];

    private static readonly (string Experiment, string X, string What)[] Points =
    [
        ("positions", "10", "10 positions"),
        ("positions", "45", "45 positions"),
        ("same-receiver", "2", "Two antennas on one receiver"),
        ("different-receivers", "2", "Two antennas on two receivers"),
        ("samples", "8", "K = 8"),
    ];

    public static void Run(Bench bench)
    {
        Measure(bench, "room");
        Measure(bench, "office", bench.Shared("sites/office-ble/survey.csv"));
    }

    private static void Measure(Bench bench, string site, params string[] survey)
    {
        bench.Process(1, [bench.Doppel, "experiment", .. survey, "--runs", $"{Runs}", "-o", bench[site]]);
        foreach (var experiment in Experiments)
        {
            Bench.Tables.Charts[$"{site}-{experiment}"] = File.ReadAllText(Path.Combine(bench[site], $"{experiment}.svg"));
        }

        var results = File.ReadLines(Path.Combine(bench[site], "results.csv"))
            .Skip(1)
            .Select(line => line.Split(','))
            .ToLookup(row => (row[0], row[1]), row => (Method: row[2], Accuracy: double.Parse(row[4])));
        foreach (var (experiment, x, what) in Points.Where(point => results.Contains((point.Experiment, point.X))))
        {
            var methods = results[(experiment, x)];
            Bench.Tables.Add(
                $"paper-{site}",
                [$"Mean accuracy of {Runs} runs", .. methods.Select(each => $"`{each.Method}`")],
                [what, .. methods.Select(each => $"{each.Accuracy:0.00}")]
            );
        }
    }
}
