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

    private static readonly TimeSpan ExpireEvery = TimeSpan.FromSeconds(10),
        SaveEvery = TimeSpan.FromSeconds(30),
        FirstSave = TimeSpan.FromSeconds(5),
        ForgetAfter = TimeSpan.FromHours(6),
        BacklogEndsAfter = TimeSpan.FromSeconds(30);

    private readonly ShardServices services;
    private readonly Func<string, bool> owns;
    private readonly ReceiverSet receivers = new() { Capacity = ReceiverSet.ServerCapacity };
    private readonly ReceiverLimit receiverLimit;
    private readonly ReceiverFaultMonitor receiverFaults;
    private readonly TrackerLimits limits;
    private readonly Lane live;
    private readonly BacklogFinder backlogs;
    private readonly IdentityTracker tracker;
    private readonly Checkpointer checkpointer;
    private readonly RecentBatchIds batchIds = new();

    /// <summary>How many frames had been judged at past moments, to tell how long an identity has been silent.</summary>
    private readonly List<(TimeSpan At, long Frames)> frameCounts = [];

    /// <summary>How many live batches had come by each of the latest rounds whose readings are not all judged.</summary>
    private readonly Queue<long> batchesAtRounds = new();

    private readonly long started;
    private List<OwnedFrame> surveyed = [];
    private SettingsSnapshot settings;
    private Lane? backlog;
    private TimeSpan lastBacklog,
        lastExpiry,
        nextSave = FirstSave;
    private DateTimeOffset? lastJudged;
    private long framesCounted,
        judgedCounted,
        identitiesCounted,
        evictionsCounted,
        batchesAtAdvance,
        backlogBatchesAtAdvance;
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
        limits = isInCluster ? new TrackerLimits(Sightings: 64, LoggedFrames: 1 << 13) : new TrackerLimits();
        live = NewLane(isOfBacklog: false);
        tracker = live.Tracker.InSite();
        backlogs = new BacklogFinder(live.Merger);
        receiverLimit = new ReceiverLimit(receivers);
        receiverFaults = new ReceiverFaultMonitor(receivers);
    }

    /// <summary>Wait for this before the first batch, so that its frames are compared with the stored homes.</summary>
    public Task Loaded => checkpointer.FirstLoad;

    public ClockAligner Clocks => live.Clocks;

    /// <summary>Readings that wait for other sensors'.</summary>
    public long Waiting => live.Merger.Waiting + (backlog?.Merger.Waiting ?? 0);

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
            AddToLanes(readings, Array.ConvertAll(used, receivers.DeviceOf), batch.SpanNanos, arrival);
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
        checkpointer.Restore(tracker, Clocks, settings);
        tracker.ArrivalNanos = services.Options.Time.GetUtcNow().ToUnixNanos();
        live.Advance(Now);
        backlog?.Advance(Now);
        if (backlog is not null && Now - lastBacklog > BacklogEndsAfter + services.Options.MaxWait)
        {
            backlog.Stop(Now, endsAlerts: true);
            backlog = null;
        }
        if (Now - lastExpiry > ExpireEvery)
        {
            lastExpiry = Now;
            ForgetSilentIdentities();
        }
        if (Now > nextSave)
        {
            nextSave = Now + SaveEvery;
            checkpointer.Save(tracker, settings);
        }
        StoreSurveyFrames();
        UpdateMetrics(tracker.Tracked.Count + tracker.Untracked);
        batchesAtAdvance = live.Merger.Batches;
        backlogBatchesAtAdvance = backlog?.Merger.Batches ?? 0;
    }

    /// <summary>
    /// Ends a shard that has failed. Returns the readings that still wait for other sensors', of the batches from before the last
    /// <see cref="Advance"/> that succeeded.
    /// </summary>
    public ReadingBatch[] Abandon()
    {
        services.Metrics.Identities.Add(-identitiesCounted);
        var waiting = live.Merger.WaitingOf(batchesAtAdvance).Concat(backlog?.Merger.WaitingOf(backlogBatchesAtAdvance) ?? []);
        return [.. waiting.Select(readings => ReadingBatch.Of(readings, receivers.Names))];
    }

    /// <summary>
    /// Judges everything that waits. Open alerts stay open, so that an attack that outlasts a restart keeps its alert.
    /// </summary>
    public void Stop()
    {
        live.Stop(Now, endsAlerts: false);
        backlog?.Stop(Now, endsAlerts: false);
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

    /// <summary>The next <see cref="Advance"/> reports the alerts that this raises or ends.</summary>
    public SiteAnswer Answer(SiteQuestion question)
    {
        batchesAtRounds.Enqueue(live.Merger.Batches);
        while (batchesAtRounds.TryPeek(out var batches) && !live.Merger.WaitingOf(batches).Any())
        {
            batchesAtRounds.Dequeue();
        }
        return tracker.Answer(question) with { RoundsBehind = batchesAtRounds.Count };
    }

    public ShardStatus Status()
    {
        ApplySettings(services.Settings.Current);
        var tracks = settings.Declared.Named.Keys.Select(tracker.Find).OfType<TrackedIdentity>();
        var named = tracks.Select(track => IdentityStatus.Of(track, receivers, withLevels: false));
        return new ShardStatus(receiverFaults.Seen(Clocks, backlogs), [.. named], lastJudged)
        {
            Listening = receiverFaults.Listening(),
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

    private Lane NewLane(bool isOfBacklog)
    {
        IdentityTracker NewTracker(TrackerListener listener) => new(settings.Model, services.Options.Watch, receivers, listener, limits);
        var reporter = new AlertReporter(services.AlertWriter, isOfBacklog);
        var lane = new Lane(services.Options, receivers, NewTracker, reporter, isOfBacklog ? null : Observe);
        lane.Tracker.Follow(isOfBacklog ? settings.Declared.WithoutMoves() : settings.Declared);
        return lane;
    }

    /// <summary>An uplink that a gateway reports late is joined or left out by the fusion.</summary>
    private void AddToLanes(ArraySegment<Reading> readings, int[] devices, (long First, long Last) span, DateTimeOffset arrival)
    {
        var liveFrom = backlogs.LiveFromNanos(devices, span.Last, arrival.ToUnixNanos());
        if (span.First >= liveFrom || readings is [{ Key.Kind: KeyKind.Uplink }, ..])
        {
            live.Merger.Add(readings, devices, span, Now);
            return;
        }
        var parts = readings.ToLookup(reading => reading.TimeNanos >= liveFrom);
        backlog ??= NewLane(isOfBacklog: true);
        backlog.Tracker.Limit(maxIdentities, UntrackedPerMemory * maxIdentities);
        backlog.Merger.Add(parts[false].ToArray(), devices, (span.First, Math.Min(span.Last, liveFrom)), Now);
        lastBacklog = Now;
        if (span.Last >= liveFrom)
        {
            live.Merger.Add(parts[true].ToArray(), devices, (liveFrom, span.Last), Now);
        }
    }

    private void Observe(in Frame frame)
    {
        receiverFaults.Add(frame);
        if (frame.Identity == settings.ActiveSurveyPosition?.Identity && frame.Levels.Length > 1 && surveyed.Count < 1000)
        {
            surveyed.Add(frame.Copy());
        }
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
        backlog?.Tracker.Follow(latest.Declared.WithoutMoves());
        if (latest.Model != before.Model)
        {
            tracker.Use(latest.Model);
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

    private void ForgetSilentIdentities()
    {
        var past = frameCounts.FindLastIndex(mark => Now - mark.At >= ForgetAfter);
        if (past >= 0)
        {
            tracker.Expire(frameCounts[past].Frames);
            frameCounts.RemoveRange(0, past + 1);
        }
        frameCounts.Add((Now, tracker.Frames));
    }
}
