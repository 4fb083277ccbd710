using Doppel.Signals;

namespace Doppel.Watching;

/// <summary>How a user wants an identity, or all of a prefix, to be watched.</summary>
internal sealed record Treatment
{
    public static Treatment Stranger { get; } = new();

    public bool IsFixed { get; init; }

    /// <summary>It is on the list of devices to watch. Once any is, strangers are not judged.</summary>
    public bool IsListed { get; init; }

    /// <summary>Null for the site's own.</summary>
    public Sensitivity? Sensitivity { get; init; }

    /// <summary>A home that was begun under another value is learned afresh.</summary>
    public long HomeEpoch { get; init; }

    public IReadOnlyList<Dismissal> Dismissals { get; init; } = [];
}

/// <summary>The identities that a user has declared, by flag or in the dashboard.</summary>
internal sealed class Roster
{
    private readonly IdentityPatterns<Treatment> declared;

    /// <param name="options">The flags.</param>
    /// <param name="stored">What the dashboard adds to them, by pattern.</param>
    public Roster(WatchOptions options, IEnumerable<KeyValuePair<string, Treatment>>? stored = null)
    {
        var all = new Dictionary<string, Treatment>(stored ?? []);
        foreach (var pattern in options.FixedIdentities.Select(given => Identities.Canonical(given)))
        {
            all[pattern] = all.GetValueOrDefault(pattern, Treatment.Stranger) with { IsFixed = true };
        }
        foreach (var pattern in options.Watched.Select(given => Identities.Canonical(given)))
        {
            all[pattern] = all.GetValueOrDefault(pattern, Treatment.Stranger) with { IsListed = true };
        }
        declared = new IdentityPatterns<Treatment>(all);
        HasList = all.Values.Any(treatment => treatment.IsListed);
    }

    public bool HasList { get; }

    /// <summary>The identities that are declared one by one, not by a prefix.</summary>
    public IReadOnlyDictionary<string, Treatment> Named => declared.Named;

    public bool IsDeclared(string identity) => declared.Covers(identity);

    public bool Admits(string identity) => !HasList || IsDeclared(identity);

    public Treatment For(string identity)
    {
        if (!IsDeclared(identity))
        {
            return Treatment.Stranger;
        }
        var all = declared.Covering(identity).ToArray();
        return all[0] with
        {
            IsFixed = Array.Exists(all, each => each.IsFixed),
            IsListed = Array.Exists(all, each => each.IsListed),
            Sensitivity = all.Select(each => each.Sensitivity).FirstOrDefault(own => own is not null),
        };
    }
}
