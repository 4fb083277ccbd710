using Doppel.Detectors;
using Doppel.Formats.Batches;
using Doppel.Fusion;
using Doppel.Server.Storage;
using Doppel.Signals;
using Doppel.Tracking;

namespace Doppel.Server.Pipeline;

/// <summary>What a shard needs from the rest of its node.</summary>
internal sealed record ShardServices(
    ServerOptions Options,
    SettingsCache Settings,
    AlertWriter AlertWriter,
    IdentityMemoryStore Memories,
    ReceiverStore Receivers,
    NodeShards Node,
    Metrics Metrics,
    ILogger Log
);

/// <summary>The pipeline of <c>detect</c>, fed by batches and a clock in place of files. One caller at a time.</summary>
internal sealed class Shard
{
    /// <summary>For each identity with a memory, this many may be held that have too few frames for one.</summary>
    private const int UntrackedPerMemory = 4;

    /// <summary>The network is faster on several identities' frames together.</summary>
    private const int FramesJudgedTogether = 96;

    private static readonly TimeSpan ReportEvery = TimeSpan.FromSeconds(10),
        SaveEvery = TimeSpan.FromSeconds(30),
        FirstSave = TimeSpan.FromSeconds(5),
        ForgetAfter = TimeSpan.FromHours(6);

    /// <summary>Time for a cluster's leader to gather the shifts and store a change, and for this node to read it, twice over.</summary>
    private static readonly TimeSpan WaitForLeader = TimeSpan.FromSeconds(10);

    private readonly ShardServices services;
    private readonly Func<string, bool> owns;
    private readonly ReceiverSet receivers = new() { Capacity = ReceiverSet.ServerCapacity };
    private readonly ReceiverLimit receiverLimit;
    private readonly ReceiverFaultMonitor receiverFaults;
    private readonly LiveBatchMerger merger;
    private readonly FusionStage fusion;
    private readonly IdentityTracker tracker;
    private readonly Checkpointer checkpointer;
    private readonly AlertReporter reporter;
    private readonly RecentBatchIds batchIds = new();
    private readonly FrameBatch fused = new();

    /// <summary>How many frames had been judged at past moments, to tell how long an identity has been silent.</summary>
    private readonly List<(TimeSpan At, long Frames)> frameCounts = [];

    private readonly long started;
    private List<OwnedFrame> surveyed = [];
    private SettingsSnapshot settings;
    private TimeSpan lastIdleRelease,
        lastReport,
        nextSave = FirstSave;
    private DateTimeOffset? lastJudged;
    private long framesCounted,
        judgedCounted,
        identitiesCounted,
        evictionsCounted,
        batchesAtAdvance;
    private int maxIdentities;

    /// <param name="services">The rest of its node.</param>
    /// <param name="owns">Whether an identity is this shard's.</param>
    /// <param name="isInCluster">Other shards have the other identities.</param>
    public Shard(ShardServices services, Func<string, bool> owns, bool isInCluster)
    {
        this.services = services;
        this.owns = owns;
        settings = services.Settings.Current;
        started = services.Options.Time.GetTimestamp();
        checkpointer = new Checkpointer(services, owns);
        reporter = new AlertReporter(services.AlertWriter);
        tracker = new IdentityTracker(
            settings.Model,
            services.Options.Watch,
            receivers,
            new TrackerListener
            {
                AlertRaised = alert => reporter.Add(AlertUpdate.Raised, alert),
                AlertConfirmed = alert => reporter.Add(AlertUpdate.Confirmed, alert),
                AlertEnded = alert => reporter.Add(AlertUpdate.Ended, alert),
                ReceiverChanged = services.AlertWriter.Add,
            },
            isInCluster ? new TrackerLimits(Impostors: 1) : null
        )
        {
            WaitForOtherTrackers = isInCluster ? WaitForLeader : TimeSpan.Zero,
        };
        tracker.Follow(settings.Declared);
        fusion = new FusionStage(receivers, services.Options.Watch, AddFrame);
        merger = new LiveBatchMerger(services.Options.MaxWait, fusion.Add);
        receiverLimit = new ReceiverLimit(receivers);
        receiverFaults = new ReceiverFaultMonitor(receivers);
    }

    /// <summary>Wait for this before the first batch, so that its frames are compared with the stored homes.</summary>
    public Task Loaded => checkpointer.FirstLoad;

    public ClockAligner Clocks => fusion.Clocks;

    /// <summary>Readings that wait for other sensors'.</summary>
    public long Waiting => merger.Waiting;

    private TimeSpan Now => services.Options.Time.GetElapsedTime(started);

