using System.Diagnostics;
using Doppel.Server.Storage;
using Doppel.Tracking;

namespace Doppel.Server.Pipeline;

/// <summary>Asks all shards who else sends from the place of each recent alert's newcomer. In a cluster, only the leader asks.</summary>
internal sealed class LeadFinder(IShards shards, LeadStore store, TimeProvider time, ILogger log)
    : PeriodicTask("finding who attackers sound like", TimeSpan.FromSeconds(1), time, log)
{
    private const int MostSearchesInARound = 32;

    /// <summary>A search compares every identity while readings wait, so a round takes as many as fit in about this time.</summary>
    private static readonly TimeSpan RoundBudget = TimeSpan.FromMilliseconds(200);

    private int searchesInARound = 1;

    protected override async Task RunOnce(CancellationToken stopping)
    {
        if (shards.Cluster is { IsLeader: false } || store.Due(searchesInARound) is not { Count: > 0 } due)
        {
            return;
        }
        var started = Stopwatch.GetTimestamp();
        var answers = await shards.FindLeads([.. due.Select(search => search.Query)]).WaitAsync(stopping);
        searchesInARound = (int)Math.Clamp(due.Count * (RoundBudget / Stopwatch.GetElapsedTime(started)), 1, MostSearchesInARound);
        store.Save(due.Select((search, n) => (search, LeadSelector.Choose([.. answers.Select(ofShard => ofShard[n])]))));
    }
}
