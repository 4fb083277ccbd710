using System.Buffers;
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
    private static readonly (int Antenna, string Field)[] AntennaFields =
    [
        .. Enumerable.Range(0, 4).Select(antenna => (antenna, $"ppi.80211n-mac-phy.dbmant{antenna}.signal")),
    ];

    private readonly Dictionary<string, int> fields = start
        .Names.Index()
        .DistinctBy(each => each.Item)
        .ToDictionary(each => each.Item, each => each.Index);
    private readonly SsidText networks = new();
    private string? firstInterface;
    private bool hasNamesAsText;

    public static bool Recognises(string[] names) =>
        names.Any(name => name.StartsWith("frame.time", StringComparison.Ordinal)) && ColumnNames.Has(names, ColumnRole.Rssi);

    protected override void ReadRow(long timeNanos)
    {
        ReadCounts.Format = "TShark fields";
        ReadCounts.Radio =
            fields.ContainsKey("wlan.ta") ? Radio.Wifi
            : fields.ContainsKey("btle.advertising_address") ? Radio.Ble
            : null;
        var sender = Row[SenderFields.Select(Column).FirstOrDefault(column => !Row[column].IsEmpty, Layout[ColumnRole.Identity])];
        var problem =
            !Context.Options.KeepBadChecksums && FailedChecksum() ? SkipReason.BadChecksum
            : Integer("wlan.fc.type_subtype") is 0x1E or 0x1F ? SkipReason.CfEnd
            : sender.IsEmpty ? SkipReason.NoSender
            : null;
        if (problem is not null)
        {
            Skip(problem);
            return;
        }
        var facts = Facts();
        var reading = new Reading(timeNanos, Context.Identities.Of(sender), 0, 0)
        {
            Channel = Channel(),
            Key = WifiSequence() is null ? default : WifiFrameKey.Of(facts, Integer("wlan.frag") ?? 0),
            Facts = facts,
            Content =
                facts.Type == FrameType.Management && Row[Column("wlan.ra")] is { IsEmpty: false } target
                    ? new FrameContent(Context.Identities.Of(target))
                    : null,
            Device =
                facts.IsAnnouncement ? Announcer(Row[Layout[ColumnRole.Network]])
                : facts.Type == FrameType.Data ? DeviceDescription.OfDirection(Integer("wlan.fc.ds") ?? 0)
                : null,
        };
        var hasLevelField = !Row[Layout[ColumnRole.Rssi]].IsEmpty;
        if (hasLevelField && EmitLevels(reading))
        {
            OwnCard.AddHeard(reading);
            return;
        }
        if (!hasLevelField)
        {
            Skip(SkipReason.NoLevel);
        }
        OwnCard.AddWithoutLevel(reading, isMarkedAsSent: !Row[Column("radiotap.txflags")].IsEmpty, hasLevelField);
        if (WantsWithoutLevel(facts))
        {
            EmitWithoutLevel(reading with { Receiver = Receiver(ReceiverName(hasLevelField), null) });
        }
    }

    /// <summary>Returns whether any level was usable.</summary>
    private bool EmitLevels(in Reading reading)
    {
        // Repeated fields are listed with commas: the overall level, then one for each of the last antennas named.
        string[] levels = Row[Layout[ColumnRole.Rssi]].ToString().Split(','),
            antennas = Row[Layout[ColumnRole.Antenna]].ToString().Split(',', StringSplitOptions.RemoveEmptyEntries);
        var receiver = ReceiverName(hasLevelField: true);
        var isUsable = false;
        for (var n = 0; n < levels.Length; n++)
        {
            var antenna =
                n == 0 ? null
                : antennas.Length >= levels.Length - 1 ? Antenna(antennas[^(levels.Length - n)])
                : n - 1;
            isUsable |= Emit(
                reading with { Receiver = Receiver(receiver, antenna), RssDbm = Level(levels[n], Layout[ColumnRole.Rssi]) }
            );
        }
        foreach (var (antenna, field) in AntennaFields)
        {
            if (Column(field) is var column && Level(Row[column], column) is > -128 and var level)
            {
                isUsable |= Emit(reading with { Receiver = Receiver(receiver, antenna), RssDbm = level });
            }
        }
        return isUsable;
    }

    private int Column(string field) => fields.GetValueOrDefault(field, -1);

    private int? Integer(string field) =>
        Row[Column(field)] switch
        {
            "True" => 1,
            "False" => 0,
            var text => Numbers.TryCount(text, out var value) && value <= int.MaxValue ? (int)value : null,
        };

    private bool FailedChecksum() =>
        Integer("wlan.fcs.status") == 0
        || Integer("radiotap.flags.badfcs") == 1
        || Integer("ppi.80211-common.flags.fcs-invalid") == 1
        || Integer("nordic_ble.crcok") == 0
        || (Integer("btle_rf.flags.crc_checked") == 1 && Integer("btle_rf.flags.crc_valid") == 0);

    private string? Channel() =>
        Layout[ColumnRole.Channel] < 0 || Integer(Layout.Names[Layout[ColumnRole.Channel]]) is not { } number ? null
        : Layout[ColumnRole.Channel] == Column("btle_rf.channel") ? DecodedPacket.Number(DecodedPacket.BleChannel(number))
        : number > 1000 ? DecodedPacket.WifiChannel(number)
        : DecodedPacket.Number(number);

    private int? WifiSequence() => Integer("wlan.seq") is < FrameFacts.WifiSequences and var sequence ? sequence : null;

    private FrameFacts Facts()
    {
        var typeAndSubtype = Integer("wlan.fc.type_subtype");
        var type = FrameFactsText.OfHeader(Integer("wlan.fc.type") ?? (typeAndSubtype >> 4) ?? -1);
        var facts = FrameFacts.Of(type, type == FrameType.Unknown ? null : FrameFactsText.Rate(Row[Layout[ColumnRole.Rate]])) with
        {
            Subtype = type == FrameType.Unknown ? null : Integer("wlan.fc.subtype") ?? (typeAndSubtype & 15),
            Sequence = WifiSequence() ?? Integer("wpan.seq_no"),
            IsRetry = Integer("wlan.fc.retry") == 1,
        };
        return facts.IsAnnouncement && Numbers.TryCount(Row[Column("wlan.fixed.timestamp")], out var micros)
            ? facts with { ClockMicros = micros }
            : facts;
    }

    /// <summary>TShark 4 gives a name in hexadecimal, and earlier releases as text. A frame's own name comes first.</summary>
    private DeviceDescription? Announcer(ReadOnlySpan<char> cell)
    {
        var first = cell.Contains(',') ? cell[..cell.IndexOf(',')] : cell;
        if (first is "" or "<MISSING>")
        {
            return null;
        }
        Span<byte> name = stackalloc byte[byte.MaxValue];
        var isHexadecimal = Convert.FromHexString(first, name, out _, out var length) == OperationStatus.Done;
        hasNamesAsText |= !isHexadecimal;
        var device = hasNamesAsText ? networks.AccessPointOf(cell) : networks.AccessPointOf(name[..length]);
        return device?.Network is null ? null : device;
    }

    /// <summary>
    /// The rows do not say how many interfaces are to come, so the first that gives a level goes by the file's name alone.
    /// </summary>
    private string ReceiverName(bool hasLevelField)
    {
        var name = Row[Layout[ColumnRole.Receiver]].ToString();
        if (name.Length > 0 && !Layout.Names[Layout[ColumnRole.Receiver]].Contains('.'))
        {
            return name;
        }
        firstInterface ??= hasLevelField ? name : null;
        return name == (firstInterface ?? name) ? File.Receiver : $"{File.Receiver}:{name}";
    }
}
