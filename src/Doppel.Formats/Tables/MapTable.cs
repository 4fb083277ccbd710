using Doppel.Alerts;
using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Tables;

/// <summary>Reads the receivers' coordinates: <c>receiver,x,y</c> in metres, and optionally <c>name</c> and <c>floor</c>.</summary>
internal static class MapTable
{
    private static readonly string[][] Columns =
    [
        ["receiver", "sensor", "gateway", "name"],
        ["x", "xm", "xmetres"],
        ["y", "ym", "ymetres"],
        ["name", "label"],
        ["floor", "storey", "level"],
    ];

    public static FloorMap Read(string path, Action<string> notice)
    {
        var spots = new Dictionary<string, FloorPoint>();
        var labels = new Dictionary<string, string>();
        void Add(string[] cells)
        {
            if (spots.Count + labels.Count == 0 && IsMetresUnit(cells[1]) && IsMetresUnit(cells[2]))
            {
                notice($"{MessageText.Printable(path)}: the row of units was read as part of the header");
                return;
            }
            var name = LatinTextNormaliser.Compose(cells[0]);
            if (name.Length == 0)
            {
                throw new InvalidDataException("column receiver is empty");
            }
            // In a table with no other column for the receiver, the column "name" is that.
            var label = cells[3] == cells[0] ? "" : ReceiverLabels.Checked(cells[3]);
            if (label.Length > 0 && !labels.TryAdd(name, label) && labels[name] != label)
            {
                throw new InvalidDataException($"{MessageText.Quote(name)} already has another name");
            }
            if (label.Length > 0 && cells is [_, "", "", ..])
            {
                return;
            }
            var spot = new FloorPoint(Metres(cells[1], "x"), Metres(cells[2], "y"), ReceiverLabels.Checked(cells[4]));
            if (!spots.TryAdd(name, spot) && spots[name] != spot)
            {
                throw new InvalidDataException($"{MessageText.Quote(name)} already has another place");
            }
        }
        HeadedTableReader.Read(UserFiles.OpenRead(path), path, Columns, required: 3, Add, notice);
        return new FloorMap(spots) { Labels = new(labels) };
    }

    /// <summary>A row of any other unit is refused, as its cells are no numbers of metres.</summary>
    private static bool IsMetresUnit(string cell) =>
        cell.Trim('(', ')', '[', ']', ' ').ToLowerInvariant() is "m" or "metre" or "metres" or "meter" or "meters";

    private static double Metres(string cell, string column)
    {
        var text = cell.TrimEnd('m').Trim().Replace('−', '-').Replace(',', '.');
        return Numbers.TryDecimal(text, out var metres) && Math.Abs((double)metres) <= FloorMap.MostMetres
            ? (double)metres
            : throw new InvalidDataException($"{MessageText.Quote(cell)} in column {column} is not a number of metres");
    }
}
