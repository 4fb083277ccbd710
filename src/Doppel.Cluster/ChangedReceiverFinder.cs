using Doppel.Detectors;
using Doppel.Server;
using Doppel.Server.Health;
using Doppel.Server.Storage;
using Microsoft.Extensions.Logging;

namespace Doppel.Cluster;

/// <summary>
/// No one shard has enough fixed devices to show that a receiver has changed, so the leader looks at all of theirs together. The
/// shards learn of a change from the settings.
/// </summary>
internal sealed class ChangedReceiverFinder(ClusterShards shards, HealthMonitor health, ReceiverChangeStore store, TimeProvider time, ILogger log)
    : PeriodicTask("looking for changed receivers", TimeSpan.FromSeconds(2), time, log)
{
    protected override async Task RunOnce(CancellationToken stopping)
    {
        // The first health check waits until this node has joined, and no shard should be woken before that.
        if (!shards.Cluster.IsLeader || health.Latest is null)
        {
            return;
        }
        var shifts = await shards.Shifts().WaitAsync(stopping);
        foreach (var change in ReceiverChanges.Find(shifts.SelectMany(ofShard => ofShard)))
        {
            store.Record(change);
        }
    }
}
