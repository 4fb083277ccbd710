using Doppel.Formats.Batches;
using Doppel.Fusion;
using Doppel.Server.Storage;
using Doppel.Signals;
using Doppel.Watching;

namespace Doppel.Server.Pipeline;

/// <summary>What a shard needs from the rest of its node.</summary>
internal sealed record ShardServices(
    ServerOptions Options,
    Settings Settings,
    Scribe Scribe,
    MemoryStore Memories,
    ReceiverStore Receivers,
    Metrics Metrics,
    Log Log
);

/// <summary>The pipeline of <c>detect</c>, fed by batches and a clock in place of files. One caller at a time.</summary>
internal sealed class Shard
{
    private const int BatchIdsKept = 100_000;
    private static readonly TimeSpan ReportEvery = TimeSpan.FromSeconds(10),
        SaveEvery = TimeSpan.FromSeconds(30),
        FirstSave = TimeSpan.FromSeconds(5),
        ForgetAfter = TimeSpan.FromHours(6);

    private readonly ShardServices services;
    private readonly Func<string, bool> owns;
    private readonly ReceiverSet receivers = new();
    private readonly ReceiverWatch receiverWatch;
    private readonly ArrivalGate gate;
    private readonly FusionStage fusion;
    private readonly Judge judge;
    private readonly Keeper keeper;
    private readonly HashSet<Guid> batchIds = [];
    private readonly Queue<Guid> batchOrder = new();

    /// <summary>How many frames had been judged at past moments, to tell how long an identity has been silent.</summary>
    private readonly List<(TimeSpan At, long Frames)> marks = [];

    private readonly long started;
    private List<KeptFrame> surveyed = [];
    private Snapshot settings;
    private TimeSpan lastIdleRelease,
        lastReport,
        nextSave = FirstSave;
    private DateTimeOffset? lastJudged;
    private long framesCounted,
        judgedCounted,
        identitiesCounted;

    /// <param name="services">The rest of its node.</param>
    /// <param name="owns">Whether an identity is this shard's.</param>
    /// <param name="limits">How many it holds.</param>
    public Shard(ShardServices services, Func<string, bool> owns, JudgeLimits? limits = null)
    {
        this.services = services;
        this.owns = owns;
        settings = services.Settings.Current;
        started = services.Options.Time.GetTimestamp();
        keeper = new Keeper(services, owns);
        judge = new Judge(
            settings.Model,
            services.Options.Watch,
            receivers,
            new JudgeListener
            {
                AlertRaised = alert => services.Scribe.Add(Sighting.Raised, alert.OnClocks(Clocks)),
                AlertEnded = alert => services.Scribe.Add(Sighting.Ended, alert),
            },
            limits
        );
        judge.Follow(settings.Roster);
        fusion = new FusionStage(receivers, services.Options.Watch, AddFrame);
        gate = new ArrivalGate(services.Options.MaxWait, fusion.Add);
        receiverWatch = new ReceiverWatch(receivers);
    }

    /// <summary>Wait for this before the first batch, so that it meets the stored homes.</summary>
    public Task Loaded => keeper.FirstTry;

    public ClockAligner Clocks => fusion.Clocks;

    /// <summary>Readings that wait for other sensors'.</summary>
    public long Waiting => gate.Waiting;

    private TimeSpan Now => services.Options.Time.GetElapsedTime(started);

    /// <summary>Takes over the batch's readings. <see cref="Advance"/> judges them.</summary>
    /// <exception cref="InvalidDataException">
    /// It would bring the receivers over their limit; none of its readings is applied.
    /// </exception>
    public Delivery Add(ReadingBatch batch, Guid? id)
    {
        if (id is { } known && batchIds.Contains(known))
        {
            return Delivery.Duplicate;
        }
        string[] names = [.. batch.Receivers, .. batch.Zeros.Select(each => each.Receiver)];
        if (receivers.Count + names.Length > ReceiverSet.Limit && receivers.Names.Union(names).Count() > ReceiverSet.Limit)
        {
            throw new InvalidDataException($"it would bring the server over its limit of {ReceiverSet.Limit} receivers");
        }
        var numbers = batch.Receivers.Select(name => receivers.IndexOf(name)).ToArray();
        var zeros = batch.Zeros.Select(each => (Receiver: receivers.IndexOf(each.Receiver), each.Count)).ToArray();
        foreach (ref var reading in batch.Readings.AsSpan())
        {
            reading.Receiver = numbers[reading.Receiver];
        }
        receiverWatch.Add(batch.Readings, services.Options.Time.GetUtcNow());
        Array.ForEach(zeros, each => receiverWatch.AddZeros(each.Receiver, each.Count, services.Options.Time.GetUtcNow()));
        if (numbers.Length > 0)
        {
            gate.Add(batch.Readings, Array.ConvertAll(numbers, receivers.DeviceOf), batch.SpanNanos, Now);
        }
        if (id is { } fresh)
        {
            batchIds.Add(fresh);
            batchOrder.Enqueue(fresh);
            if (batchOrder.Count > BatchIdsKept)
            {
                batchIds.Remove(batchOrder.Dequeue());
            }
        }
        return Delivery.Accepted;
    }

