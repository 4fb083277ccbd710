using Doppel.Senders;
using Doppel.Signals;

namespace Doppel.Detectors;

/// <summary>How a user wants an identity, or all of a prefix, to be watched.</summary>
internal sealed record IdentitySettings
{
    public static IdentitySettings Default { get; } = new();

    public bool IsFixed { get; init; }

    /// <summary>It is on the list of devices to watch. Once any is, undeclared identities are not judged.</summary>
    public bool IsListed { get; init; }

    /// <summary>The user has given it a name.</summary>
    public bool HasName { get; init; }

    /// <summary>The user has said that it is theirs, which muting it or dismissing an alert does not.</summary>
    public bool IsOwn => IsFixed || IsListed || HasName;

    /// <summary>Null for the site's own.</summary>
    public Sensitivity? Sensitivity { get; init; }

    /// <summary>A home that was begun under another value is learned afresh.</summary>
    public long HomeEpoch { get; init; }

    public IReadOnlyList<Dismissal> Dismissals { get; init; } = [];
}

/// <summary>The identities that a user has declared, by flag or in the dashboard.</summary>
internal sealed class DeclaredIdentities
{
    private readonly IdentityPatterns<IdentitySettings> patterns;
    private readonly Dictionary<string, string> networksByAppearance = new(StringComparer.Ordinal);

    /// <param name="options">The flags.</param>
    /// <param name="stored">What the dashboard adds to them, by pattern.</param>
    /// <param name="storedNetworks">The networks that it adds.</param>
    public DeclaredIdentities(
        WatchOptions options,
        IEnumerable<KeyValuePair<string, IdentitySettings>>? stored = null,
        IEnumerable<string>? storedNetworks = null
    )
    {
        var all = new Dictionary<string, IdentitySettings>(stored ?? []);
        foreach (var pattern in options.FixedIdentities.Select(given => IdentitySpelling.Canonical(given)))
        {
            all[pattern] = all.GetValueOrDefault(pattern, IdentitySettings.Default) with { IsFixed = true };
        }
        foreach (var pattern in options.Watched.Select(given => IdentitySpelling.Canonical(given)))
        {
            all[pattern] = all.GetValueOrDefault(pattern, IdentitySettings.Default) with { IsListed = true };
        }
        patterns = new IdentityPatterns<IdentitySettings>(all);
        HasList = all.Values.Any(settings => settings.IsListed);
        var own = all.Where(each => each.Value.IsOwn && each.Key != "*").ToArray();
        Own = new IdentityPatterns<IdentitySettings>(own);
        HasOwn = own.Length > 0;
        Networks = options.Networks.Concat(storedNetworks ?? []).ToHashSet(StringComparer.Ordinal);
        foreach (var name in Networks.Order(StringComparer.Ordinal))
        {
            networksByAppearance.TryAdd(SsidAppearance.Of(name, new char[SsidAppearance.MostLength]).ToString(), name);
        }
    }

    public bool HasList { get; }

    private bool IgnoresMoves { get; set; }

    /// <summary>Who may use a protected network's name. <c>*</c> is left out, since it would cover any impostor.</summary>
    public IdentityPatterns<IdentitySettings> Own { get; }

    public bool HasOwn { get; }

    /// <summary>The protected networks' names.</summary>
    public IReadOnlySet<string> Networks { get; }

    /// <summary>With no device declared, every access point would be an impostor, so none is.</summary>
    public bool IsImpostor(string identity, string? network) =>
        HasOwn && ProtectedNameOf(network) is not null && !Own.Covers(identity);

    /// <summary>The protected name that a name is, or looks the same as; or else null.</summary>
    public string? ProtectedNameOf(string? network)
    {
        if (network is null || Networks.Count == 0)
        {
            return null;
        }
        if (Networks.Contains(network))
        {
            return network;
        }
        var appearance = SsidAppearance.Of(network, stackalloc char[SsidAppearance.MostLength]);
        return networksByAppearance.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(appearance, out var name) ? name : null;
    }

    /// <exception cref="DoppelException">The flags name a network, but no device is declared.</exception>
    public void RequireOwnFor(WatchOptions flags)
    {
        if (flags.Networks.Count > 0 && !HasOwn)
        {
            throw new DoppelException(
                "--network needs your own access points to be declared, or each of them would be an impostor; give their addresses "
                    + "with --fixed, or with --watch to judge no others ('*' does not count). "
                    + "doppel inspect lists those in a capture"
            );
        }
    }

    /// <summary>The identities that are declared one by one, not by a prefix.</summary>
    public IReadOnlyDictionary<string, IdentitySettings> Named => patterns.Named;

    /// <summary>The same, for a tracker that has no homes.</summary>
    public DeclaredIdentities WithoutMoves()
    {
        var copy = (DeclaredIdentities)MemberwiseClone();
        copy.IgnoresMoves = true;
        return copy;
    }

    public bool IsDeclared(string identity) => patterns.Covers(identity);

    public bool Admits(string identity) => !HasList || IsDeclared(identity);

    public IdentitySettings For(string identity)
    {
        if (!IsDeclared(identity))
        {
            return IdentitySettings.Default;
        }
        var all = patterns.Covering(identity).ToArray();
        return all[0] with
        {
            IsFixed = !IgnoresMoves && Array.Exists(all, each => each.IsFixed),
            IsListed = Array.Exists(all, each => each.IsListed),
            Sensitivity = all.Select(each => each.Sensitivity).FirstOrDefault(own => own is not null),
        };
    }
}
