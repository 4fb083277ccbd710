using Doppel.Server.Pipeline;
using Doppel.Server.Storage;

namespace Doppel.Server.Health;

/// <summary>The outcome of one look at the server.</summary>
internal sealed record Checkup(HealthReport Report, IReadOnlyList<ReceiverStatus> Receivers);

/// <summary>What the monitor reads and writes in the store.</summary>
internal sealed record HealthStores(Settings Settings, ReceiverStore Receivers, NodeStore Nodes, Outbox Outbox);

/// <summary>
/// Looks at the shards every few seconds, and whenever it is asked. Only the regular looks touch the store, so an answer never
/// waits for one that is away.
/// </summary>
internal sealed class HealthMonitor(
    IShards shards,
    HealthStores stores,
    Scribe scribe,
    IEnumerable<IAilment> parts,
    TimeProvider time,
    Log log
) : Chore("checking the health", TimeSpan.FromSeconds(2), log)
{
    private static readonly TimeSpan SaveEvery = TimeSpan.FromSeconds(15),
        JoiningTakes = TimeSpan.FromSeconds(3),
        Patience = TimeSpan.FromSeconds(5);

    private readonly Lock gate = new();
    private readonly ReceiverRegister receivers = new();
    private readonly DeviceRegister devices = new();
    private readonly Cadence judging = new();
    private IReadOnlyList<Pulse> pulses = [];
    private IReadOnlyList<ChannelStatus> channels = [];
    private IReadOnlyList<NodeReport> nodes = [];
    private DateTimeOffset saved = DateTimeOffset.UnixEpoch;
    private string? storeFailure;

    /// <summary>Null until the first look.</summary>
    public Checkup? Latest { get; private set; }

    /// <summary>Of the nodes that share the store, even if they are split, one speaks for all.</summary>
    public bool Speaks => shards.Cluster is not { } cluster || (nodes is [var first, ..] && first.Name == cluster.Self);

    public override Task StartAsync(CancellationToken cancellationToken)
    {
        receivers.Recall(stores.Receivers.All());
        return base.StartAsync(cancellationToken);
    }

    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        await base.StopAsync(cancellationToken);
        await Check();
        Exchange(isLast: true);
    }

    public async Task<Checkup> Check()
    {
        var trouble = await TakePulses();
        lock (gate)
        {
            var now = time.GetUtcNow();
            var settings = stores.Settings.Current;
            var latest = pulses;
            receivers.Observe(latest.SelectMany(pulse => pulse.Receivers));
            if (latest.Max(pulse => pulse.LastJudged) is { } judged)
            {
                judging.Observe(judged);
            }
            var statuses = receivers.Statuses(settings.Model, now);
            var symptoms = new Symptoms(now, statuses, devices.Take(latest.SelectMany(pulse => pulse.Named), settings, now))
            {
                IsJudging = !judging.IsSilent(now, receivers.SlowestGap(now)),
                Channels = channels,
                Cluster = shards.Cluster,
                Nodes = nodes,
                Own = trouble is null ? OwnProblems() : [trouble, .. OwnProblems()],
            };
            return Latest = new Checkup(symptoms.Diagnose(), statuses);
        }
    }

    public bool IsUnheard(string identity)
    {
        lock (gate)
        {
            return devices.IsUnheard(identity);
        }
    }

    /// <summary>Stops missing a receiver, until it is heard again.</summary>
    public void Retire(string receiver)
    {
        stores.Receivers.Retire(receiver, time.GetUtcNow());
        Recall();
    }

    protected override async Task RunOnce(CancellationToken stopping)
    {
        // While a node joins, Orleans' directory may start a shard twice, and the second has only what was last saved.
        if (Latest is null && shards.Cluster is not null)
        {
            await Task.Delay(JoiningTakes, stopping);
        }
        await Check();
        Exchange(isLast: false);
    }

    private string[] OwnProblems()
    {
        var store = (scribe.Failure ?? storeFailure) is { } failure ? $"The store is failing: {failure.TrimEnd('.')}." : null;
        return [.. parts.Select(part => part.Problem).Append(store).OfType<string>()];
    }

    /// <summary>Returns what is wrong with the shards. If they do not answer, their last word stands, and ages.</summary>
    private async Task<string?> TakePulses()
    {
        try
        {
            pulses = await shards.Pulses().WaitAsync(Patience);
            return pulses.Any(pulse => pulse.IsMoving) ? "Some shards are moving to another node." : null;
        }
        catch (Exception problem) when (problem is TimeoutException or InvalidOperationException or OperationCanceledException)
        {
            return "Some shards do not answer.";
        }
    }

    private void Exchange(bool isLast)
    {
        try
        {
            var now = time.GetUtcNow();
            var isDue = isLast || storeFailure is not null || (now - saved).Duration() > SaveEvery;
            // A single process signs too, since only a write shows that the store works.
            if (isDue || shards.Cluster is not null)
            {
                nodes = stores.Nodes.Sign(new NodeReport(shards.Cluster?.Self ?? "", OwnProblems()));
            }
            if (isDue)
            {
                Save();
                saved = now;
            }
            channels = stores.Outbox.Status().FindAll(channel => stores.Outbox.Channels.Contains(channel.Name));
            storeFailure = null;
        }
        catch (StoreException problem)
        {
            storeFailure = problem.Message;
        }
    }

    private void Save()
    {
        List<KnownReceiver> heard;
        lock (gate)
        {
            heard = receivers.HeardSince(saved - SaveEvery);
        }
        if (heard.Count > 0)
        {
            stores.Receivers.Save(heard);
        }
        Recall();
    }

    private void Recall()
    {
        var stored = stores.Receivers.All();
        lock (gate)
        {
            receivers.Recall(stored);
        }
    }
}
