using System.Runtime.CompilerServices;
using Doppel.Detectors;
using Doppel.Scoring;
using Doppel.Senders;
using Doppel.Signals;

namespace Doppel.Tracking;

/// <summary>How many identities a tracker holds at most.</summary>
/// <param name="Watched">Identities with a memory.</param>
/// <param name="Untracked">Identities with too few frames for one.</param>
/// <param name="Sightings">New addresses that it reports to the site stage in a round, and further frames of them.</param>
/// <param name="LoggedFrames">The capacity of its <see cref="FrameLog"/>.</param>
internal sealed record TrackerLimits(
    int Watched = 100_000,
    int Untracked = 400_000,
    int Sightings = 8192,
    int LoggedFrames = 1 << 17
);

/// <summary>
/// Turns frames into alerts, with a <see cref="TrackedIdentity"/> for each identity. Randomised addresses bring millions of
/// identities that send a frame or two; those are held in a separate, smaller form, so a flood of them cannot push out an
/// identity that is being watched.
/// </summary>
internal sealed class IdentityTracker
{
    /// <summary>An identity gets a memory at this frame.</summary>
    public const int FramesToTrack = 4;

    /// <summary>
    /// A date that goes back by between these two limits is a clock being set. Any other step back beyond the first limit starts
    /// a new recording.
    /// </summary>
    private const long StepBackNanos = UnixTime.Second,
        ClockStepNanos = 24 * 3600 * UnixTime.Second;

    private readonly ReceiverSet receivers;
    private readonly TrackerListener listener;
    private readonly DuplicateLevelFilter duplicateAntennas;
    private TrackerLimits limits;
    private DeclaredIdentities declared;
    private readonly Dictionary<string, TrackedIdentity> tracked = new(StringComparer.Ordinal);
    private readonly UntrackedIdentities untracked;
    private readonly DetectorContext context;
    private SiteAnswerer? site;
    private long agedAt;

    public IdentityTracker(
        Model model,
        WatchOptions options,
        ReceiverSet receivers,
        TrackerListener listener,
        TrackerLimits? limits = null
    )
    {
        this.receivers = receivers;
        this.listener = listener.Through(Describe);
        this.limits = limits ?? new();
        duplicateAntennas = new(receivers);
        declared = new(options);
        untracked = new(ForgetUntracked);
        Networks = new(declared);
        context = new(model.Detector, options.Sensitivity, receivers, this.listener)
        {
            Networks = Networks,
            Log = new FrameLog(this.limits.LoggedFrames),
        };
    }

    public long Frames { get; private set; }

    /// <summary>Frames left out because they came too late to be put in order.</summary>
    public long LateFrames { get; private set; }

    /// <summary>Frames of identities that are not on the list of those to watch.</summary>
    public long UnlistedFrames { get; private set; }

    /// <summary>Identities that had enough frames to be protected, and were forgotten to stay within the limit.</summary>
    public long MatureEvictions { get; private set; }

    /// <summary>How often an identity's time jumped back and was taken as a clock being set.</summary>
    public long ClockSteps { get; private set; }

    /// <summary>How often an identity's time jumped back and was taken as the start of a new recording.</summary>
    public long NewRecordings { get; private set; }

    /// <summary>Readings left out because their identity's memory holds no more receivers.</summary>
    public long RefusedLevels => context.RefusedLevels;

    /// <inheritdoc cref="DetectorContext.JudgedFrames"/>
    public long JudgedFrames => context.JudgedFrames;

    /// <summary>For live input: the time by the server's clock, which each identity notes when it is heard.</summary>
    public long ArrivalNanos { get; set; }

    public ProtectedSsidTracker Networks { get; }
    public AlertRule Rule => context.Rule;
    public IReadOnlyCollection<TrackedIdentity> Tracked => tracked.Values;
    public bool IsWaitingForSite => context.ReceiverChanges?.IsWaiting == true;

    /// <summary>The site stage's next round has frames of new addresses to take, or impostors to rule on.</summary>
    public bool HasNewsForSite => site?.NewAddresses.HasSightings == true || Networks.Suspects.Count > 0;

    public int Untracked => untracked.Count;

