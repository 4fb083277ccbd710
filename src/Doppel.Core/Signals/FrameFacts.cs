using System.Runtime.InteropServices;

namespace Doppel.Signals;

/// <summary>The type of an 802.11 frame. The numbers are stored and sent.</summary>
internal enum FrameType : byte
{
    Unknown = 0,
    Management = 1,
    Control = 2,
    Data = 3,
}

/// <summary>The subtypes of 802.11 management frames that Doppel treats apart, by their numbers in the standard.</summary>
internal enum ManagementSubtype
{
    AssociationRequest = 0,
    AssociationResponse = 1,
    ReassociationRequest = 2,
    ReassociationResponse = 3,
    ProbeRequest = 4,
    ProbeResponse = 5,
    Beacon = 8,
    Disassociation = 10,
    Authentication = 11,
    Deauthentication = 12,
    Action = 13,
    ActionNoAck = 14,
}

/// <summary>Sniffers measure the two families of Wi-Fi modulation differently.</summary>
internal enum Modulation
{
    Unknown,

    /// <summary>The rates of 802.11b: 1 to 11 Mbit/s.</summary>
    Dsss,
    Ofdm,
}

/// <summary>
/// What a frame says of itself, the same at every receiver. It travels whole from a reading to an alert's evidence, so a new fact
/// is declared here alone. The type and the rate explain honest differences in level: data may be steered towards a client, fast
/// frames go out weaker and reach fewer receivers, and some chipsets measure OFDM lower.
/// </summary>
/// <param name="Type">The frame's type.</param>
/// <param name="RateTenths">The rate in tenths of a Mbit/s; zero where unknown.</param>
[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal readonly record struct FrameFacts(FrameType Type, ushort RateTenths)
{
    /// <summary>The count of values of <see cref="RateClass"/>.</summary>
    public const int RateClasses = 4;

    /// <summary>Wi-Fi's sequence numbers wrap at this.</summary>
    public const int WifiSequences = 4096;

    private const int Null = 4,
        QosNull = 12;

    private const int SubtypeBits = 15,
        HasSubtype = 16,
        HasSequence = 32,
        Retry = 64,
        HasClock = 128;

    // Every identity's memory holds dozens of these, so they are packed.
    private readonly byte flags;
    private readonly ushort sequence;
    private readonly ulong clockMicros;

    /// <summary>The 802.11 subtype, from 0 to 15.</summary>
    public int? Subtype
    {
        get => (flags & HasSubtype) == 0 ? null : flags & SubtypeBits;
        init
        {
            var subtype = value is { } known ? HasSubtype | (known & SubtypeBits) : 0;
            flags = (byte)((flags & ~(HasSubtype | SubtypeBits)) | subtype);
        }
    }

    /// <summary>The number that the sender gave the frame: 12 bits in Wi-Fi, 8 in 802.15.4, and LoRaWAN's low 16.</summary>
    public int? Sequence
    {
        get => (flags & HasSequence) == 0 ? null : sequence;
        init
        {
            flags = (byte)(value is null ? flags & ~HasSequence : flags | HasSequence);
            sequence = (ushort)(value ?? 0);
        }
    }

    /// <summary>The sender marked it as a repeat of a frame that was not acknowledged.</summary>
    public bool IsRetry
    {
        get => (flags & Retry) != 0;
        init => flags = (byte)(value ? flags | Retry : flags & ~Retry);
    }

    /// <summary>
    /// The access point's own clock in a beacon or a probe response, in microseconds. Attack tools often write 0.
    /// </summary>
    public ulong? ClockMicros
    {
        get => (flags & HasClock) == 0 ? null : clockMicros;
        init
        {
            flags = (byte)(value is null ? flags & ~HasClock : flags | HasClock);
            clockMicros = value ?? 0;
        }
    }

    public bool IsEmpty => Type == FrameType.Unknown && RateTenths == 0 && flags == 0;

    public Modulation Modulation =>
        RateTenths == 0 ? Modulation.Unknown
        : RateClass == 0 ? Modulation.Dsss
        : Modulation.Ofdm;

    /// <summary>
    /// Whether its number can show which radio sent it. A scanning client sends its probe requests on other channels and often on
    /// another count, and beamforming reports are all numbered zero.
    /// </summary>
    public bool IsNumberedManagement =>
        Type == FrameType.Management
        && Sequence is not null
        && !Is(ManagementSubtype.ProbeRequest)
        && !Is(ManagementSubtype.ActionNoAck);

    /// <summary>Whether it is data with a number that counts. The standard lets a QoS null frame have any.</summary>
    public bool IsNumberedData => Type == FrameType.Data && Sequence is not null && Subtype != QosNull;

    /// <summary>Data with no payload, by which a client says that it sleeps or wakes.</summary>
    public bool IsNull => Type == FrameType.Data && Subtype is Null or QosNull;

    /// <summary>Whether it is data that radios commonly number on the count of their management frames.</summary>
    public bool MayBeOnManagementCount => Type == FrameType.Data && Sequence > 0 && Subtype is 0 or Null or QosNull;

    /// <summary>A beacon or a probe response, which has its sender's clock and its network's name.</summary>
    public bool IsAnnouncement => Is(ManagementSubtype.Beacon) || Is(ManagementSubtype.ProbeResponse);

    public bool IsDisconnection => Is(ManagementSubtype.Deauthentication) || Is(ManagementSubtype.Disassociation);

    public bool IsRequestToJoin => Is(ManagementSubtype.Authentication) || Is(ManagementSubtype.AssociationRequest);

    public double? RateMbps => RateTenths == 0 ? null : RateTenths / 10.0;

    /// <summary>0 for the rates of 802.11b, or none; then OFDM up to 18 Mbit/s, up to 54, and beyond.</summary>
    public int RateClass =>
        RateTenths switch
        {
            0 or 10 or 20 or 55 or 110 => 0,
            <= 180 => 1,
            <= 540 => 2,
            _ => 3,
        };

    /// <summary>Management frames are for everyone to hear, so they are never steered.</summary>
    public bool MayBeSteered => Type is FrameType.Data or FrameType.Control;

    /// <summary>Frames of one class, from one spot and on one channel, should sound alike.</summary>
    public int Class => (MayBeSteered ? RateClasses : 0) + RateClass;

    public bool Is(ManagementSubtype subtype) =>
        Type == FrameType.Management && (flags & (HasSubtype | SubtypeBits)) == (HasSubtype | (int)subtype);

    public static FrameFacts Of(FrameType type, double? rateMbps) =>
        new(type, (ushort)Math.Clamp(Math.Round(10 * (rateMbps ?? 0)), 0, ushort.MaxValue));

    /// <summary>These facts, completed by those of another reading of the same frame.</summary>
    public FrameFacts CompletedBy(in FrameFacts other) =>
        IsEmpty
            ? other
            : new(Type == FrameType.Unknown ? other.Type : Type, RateTenths == 0 ? other.RateTenths : RateTenths)
            {
                Subtype = Subtype ?? other.Subtype,
                Sequence = Sequence ?? other.Sequence,
                IsRetry = IsRetry || other.IsRetry,
                ClockMicros = ClockMicros ?? other.ClockMicros,
            };

    /// <summary>A saved memory holds only the type, a spare byte and the rate: the network reads no other fact.</summary>
    public FrameFacts SaveOrLoad(StateArchive archive)
    {
        var type = archive.SaveOrLoad(Type);
        archive.SaveOrLoad((byte)0);
        var rateTenths = archive.SaveOrLoad(RateTenths);
        return archive.IsLoading ? new FrameFacts(type, rateTenths) : this;
    }
}