    /// <summary>Takes over the batch's readings. <see cref="Advance"/> judges them.</summary>
    /// <exception cref="InvalidDataException">
    /// It would bring the receivers over their limit; none of its readings is applied.
    /// </exception>
    public DeliveryOutcome Add(ReadingBatch batch, Guid? id)
    {
        if (id is { } known && batchIds.Contains(known))
        {
            return DeliveryOutcome.Duplicate;
        }
        var arrival = services.Options.Time.GetUtcNow();
        string[] names = [.. batch.Receivers, .. batch.Zeros.Select(each => each.Receiver)];
        receiverLimit.Admit(names, services.Settings.Current.RetiredReceivers, arrival);
        var numbers = batch.Receivers.Select(name => receivers.IndexOf(name)).ToArray();
        var ignored = services.Settings.Current.Ignored;
        var zeros = batch
            .Zeros.Where(each => !ignored.Covers(each.Receiver))
            .Select(each => (Receiver: receivers.IndexOf(each.Receiver), each.Count))
            .ToArray();
        foreach (ref var reading in batch.Readings.AsSpan())
        {
            reading.Receiver = numbers[reading.Receiver];
        }
        receiverFaults.Add(batch.Readings, arrival);
        Array.ForEach(zeros, each => receiverFaults.AddZeros(each.Receiver, each.Count, arrival));
        var used = Array.FindAll(numbers, number => !ignored.Covers(receivers[number]));
        if (used.Length > 0)
        {
            var readings = used.Length == numbers.Length ? batch.Readings : OnlyFrom([.. used], batch.Readings);
            merger.Add(readings, Array.ConvertAll(used, receivers.DeviceOf), batch.SpanNanos, Now);
        }
        if (id is { } fresh)
        {
            batchIds.Add(fresh);
        }
        return DeliveryOutcome.Accepted;
    }

    /// <summary>Judges what is ready. Call it after adding, and several times a second anyway.</summary>
    public void Advance()
    {
        ApplySettings(services.Settings.Current);
        FollowShareOfIdentities();
        checkpointer.Restore(tracker, fusion.Clocks, settings);
        tracker.ArrivalNanos = services.Options.Time.GetUtcNow().ToUnixNanos();
        try
        {
            ReleaseFrames();
            if (Now - lastReport > ReportEvery)
            {
                lastReport = Now;
                ReportAlertsAndExpire();
            }
        }
        finally
        {
            // A fault at one frame must not lose the alerts that the frames before it have raised.
            reporter.Flush(tracker, Clocks, Now);
        }
        if (Now > nextSave)
        {
            nextSave = Now + SaveEvery;
            checkpointer.Save(tracker, settings);
        }
        StoreSurveyFrames();
        UpdateMetrics(tracker.Tracked.Count + tracker.Untracked);
        batchesAtAdvance = merger.Batches;
    }

    /// <summary>
    /// Ends a shard that has failed. Returns the readings that still wait for other sensors', of the batches from before the last
    /// <see cref="Advance"/> that succeeded.
    /// </summary>
    public ReadingBatch[] Abandon()
    {
        services.Metrics.Identities.Add(-identitiesCounted);
        return [.. merger.WaitingOf(batchesAtAdvance).Select(readings => ReadingBatch.Of(readings, receivers.Names))];
    }

    /// <summary>
    /// Judges everything that waits. Open alerts stay open, so that an attack that outlasts a restart keeps its alert.
    /// </summary>
    public void Stop()
    {
        merger.Release(Now + services.Options.MaxWait);
        fusion.Flush();
        JudgeFused();
        ReportAlertsAndExpire();
        reporter.Flush(tracker, Clocks, Now);
        checkpointer.Save(tracker, settings);
        StoreSurveyFrames();
        UpdateMetrics(0);
    }

    /// <summary>An identity that is declared by name is listed even if it was never heard.</summary>
    public IdentityQueryResult Identities(IdentityQuery query)
    {
        ApplySettings(services.Settings.Current);
        var named = settings.Declared.Named;
        var candidates = query.IsExact ? [tracker.Find(query.Search)] : tracker.Tracked.AsEnumerable<TrackedIdentity?>();
        var tracks = candidates.OfType<TrackedIdentity>().Where(track => query.Matches(track, settings, tracker.ArrivalNanos));
        var unheard = named.Keys.Where(identity =>
            owns(identity) && tracker.Find(identity) is null && query.Matches(identity, settings)
        );
        var heard = tracks.Select(track => IdentityStatus.Of(track, receivers, withLevels: query.IsExact));
        var all = heard.Concat(unheard.Select(IdentityStatus.Unheard)).ToList();
        return new IdentityQueryResult([.. query.First(all, settings)], all.Count);
    }

