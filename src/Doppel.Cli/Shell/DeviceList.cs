using System.Net.NetworkInformation;
using Doppel.Formats.Tables;
using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Cli.Shell;

/// <summary>What <c>--watch</c> or <c>--fixed</c> gives: patterns, files with one on each line, and inventories.</summary>
internal sealed class DeviceList
{
    private readonly List<string> patterns = [];

    /// <param name="given">The flag's values.</param>
    /// <param name="column">An inventory's column for this flag. A row counts unless that says no.</param>
    public DeviceList(string[]? given, Func<InventoryRow, bool?> column)
    {
        foreach (var each in given ?? [])
        {
            if (File.Exists(each) || LooksLikeFile(each))
            {
                AddFile(each, column);
            }
            else
            {
                Array.ForEach(each.Split(','), Add);
            }
        }
    }

    public string[] Patterns => [.. patterns];

    /// <summary>The names that inventories give, by identity.</summary>
    public Dictionary<string, string> Names { get; } = [];

    /// <summary>
    /// A mistyped list must not pass for an identity, or nobody would be watched. An identity may hold a slash.
    /// </summary>
    private static bool LooksLikeFile(string given)
    {
        if (given.AsSpan().ContainsAny(',', '*'))
        {
            return false;
        }
        var isInAFolder = Path.GetDirectoryName(given) is not (null or "" or "/") and var folder && Directory.Exists(folder);
        return isInAFolder || given.StartsWith("./", StringComparison.Ordinal) || Path.GetExtension(given) is ".txt" or ".csv";
    }

    private static List<string> LinesOf(string path)
    {
        using var bytes = new ByteSource(UserFiles.OpenRead(path));
        var reader = new LineReader(bytes);
        var lines = new List<string>();
        while (reader.TryRead(out var line))
        {
            lines.Add(line.Trim().ToString());
        }
        return lines;
    }

    private static string? WhyNoIdentity(string line) =>
        line.Length > IdentitySpelling.MaxLength ? $"an identity has at most {IdentitySpelling.MaxLength} characters"
        : line.Split([.. ",;\t|"]) is [{ Length: >= 12 } first, _, ..] && PhysicalAddress.TryParse(first.Trim('"', ' '), out _)
            ? "the line has more than an address; a table needs a header, such as identity,name"
        : null;

    private void Add(string pattern)
    {
        if (pattern.Trim() is not ([] or ['#', ..]) and var trimmed)
        {
            patterns.Add(IdentitySpelling.Canonical(trimmed));
        }
    }

    private void AddFile(string path, Func<InventoryRow, bool?> column)
    {
        var lines = LinesOf(path);
        if (lines.Exists(line => line is not ['#', ..] && InventoryTable.IsHeader(line)))
        {
            // The columns that a flag has no use for are no news.
            InventoryTable.Read(
                UserFiles.OpenRead(path),
                path,
                row => Add(row, isListed: column(row) != false),
                notice: _ => { }
            );
            return;
        }

        foreach (var (index, line) in lines.Index())
        {
            if (WhyNoIdentity(line) is { } cause)
            {
                throw new DoppelException($"{MessageText.Printable(path)}, line {index + 1}: {cause}");
            }
            Add(line);
        }
    }

    private void Add(InventoryRow row, bool isListed)
    {
        if (row.Identity.Trim().Length == 0)
        {
            throw new InvalidDataException("column identity is empty");
        }
        Add(isListed ? row.Identity : "");
        if (row.Name is not null)
        {
            Names[IdentitySpelling.Canonical(row.Identity.Trim())] = row.Name;
        }
    }
}