    public void Add(in Frame frame)
    {
        if (frame.Header.IsLate)
        {
            LateFrames++;
            return;
        }
        Frames++;
        site?.NoteFrame(frame.TimeNanos);
        var isImpostor = Networks.Add(frame);
        var state = Find(frame.Identity);
        var isNew = (isImpostor || state?.IsNew != false) && site?.NewAddresses.Add(frame, isImpostor, limits) == true;
        if (state is not null)
        {
            state.IsNew = isNew;
            UnlistedFrames += state.IsUnlisted ? 1 : 0;
            Add(state, frame);
            return;
        }
        var isAdmitted = declared.Admits(frame.Identity);
        UnlistedFrames += isAdmitted ? 0 : 1;
        if (!isAdmitted && !isImpostor)
        {
            return;
        }
        var before = untracked.Remove(frame.Identity);
        if ((before?.Count ?? 0) + 1 < FramesToTrack && !declared.Named.ContainsKey(frame.Identity))
        {
            AddUntracked(frame, before);
            return;
        }
        state = StartTracking(new TrackedIdentity(frame.Identity));
        Replay(state, before);
        Add(state, frame);
    }

    /// <summary>
    /// Queues a frame that is about to be added for batched scoring, unless it may be filtered out or reset the memory. This
    /// changes no result, but frames that were queued must be the next that are added, in the same order.
    /// </summary>
    public bool TryQueue(in Frame frame)
    {
        if (frame.Header.IsLate || Find(frame.Identity) is not { Spoofing: { HasDismissals: false, Levels: var levels } } state)
        {
            return false;
        }
        var mayStartAfresh = StepTo(frame, state) < -StepBackNanos;
        var distinct = frame with { Levels = duplicateAntennas.Without(frame.Levels) };
        return !mayStartAfresh
            && levels.Memory is { } memory
            && levels.WouldScore(distinct, receivers)
            && context.TryQueue(memory, distinct);
    }

    public TrackedIdentity? Find(string identity) => tracked.GetValueOrDefault(identity);

    /// <summary>Makes it one of a site's trackers, which must then be asked in rounds, or its fixed devices wait.</summary>
    public IdentityTracker InSite()
    {
        context.ReceiverChanges = new ReceiverChangeExchange();
        Networks.AsksSite = true;
        site = new SiteAnswerer(this, context);
        return this;
    }

    public SiteAnswer Answer(SiteQuestion question) => site!.Answer(question);

    /// <summary>Fixed devices and impostors that wait for the site's decision raise their alerts without it.</summary>
    public void StopWaitingForSite()
    {
        context.ReceiverChanges?.ResumeAll();
        Networks.Suspects.Values.ToList().ForEach(suspect => suspect.Decide(isOfFlood: false, context));
    }

    public byte[] Save(TrackedIdentity state) => StateArchive.Save(receivers, state.SaveOrLoad);

    /// <summary>Takes up an identity where <see cref="Save"/> left it, in place of what has been heard of it since.</summary>
    /// <param name="identity">Whose state it is.</param>
    /// <param name="saved">The state.</param>
    /// <param name="isSameModel">It was saved under this model.</param>
    /// <exception cref="InvalidDataException">The state cannot be read.</exception>
    public void Restore(string identity, byte[] saved, bool isSameModel)
    {
        var state = new TrackedIdentity(identity) { LastTouched = Frames };
        StateArchive.Load(saved, receivers, state.SaveOrLoad);
        if (!isSameModel)
        {
            state.Spoofing.Levels.ChangeNetwork();
        }
        Find(identity)?.EndAlerts(context);
        StartTracking(state);
    }

    /// <summary>Changes the model. Memories and open alerts carry on.</summary>
    public void Use(Model other)
    {
        context.Use(other.Detector);
        foreach (var state in tracked.Values)
        {
            state.Spoofing.Levels.ChangeNetwork();
        }
    }

    /// <summary>Changes how many identities it holds at most, and forgets those that are too many.</summary>
    public void Limit(int watched, int mostUntracked)
    {
        limits = limits with { Watched = watched, Untracked = mostUntracked };
        while (tracked.Count > watched)
        {
            MakeRoom();
        }
        while (Untracked > mostUntracked)
        {
            AgeUntracked();
        }
    }

    /// <summary>Changes what is declared. Identities that a list now leaves out are forgotten.</summary>
    public void Follow(DeclaredIdentities changed)
    {
        declared = changed;
        Networks.Declared = changed;
        foreach (var state in tracked.Values.ToArray())
        {
            state.Follow(declared, context);
            if (state is { IsUnlisted: true, MayBeImpostor: false })
            {
                Forget(state);
            }
        }
    }

    /// <summary>For live input: forgets the identities, unless declared by name, that were last heard by a past value of <see cref="Frames"/>.</summary>
    public void Expire(long forgetUpTo)
    {
        var silent = tracked.Values.Where(state =>
            state.LastTouched <= forgetUpTo && !declared.Named.ContainsKey(state.Identity)
        );
        silent.ToList().ForEach(Forget);
        if (agedAt <= forgetUpTo)
        {
            AgeUntracked();
        }
    }

