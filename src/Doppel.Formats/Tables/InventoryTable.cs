using System.Text.RegularExpressions;
using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Tables;

/// <summary>One device of an inventory. What its row leaves empty is null.</summary>
internal sealed record InventoryRow(
    string Identity,
    string? Name,
    bool? Watched,
    bool? Fixed,
    bool? Muted,
    string? Sensitivity,
    bool? Expected
);

/// <summary>Reads a table of the user's devices, for the dashboard's import and for the flags that list devices.</summary>
internal static partial class InventoryTable
{
    private static readonly string[][] Columns =
    [
        ["identity", "mac", "macaddress", "address", "deveui", "bssid"],
        ["name", "devicename", "label", "hostname", "description"],
        ["watched", "watch"],
        ["fixed"],
        ["muted"],
        ["sensitivity"],
        ["expected"],
    ];

    public static bool IsHeader(string line) =>
        line.Split([.. ",;\t|"]).Any(cell => Columns[0].Contains(ColumnNames.Normalise(cell)));

    /// <param name="table">Its bytes.</param>
    /// <param name="name">What messages call it.</param>
    /// <param name="read">Takes each row, and throws <see cref="InvalidDataException"/> to refuse it.</param>
    /// <param name="notice">Is told what was left out or assumed.</param>
    public static void Read(Stream table, string name, Action<InventoryRow> read, Action<string> notice)
    {
        Dictionary<string, string[]> earlier = [];
        void Add(string[] cells)
        {
            string? Text(int column) => cells[column] is "" ? null : cells[column];
            bool? Flag(int column) => YesOrNo(cells[column], Columns[column][0]);
            Check(cells, earlier);
            read(new InventoryRow(cells[0], Text(1), Flag(2), Flag(3), Flag(4), Text(5), Flag(6)));
        }
        HeadedTableReader.Read(table, name, Columns, required: 1, Add, notice);
    }

    /// <summary>Refuses what a spreadsheet has made of a list, and a row that contradicts an earlier one.</summary>
    private static void Check(string[] cells, Dictionary<string, string[]> earlier)
    {
        if (cells[0] is var identity && (RoundedNumber().IsMatch(identity) || RoundedNumber().IsMatch($"{identity},{cells[1]}")))
        {
            throw new InvalidDataException(
                $"{MessageText.Quote(identity)} is an address that a spreadsheet took for a number; format that column as text"
            );
        }
        if (ColumnNames.Normalise(identity) is "total" or "totals" or "grandtotal" or "sum" or "count")
        {
            throw new InvalidDataException($"{MessageText.Quote(identity)} is no device; delete that row");
        }

        var canonical = IdentitySpelling.Canonical(identity.Trim());
        var before = earlier.GetValueOrDefault(canonical) ?? (earlier[canonical] = cells);
        if (
            Enumerable.Range(1, cells.Length - 1).FirstOrDefault(n => before[n] != "" && cells[n] != "" && before[n] != cells[n])
            is > 0
                and var column
        )
        {
            throw new InvalidDataException(
                $"{MessageText.Quote(canonical)} already has {MessageText.Quote(before[column])} in column {Columns[column][0]}"
            );
        }
    }

    [GeneratedRegex(@"^\d([.,]\d+)?[Ee]\+\d+$")]
    private static partial Regex RoundedNumber();

    private static bool? YesOrNo(string cell, string column) =>
        cell.ToLowerInvariant() switch
        {
            "" => null,
            "yes" or "y" or "true" or "1" or "x" => true,
            "no" or "n" or "false" or "0" => false,
            _ => throw new InvalidDataException($"{MessageText.Quote(cell)} in column {column} is not yes or no"),
        };
}
