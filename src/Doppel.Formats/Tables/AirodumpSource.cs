using Doppel.Formats.Sources;
using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Tables;

/// <summary>
/// Reads the <c>.log.csv</c> of airodump-ng. A network's name stands there unquoted, with any commas and quotes that it has, so the
/// cells after it are counted from the row's end.
/// </summary>
internal sealed class AirodumpSource(InputFile file, LineReader lines, int columns) : ReadingSource(file, "airodump-ng log")
{
    private const int AddressColumn = 3,
        PowerColumn = 4;

    /// <summary>What it writes where the driver gives no level.</summary>
    private const float NoPower = -1;

    private readonly TimeParser times = new(file.Context.Options.TimeFormat, dayOrder: file.FindDayOrder);

    protected override string Place => $"line {lines.Number}";

    public static ReadingSource? Open(InputFile file, LineReader lines) =>
        file.Context.Options.Columns is null && lines.Peek(0) is { } header && IsHeader(header)
            ? new AirodumpSource(file, lines, header.Count(',') + 1)
            : null;

    protected override bool ReadRecord()
    {
        if (!lines.TryRead(out var line))
        {
            NoteAssumptions(lines, times);
            return false;
        }
        if (line.Trim(", \t").IsEmpty || line.StartsWith('#') || IsHeader(line.ToString()))
        {
            return true;
        }
        var cells = line.ToString().Split(',', StringSplitOptions.TrimEntries);
        if (cells.Length < columns)
        {
            throw new InvalidDataException($"the row has {Words.Count(cells.Length, "cell")} where the header has {columns}");
        }
        var address = cells[^(columns - AddressColumn)].Trim('"');
        var power = cells[^(columns - PowerColumn)].Trim('"');
        if (!times.TryParse(cells[0].Trim('"'), out var time))
        {
            throw new InvalidDataException($"{Words.Quote(cells[0])} in column LocalTime is not a time; {TimeParser.Help}");
        }
        NoteRowTime(time);
        if (!Numbers.TryLevel(power, out var level) || address.Length == 0)
        {
            throw new InvalidDataException(
                address.Length == 0 ? "column BSSID is empty" : $"{Words.Quote(power)} in column Power is not a number"
            );
        }
        if (level is NoPower or float.NaN)
        {
            Skip(SkipReason.NoLevel);
            return true;
        }
        Emit(new Reading(time, Context.Identities.Of(address), Context.Receivers.IndexOf(File.Receiver), level));
        return true;
    }

    private static bool IsHeader(string line) =>
        line.Split(',').Select(ColumnNames.Plain).ToArray() is ["localtime", "gpstime", "essid", "bssid", "power", ..];
}
