using Doppel.Formats.Sources;
using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Tables;

/// <summary>
/// Reads the output of <c>tshark -T fields -E header=y</c> as the capture itself would be read, as far as its fields allow.
/// </summary>
internal sealed class TsharkSource(InputFile file, LineReader lines, TableStart start) : TableSource(file, lines, start)
{
    private static readonly string[] SenderFields = ["btle.scanning_address", "btle.initiator_address"];

    private readonly Dictionary<string, int> fields = start
        .Names.Index()
        .DistinctBy(each => each.Item)
        .ToDictionary(each => each.Item, each => each.Index);
    private string? firstInterface;

    public static bool Recognises(string[] names) =>
        names.Any(name => name.StartsWith("frame.time", StringComparison.Ordinal)) && ColumnNames.Has(names, Role.Rssi);

    protected override void ReadRow(long timeNanos)
    {
        Account.Format = "TShark fields";
        Account.Radio =
            fields.ContainsKey("wlan.ta") ? Radio.Wifi
            : fields.ContainsKey("btle.advertising_address") ? Radio.Ble
            : null;
        var sender = Row[SenderFields.Select(Column).FirstOrDefault(column => !Row[column].IsEmpty, Layout[Role.Identity])];
        var problem =
            !Context.Options.KeepBadChecksums && FailedChecksum() ? SkipReason.BadChecksum
            : Whole("wlan.fc.type_subtype") is 0x1E or 0x1F ? SkipReason.CfEnd
            : sender.IsEmpty ? SkipReason.NoSender
            : Row[Layout[Role.Rssi]].IsEmpty ? SkipReason.NoLevel
            : null;
        if (problem is not null)
        {
            Skip(problem);
            return;
        }
        var reading = new Reading(timeNanos, Context.Identities.Of(sender), 0, 0)
        {
            Channel = Channel(),
            Key = Key(),
            Manner = Manner(),
        };
        // Repeated fields are listed with commas: the overall level, then one for each of the last antennas named.
        string[] levels = Row[Layout[Role.Rssi]].ToString().Split(','),
            antennas = Row[Layout[Role.Antenna]].ToString().Split(',', StringSplitOptions.RemoveEmptyEntries);
        for (var n = 0; n < levels.Length; n++)
        {
            var antenna =
                n == 0 ? null
                : antennas.Length >= levels.Length - 1 ? Antenna(antennas[^(levels.Length - n)])
                : n - 1;
            Emit(reading with { Receiver = Receiver(ReceiverName(), antenna), RssDbm = Level(levels[n], Layout[Role.Rssi]) });
        }
        for (var antenna = 0; antenna < 4; antenna++)
        {
            if (
                Column($"ppi.80211n-mac-phy.dbmant{antenna}.signal") is var column
                && Level(Row[column], column) is > -128 and var level
            )
            {
                Emit(reading with { Receiver = Receiver(ReceiverName(), antenna), RssDbm = level });
            }
        }
    }

    private int Column(string field) => fields.GetValueOrDefault(field, -1);

    private int? Whole(string field) =>
        Row[Column(field)] switch
        {
            "True" => 1,
            "False" => 0,
            ['0', 'x', .. var hex] when int.TryParse(hex, System.Globalization.NumberStyles.HexNumber, null, out var value) =>
                value,
            var text => Numbers.TryWhole(text, out var value) ? value : null,
        };

    private bool FailedChecksum() =>
        Whole("wlan.fcs.status") == 0
        || Whole("radiotap.flags.badfcs") == 1
        || Whole("ppi.80211-common.flags.fcs-invalid") == 1
        || Whole("nordic_ble.crcok") == 0
        || (Whole("btle_rf.flags.crc_checked") == 1 && Whole("btle_rf.flags.crc_valid") == 0);

    private string? Channel() =>
        Layout[Role.Channel] < 0 || Whole(Layout.Names[Layout[Role.Channel]]) is not { } number ? null
        : Layout[Role.Channel] == Column("btle_rf.channel") ? RadioFrame.Number(RadioFrame.BleChannel(number))
        : number > 1000 ? RadioFrame.WifiChannel(number)
        : RadioFrame.Number(number);

    private Manner Manner() =>
        (Whole("wlan.fc.type") ?? (Whole("wlan.fc.type_subtype") >> 4)) is { } type
            ? Signals.Manner.Of(Manners.OfHeader(type), Manners.Rate(Row[Layout[Role.Rate]]))
            : default;

    private FrameKey Key() =>
        Whole("wlan.seq") is { } sequence
            ? RadioFrame.WifiKey(
                Whole("wlan.fc.type_subtype") ?? 0,
                sequence,
                Whole("wlan.frag") ?? 0,
                Whole("wlan.fc.retry") == 1
            )
            : default;

    /// <summary>The rows do not say how many interfaces are to come, so the first goes by the file's name alone.</summary>
    private string ReceiverName()
    {
        var name = Row[Layout[Role.Receiver]].ToString();
        return name.Length > 0 && !Layout.Names[Layout[Role.Receiver]].Contains('.') ? name
            : name == (firstInterface ??= name) ? File.Receiver
            : $"{File.Receiver}:{name}";
    }
}
