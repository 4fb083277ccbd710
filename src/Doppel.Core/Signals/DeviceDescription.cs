using System.Text.Json.Serialization;

namespace Doppel.Signals;

/// <summary>The part that a Wi-Fi device plays.</summary>
[JsonConverter(typeof(JsonStringEnumConverter<DeviceRole>))]
internal enum DeviceRole
{
    [JsonStringEnumMemberName("access_point")]
    AccessPoint,

    [JsonStringEnumMemberName("client")]
    Client,
}

/// <summary>
/// What a Wi-Fi device's frames say that it is. Anyone can send these, so they are claims. Other radios' identities have none.
/// </summary>
/// <param name="Role">Null where no frame has shown it.</param>
/// <param name="Network">The name of an access point's network, as <see cref="SsidText"/> spells it.</param>
internal sealed record DeviceDescription(DeviceRole? Role, string? Network)
{
    private const int PsPoll = 10;

    /// <summary>In an impostor's alert: the protected name that <see cref="Network"/> only looks like.</summary>
    public string? LooksLike { get; init; }

    public static DeviceDescription AccessPoint { get; } = new(DeviceRole.AccessPoint, null);
    public static DeviceDescription Client { get; } = new(DeviceRole.Client, null);
    private static DeviceDescription AnyRole { get; } = new(null, null);

    public DeviceDescription PosingAs(string? protectedName) =>
        protectedName == Network ? this : this with { LooksLike = protectedName };

    /// <summary>What the input says of one frame's sender, or else what the frame's subtype shows.</summary>
    public static DeviceDescription? Of(in FrameHeader header) =>
        header.Device
        ?? (header.Facts.Type, (ManagementSubtype?)header.Facts.Subtype) switch
        {
            (FrameType.Unknown, _) => null,
            (FrameType.Management, ManagementSubtype.Beacon or ManagementSubtype.ProbeResponse) => AccessPoint,
            (FrameType.Management, ManagementSubtype.AssociationResponse or ManagementSubtype.ReassociationResponse) => AccessPoint,
            (FrameType.Management, ManagementSubtype.AssociationRequest or ManagementSubtype.ReassociationRequest) => Client,
            (FrameType.Management, ManagementSubtype.ProbeRequest) => Client,
            (FrameType.Control, _) when header.Facts.Subtype == PsPoll => Client,
            _ => AnyRole,
        };

    /// <summary>By a data frame's two bits "to DS" and "from DS". Bridges set both, and peers neither.</summary>
    public static DeviceDescription? OfDirection(int bits) =>
        bits switch
        {
            1 => Client,
            2 => AccessPoint,
            _ => null,
        };
}

/// <summary>
/// An identity's description, by a running vote of its frames, so that a corrupt or forged one does not change it. A frame that
/// says less than the description does not count against it, since an access point may also scan, or hide its name in beacons.
/// </summary>
internal struct DescriptionVote
{
    /// <summary>A lasting change, such as a new name, shows after so many frames.</summary>
    private const int MostLead = 32;

    private int lead;

    public DeviceDescription? Leader { get; private set; }

    /// <summary>The Wi-Fi channel of its latest beacon, or of its latest frame if it is no access point.</summary>
    public string? Channel { get; private set; }

    public void Add(in FrameHeader header)
    {
        if (Leader?.Role != DeviceRole.AccessPoint || header.Facts.Is(ManagementSubtype.Beacon))
        {
            Channel = WifiChannels.OwnChannelOf(header) ?? Channel;
        }

        var claim = DeviceDescription.Of(header);
        if (claim?.Role is null)
        {
            Leader ??= claim;
            return;
        }
        var addsName = claim.Network is not null && Leader is { Role: DeviceRole.AccessPoint, Network: null };
        var isScan = header.Facts.Is(ManagementSubtype.ProbeRequest) && Leader?.Role == DeviceRole.AccessPoint;
        if (lead == 0 || addsName)
        {
            Leader = claim;
            lead = 1;
        }
        else if (claim == Leader)
        {
            lead = Math.Min(lead + 1, MostLead);
        }
        else if (!isScan && (claim.Role != Leader!.Role || claim.Network is not null))
        {
            lead--;
        }
    }
}
