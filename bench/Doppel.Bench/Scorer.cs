using System.Diagnostics;
using System.Text.RegularExpressions;
using Doppel.Numerics;

namespace Doppel.Bench;

/// <summary>
/// Runs a scorer of <c>../shared/tools</c> with the seeds 0 to 2, and reads what it prints. Each figure is the median of the three.
/// </summary>
internal sealed partial class Scorer
{
    public static readonly string[] Attacks = ["clone", "twin", "burst", "drip", "channel", "splice"];

    private readonly Dictionary<string, double> figures;

    /// <param name="bench">The program and the data.</param>
    /// <param name="tool">The scorer's name.</param>
    /// <param name="inputs">Folders within the data, and then flags.</param>
    public Scorer(Bench bench, string tool, params string[] inputs)
    {
        string[] Arguments(int seed) =>
            [
                bench.Shared($"tools/{tool}"),
                .. inputs.Select(input => Directory.Exists(bench.Shared(input)) ? bench.Shared(input) : input),
                "--doppel",
                bench.Doppel,
                "--seed",
                $"{seed}",
            ];
        var printed = Task.WhenAll(Enumerable.Range(0, 3).Select(seed => RunPython(Arguments(seed)))).Result;
        var all = printed.SelectMany(text => text.Split('\n')).SelectMany(line => Read(tool, line));
        figures = all.GroupBy(each => each.Name, each => (float)each.Value)
            .ToDictionary(same => same.Key, same => (double)Statistics.Quantile(same, 0.5));
        var overall = figures.Where(each => !each.Key.Contains('/')).Select(each => $"{each.Key} {each.Value:0.####}");
        Console.WriteLine($"  tools/{tool} {string.Join(' ', inputs)}: {string.Join("; ", overall)}");
    }

    /// <summary>An overall figure, or one of a site as <c>SITE/FIGURE</c>. NaN if the scorer gave none.</summary>
    public double this[string name] => figures.GetValueOrDefault(name, double.NaN);

    public string Percent(string name, string format = "0") =>
        double.IsNaN(this[name]) ? "–" : $"{(100 * this[name]).ToString(format, null)}%";

    private static async Task<string> RunPython(string[] arguments)
    {
        using var process = Process.Start(new ProcessStartInfo("python3", arguments) { RedirectStandardOutput = true })!;
        var printed = await process.StandardOutput.ReadToEndAsync();
        await process.WaitForExitAsync();
        return process.ExitCode == 0 ? printed : throw new InvalidOperationException($"{arguments[0]} failed");
    }

    private static IEnumerable<(string Name, double Value)> Read(string tool, string line)
    {
        var words = line.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        if (tool == "field" && words.Length == 16)
        {
            return ReadFieldRow(words);
        }
        if (tool == "air" && words is [var minutes, "minutes,", var attacks, "real", "attacks,", var staged, ..])
        {
            return [("minutes", double.Parse(minutes)), ("attacks", double.Parse(attacks)), ("staged", double.Parse(staged))];
        }

        // A line about one site or capture begins with its name, which has a hyphen.
        var scope = words is [var first, ..] && first.Contains('-') ? $"{first}/" : "";
        return from figure in NamedFigure().Matches(line)
               let value = double.Parse(figure.Groups["value"].Value) / (figure.Value.EndsWith('%') ? 100 : 1)
               select ($"{scope}{figure.Groups["name"]}", value);
    }

    private static IEnumerable<(string Name, double Value)> ReadFieldRow(string[] cells)
    {
        var scope = cells[0] == "all" ? "" : $"{cells[0]}/";
        string[] shares = [.. Attacks.Select(kind => $"still.{kind}"), .. Attacks.Select(kind => $"moving.{kind}"), "decoys"];
        return shares
            .Zip(cells[3..])
            .Where(each => each.Second is not ("-" or "nan"))
            .Select(each => (scope + each.First, double.Parse(each.Second) / 100))
            .Append(($"{scope}life.alerts", double.Parse(cells[1])))
            .Append(($"{scope}life.hours", double.Parse(cells[2])));
    }

    [GeneratedRegex(@"(?<name>[a-z_]+\.[a-z_.0-9]+|decoys) +(?<value>[0-9.]+(e-?[0-9]+)?)%?")]
    private static partial Regex NamedFigure();
}
