using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Output;

/// <summary>Writes a readings table.</summary>
internal sealed class ReadingsTableWriter(TextWriter output, ReceiverSet receivers)
{
    private static readonly string[] Header = ["time", "identity", "receiver", "antenna", "rssi", "channel", "frame"];

    private readonly CsvWriter csv = new(output);
    private readonly List<(string Receiver, int? Antenna)> names = [];
    private bool? hasPositions;
    private bool hasFacts,
        hasDevices;
    private long wholeKey = -1,
        wholeFrames;
    private string? wholeName;

    /// <summary>Readings whose position had no column, since the table's first reading had none.</summary>
    public long PositionsLost { get; private set; }

    /// <summary>The same for a frame's facts.</summary>
    public long FactsLost { get; private set; }

    public void Add(in Reading reading)
    {
        var isWifi = reading.Device is not null || reading.Facts.Type != FrameType.Unknown;
        Begin(reading.Position is not null, reading.Facts != default, devices: isWifi);
        while (names.Count <= reading.Receiver)
        {
            names.Add(ReceiverSet.Split(receivers[names.Count]));
        }
        var (receiver, antenna) = names[reading.Receiver];
        csv.Time(reading.TimeNanos)
            .Text(reading.Identity)
            .Text(receiver)
            .Number(antenna ?? float.NaN)
            .Number(reading.RssDbm)
            .Text(reading.Channel)
            .Text(FrameName(reading.Key));
        if (hasPositions == true)
        {
            csv.Text(reading.Position);
        }
        if (hasFacts)
        {
            csv.TypeAndRate(reading.Facts).Counts(reading.Facts);
        }
        if (hasDevices)
        {
            csv.Device(reading.Device).Text(FrameContentText.Of(reading.Content));
        }
        FactsLost += (!hasFacts && reading.Facts != default) || (!hasDevices && reading.Device is not null) ? 1 : 0;
        PositionsLost += hasPositions == false && reading.Position is not null ? 1 : 0;
        csv.EndRow();
    }

    public void Finish() => Begin(positions: false, facts: false, devices: false);

    private void Begin(bool positions, bool facts, bool devices)
    {
        if (hasPositions is null)
        {
            string[] header = positions ? [.. Header, "position"] : Header;
            header = facts ? [.. header, .. FrameFactsText.TypeColumns, .. FrameFactsText.CountColumns] : header;
            csv.Row(devices ? [.. header, .. FrameFactsText.DeviceColumns] : header);
            hasDevices = devices;
            hasFacts = facts;
            hasPositions = positions;
        }
    }

    /// <summary>
    /// A key that a sender may repeat in its next frame is left blank: in a table it would glue the two together.
    /// </summary>
    private string? FrameName(in FrameKey key)
    {
        if (key is { Kind: KeyKind.Whole, Text: null } && key.Value != wholeKey)
        {
            wholeKey = key.Value;
            wholeName = (++wholeFrames).ToString();
        }
        return key.Text
            ?? key.Kind switch
            {
                KeyKind.Whole => wholeName,
                KeyKind.Counter or KeyKind.Uplink => key.Value.ToString(),
                _ => null,
            };
    }
}
