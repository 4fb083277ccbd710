using Doppel.Detectors;
using Doppel.Server.Pipeline;

namespace Doppel.Server.Health;

/// <summary>Finds the protected networks for which the absence of an impostor's alert means nothing.</summary>
internal sealed class NetworkHealthTracker
{
    /// <summary>When this node first knew of each network; null once it has been heard.</summary>
    private Dictionary<string, DateTimeOffset?> unheardSince = [];

    /// <summary>Returns a sentence, or null while all is well.</summary>
    public string? Update(IReadOnlyList<ShardStatus> shards, DeclaredIdentities declared, DateTimeOffset now)
    {
        var heard = shards.SelectMany(shard => shard.NetworksHeard ?? []).ToHashSet();
        unheardSince = declared.Networks.ToDictionary(
            name => name,
            name => heard.Contains(name) ? null : unheardSince.GetValueOrDefault(name, now)
        );
        if (declared is { Networks.Count: > 0, HasOwn: false })
        {
            return "A network is protected, but no device is declared, so no impostor is looked for.";
        }
        var unheard = unheardSince.Where(each => now - each.Value > SilenceEstimator.LeastSilence).Select(each => each.Key);
        var cause = ProtectedSsidTracker.WhyUnprotected([.. unheard], shards.Any(shard => shard.NetworksHeard is not null));
        return cause is null ? null : $"{char.ToUpperInvariant(cause[0])}{cause[1..]}.";
    }
}
