using Doppel.Server.Storage;

namespace Doppel.Server.Pipeline;

/// <summary>The orders that identities can be listed in.</summary>
internal enum IdentityOrder
{
    /// <summary>Those under alert, the declared ones, then the busiest.</summary>
    Attention,

    /// <summary>The least protected first.</summary>
    Protection,
    Name,
    Frames,

    /// <summary>The longest silent first.</summary>
    LastFrame,
}

/// <summary>One shard's first identities, and how many it has that match.</summary>
internal sealed record IdentityPart(IdentityStatus[] First, int Total);

/// <summary>Which identities to list. Each shard applies it to its own, and the asking node to their answers.</summary>
/// <param name="Search">Text that the identity or its name contains.</param>
/// <param name="Order">Their order.</param>
/// <param name="Limit">How many.</param>
internal sealed record IdentityQuery(string Search, IdentityOrder Order, int Limit)
{
    private static readonly string[] Grades = ["none", "weakly", "well"];

    public bool DeclaredOnly { get; init; }

    /// <summary>The search is one whole identity, which is wanted in detail.</summary>
    public bool IsExact { get; init; }

    public bool Matches(string identity, Snapshot settings)
    {
        if (IsExact)
        {
            return identity == Search;
        }
        if (DeclaredOnly && !settings.Roster.IsDeclared(identity))
        {
            return false;
        }
        return Contains(identity) || Contains(settings.NameOf(identity));
    }

    public IEnumerable<IdentityStatus> First(IEnumerable<IdentityStatus> statuses, Snapshot settings)
    {
        var ordered = Order switch
        {
            IdentityOrder.Protection => statuses.OrderBy(each => Array.IndexOf(Grades, each.Protection)),
            IdentityOrder.Name => statuses.OrderBy(
                each => settings.NameOf(each.Identity) ?? each.Identity,
                StringComparer.OrdinalIgnoreCase
            ),
            IdentityOrder.Frames => statuses.OrderByDescending(each => each.Frames),
            IdentityOrder.LastFrame => statuses.OrderBy(each => each.LastFrame),
            _ => statuses.OrderByDescending(each =>
                (each.Alerting, settings.Roster.Named.ContainsKey(each.Identity), each.Frames)
            ),
        };
        return ordered.ThenBy(each => each.Identity, StringComparer.Ordinal).Take(Limit);
    }

    private bool Contains(string? text) => text?.Contains(Search, StringComparison.OrdinalIgnoreCase) == true;
}
