using Doppel.Fusion;
using Doppel.Server.Pipeline;
using Doppel.Server.Storage;

namespace Doppel.Server.Health;

/// <summary>The outcome of one health check.</summary>
internal sealed record HealthCheckResult(HealthReport Report, IReadOnlyList<ReceiverStatus> Receivers, CoveredChannel[] Channels);

/// <summary>What the monitor reads and writes in the store.</summary>
internal sealed record HealthStores(SettingsCache Settings, ReceiverStore Receivers, NodeStore Nodes, Outbox Outbox);

/// <summary>
/// Checks the shards every few seconds, and on request. Only the periodic checks use the store, so a request never
/// waits for a store that is down.
/// </summary>
internal sealed class HealthMonitor(
    IShards shards,
    HealthStores stores,
    AlertWriter alertWriter,
    IEnumerable<IHealthProblem> parts,
    TimeProvider time,
    ILogger log
) : PeriodicTask("checking the health", TimeSpan.FromSeconds(2), time, log)
{
    private static readonly TimeSpan SaveEvery = TimeSpan.FromSeconds(15),
        JoiningTakes = TimeSpan.FromSeconds(3),
        ShardTimeout = TimeSpan.FromSeconds(5);

    private readonly Lock gate = new();
    private readonly ReceiverHealthTracker receivers = new();
    private readonly DeviceHealthTracker devices = new();
    private readonly NetworkHealthTracker networks = new();
    private readonly SilenceEstimator judging = new();
    private IReadOnlyList<ShardStatus> shardStatuses = [];
    private IReadOnlyList<ChannelStatus> channels = [];
    private IReadOnlyList<NodeReport> nodes = [];
    private DateTimeOffset saved = DateTimeOffset.UnixEpoch;
    private string? storeFailure;

    /// <summary>Null until the first check.</summary>
    public HealthCheckResult? Latest { get; private set; }

    /// <summary>True on just one of the nodes that share the store, even if the cluster is split.</summary>
    public bool IsAnnouncer => shards.Cluster is not { } cluster || (nodes is [var first, ..] && first.Name == cluster.Self);

    public override Task StartAsync(CancellationToken cancellationToken)
    {
        receivers.Restore(stores.Receivers.All());
        return base.StartAsync(cancellationToken);
    }

    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        await base.StopAsync(cancellationToken);
        await Check();
        SyncWithStore(isLast: true);
    }

    public async Task<HealthCheckResult> Check()
    {
        var trouble = await PollShards();
        lock (gate)
        {
            var now = Time.GetUtcNow();
            var settings = stores.Settings.Current;
            var latest = shardStatuses;
            receivers.Observe(latest.SelectMany(shard => shard.Receivers));
            if (latest.Max(shard => shard.LastJudged) is { } judged)
            {
                judging.Observe(judged);
            }
            var statuses = receivers.Statuses(latest.SelectMany(shard => shard.Listening), settings, now);
            var inputs = new HealthInputs(now, statuses, devices.Update(latest.SelectMany(shard => shard.Named), settings, now))
            {
                IsJudging = !judging.IsSilent(now, receivers.SlowestGap(now)),
                NetworkProblem = networks.Update(latest, settings.Declared, now),
                WideMutes = [.. settings.WideMutes(now)],
                Channels = channels,
                Cluster = shards.Cluster,
                Nodes = nodes,
                LocalProblems = trouble is null ? OwnProblems() : [trouble, .. OwnProblems()],
            };
            var own =
                from device in latest.SelectMany(shard => shard.Named)
                where device.Channel is not null && settings.Declared.Own.Covers(device.Identity)
                select (device.Identity, device.Channel!);
            return Latest = new HealthCheckResult(
                inputs.Diagnose(),
                statuses,
                receivers.Coverage.Channels(own, "of your devices")
            );
        }
    }

    public bool IsUnheard(string identity)
    {
        lock (gate)
        {
            return devices.IsUnheard(identity);
        }
    }

    public HashSet<string> Unheard()
    {
        lock (gate)
        {
            return devices.Unheard();
        }
    }

    /// <summary>Stops reporting a receiver as silent, until it is heard again.</summary>
    public void Retire(string receiver)
    {
        stores.Settings.Change(sql => ReceiverStore.Retire(sql, receiver, Time.GetUtcNow()));
        LoadReceivers();
    }

    protected override async Task RunOnce(CancellationToken stopping)
    {
        // While a node joins, Orleans' directory may start a shard twice, and the second has only what was last saved.
        if (Latest is null && shards.Cluster is not null)
        {
            await Task.Delay(JoiningTakes, Time, stopping);
        }
        await Check();
        SyncWithStore(isLast: false);
    }

    private string[] OwnProblems()
    {
        var store = (alertWriter.Failure ?? storeFailure) is { } failure
            ? $"The store is failing: {failure.TrimEnd('.')}."
            : null;
        return [.. parts.Select(part => part.Problem).Append(store).OfType<string>()];
    }

    /// <summary>Returns what is wrong with the shards. If they do not answer, their previous statuses stay in use.</summary>
    private async Task<string?> PollShards()
    {
        try
        {
            shardStatuses = await shards.Statuses().WaitAsync(ShardTimeout);
            return shardStatuses.Any(shard => shard.IsMoving) ? "Some shards are moving to another node." : null;
        }
        catch (Exception problem) when (problem is TimeoutException or InvalidOperationException or OperationCanceledException)
        {
            return "Some shards do not answer.";
        }
    }

    private void SyncWithStore(bool isLast)
    {
        try
        {
            var now = Time.GetUtcNow();
            var isDue = isLast || storeFailure is not null || (now - saved).Duration() > SaveEvery;
            // A single process writes a heartbeat too, since only a write shows that the store works.
            if (isDue || shards.Cluster is not null)
            {
                nodes = stores.Nodes.Heartbeat(new NodeReport(shards.Cluster?.Self ?? "", OwnProblems()));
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
        LoadReceivers();
    }

    private void LoadReceivers()
    {
        var stored = stores.Receivers.All();
        lock (gate)
        {
            receivers.Restore(stored);
        }
    }
}
