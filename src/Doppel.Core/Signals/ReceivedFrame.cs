using Doppel.Signals;

namespace Doppel;

/// <summary>The type of a Wi-Fi frame. Data and control frames may be steered towards a client, and so sound different.</summary>
public enum WifiFrameType
{
    /// <summary>Not known, or not Wi-Fi.</summary>
    Unknown = 0,

    /// <summary>Such as a beacon, a probe or a deauthentication.</summary>
    Management = 1,

    /// <summary>Such as a request to send.</summary>
    Control = 2,

    /// <summary>Data, with a payload or none.</summary>
    Data = 3,
}

/// <summary>One transmission, and the level at which each receiver heard it.</summary>
public sealed class ReceivedFrame
{
    /// <summary>Makes a frame.</summary>
    /// <param name="time">When it was heard.</param>
    /// <param name="identity">Who it claims to be from.</param>
    /// <param name="levelsDbm">By receiver's name. A receiver that missed it is left out.</param>
    public ReceivedFrame(DateTimeOffset time, string identity, IReadOnlyDictionary<string, float> levelsDbm)
    {
        ArgumentException.ThrowIfNullOrEmpty(identity);
        ArgumentNullException.ThrowIfNull(levelsDbm);
        if (!UnixTime.Holds(time))
        {
            throw new ArgumentOutOfRangeException(nameof(time), time, "The time must lie between the years 1824 and 2115.");
        }
        if (levelsDbm.Count == 0 || !levelsDbm.Values.All(float.IsFinite))
        {
            throw new ArgumentException("A frame needs a level, and each must be a number.", nameof(levelsDbm));
        }
        Time = time;
        Identity = identity;
        LevelsDbm = levelsDbm;
    }

    /// <summary>When it was heard.</summary>
    public DateTimeOffset Time { get; }

    /// <summary>Who it claims to be from.</summary>
    public string Identity { get; }

    /// <summary>By receiver's name, with <c>#</c> and a number for an antenna.</summary>
    public IReadOnlyDictionary<string, float> LevelsDbm { get; }

    /// <summary>Its channel, if that is known.</summary>
    public string? Channel { get; init; }

    /// <summary>The name of the survey position that it was sent from, if it is of a survey.</summary>
    public string? Position { get; init; }

    /// <summary>Its type, if it is a Wi-Fi frame.</summary>
    public WifiFrameType Type { get; init; }

    /// <summary>A Wi-Fi frame's rate in Mbit/s, if that is known.</summary>
    public double? RateMbps { get; init; }

    /// <summary>
    /// A Wi-Fi frame's subtype, by its number in 802.11, if that is known: 8 in a beacon, 12 in a deauthentication.
    /// </summary>
    public int? Subtype { get; init; }

    /// <summary>
    /// The number that its sender gave it, if that is known: 12 bits in Wi-Fi, 8 in 802.15.4, LoRaWAN's low 16.
    /// </summary>
    public int? Sequence { get; init; }

    /// <summary>Whether it is a Wi-Fi frame with the retry flag set.</summary>
    public bool IsRetry { get; init; }

    /// <summary>
    /// The timestamp in a beacon or a probe response, in microseconds of the access point's clock, if that is known.
    /// </summary>
    public ulong? BeaconClockMicros { get; init; }

    /// <summary>The address that a Wi-Fi management frame was sent to, if that is known.</summary>
    public string? Target
    {
        get => Content?.Target;
        init => Content = value is null ? null : new FrameContent(IdentitySpelling.Canonical(value));
    }

    /// <summary>A frame that was read from a file also keeps its network's name, its offer, and whether it lets a client in.</summary>
    private FrameContent? Content { get; init; }

    private DeviceDescription? Device { get; init; }

    internal static ReceivedFrame Of(in Frame frame, ReceiverSet receivers) =>
        new(
            UnixTime.ToDate(frame.TimeNanos),
            frame.Identity,
            frame.Levels.ToArray().ToDictionary(level => receivers[level.Receiver], level => level.RssDbm)
        )
        {
            Channel = frame.Channel,
            Position = frame.Header.Position,
            Type = (WifiFrameType)frame.Facts.Type,
            RateMbps = frame.Facts.RateMbps,
            Subtype = frame.Facts.Subtype,
            Sequence = frame.Facts.Sequence,
            IsRetry = frame.Facts.IsRetry,
            BeaconClockMicros = frame.Facts.ClockMicros,
            Content = frame.Header.Content,
            Device = frame.Header.Device,
        };

    internal static FrameFacts FactsOf(WifiFrameType type, double? rateMbps)
    {
        if (!Enum.IsDefined(type))
        {
            throw new ArgumentOutOfRangeException(nameof(type));
        }
        return rateMbps is null or >= 0
            ? FrameFacts.Of((FrameType)type, rateMbps)
            : throw new ArgumentOutOfRangeException(nameof(rateMbps));
    }

    internal static FrameFacts WithCounts(FrameFacts facts, int? subtype, int? sequence, bool isRetry, ulong? beaconClockMicros)
    {
        var isWifi = facts.Type != FrameType.Unknown;
        if (subtype is < 0 or > 15 || (subtype is not null && !isWifi))
        {
            throw new ArgumentOutOfRangeException(nameof(subtype), subtype, "A subtype is from 0 to 15, and needs a type.");
        }
        if (sequence < 0 || (isWifi && sequence >= FrameFacts.WifiSequences))
        {
            throw new ArgumentOutOfRangeException(nameof(sequence), sequence, "It must be 0 or more, and in Wi-Fi at most 4095.");
        }
        return facts with { Subtype = subtype, Sequence = sequence, IsRetry = isRetry, ClockMicros = beaconClockMicros };
    }

    internal OwnedFrame ToOwned(ReceiverSet receivers)
    {
        try
        {
            Level[] levels = [.. LevelsDbm.Select(each => new Level(receivers.IndexOf(each.Key), each.Value))];
            var header = new FrameHeader(
                Time.ToUnixNanos(),
                IdentitySpelling.Canonical(Identity),
                Channel,
                WithCounts(FactsOf(Type, RateMbps), Subtype, Sequence, IsRetry, BeaconClockMicros)
            );
            return new OwnedFrame(header with { Position = Position, Content = Content, Device = Device }, levels);
        }
        catch (InvalidDataException problem)
        {
            throw new ArgumentException(problem.Message, problem);
        }
    }
}