    public LeadMatches[] FindLeads(LeadQuery[] queries) => Array.ConvertAll(queries, tracker.CurrentLeadCandidates().Find);

    public ReceiverShifts[] Shifts() => tracker.Shifts();

    public ShardStatus Status()
    {
        ApplySettings(services.Settings.Current);
        var tracks = settings.Declared.Named.Keys.Select(tracker.Find).OfType<TrackedIdentity>();
        var named = tracks.Select(track => IdentityStatus.Of(track, receivers, withLevels: false));
        return new ShardStatus(receiverFaults.Seen(fusion.Clocks), [.. named], lastJudged)
        {
            NetworksHeard = tracker.Networks.HasHeardNames ? [.. tracker.Networks.Heard] : null,
        };
    }

    private static ArraySegment<Reading> OnlyFrom(HashSet<int> used, ArraySegment<Reading> readings) =>
        readings.Where(reading => used.Contains(reading.Receiver)).ToArray();

    private void FollowShareOfIdentities()
    {
        if (services.Node.IdentitiesPerShard is var share && share != maxIdentities)
        {
            maxIdentities = share;
            tracker.Limit(share, UntrackedPerMemory * share);
        }
        if (tracker.MatureEvictions > evictionsCounted)
        {
            evictionsCounted = tracker.MatureEvictions;
            services.Node.NoteEviction();
        }
    }

    private void ReleaseFrames()
    {
        merger.Release(Now);
        fusion.ReleaseComplete(merger.WatermarkNanos);
        // The merger can hold readings for the whole maximum wait, so only a longer silence means that no more is coming.
        if (Now - lastIdleRelease > (merger.Waiting > 0 ? 1.2 : 0.5) * services.Options.MaxWait)
        {
            lastIdleRelease = Now;
            fusion.ReleaseIdle();
        }
        JudgeFused();
    }

    private void AddFrame(in Frame frame)
    {
        fused.Add(frame);
        if (fused.Count == FramesJudgedTogether)
        {
            JudgeFused();
        }
        receiverFaults.Add(frame);
        if (frame.Identity == settings.ActiveSurveyPosition?.Identity && frame.Levels.Length > 1 && surveyed.Count < 1000)
        {
            surveyed.Add(frame.Copy());
        }
    }

    private void JudgeFused()
    {
        fused.AddTo(tracker);
        fused.Clear();
    }

    private void ApplySettings(SettingsSnapshot latest)
    {
        if (ReferenceEquals(latest, settings))
        {
            return;
        }
        var before = settings;
        settings = latest;
        tracker.Follow(latest.Declared);
        if (latest.Model != before.Model)
        {
            tracker.Use(latest.Model);
        }
        foreach (var change in latest.ReceiverChanges.Values.Select(stored => stored.Change))
        {
            if (change != before.ReceiverChanges.GetValueOrDefault(change.Receiver)?.Change)
            {
                tracker.RelearnHomes(change);
            }
        }
        checkpointer.SaveNewlyDeclared(tracker, before.Declared, latest);
    }

    private void StoreSurveyFrames()
    {
        if (surveyed.Count > 0)
        {
            services.AlertWriter.Add(settings.ActiveSurveyPosition!, surveyed, receivers.Names);
            surveyed = [];
        }
    }

    private void UpdateMetrics(long identities)
    {
        services.Metrics.Frames.Add(tracker.Frames - framesCounted);
        services.Metrics.Identities.Add(identities - identitiesCounted);
        lastJudged = tracker.JudgedFrames > judgedCounted ? services.Options.Time.GetUtcNow() : lastJudged;
        framesCounted = tracker.Frames;
        judgedCounted = tracker.JudgedFrames;
        identitiesCounted = identities;
    }

    /// <summary>Tells the store which attacks are still going on, and forgets identities that have long been silent.</summary>
    private void ReportAlertsAndExpire()
    {
        long FramesBefore(TimeSpan ago) =>
            frameCounts.FindLastIndex(mark => Now - mark.At >= ago) is >= 0 and var at ? frameCounts[at].Frames : -1;
        reporter.AddOpen(tracker.Tracked, FramesBefore(TimeSpan.Zero));
        tracker.Expire(FramesBefore(AlertStore.EndsAfterSilence), FramesBefore(ForgetAfter));
        frameCounts.RemoveAll(mark => Now - mark.At > ForgetAfter + AlertStore.EndsAfterSilence);
        frameCounts.Add((Now, tracker.Frames));
    }
}
