using Doppel.Signals;
using Doppel.Tracking;

namespace Doppel.Server.Pipeline;

/// <summary>An identity that is being watched.</summary>
internal sealed record IdentityStatus(string Identity, long Frames, DateTimeOffset? LastFrame, float? Score, bool Alerting)
{
    public const string Unlisted = "not on the watch list";

    public string Protection { get; init; } = "none";

    /// <summary>Why it is not well protected.</summary>
    public string Weakness { get; init; } = "not heard";

    /// <summary>When its latest frame came, by the server's clock.</summary>
    public DateTimeOffset? LastArrival { get; init; }

    public DeviceDescription? Device { get; init; }

    public string? Channel { get; init; }

    /// <summary>When its home was last learned anew, since it had changed its channel.</summary>
    public DateTimeOffset? HomeRelearned { get; init; }

    /// <summary>The usual time between its frames.</summary>
    public float PeriodSeconds { get; init; }

    /// <summary>Given only to a query for this one identity.</summary>
    public ReceiverLevelSummary[]? HeardBy { get; init; }

    public static IdentityStatus Unheard(string identity) => new(identity, 0, null, null, false);

    public static IdentityStatus Of(TrackedIdentity track, ReceiverSet receivers, bool withLevels)
    {
        var protection = track.Spoofing.ProtectionAt(receivers);
        var memory = track.Spoofing.Levels.Memory;
        float? score = track.Spoofing.IsJudged ? MathF.Round(track.Spoofing.Levels.LastScore, 1) : null;
        return new IdentityStatus(track.Identity, track.Frames, UnixTime.ToDate(track.NewestNanos), score, track.IsAlerting)
        {
            Protection = protection.Name,
            Weakness = track.IsUnlisted ? Unlisted : protection.Why,
            Device = track.Device,
            Channel = track.Channel,
            HomeRelearned = track.Displacement.NewChannelNanos is { } changed ? UnixTime.ToDate(changed) : null,
            LastArrival = UnixTime.ToDate(track.ArrivalNanos),
            PeriodSeconds = track.Frames > 1 ? memory?.Timing.PeriodSeconds ?? 0 : 0,
            HeardBy = withLevels && memory is not null ? ReceiverLevelSummary.Of(memory, receivers) : null,
        };
    }
}