    public void EndAlerts()
    {
        foreach (var state in tracked.Values.Where(state => state.IsAlerting).OrderBy(state => state.LastTouched).ToArray())
        {
            state.EndAlerts(context);
        }
    }

    /// <summary>Ends the open alerts, and forgets everything.</summary>
    public void Finish()
    {
        foreach (var state in tracked.Values.OrderBy(state => state.LastTouched).ToArray())
        {
            Forget(state);
        }
        untracked.ForgetAll();
    }

    private Alert Describe(Alert alert)
    {
        if (Find(alert.Identity) is not { } state)
        {
            return alert;
        }
        site?.NoteAlert(state);
        return state.Describe(alert);
    }

    private static long StepTo(in Frame frame, TrackedIdentity state) =>
        frame.TimeNanos - (state.SharedNanos ?? state.NewestNanos);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add(TrackedIdentity state, in Frame frame)
    {
        var isShared = receivers.AreSeveralDevices(frame.Levels);
        // A frame from one receiver is not checked against the time of frames from several, or one wrong clock would keep
        // resetting the memory.
        if (state.Frames > 0 && (isShared || state.SharedNanos is null))
        {
            var step = StepTo(frame, state);
            if (step is < -StepBackNanos and >= -ClockStepNanos && UnixTime.IsDate(frame.TimeNanos))
            {
                ClockSteps++;
            }
            else if (step < -StepBackNanos)
            {
                NewRecordings++;
                state.SharedNanos = null;
                state.BeginRecording(context);
            }
            else if (Math.Min(step, frame.TimeNanos - state.NewestNanos) > state.SilenceNanos)
            {
                state.EndAlerts(context);
            }
        }
        state.LastTouched = Frames;
        state.ArrivalNanos = ArrivalNanos;
        state.SharedNanos = isShared ? frame.TimeNanos : state.SharedNanos;
        state.Add(frame with { Levels = duplicateAntennas.Without(frame.Levels) }, context);
    }

    private TrackedIdentity StartTracking(TrackedIdentity state)
    {
        MakeRoom();
        state.Follow(declared, context);
        return tracked[state.Identity] = state;
    }

    private void Replay(TrackedIdentity state, EarlyFrame? frame)
    {
        if (frame is not null)
        {
            Replay(state, frame.Before);
            Add(state, new Frame(frame.Header, frame.Levels));
        }
    }

    private void AddUntracked(in Frame frame, EarlyFrame? before)
    {
        if (untracked.NewerCount >= limits.Untracked / 2)
        {
            AgeUntracked();
        }
        untracked.Add(frame, before);
    }

    private void AgeUntracked()
    {
        untracked.Age();
        agedAt = Frames;
    }

    /// <summary>
    /// At the limit, an eighth of the identities go: the young ones first, those under alert or declared by name last, and
    /// among equals the longest silent.
    /// </summary>
    private void MakeRoom()
    {
        if (tracked.Count < limits.Watched)
        {
            return;
        }
        foreach (
            var state in tracked
                .Values.OrderBy(state =>
                    (
                        state.IsAlerting || declared.Named.ContainsKey(state.Identity),
                        state.Frames >= Protection.FramesToMature,
                        state.LastTouched
                    )
                )
                .Take(1 + (tracked.Count / 8))
                .ToArray()
        )
        {
            MatureEvictions += state.Frames >= Protection.FramesToMature ? 1 : 0;
            Forget(state);
        }
    }

    private void Forget(TrackedIdentity state)
    {
        state.EndAlerts(context);
        tracked.Remove(state.Identity);
        if (state.IsUnlisted)
        {
            return;
        }
        var spoofing = state.Spoofing;
        listener.Forgotten?.Invoke(
            new IdentityOutcome(
                state.Identity,
                state.Frames,
                spoofing.IsJudged,
                spoofing.Levels.PeakScore,
                spoofing.ProtectionAt(receivers)
            )
        );
    }

    private void ForgetUntracked(EarlyFrame last)
    {
        var identity = last.Header.Identity;
        if (!declared.Admits(identity))
        {
            return;
        }
        listener.Scored?.Invoke(identity, last.Header.TimeNanos, DetectorWeights.NoEvidence);
        listener.Forgotten?.Invoke(
            new IdentityOutcome(identity, last.Count, IsJudged: false, DetectorWeights.NoEvidence, Protection.Unjudged)
        );
    }
}
