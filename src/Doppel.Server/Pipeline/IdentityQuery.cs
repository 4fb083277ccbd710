using Doppel.Server.Storage;
using Doppel.Signals;
using Doppel.Tracking;

namespace Doppel.Server.Pipeline;

/// <summary>The orders that identities can be listed in.</summary>
internal enum IdentityOrder
{
    /// <summary>Those under alert, the declared ones, then the busiest.</summary>
    Attention,

    /// <summary>Those under alert, the expected ones that are silent, then the least protected.</summary>
    Protection,
    Name,
    Frames,

    /// <summary>The longest silent first.</summary>
    LastFrame,
}

/// <summary>One shard's first identities, and how many it has that match.</summary>
internal sealed record IdentityQueryResult(IdentityStatus[] First, int Total);

/// <summary>Which identities to list. Each shard applies it to its own, and the asking node to their answers.</summary>
/// <param name="Search">Text that the identity, its name or its network's contains.</param>
/// <param name="Order">Their order.</param>
/// <param name="Limit">How many.</param>
internal sealed record IdentityQuery(string Search, IdentityOrder Order, int Limit)
{
    private static readonly string[] Grades = ["none", "weakly", "well"];

    /// <summary>An access point that has been silent for longer no longer uses its network's name.</summary>
    private static readonly TimeSpan Lately = TimeSpan.FromMinutes(5);

    public bool DeclaredOnly { get; init; }

    /// <summary>The search is one whole identity, which is wanted in detail.</summary>
    public bool IsExact { get; init; }

    /// <summary>Only the access points that use this name now.</summary>
    public string? Network { get; init; }

    /// <summary>The protected devices that have fallen silent, which only the asking node knows.</summary>
    public HashSet<string> Unheard { get; init; } = [];

    private string AddressPart => field ??= IdentitySpelling.CanonicalPart(Search);

    public bool Matches(TrackedIdentity track, SettingsSnapshot settings, long nowNanos) =>
        (Network is null || nowNanos - track.ArrivalNanos <= Lately.ToNanos())
        && Matches(track.Identity, settings, track.Device?.Network);

    public bool Matches(string identity, SettingsSnapshot settings, string? network = null)
    {
        if (IsExact)
        {
            return identity == Search;
        }
        if ((DeclaredOnly && !settings.Declared.IsDeclared(identity)) || (Network is not null && network != Network))
        {
            return false;
        }
        return Contains(identity)
            || identity.Contains(AddressPart, StringComparison.Ordinal)
            || Contains(settings.NameOf(identity))
            || Contains(network);
    }

    public IEnumerable<IdentityStatus> First(IEnumerable<IdentityStatus> statuses, SettingsSnapshot settings)
    {
        var ordered = Order switch
        {
            IdentityOrder.Protection => statuses
                .OrderByDescending(each => each.Alerting)
                .ThenByDescending(each => Unheard.Contains(each.Identity) && settings.IsExpected(each.Identity))
                .ThenBy(each => Unheard.Contains(each.Identity) ? 0 : Array.IndexOf(Grades, each.Protection))
                .ThenByDescending(each => settings.Declared.Named.ContainsKey(each.Identity)),
            IdentityOrder.Name => statuses.OrderBy(
                each => settings.NameOf(each.Identity) ?? each.Identity,
                StringComparer.OrdinalIgnoreCase
            ),
            IdentityOrder.Frames => statuses.OrderByDescending(each => each.Frames),
            IdentityOrder.LastFrame => statuses.OrderBy(each => each.LastFrame),
            _ => statuses.OrderByDescending(each =>
                (each.Alerting, settings.Declared.Named.ContainsKey(each.Identity), each.Frames)
            ),
        };
        return ordered.ThenBy(each => each.Identity, StringComparer.Ordinal).Take(Limit);
    }

    private bool Contains(string? text) => text?.Contains(Search, StringComparison.OrdinalIgnoreCase) == true;
}
