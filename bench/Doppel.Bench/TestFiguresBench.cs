using System.Text.RegularExpressions;

namespace Doppel.Bench;

/// <summary>The figures of the staged trials that the tests hold to their bounds. A failed test gives none.</summary>
internal static class TestFiguresBench
{
    public static void Run(Bench bench)
    {
        var file = bench["figures.tsv"];
        bench.Process(1, "env", $"DOPPEL_FIGURES={file}", "dotnet", "test", "-c", "Release", "--filter-trait", "figures=manual");
        foreach (var cells in File.ReadLines(file).OrderBy(Padded, StringComparer.Ordinal).Select(line => line.Split('\t')))
        {
            Bench.Tables.Add(cells[0], ["Trial", "Result"], cells[1..]);
        }
    }

    /// <summary>So that 4 receivers come before 12.</summary>
    private static string Padded(string line) => Regex.Replace(line, "[0-9]+", number => number.Value.PadLeft(6, '0'));
}
