using System.Text.Json;
using Doppel.Formats.Batches;
using Doppel.Server.Pipeline;
using Doppel.Server.Storage;

namespace Doppel.Cluster;

/// <summary>One shard's part of a batch, as a <see cref="ReadingBatch"/>.</summary>
[GenerateSerializer, Immutable, Alias("part")]
internal sealed record BatchPart([property: Id(0)] byte[] Batch, [property: Id(1)] Guid? Id);

[Alias("shard")]
internal interface IShardGrain : IGrainWithIntegerKey
{
    /// <summary>Returns a <see cref="Delivery"/> for each part, or <see cref="ShardGrain.TooManyReceivers"/>.</summary>
    /// <param name="parts">In their order of arrival.</param>
    /// <param name="revision">The sending node's revision of the settings.</param>
    [Alias("deliver")]
    Task<int[]> Deliver(BatchPart[] parts, string revision);

    /// <summary>As JSON.</summary>
    [Alias("identities")]
    Task<string> Identities(string query);

    /// <summary>As JSON.</summary>
    [Alias("pulse")]
    Task<string> Pulse();
}

/// <summary>
/// A <see cref="Shard"/> as a grain. Where it moves, strangers' memories refill; the store has the declared
/// identities' and the open alerts.
/// </summary>
[EvenPlacement]
internal sealed class ShardGrain(ShardServices services, IClusterMembershipService membership, ILocalSiloDetails silo)
    : Grain,
        IShardGrain
{
    public const int TooManyReceivers = -1;
    private const int TicksBetweenChecks = 8;

    private Shard shard = null!;
    private long ticks,
        deliveries,
        deliveriesAtExchange;

    public override async Task OnActivateAsync(CancellationToken cancellationToken)
    {
        var number = this.GetPrimaryKeyLong();
        shard = new Shard(
            services,
            identity => ShardMap.ShardOf(identity) == number,
            new Watching.JudgeLimits(Newcomers: 50_000)
        );
        await shard.Loaded;
        shard.Advance();
        this.RegisterGrainTimer(
            Tick,
            new GrainTimerCreationOptions(TimeSpan.Zero, TimeSpan.FromMilliseconds(250)) { KeepAlive = true, Interleave = true }
        );
        await base.OnActivateAsync(cancellationToken);
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        shard.Stop();
        return services.Scribe.AllWritten();
    }

    public async Task<int[]> Deliver(BatchPart[] parts, string revision)
    {
        if (revision != services.Settings.Current.Revision && services.Scribe.Failure is null)
        {
            await Task.Run(CatchUp);
        }
        var outcomes = Array.ConvertAll(parts, Add);
        deliveries++;
        shard.Advance();
        await services.Scribe.Written();
        return outcomes;
    }

    public Task<string> Identities(string query) =>
        Task.FromResult(JsonSerializer.Serialize(shard.Identities(JsonSerializer.Deserialize<IdentityQuery>(query)!)));

    public Task<string> Pulse() =>
        Task.FromResult(JsonSerializer.Serialize(shard.Pulse() with { IsMoving = BelongsElsewhere() }));

    private bool BelongsElsewhere()
    {
        var active = membership.ActiveSilos();
        return active.Contains(silo.SiloAddress) && !ShardMap.Owner(this.GetPrimaryKeyLong(), active).Equals(silo.SiloAddress);
    }

    private int Add(BatchPart part)
    {
        try
        {
            return (int)(
                services.Scribe.IsSwamped ? Delivery.Unavailable
                : shard.Waiting > services.Options.MaxBacklog / 4 ? Delivery.Overloaded
                : shard.Add(ReadingBatch.Parse(part.Batch), part.Id)
            );
        }
        catch (InvalidDataException)
        {
            return TooManyReceivers;
        }
    }

    /// <summary>A change that the sending node has seen applies to its readings here too.</summary>
    private void CatchUp()
    {
        try
        {
            services.Settings.Refresh();
        }
        catch (StoreException)
        {
            // Watching goes on under the settings that this node has; it logs the outage itself.
        }
    }

    private async Task Tick()
    {
        shard.Advance();
        if (ticks++ % TicksBetweenChecks != 0)
        {
            return;
        }
        if (ticks > 1 && BelongsElsewhere())
        {
            // Merely deactivating would not do: a node that still has this address would wake the shard here again.
            MigrateOnIdle();
            return;
        }
        // Links that no reading has refreshed would outvote newer ones.
        ClockReport[] links =
            deliveries == deliveriesAtExchange
                ? []
                :
                [
                    .. shard
                        .Clocks.Measured()
                        .Select(link => new ClockReport(link.First, link.Second, link.SecondAheadNanos, link.Weight)),
                ];
        deliveriesAtExchange = deliveries;
        shard.Clocks.Adopt(await GrainFactory.GetGrain<IClockGrain>(0).Exchange(this.GetPrimaryKeyLong(), links));
    }
}
