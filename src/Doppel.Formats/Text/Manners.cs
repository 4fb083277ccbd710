using System.Globalization;
using Doppel.Signals;

namespace Doppel.Formats.Text;

/// <summary>A Wi-Fi frame's type and rate as text, in tables and in JSON.</summary>
internal static class Manners
{
    private const double MostMbps = ushort.MaxValue / 10.0;

    /// <summary>Without case, spaces or punctuation: each type's own names, then those of its subtypes.</summary>
    private static readonly (FrameType Type, string Names)[] Spellings =
    [
        (
            FrameType.Management,
            "management mgmt mgt beacon beaconframe probe proberequest probereq proberesponse proberesp auth authentication deauth "
                + "deauthentication assoc associationrequest associationresponse reassociationrequest reassociationresponse disassoc "
                + "disassociation action"
        ),
        (FrameType.Control, "control ctrl ctl rts pspoll blockack blockackrequest trigger"),
        (FrameType.Data, "data qosdata null nulldata qosnull"),
        // The kinds of device in the logs of WiGLE and airodump-ng.
        (FrameType.Unknown, "wifi bt ble gsm cdma wcdma lte nr ap client"),
    ];

    private static readonly Dictionary<string, FrameType> Types = Spellings
        .SelectMany(type => type.Names.Split(' ').Select(name => (name, type.Type)))
        .ToDictionary(each => each.name, each => each.Type, StringComparer.OrdinalIgnoreCase);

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

    /// <summary>
    /// Other radios' tables have columns of these names too, so text that is no Wi-Fi type is no error, and a rate counts only
    /// beside a type.
    /// </summary>
    /// <param name="type">The type's cell.</param>
    /// <param name="rate">The rate's, in Mbit/s.</param>
    /// <param name="problem">What could not be read, for a notice.</param>
    public static Manner Read(ReadOnlySpan<char> type, ReadOnlySpan<char> rate, out string? problem)
    {
        problem = null;
        if (type.IsEmpty)
        {
            return default;
        }
        if (
            !Types.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(type, out var known)
            && !Types.TryGetValue(ColumnNames.Plain(type.ToString()), out known)
        )
        {
            problem =
                $"the type {Words.Quote(type.ToString())} is not management, control or data, so it and others like it were ignored";
            return default;
        }
        var mbps = known == FrameType.Unknown ? 0 : Rate(rate);
        if (mbps is null && !rate.IsEmpty)
        {
            problem = $"the rate {Words.Quote(rate.ToString())} is not a number of Mbit/s, so it and others like it were ignored";
        }
        return Manner.Of(known, mbps);
    }

    public static double? Rate(ReadOnlySpan<char> cell)
    {
        var number = cell.Contains(',') ? cell.ToString().Replace(',', '.') : cell;
        return
            double.TryParse(number, NumberStyles.Float, CultureInfo.InvariantCulture, out var mbps)
            && mbps is >= 0 and <= MostMbps
            ? mbps
            : null;
    }
}
