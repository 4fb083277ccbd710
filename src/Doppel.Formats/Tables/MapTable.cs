using Doppel.Formats.Text;
using Doppel.Signals;
using Doppel.Watching;

namespace Doppel.Formats.Tables;

/// <summary>Reads the receivers' coordinates: <c>receiver,x,y</c>, in metres.</summary>
internal static class MapTable
{
    private static readonly string[][] Columns =
    [
        ["receiver", "sensor", "gateway", "name"],
        ["x", "xm", "xmetres"],
        ["y", "ym", "ymetres"],
    ];

    public static FloorMap Read(string path, Action<string> notice)
    {
        var spots = new Dictionary<string, Spot>();
        void Add(string[] cells)
        {
            var name = Accents.Compose(cells[0]);
            if (name.Length == 0)
            {
                throw new InvalidDataException("column receiver is empty");
            }
            var spot = new Spot(Metres(cells[1], "x"), Metres(cells[2], "y"));
            if (!spots.TryAdd(name, spot) && spots[name] != spot)
            {
                throw new InvalidDataException($"{Words.Quote(name)} already has another place");
            }
        }
        SmallTable.Read(Files.OpenRead(path), path, Columns, required: 3, Add, notice);
        return new FloorMap(spots);
    }

    private static double Metres(string cell, string column)
    {
        var text = cell.TrimEnd('m').Trim().Replace('−', '-').Replace(',', '.');
        return Numbers.TryDecimal(text, out var metres) && Math.Abs((double)metres) <= FloorMap.MostMetres
            ? (double)metres
            : throw new InvalidDataException($"{Words.Quote(cell)} in column {column} is not a number of metres");
    }
}
