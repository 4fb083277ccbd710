using System.Text.RegularExpressions;

namespace Doppel.Bench;

/// <summary>
/// The tables that one benchmark gives. A page of the manual asks for one with two comments, <c>figures: NAME</c> and
/// <c>end of figures</c>, and everything between them is replaced.
/// </summary>
internal sealed class FigureTables(string benchmark)
{
    private readonly OrderedDictionary<string, List<string[]>> tables = [];

    /// <summary>SVG, by its file's name in <c>docs/images</c>.</summary>
    public Dictionary<string, string> Charts { get; } = [];

    /// <summary>Adds a row to the table that has the benchmark's name.</summary>
    public void Add(string what, string result) => Add(benchmark, ["Measure", "Result"], what, result);

    public void Add(string table, string[] header, params string[] row)
    {
        if (tables.TryAdd(table, [header]))
        {
            Console.WriteLine($"  {table}: {string.Join(" | ", header)}");
        }
        tables[table].Add(row);
        Console.WriteLine($"    {row[0],-45} {string.Join(" | ", row[1..])}");
    }

    /// <summary>Call in the repository's root.</summary>
    /// <param name="origin">The weights, the commit and the machine, for each table's first comment.</param>
    public void WriteIntoManual(string origin)
    {
        foreach (var page in Directory.GetFiles("docs", "*.md", SearchOption.AllDirectories).Append("README.md"))
        {
            var text = File.ReadAllText(page);
            foreach (var (name, rows) in tables)
            {
                var block = $"<!-- figures: {name}, by bench/run {benchmark}, {origin} -->\n{Markdown(rows)}\n";
                var old = new Regex($"<!-- figures: {name}[, ].*?(?=<!-- end of figures -->)", RegexOptions.Singleline);
                text = old.Replace(text, _ => block);
            }
            File.WriteAllText(page, text);
        }
        foreach (var (name, svg) in Charts)
        {
            File.WriteAllText($"docs/images/{name}.svg", svg);
        }
    }

    private static string Markdown(List<string[]> rows)
    {
        static string Line(string[] cells) => $"| {string.Join(" | ", cells.Select(cell => cell.Trim()))} |\n";
        var rule = $"|{string.Concat(rows[0].Select(_ => "---|"))}\n";
        return $"\n{Line(rows[0])}{rule}{string.Concat(rows.Skip(1).Select(Line))}";
    }
}
