using Doppel.Formats.Text;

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
internal static class InventoryTable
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
        void Add(string[] cells)
        {
            string? Text(int column) => cells[column] is "" ? null : cells[column];
            bool? Flag(int column) => YesOrNo(cells[column], Columns[column][0]);
            read(new InventoryRow(cells[0], Text(1), Flag(2), Flag(3), Flag(4), Text(5), Flag(6)));
        }
        HeadedTableReader.Read(table, name, Columns, required: 1, Add, notice);
    }

    private static bool? YesOrNo(string cell, string column) =>
        cell.ToLowerInvariant() switch
        {
            "" => null,
            "yes" or "y" or "true" or "1" or "x" => true,
            "no" or "n" or "false" or "0" => false,
            _ => throw new InvalidDataException($"{MessageText.Quote(cell)} in column {column} is not yes or no"),
        };
}