    /// <summary>Judges what is ready. Call it after adding, and several times a second anyway.</summary>
    public void Advance()
    {
        Follow(services.Settings.Current);
        keeper.Restore(judge, fusion.Clocks, settings);
        judge.ArrivalNanos = services.Options.Time.GetUtcNow().ToUnixNanos();
        gate.Release(Now);
        fusion.ReleaseComplete(gate.WatermarkNanos);
        // What the gate holds back can be a whole wait late, so only a longer silence means that no more is coming.
        if (Now - lastIdleRelease > (gate.Waiting > 0 ? 1.2 : 0.5) * services.Options.MaxWait)
        {
            lastIdleRelease = Now;
            fusion.ReleaseIdle();
        }
        if (Now - lastReport > ReportEvery)
        {
            lastReport = Now;
            Report();
        }
        if (Now > nextSave)
        {
            nextSave = Now + SaveEvery;
            keeper.Save(judge, settings);
        }
        HandOverSurveyed();
        Count(judge.Tracks.Count + judge.Newcomers);
    }

    /// <summary>
    /// Judges everything that waits. Open alerts stay open, so that an attack that outlasts a restart keeps its alert.
    /// </summary>
    public void Stop()
    {
        gate.Release(Now + services.Options.MaxWait);
        fusion.Flush();
        Report();
        keeper.Save(judge, settings);
        HandOverSurveyed();
        Count(0);
    }

    /// <summary>An identity that is declared by name is listed even if it was never heard.</summary>
    public IdentityPart Identities(IdentityQuery query)
    {
        Follow(services.Settings.Current);
        var named = settings.Roster.Named;
        var candidates = query.IsExact ? [judge.Find(query.Search)] : judge.Tracks.AsEnumerable<Track?>();
        var tracks = candidates.OfType<Track>().Where(track => query.Matches(track.Identity, settings));
        var unheard = named.Keys.Where(identity =>
            owns(identity) && judge.Find(identity) is null && query.Matches(identity, settings)
        );
        IdentityStatus Detailed(Track track) =>
            query.IsExact && track.Profile is { } profile
                ? StatusOf(track) with
                {
                    HeardBy = Portrait.Of(profile, receivers),
                }
                : StatusOf(track);
        var all = tracks.Select(Detailed).Concat(unheard.Select(IdentityStatus.Unheard)).ToList();
        return new IdentityPart([.. query.First(all, settings)], all.Count);
    }

    public Pulse Pulse()
    {
        Follow(services.Settings.Current);
        var named = settings.Roster.Named.Keys.Select(judge.Find).OfType<Track>();
        return new Pulse(receiverWatch.Seen(fusion.Clocks), [.. named.Select(StatusOf)], lastJudged);
    }

    private IdentityStatus StatusOf(Track track)
    {
        var protection = track.ProtectionAt(receivers);
        float? score = track.IsJudged ? MathF.Round(track.LastScore, 1) : null;
        return new IdentityStatus(track.Identity, track.Frames, UnixTime.ToDate(track.NewestNanos), score, track.IsAlerting)
        {
            Protection = protection.Name,
            Weakness = protection.Why,
            LastArrival = UnixTime.ToDate(track.ArrivalNanos),
            PeriodSeconds = track.Frames > 1 ? track.Profile?.Pace.PeriodSeconds ?? 0 : 0,
        };
    }

    private void AddFrame(in Frame frame)
    {
        judge.Add(frame);
        receiverWatch.Add(frame);
        if (frame.Identity == settings.Recorder?.Identity && frame.Levels.Length > 1 && surveyed.Count < 1000)
        {
            surveyed.Add(frame.Keep());
        }
    }

    private void Follow(Snapshot latest)
    {
        if (ReferenceEquals(latest, settings))
        {
            return;
        }
        var before = settings;
        settings = latest;
        judge.Follow(latest.Roster);
        if (latest.Model != before.Model)
        {
            judge.Use(latest.Model);
        }
        keeper.Reconsider(judge, before.Roster, latest);
    }

    private void HandOverSurveyed()
    {
        if (surveyed.Count > 0)
        {
            services.Scribe.Add(settings.Recorder!, surveyed, receivers.Names);
            surveyed = [];
        }
    }

    private void Count(long identities)
    {
        services.Metrics.Frames.Add(judge.Frames - framesCounted);
        services.Metrics.Identities.Add(identities - identitiesCounted);
        lastJudged = judge.JudgedFrames > judgedCounted ? services.Options.Time.GetUtcNow() : lastJudged;
        framesCounted = judge.Frames;
        judgedCounted = judge.JudgedFrames;
        identitiesCounted = identities;
    }

    /// <summary>Tells the store which attacks are still going on, and lets silent identities go.</summary>
    private void Report()
    {
        long FramesBefore(TimeSpan ago) =>
            marks.FindLastIndex(mark => Now - mark.At >= ago) is >= 0 and var at ? marks[at].Frames : -1;
        var lastReported = FramesBefore(TimeSpan.Zero);
        foreach (
            var alert in judge
                .Tracks.Where(track => track.IsAlerting && track.LastTouched > lastReported)
                .SelectMany(track => track.AlertsSoFar())
        )
        {
            services.Scribe.Add(Sighting.Continuing, alert);
        }
        judge.Expire(FramesBefore(AlertStore.Silence), FramesBefore(ForgetAfter));
        marks.RemoveAll(mark => Now - mark.At > ForgetAfter + AlertStore.Silence);
        marks.Add((Now, judge.Frames));
    }
}
