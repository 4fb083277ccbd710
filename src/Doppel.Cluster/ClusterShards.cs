using System.Text.Json;
using System.Threading.Channels;
using Doppel.Formats.Batches;
using Doppel.Server;
using Doppel.Server.Pipeline;
using Doppel.Server.Storage;
using Doppel.Signals;
using Doppel.Tracking;
using Microsoft.Extensions.Logging;

namespace Doppel.Cluster;

/// <summary>
/// Sends batches to the shards. A batch is split by identity; the parts for one shard are sent in order, as many at once as have
/// gathered. If any part cannot be placed the whole batch is refused, and when it is sent again the shards that have it pass it
/// over.
/// </summary>
internal sealed class ClusterShards : IShards, IDisposable
{
    /// <summary>
    /// Shards that get nothing of a batch this large are still told how far its sensor has got, so they need not wait for it.
    /// </summary>
    private const int ReadingsToReachAll = 200;

    private readonly IGrainFactory grains;
    private readonly IClusterMembershipService membership;
    private readonly string self;
    private readonly ServerOptions options;
    private readonly Channel<QueuedPart>[] queues = new Channel<QueuedPart>[ShardMap.Shards];
    private long inFlight;

    public ClusterShards(
        IGrainFactory grains,
        IClusterMembershipService membership,
        ILocalSiloDetails silo,
        SettingsCache settings,
        ServerOptions options,
        ILogger log
    )
    {
        this.grains = grains;
        this.membership = membership;
        this.options = options;
        self = $"{silo.SiloAddress.Endpoint}";
        for (var shard = 0; shard < queues.Length; shard++)
        {
            queues[shard] = Channel.CreateUnbounded<QueuedPart>(new() { SingleReader = true });
            _ = ForwardToShard(shard, queues[shard].Reader, settings, log);
        }
    }

    public Membership Cluster => new(self, [.. membership.ActiveSilos().Select(silo => $"{silo.Endpoint}")]);

    public async Task<DeliveryOutcome> Deliver(ReadingBatch batch, Guid? id)
    {
        if (Interlocked.Read(ref inFlight) > options.MaxBacklog)
        {
            return DeliveryOutcome.Overloaded;
        }
        Interlocked.Add(ref inFlight, batch.Readings.Count);
        var outcomes = await Task.WhenAll(Split(batch).ConvertAll(each => Enqueue(each.Shard, new BatchPart(each.Part, id))));
        Interlocked.Add(ref inFlight, -batch.Readings.Count);
        if (outcomes.Contains(ShardGrain.TooManyReceivers))
        {
            throw new InvalidDataException(ReceiverLimit.Refusal);
        }
        // One refusal refuses the batch. It is a duplicate only if every shard had its part before.
        var worst = (DeliveryOutcome)outcomes.Max();
        return worst > DeliveryOutcome.Duplicate ? worst : (DeliveryOutcome)outcomes.Min();
    }

    public Task<IReadOnlyList<IdentityQueryResult>> Identities(IdentityQuery query) =>
        AskAll<IdentityQueryResult>(shard => shard.Identities(JsonSerializer.Serialize(query)));

    public Task<IReadOnlyList<ShardStatus>> Statuses() => AskAll<ShardStatus>(shard => shard.Status());

    public Task<IReadOnlyList<SiteAnswer>> Answers(SiteQuestion question)
    {
        var json = JsonSerializer.Serialize(question);
        return AskAll<SiteAnswer>(shard => shard.Answer(json));
    }

    public void Dispose() => Array.ForEach(queues, queue => queue.Writer.TryComplete());

    private static List<(int Shard, byte[] Part)> Split(ReadingBatch batch)
    {
        var readings = batch.Readings.AsSpan();
        var shards = new byte[readings.Length];
        var starts = new int[ShardMap.Shards + 1];
        var sorted = new Reading[readings.Length];
        for (var n = 0; n < readings.Length; n++)
        {
            shards[n] =
                n > 0 && ReferenceEquals(readings[n].Identity, readings[n - 1].Identity)
                    ? shards[n - 1]
                    : (byte)ShardMap.ShardOf(readings[n].Identity);
            starts[shards[n] + 1]++;
        }
        for (var shard = 0; shard < ShardMap.Shards; shard++)
        {
            starts[shard + 1] += starts[shard];
        }
        var next = starts.ToArray();
        for (var n = 0; n < readings.Length; n++)
        {
            sorted[next[shards[n]]++] = readings[n];
        }
        var toAll = readings.Length >= ReadingsToReachAll && readings[0].Key.Kind is not (KeyKind.Whole or KeyKind.Uplink);
        return
        [
            .. Enumerable
                .Range(0, ShardMap.Shards)
                .Where(shard => toAll || starts[shard + 1] > starts[shard] || (shard == 0 && batch.Zeros.Count > 0))
                .Select(shard =>
                    (shard, (batch with { Readings = new(sorted, starts[shard], starts[shard + 1] - starts[shard]) }).ToBytes())
                ),
        ];
    }

    private Task<int> Enqueue(int shard, BatchPart part)
    {
        var queued = new QueuedPart(part, new(TaskCreationOptions.RunContinuationsAsynchronously));
        return queues[shard].Writer.TryWrite(queued) ? queued.Outcome.Task : Task.FromResult((int)DeliveryOutcome.Unavailable);
    }

    private async Task ForwardToShard(int shard, ChannelReader<QueuedPart> queue, SettingsCache settings, ILogger log)
    {
        for (var parts = new List<QueuedPart>(); await queue.WaitToReadAsync(); parts.Clear())
        {
            while (parts.Count < 1000 && queue.TryRead(out var next))
            {
                parts.Add(next);
            }
            try
            {
                var outcomes = await grains
                    .GetGrain<IShardGrain>(shard)
                    .Deliver([.. parts.Select(each => each.Part)], settings.Current.Revision);
                Array.ForEach([.. parts.Zip(outcomes)], each => each.First.Outcome.SetResult(each.Second));
            }
            catch (Exception problem)
            {
                log.ShardUnreachable(shard, problem.Message);
                // Queued parts are refused too, or they would arrive before the failed ones are sent again.
                while (queue.TryRead(out var behind))
                {
                    parts.Add(behind);
                }
                parts.ForEach(each => each.Outcome.SetResult((int)DeliveryOutcome.Unavailable));
            }
        }
    }

    private async Task<IReadOnlyList<TItem>> AskAll<TItem>(Func<IShardGrain, Task<string>> question)
    {
        try
        {
            var asked = Enumerable.Range(0, ShardMap.Shards).Select(shard => question(grains.GetGrain<IShardGrain>(shard)));
            return Array.ConvertAll(await Task.WhenAll(asked), json => JsonSerializer.Deserialize<TItem>(json)!);
        }
        catch (Exception problem) when (problem is OrleansException or TimeoutException)
        {
            throw new TimeoutException("some shards are moving to another node or starting again; try again in a few seconds", problem);
        }
    }

    private readonly record struct QueuedPart(BatchPart Part, TaskCompletionSource<int> Outcome);
}
