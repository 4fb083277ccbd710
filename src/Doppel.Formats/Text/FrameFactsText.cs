using System.Globalization;
using Doppel.Signals;

namespace Doppel.Formats.Text;

/// <summary>The names of a frame's facts in tables and JSON: those of their columns, and of Wi-Fi's types and subtypes.</summary>
internal static class FrameFactsText
{
    private const double MostMbps = ushort.MaxValue / 10.0;
    private const int LongestName = 32;

    /// <summary>By <see cref="FrameType"/> and the subtype's number. One that the standard reserves goes by its number.</summary>
    private static readonly string[][] Subtypes =
    [
        [],
        Words(
            "association_request association_response reassociation_request reassociation_response probe_request probe_response "
                + "timing_advertisement 7 beacon atim disassociation authentication deauthentication action action_no_ack 15"
        ),
        Words(
            "0 1 trigger tack beamforming_report_poll ndp_announcement control_frame_extension control_wrapper block_ack_request "
                + "block_ack ps_poll rts cts ack cf_end cf_end_ack"
        ),
        Words(
            "data data_cf_ack data_cf_poll data_cf_ack_poll null_data cf_ack cf_poll cf_ack_poll qos_data qos_data_cf_ack "
                + "qos_data_cf_poll qos_data_cf_ack_poll qos_null 13 qos_cf_poll qos_cf_ack_poll"
        ),
    ];

    /// <summary>Without case, spaces or punctuation: the types' own names, and other names of subtypes.</summary>
    private static readonly (FrameType Type, int? Subtype, string Names)[] Spellings =
    [
        (FrameType.Management, null, "management mgmt mgt assoc"),
        (FrameType.Management, 4, "probe probereq"),
        (FrameType.Management, 5, "proberesp"),
        (FrameType.Management, 6, "measurementpilot"),
        (FrameType.Management, 8, "beaconframe"),
        (FrameType.Management, 10, "disassoc disassociate"),
        (FrameType.Management, 11, "auth"),
        (FrameType.Management, 12, "deauth"),
        (FrameType.Control, null, "control ctrl ctl"),
        (FrameType.Data, 4, "null nullfunction"),
        (FrameType.Data, 12, "qosnullfunction"),
        // The kinds of device in the logs of WiGLE and airodump-ng.
        (FrameType.Unknown, null, "wifi bt ble gsm cdma wcdma lte nr ap client"),
    ];

    private static readonly Dictionary<string, FrameFacts>.AlternateLookup<ReadOnlySpan<char>> ByName = IndexNames();

    /// <summary>The columns of the type and the rate.</summary>
    public static IReadOnlyList<string> TypeColumns { get; } = ["type", "rate"];

    /// <summary>The columns of the other facts.</summary>
    public static IReadOnlyList<string> CountColumns { get; } = ["subtype", "sequence", "retry", "beacon_clock"];

    /// <summary>The columns of what a frame says of its sender, and of its content, which are a table's last.</summary>
    public static IReadOnlyList<string> DeviceColumns { get; } = ["network", "device_role", "wifi_content"];

    public static string Name(this DeviceRole role) => role == DeviceRole.AccessPoint ? "access_point" : "client";

    /// <summary>Also the kinds of Wi-Fi device in the logs of WiGLE and airodump-ng.</summary>
    public static DeviceDescription? DeviceOf(ReadOnlySpan<char> role) =>
        role switch
        {
            "access_point" or "AP" or "WIFI" => DeviceDescription.AccessPoint,
            "client" or "Client" => DeviceDescription.Client,
            _ => null,
        };

    /// <summary>The type in an 802.11 header's two bits.</summary>
    public static FrameType OfHeader(int bits) => bits is >= 0 and <= 2 ? (FrameType)(bits + 1) : FrameType.Unknown;

    public static string? Name(this FrameType type) =>
        type switch
        {
            FrameType.Management => "management",
            FrameType.Control => "control",
            FrameType.Data => "data",
            _ => null,
        };

    /// <summary>Such as <c>beacon</c> or <c>probe_response</c>; null where the subtype is not known.</summary>
    public static string? SubtypeName(in FrameFacts facts) =>
        facts is { Type: not FrameType.Unknown, Subtype: { } subtype } ? Subtypes[(int)facts.Type][subtype] : null;

    /// <summary>The type that a name stands for, and the subtype if it names one. <c>data</c> names both.</summary>
    public static bool TryName(ReadOnlySpan<char> name, out FrameFacts facts)
    {
        if (ByName.TryGetValue(name, out facts))
        {
            return true;
        }
        Span<char> plain = stackalloc char[LongestName];
        var length = 0;
        foreach (var letter in name)
        {
            if (char.IsLetterOrDigit(letter) && length < plain.Length)
            {
                plain[length++] = letter;
            }
        }
        return ByName.TryGetValue(plain[..length], out facts);
    }

    public static double? Rate(ReadOnlySpan<char> cell)
    {
        if (Numbers.TryDigits(cell, out var whole))
        {
            return whole <= MostMbps ? whole : null;
        }
        var number = cell.Contains(',') ? cell.ToString().Replace(',', '.') : cell;
        return
            double.TryParse(number, NumberStyles.Float, CultureInfo.InvariantCulture, out var mbps)
            && mbps is >= 0 and <= MostMbps
            ? mbps
            : null;
    }

    private static string[] Words(string text) => text.Split(' ');

    private static Dictionary<string, FrameFacts>.AlternateLookup<ReadOnlySpan<char>> IndexNames()
    {
        var index = new Dictionary<string, FrameFacts>(StringComparer.OrdinalIgnoreCase);
        foreach (var (type, names) in Subtypes.Index())
        {
            foreach (var (subtype, name) in names.Index().Where(each => char.IsLetter(each.Item[0])))
            {
                index[name] = new FrameFacts((FrameType)type, 0) { Subtype = subtype };
                index[ColumnNames.Normalise(name)] = index[name];
            }
        }
        foreach (var (type, subtype, names) in Spellings)
        {
            Array.ForEach(Words(names), name => index[name] = new FrameFacts(type, 0) { Subtype = subtype });
        }
        return index.GetAlternateLookup<ReadOnlySpan<char>>();
    }
}
