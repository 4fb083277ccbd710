namespace Doppel.Bench;

/// <summary>Whole processes on the office site, against the PyTorch sketch, whose training takes several minutes.</summary>
internal static class CommandBench
{
    public static void Run(Bench bench)
    {
        var sketch = bench.Shared("reference/sketch.py");
        var survey = bench.Shared("sites/office-ble/survey.csv");
        var check = bench.Shared("sites/office-ble/check.csv");
        static string Versus(Measured ours, Measured theirs) =>
            $"{ours.Seconds:0.00} s in {ours.PeakMegabytes:0} MB; sketch {theirs.Seconds:0.0} s; {theirs.Seconds / ours.Seconds:0.0}x";
        Bench.Report("doppel --version", $"{1000 * bench.Process(10, bench.Doppel, "--version").Seconds:0} ms");
        Bench.Report(
            "train",
            Versus(
                bench.Process(1, bench.Doppel, "train", survey, "-o", bench["ours"]),
                bench.Process(1, sketch, "train", survey, "-o", bench["theirs"])
            )
        );
        Bench.Report(
            "detect",
            Versus(
                bench.Process(3, bench.Doppel, "detect", check, "--model", bench["ours"]),
                bench.Process(1, sketch, "detect", check, "--model", bench["theirs"])
            )
        );
        File.WriteAllLines(bench["tenfold.csv"], Enumerable.Repeat(File.ReadLines(check), 10).SelectMany(lines => lines));
        Bench.Report(
            "detect on ten times the rows",
            $"{bench.Process(1, bench.Doppel, "detect", bench["tenfold.csv"], "--model", bench["ours"]).PeakMegabytes:0} MB"
        );
    }
}
