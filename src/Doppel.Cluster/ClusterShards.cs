using System.Text.Json;
using System.Threading.Channels;
using Doppel.Formats.Batches;
using Doppel.Server;
using Doppel.Server.Pipeline;
using Doppel.Server.Storage;
using Doppel.Signals;

namespace Doppel.Cluster;

/// <summary>
/// A node's way to the shards. A batch is split by identity; the parts for one shard travel in order, as many together as have
/// gathered. If any part cannot be placed the whole batch is refused, and when it is sent again the shards that have it pass it
/// over.
/// </summary>
internal sealed class ClusterShards : IShards, IDisposable
{
    /// <summary>
    /// Shards that get nothing of a batch this large are still told how far its sensor has got, so they need not wait for it.
    /// </summary>
    private const int ReadingsWorthTelling = 200;

    private readonly IGrainFactory grains;
    private readonly IClusterMembershipService membership;
    private readonly string self;
    private readonly ServerOptions options;
    private readonly Channel<(BatchPart Part, TaskCompletionSource<int> Outcome)>[] lanes;
    private long inFlight;

    public ClusterShards(
        IGrainFactory grains,
        IClusterMembershipService membership,
        ILocalSiloDetails silo,
        Settings settings,
        ServerOptions options,
        Log log
    )
    {
        this.grains = grains;
        this.membership = membership;
        this.options = options;
        self = $"{silo.SiloAddress.Endpoint}";
        lanes =
        [
            .. Enumerable
                .Range(0, ShardMap.Shards)
                .Select(_ => Channel.CreateUnbounded<(BatchPart, TaskCompletionSource<int>)>(new() { SingleReader = true })),
        ];
        foreach (var (shard, lane) in lanes.Index())
        {
            _ = Carry(shard, lane.Reader, settings, log);
        }
    }

    public Membership Cluster => new(self, [.. membership.ActiveSilos().Select(silo => $"{silo.Endpoint}")]);

    public async Task<Delivery> Deliver(ReadingBatch batch, Guid? id)
    {
        if (Interlocked.Read(ref inFlight) > options.MaxBacklog)
        {
            return Delivery.Overloaded;
        }
        Interlocked.Add(ref inFlight, batch.Readings.Count);
        var outcomes = await Task.WhenAll(
            Split(batch)
                .Select(each =>
                {
                    var outcome = new TaskCompletionSource<int>(TaskCreationOptions.RunContinuationsAsynchronously);
                    return lanes[each.Shard].Writer.TryWrite((new BatchPart(each.Part, id), outcome))
                        ? outcome.Task
                        : Task.FromResult((int)Delivery.Unavailable);
                })
                .ToArray()
        );
        Interlocked.Add(ref inFlight, -batch.Readings.Count);
        return outcomes.Contains(ShardGrain.TooManyReceivers)
                ? throw new InvalidDataException($"it would bring the cluster over its limit of {ReceiverSet.Limit} receivers")
            : (Delivery)outcomes.Max() is > Delivery.Duplicate and var refusal ? refusal
            : (Delivery)outcomes.Min();
    }

    public Task<IReadOnlyList<IdentityPart>> Identities(IdentityQuery query) =>
        AskAll<IdentityPart>(shard => shard.Identities(JsonSerializer.Serialize(query)));

    public Task<IReadOnlyList<Pulse>> Pulses() => AskAll<Pulse>(shard => shard.Pulse());

    public void Dispose() => Array.ForEach(lanes, lane => lane.Writer.TryComplete());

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
        var tellAll = readings.Length >= ReadingsWorthTelling && readings[0].Key.Kind is not (KeyKind.Whole or KeyKind.Uplink);
        return
        [
            .. Enumerable
                .Range(0, ShardMap.Shards)
                .Where(shard => tellAll || starts[shard + 1] > starts[shard] || (shard == 0 && batch.Zeros.Count > 0))
                .Select(shard =>
                    (shard, (batch with { Readings = new(sorted, starts[shard], starts[shard + 1] - starts[shard]) }).ToBytes())
                ),
        ];
    }

    private async Task Carry(
        int shard,
        ChannelReader<(BatchPart Part, TaskCompletionSource<int> Outcome)> lane,
        Settings settings,
        Log log
    )
    {
        for (
            var load = new List<(BatchPart Part, TaskCompletionSource<int> Outcome)>();
            await lane.WaitToReadAsync();
            load.Clear()
        )
        {
            while (load.Count < 1000 && lane.TryRead(out var next))
            {
                load.Add(next);
            }
            try
            {
                var outcomes = await grains
                    .GetGrain<IShardGrain>(shard)
                    .Deliver([.. load.Select(each => each.Part)], settings.Current.Revision);
                Array.ForEach([.. load.Zip(outcomes)], each => each.First.Outcome.SetResult(each.Second));
            }
            catch (Exception problem)
            {
                log.Write("shard", $"shard {shard} cannot be reached, so its readings are refused for now: {problem.Message}");
                // Those behind are refused too, or they would overtake the ones that are to be sent again.
                while (lane.TryRead(out var behind))
                {
                    load.Add(behind);
                }
                load.ForEach(each => each.Outcome.SetResult((int)Delivery.Unavailable));
            }
        }
    }

    private async Task<IReadOnlyList<TItem>> AskAll<TItem>(Func<IShardGrain, Task<string>> question)
    {
        try
        {
            return
            [
                .. (
                    await Task.WhenAll(
                        Enumerable.Range(0, ShardMap.Shards).Select(shard => question(grains.GetGrain<IShardGrain>(shard)))
                    )
                ).Select(json => JsonSerializer.Deserialize<TItem>(json)!),
            ];
        }
        catch (Exception problem) when (problem is OrleansException or TimeoutException)
        {
            throw new TimeoutException("some shards are moving to another node; try again in a few seconds", problem);
        }
    }
}
