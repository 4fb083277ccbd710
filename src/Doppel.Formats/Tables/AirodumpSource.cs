using Doppel.Formats.Sources;
using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Tables;

/// <summary>
/// Reads the <c>.log.csv</c> of airodump-ng. A network's name stands there unquoted, with any commas and quotes that it has, so
/// the cells after it are counted from the row's end.
/// </summary>
internal sealed class AirodumpSource(InputFile file, LineReader lines, int columns) : ReadingSource(file, "airodump-ng log")
{
    private const int NameColumn = 2,
        AddressColumn = 3,
        PowerColumn = 4;

    /// <summary>What it writes where the driver gives no level.</summary>
    private const float NoPower = -1;

    private readonly TimeParser times = new(file.Context.Options.TimeFormat, dayOrder: file.FindDayOrder);
    private readonly SsidText networks = new();
    private readonly AirodumpKeys keys = new();

    protected override string Place => $"line {lines.Number}";

    protected override long RecordNumber => lines.Number;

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
        var role = FrameFactsText.DeviceOf(cells[^1].Trim('"'))?.Role;
        // Commas in a name can make up for the missing cells, so a last row must also reach its type.
        if (lines.EndedWithinLine && (cells.Length < columns || role is null))
        {
            Notice($"warning: the log is cut off within line {lines.Number}, as while airodump-ng runs; that row was left out");
            return true;
        }
        if (cells.Length < columns)
        {
            throw new InvalidDataException($"the row has {MessageText.Count(cells.Length, "cell")} where the header has {columns}");
        }
        var address = cells[^(columns - AddressColumn)].Trim('"');
        var power = cells[^(columns - PowerColumn)].Trim('"');
        if (!times.TryParse(cells[0].Trim('"'), out var time))
        {
            throw new InvalidDataException($"{MessageText.Quote(cells[0])} in column LocalTime is not a time; {TimeParser.Help}");
        }
        NoteRowTime(time);
        if (!Numbers.TryLevel(power, out var level) || address.Length == 0)
        {
            throw new InvalidDataException(
                address.Length == 0 ? "column BSSID is empty" : $"{MessageText.Quote(power)} in column Power is not a number"
            );
        }
        if (level is NoPower or float.NaN)
        {
            Skip(SkipReason.NoLevel);
            return true;
        }
        var identity = Context.Identities.Of(address);
        Emit(
            new Reading(time, identity, Context.Receivers.IndexOf(File.Receiver), level)
            {
                Key = keys.Next(identity, time),
                Device = role == DeviceRole.Client ? DeviceDescription.Client : networks.AccessPointOf(NetworkIn(line)),
            }
        );
        return true;
    }

    private ReadOnlySpan<char> NetworkIn(ReadOnlySpan<char> line)
    {
        for (var column = 0; column < NameColumn; column++)
        {
            line = line[(line.IndexOf(',') + 1)..];
        }
        for (var column = AddressColumn; column < columns; column++)
        {
            line = line[..line.LastIndexOf(',')];
        }
        // A spreadsheet that saved the log may have padded or quoted it.
        return line.Trim() is ['"', .. var quoted, '"'] ? quoted : line.Trim();
    }

    private static bool IsHeader(string line) =>
        line.Split(',').Select(ColumnNames.Normalise).ToArray() is ["localtime", "gpstime", "essid", "bssid", "power", ..];
}
