using System.Text.Json;
using Doppel.Formats.Batches;
using Doppel.Server.Pipeline;
using Doppel.Server.Storage;
using Doppel.Tracking;

namespace Doppel.Cluster;

/// <summary>One shard's part of a batch, as a <see cref="ReadingBatch"/>.</summary>
[GenerateSerializer, Immutable, Alias("part")]
internal sealed record BatchPart([property: Id(0)] byte[] Batch, [property: Id(1)] Guid? Id);

[Alias("shard")]
internal interface IShardGrain : IGrainWithIntegerKey
{
    /// <summary>Returns a <see cref="DeliveryOutcome"/> for each part, or <see cref="ShardGrain.TooManyReceivers"/>.</summary>
    /// <param name="parts">In their order of arrival.</param>
    /// <param name="revision">The sending node's revision of the settings.</param>
    [Alias("deliver")]
    Task<int[]> Deliver(BatchPart[] parts, string revision);

    /// <summary>As JSON.</summary>
    [Alias("identities")]
    Task<string> Identities(string query);

    /// <summary>As JSON.</summary>
    [Alias("pulse")]
    Task<string> Status();

    /// <summary>As JSON.</summary>
    [Alias("site")]
    Task<string> Answer(string question);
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

    private ShardSupervisor supervisor = null!;
    private long ticks,
        deliveries,
        deliveriesAtExchange;

    private Shard Shard => supervisor.Current;

    /// <summary>
    /// The next node learns of open alerts and of homes from the store. Without them it would store each attack a second time.
    /// </summary>
    private bool MayMove => services.Settings.IsFresh && services.AlertWriter.Failure is null;

    public override async Task OnActivateAsync(CancellationToken cancellationToken)
    {
        var number = this.GetPrimaryKeyLong();
        supervisor = new ShardSupervisor(services, identity => ShardMap.ShardOf(identity) == number, isInCluster: true);
        await supervisor.Start();
        this.RegisterGrainTimer(
            Tick,
            new GrainTimerCreationOptions(TimeSpan.Zero, TimeSpan.FromMilliseconds(250)) { KeepAlive = true, Interleave = true }
        );
        await base.OnActivateAsync(cancellationToken);
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        supervisor.Stop();
        return services.AlertWriter.AllWritten();
    }

    public async Task<int[]> Deliver(BatchPart[] parts, string revision)
    {
        if (revision != services.Settings.Current.Revision && services.AlertWriter.Failure is null)
        {
            await Task.Run(CatchUp);
        }
        var outcomes = Array.ConvertAll(parts, Add);
        deliveries++;
        var hasAdvanced = supervisor.Advance();
        await services.AlertWriter.Written();
        return hasAdvanced ? outcomes : Array.ConvertAll(parts, _ => (int)DeliveryOutcome.Unavailable);
    }

    public Task<string> Identities(string query) =>
        Task.FromResult(JsonSerializer.Serialize(Shard.Identities(JsonSerializer.Deserialize<IdentityQuery>(query)!)));

    public Task<string> Status() =>
        Task.FromResult(JsonSerializer.Serialize(Shard.Status() with { IsMoving = BelongsElsewhere() }));

    public Task<string> Answer(string question) =>
        Task.FromResult(JsonSerializer.Serialize(Shard.Answer(JsonSerializer.Deserialize<SiteQuestion>(question)!)));

    private bool BelongsElsewhere()
    {
        var active = membership.ActiveSilos();
        return active.Contains(silo.SiloAddress) && !ShardMap.Owner(this.GetPrimaryKeyLong(), active).Equals(silo.SiloAddress);
    }

    private int Add(BatchPart part)
    {
        if (services.AlertWriter.IsBacklogFull)
        {
            return (int)DeliveryOutcome.Unavailable;
        }
        if (supervisor.Waiting > services.Options.MaxBacklog / 4)
        {
            return (int)DeliveryOutcome.Overloaded;
        }
        try
        {
            return (int)supervisor.Add(ReadingBatch.Parse(part.Batch), part.Id);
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
            // Detection continues with this node's cached settings. The settings cache logs the outage.
        }
    }

    private async Task Tick()
    {
        supervisor.Advance();
        if (ticks++ % TicksBetweenChecks != 0)
        {
            return;
        }
        if (ticks > 1 && MayMove && BelongsElsewhere())
        {
            // Deactivating is not enough: a node that has cached this address would activate the shard here again.
            MigrateOnIdle();
            return;
        }
        if (supervisor.Running is not { } shard)
        {
            return;
        }
        // Without new readings the clock measurements are stale, and would outweigh newer ones from other shards.
        var measured = deliveries == deliveriesAtExchange ? [] : shard.Clocks.Measured();
        ClockReport[] links =
            [.. measured.Select(link => new ClockReport(link.First, link.Second, link.SecondAheadNanos, link.Weight))];
        deliveriesAtExchange = deliveries;
        shard.Clocks.Adopt(await GrainFactory.GetGrain<IClockGrain>(0).Exchange(this.GetPrimaryKeyLong(), links));
    }
}
