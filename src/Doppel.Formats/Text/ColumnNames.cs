using System.Text;

namespace Doppel.Formats.Text;

/// <summary>What a column holds.</summary>
internal enum ColumnRole
{
    Time,
    Identity,
    Receiver,
    Rssi,
    Antenna,
    Channel,
    Frame,
    Type,
    Rate,
    Subtype,
    Sequence,
    Retry,
    BeaconClock,
    Network,
    DeviceRole,
    Content,
    Position,
    Date,
    Ignored,
}

/// <summary>The usual spellings of each column's name.</summary>
internal static class ColumnNames
{
    /// <summary>Without case, spaces or punctuation. Where a table has several of one role, the earliest listed wins.</summary>
    private static readonly (ColumnRole Role, string Names)[] Spellings =
    [
        (
            ColumnRole.Time,
            "time timestamp frametimeepoch ts datetime unixtime epoch timeepoch epochtime unixtimestamp timeutc timestamputc utc times timesec timeseconds timestamps seconds "
                + "timems timestampms timeus timestampus timens timestampns receivedat t frametimeutc frametime frametimerelative firstseen localtime"
        ),
        (
            ColumnRole.Identity,
            "identity mac macaddress macaddr wlanta btleadvertisingaddress bthcievtbdaddr wpansrc64 transmitter transmitteraddress ta address addr bdaddr deveui deviceid devicemac device "
                + "sender sourcemac srcmac source src beacon beaconid tag tagid bssid tx id"
        ),
        (
            ColumnRole.Receiver,
            "receiver receiverid receivername sensor sensorid sensorname sensormac gateway gatewayid sniffer scanner anchor rx node room ap frameinterfacename frameinterfaceid"
        ),
        (
            ColumnRole.Rssi,
            "rssi rssidbm rss rssdbm radiotapdbmantsignal wlanradiosignaldbm ppi80211commondbmantsignal btlerfsignaldbm nordicblerssi wpantaprss bthcievtrssi "
                + "signal signaldbm signalstrength signalstrengthdbm signallevel level leveldbm dbm power"
        ),
        (ColumnRole.Antenna, "antenna ant radiotapantenna"),
        (
            ColumnRole.Channel,
            "channel chan ch radiotapchannelfreq ppi80211commonchanfreq wlanradiofrequency wlanradiochannel nordicblechannel btlerfchannel frequency frequencymhz freq"
        ),
        (ColumnRole.Frame, "frame frameid framekey packetid"),
        (ColumnRole.Sequence, "seq sequence seqno sequencenumber fcnt"),
        (ColumnRole.Type, "type frametype"),
        (ColumnRole.Subtype, "subtype"),
        (ColumnRole.Retry, "retry"),
        (ColumnRole.BeaconClock, "beaconclock"),
        (ColumnRole.Network, "network ssid essid wlanssid"),
        (ColumnRole.DeviceRole, "devicerole"),
        (ColumnRole.Content, "wificontent"),
        (ColumnRole.Rate, "rate ratembps datarate txrate wlanradiodatarate radiotapdatarate"),
        (ColumnRole.Position, "position positionid pos location spot place"),
        (ColumnRole.Date, "date"),
        (
            ColumnRole.Ignored,
            "x y z lat latitude lon lng longitude altitude skip unnamed0 note notes comment currentlatitude currentlongitude altitudemeters"
        ),
    ];

    private static readonly Dictionary<string, (ColumnRole Role, int Rank)> ByName = Spellings
        .SelectMany(role => role.Names.Split(' ').Select((name, rank) => (name, Entry: (role.Role, rank))))
        .ToDictionary(each => each.name, each => each.Entry);

    /// <summary>In a frames table, the column of this name and a receiver's holds the channel that this receiver heard.</summary>
    public const string OwnChannelPrefix = "channel:";

    /// <summary>The name in lower case, without spaces or punctuation.</summary>
    public static string Normalise(string name)
    {
        var kept = new StringBuilder(name.Length);
        foreach (var character in name)
        {
            if (char.IsLetterOrDigit(character))
            {
                kept.Append(char.ToLowerInvariant(character));
            }
        }
        return kept.ToString();
    }

    /// <summary>
    /// Null for a name that is not known, which in a frames table is a receiver's. Rank 0 is the role's own name.
    /// </summary>
    public static (ColumnRole Role, int Rank)? Find(string name)
    {
        var normalised = Normalise(name);
        if (normalised.Length == 0)
        {
            return (ColumnRole.Ignored, 0);
        }
        if (ByName.TryGetValue(normalised, out var entry))
        {
            return entry;
        }
        var unit = name.AsSpan().IndexOfAny('(', '[');
        if (unit <= 0 || !ByName.TryGetValue(Normalise(name[..unit]), out entry))
        {
            return null;
        }
        var isInDecibels = name.AsSpan(unit).Contains("db", StringComparison.OrdinalIgnoreCase);
        return entry.Role != ColumnRole.Rssi || isInDecibels ? entry : null;
    }

    public static bool Has(IEnumerable<string> names, ColumnRole role) => names.Any(name => Find(name)?.Role == role);

    /// <summary>The message for a table that has no column of a role that it needs.</summary>
    public static string MissingColumnMessage(string[] names, ColumnRole role) =>
        role == ColumnRole.Identity && names.Contains("wlan.sa")
            ? "wlan.sa is not the transmitter of a frame that an access point forwards; export wlan.ta instead"
            : $"no column is named {role.ToString().ToLowerInvariant()} (there are: {MessageText.List(names, 12)}); name the columns in order with --columns";
}
