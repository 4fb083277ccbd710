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

    internal static ReceivedFrame Of(in Frame frame, ReceiverSet receivers) =>
        new(
            UnixTime.ToDate(frame.TimeNanos),
            frame.Identity,
            frame.Levels.ToArray().ToDictionary(level => receivers[level.Receiver], level => level.RssDbm)
        )
        {
            Channel = frame.Channel,
            Position = frame.Position,
            Type = (WifiFrameType)frame.Manner.Type,
            RateMbps = frame.Manner.RateMbps,
        };

    internal static Manner MannerOf(WifiFrameType type, double? rateMbps)
    {
        if (!Enum.IsDefined(type))
        {
            throw new ArgumentOutOfRangeException(nameof(type));
        }
        return rateMbps is null or >= 0
            ? Manner.Of((FrameType)type, rateMbps)
            : throw new ArgumentOutOfRangeException(nameof(rateMbps));
    }

    internal KeptFrame Keep(ReceiverSet receivers)
    {
        try
        {
            Level[] levels = [.. LevelsDbm.Select(each => new Level(receivers.IndexOf(each.Key), each.Value))];
            return new KeptFrame(Time.ToUnixNanos(), Identities.Canonical(Identity), levels, Channel, Position)
            {
                Manner = MannerOf(Type, RateMbps),
            };
        }
        catch (InvalidDataException problem)
        {
            throw new ArgumentException(problem.Message, problem);
        }
    }
}
