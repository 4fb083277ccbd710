using Doppel.Formats.Output;
using Doppel.Tracking;

namespace Doppel.Server.Api;

/// <summary>An identity that is being watched or has been declared.</summary>
internal sealed record IdentityView(
    string Identity,
    long Frames,
    DateTimeOffset? LastFrame,
    float? Score,
    bool Alerting,
    bool Fixed,
    bool Muted,
    string Protection,
    string Weakness
)
{
    public string? Name { get; init; }
    public bool Watched { get; init; }
    public string? Sensitivity { get; init; }
    public DateTimeOffset? MutedUntil { get; init; }

    /// <summary>What its frames say that it is, if they are Wi-Fi's, and the same in a few words.</summary>
    public DeviceJson? Device { get; init; }

    public string? Description => Device?.InWords();

    /// <summary>The Wi-Fi channel that it was last heard on.</summary>
    public string? Channel { get; init; }

    /// <summary>When a fixed device's home was last learned anew, since it had changed its channel.</summary>
    public DateTimeOffset? HomeRelearned { get; init; }

    /// <summary>It is named, listed or fixed, and so may use a protected network's name.</summary>
    public bool Own { get; init; }

    /// <summary>It is a protected device, and has been silent for longer than is usual for it.</summary>
    public bool Unheard { get; init; }

    /// <summary>It should always be heard, so its silence is a health problem.</summary>
    public bool Expected { get; init; }

    /// <summary>It is declared by itself, not only through a prefix.</summary>
    public bool Declared { get; init; }

    /// <summary>It has never been heard, and looks like a mistyped address.</summary>
    public string? Warning => Frames == 0 ? MistypedAddress.Warning(Identity) : null;

    /// <summary>Given only for one identity that is asked for by itself.</summary>
    public ReceiverLevelSummary[]? HeardBy { get; init; }
}
