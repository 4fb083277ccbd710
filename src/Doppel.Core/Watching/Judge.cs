using System.Runtime.CompilerServices;
using Doppel.Recall;
using Doppel.Signals;

namespace Doppel.Watching;

/// <summary>How many identities a judge holds at most.</summary>
/// <param name="Watched">Identities with a memory.</param>
/// <param name="Newcomers">Identities with too few frames for one.</param>
internal sealed record JudgeLimits(int Watched = 100_000, int Newcomers = 400_000);

/// <summary>
/// Turns frames into alerts, with a <see cref="Track"/> for each identity. Randomised addresses bring millions of identities
/// that send a frame or two; those wait apart, cheaply, so a flood of them cannot push out an identity that is being watched.
/// </summary>
internal sealed class Judge(
    Model model,
    WatchOptions options,
    ReceiverSet receivers,
    JudgeListener listener,
    JudgeLimits? limits = null
)
{
    /// <summary>A silence this long ends an identity's alert.</summary>
    private const long SilenceNanos = 6 * 3600 * UnixTime.Second;

    /// <summary>A date that goes back by up to the second is a clock being set. Any other step back starts a new recording.</summary>
    private const long StepBackNanos = UnixTime.Second,
        ClockStepNanos = 24 * 3600 * UnixTime.Second;

    /// <summary>An identity gets a memory at this frame.</summary>
    private const int FramesToTrack = 4;

    private readonly AntennaCopies copies = new(receivers);
    private readonly JudgeLimits limits = limits ?? new();
    private Roster roster = new(options);
    private readonly Dictionary<string, Track> tracks = new(StringComparer.Ordinal);
    private Dictionary<string, EarlyFrame> newcomers = new(StringComparer.Ordinal),
        olderNewcomers = new(StringComparer.Ordinal);
    private Scorer scorer = new(model, options, receivers, listener);
    private long stepsBack,
        clockSteps,
        agedAt;

    public long Frames { get; private set; }

    /// <summary>Frames left out because they came too late to be put in order.</summary>
    public long LateFrames { get; private set; }

    /// <summary>Frames of identities that are not on the list of those to watch.</summary>
    public long UnlistedFrames { get; private set; }

    /// <inheritdoc cref="Scorer.JudgedFrames"/>
    public long JudgedFrames => scorer.JudgedFrames;

    /// <summary>For live input: the time by the server's clock, which each identity notes when it is heard.</summary>
    public long ArrivalNanos { get; set; }

    public AlertRule Rule => scorer.Rule;
    public IReadOnlyCollection<Track> Tracks => tracks.Values;
    public int Newcomers => newcomers.Count + olderNewcomers.Count;

    private TimeSpan Lateness => options.Lateness;

    public void Add(in Frame frame)
    {
        if (frame.IsLate)
        {
            LateFrames++;
            return;
        }
        Frames++;
        if (tracks.TryGetValue(frame.Identity, out var track))
        {
            Add(track, frame);
            return;
        }
        if (!roster.Admits(frame.Identity))
        {
            UnlistedFrames++;
            return;
        }
        if (!newcomers.Remove(frame.Identity, out var before))
        {
            olderNewcomers.Remove(frame.Identity, out before);
        }
        if ((before?.Count ?? 0) + 1 < FramesToTrack && !roster.Named.ContainsKey(frame.Identity))
        {
            AddNewcomer(frame, before);
            return;
        }
        track = Begin(new Track(frame.Identity));
        Replay(track, before);
        Add(track, frame);
    }

    /// <summary>
    /// Begins on a frame that is about to be added, if nothing can come between it and the detector. This changes no result, but
    /// frames that were foreseen must be the next that are added, in the same order.
    /// </summary>
    public bool TryForesee(in Frame frame)
    {
        if (frame.IsLate || Find(frame.Identity) is not { Profile: { } profile, HasExcuses: false } track)
        {
            return false;
        }
        var mayStartAfresh = StepTo(frame, track) < -StepBackNanos;
        return !mayStartAfresh && scorer.TryForesee(profile, frame with { Levels = copies.Without(frame.Levels) });
    }

    public Track? Find(string identity) => tracks.GetValueOrDefault(identity);

    public byte[] Save(Track track) => Archive.Save(receivers, track.Keep);

    /// <summary>Takes up an identity where <see cref="Save"/> left it, in place of what has been heard of it since.</summary>
    /// <param name="identity">Whose state it is.</param>
    /// <param name="saved">The state.</param>
    /// <param name="isSameModel">It was saved under this model.</param>
    /// <exception cref="InvalidDataException">The state cannot be read.</exception>
    public void Restore(string identity, byte[] saved, bool isSameModel)
    {
        var track = new Track(identity) { LastTouched = Frames };
        Archive.Load(saved, receivers, track.Keep);
        if (!isSameModel)
        {
            track.ChangeNetwork();
        }
        Find(identity)?.EndAlerts(scorer);
        Begin(track);
    }

    /// <summary>Changes the model. Memories and open alerts carry on.</summary>
    public void Use(Model other)
    {
        scorer = new Scorer(other, options, receivers, listener) { JudgedFrames = JudgedFrames };
        foreach (var track in tracks.Values)
        {
            track.ChangeNetwork();
        }
    }

    /// <summary>Changes what is declared. Identities that a list now leaves out are forgotten.</summary>
    public void Follow(Roster changed)
    {
        roster = changed;
        foreach (var track in tracks.Values.ToArray())
        {
            if (roster.Admits(track.Identity))
            {
                track.Follow(roster.For(track.Identity), scorer);
            }
            else
            {
                Forget(track);
            }
        }
    }

    /// <summary>
    /// For live input. Both limits are past values of <see cref="Frames"/>: identities silent since the first end their alerts,
    /// and since the second are forgotten, unless declared by name.
    /// </summary>
    public void Expire(long endAlertsUpTo, long forgetUpTo)
    {
        foreach (var track in tracks.Values.Where(track => track.LastTouched <= endAlertsUpTo).ToArray())
        {
            track.EndAlerts(scorer);
            if (track.LastTouched <= forgetUpTo && !roster.Named.ContainsKey(track.Identity))
            {
                Forget(track);
            }
        }
        if (agedAt <= forgetUpTo)
        {
            AgeNewcomers();
        }
    }

    /// <summary>Ends the open alerts, and forgets everything.</summary>
    public void Finish()
    {
        foreach (var track in tracks.Values.OrderBy(track => track.LastTouched).ToArray())
        {
            Forget(track);
        }
        Forget(olderNewcomers);
        Forget(newcomers);
    }

    /// <summary>What some judges with the same options have left out between them, and why. Ask before <see cref="Finish"/>.</summary>
    public static IEnumerable<string> Notices(IReadOnlyList<Judge> judges)
    {
        var absent = judges[0].roster.Named.Where(each => !judges.Any(judge => judge.Find(each.Key)?.Frames >= FramesToTrack));
        foreach (var group in absent.GroupBy(each => each.Value.IsFixed, each => each.Key))
        {
            yield return $"{(group.Key ? "declared fixed" : "on the list to watch")}, but hardly or never heard: {Words.List(group)}";
        }
        if (judges.Sum(judge => judge.UnlistedFrames) is > 0 and var unlisted)
        {
            yield return $"{Words.Count(unlisted, "frame")} of identities that are not on the list to watch went unjudged";
        }
        if (judges.Sum(judge => judge.LateFrames) is > 0 and var late)
        {
            yield return $"{Words.Count(late, "frame")} came more than {Words.Duration(judges[0].Lateness.TotalSeconds)} out of order and went unjudged; sort the input by time";
        }
        if (judges.Sum(judge => judge.clockSteps) is > 0 and var settings)
        {
            yield return $"an identity's time jumped back {Words.Count(settings, "time")}, each taken as a clock being set; if it was not, sort the input by time";
        }
        if (judges.Sum(judge => judge.stepsBack) is > 0 and var recordings)
        {
            yield return $"an identity's time jumped back {Words.Count(recordings, "time")}, each taken as a new recording; if the input is one recording, sort it by time";
        }
        if (judges.Sum(judge => judge.scorer.RefusedLevels) is > 0 and var refused)
        {
            yield return $"left out {Words.Count(refused, "reading")}: an identity's memory holds at most {Profile.MaxReceivers} receivers";
        }
    }

    private static long StepTo(in Frame frame, Track track) => frame.TimeNanos - (track.SharedNanos ?? track.NewestNanos);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add(Track track, in Frame frame)
    {
        var isShared = receivers.AreSeveralDevices(frame.Levels);
        // One receiver's word is not enough against that of several, or a sensor with a wrong clock would keep emptying the memory.
        if (track.Frames > 0 && (isShared || track.SharedNanos is null))
        {
            var step = StepTo(frame, track);
            if (step is < -StepBackNanos and >= -ClockStepNanos && UnixTime.IsDate(frame.TimeNanos))
            {
                clockSteps++;
            }
            else if (step < -StepBackNanos)
            {
                stepsBack++;
                track.EndRecording(scorer);
            }
            else if (Math.Min(step, frame.TimeNanos - track.NewestNanos) > SilenceNanos)
            {
                track.EndAlert(scorer);
            }
        }
        track.LastTouched = Frames;
        track.ArrivalNanos = ArrivalNanos;
        track.SharedNanos = isShared ? frame.TimeNanos : track.SharedNanos;
        track.Add(frame with { Levels = copies.Without(frame.Levels) }, scorer);
    }

    private Track Begin(Track track)
    {
        MakeRoom();
        track.Follow(roster.For(track.Identity), scorer);
        return tracks[track.Identity] = track;
    }

    private void Replay(Track track, EarlyFrame? frame)
    {
        if (frame is not null)
        {
            Replay(track, frame.Before);
            Add(
                track,
                new Frame(frame.TimeNanos, track.Identity, frame.Levels) { Channel = frame.Channel, Manner = frame.Manner }
            );
        }
    }

    private void AddNewcomer(in Frame frame, EarlyFrame? before)
    {
        if (newcomers.Count >= limits.Newcomers / 2)
        {
            AgeNewcomers();
        }
        newcomers[frame.Identity] = new EarlyFrame(frame.TimeNanos, frame.Levels.ToArray(), frame.Channel, frame.Manner, before);
    }

    private void AgeNewcomers()
    {
        Forget(olderNewcomers);
        (newcomers, olderNewcomers) = (olderNewcomers, newcomers);
        agedAt = Frames;
    }

    /// <summary>
    /// At the limit, an eighth of the tracks go: the young ones first, those under alert or declared by name last, and
    /// among equals the longest silent.
    /// </summary>
    private void MakeRoom()
    {
        if (tracks.Count < limits.Watched)
        {
            return;
        }
        foreach (
            var track in tracks
                .Values.OrderBy(track =>
                    (
                        track.IsAlerting || roster.Named.ContainsKey(track.Identity),
                        track.Frames >= Protection.FramesToMature,
                        track.LastTouched
                    )
                )
                .Take(1 + (tracks.Count / 8))
                .ToArray()
        )
        {
            Forget(track);
        }
    }

    private void Forget(Track track)
    {
        track.EndAlerts(scorer);
        tracks.Remove(track.Identity);
        listener.Forgotten?.Invoke(
            new Outcome(track.Identity, track.Frames, track.IsJudged, track.PeakScore, track.ProtectionAt(receivers))
        );
    }

    private void Forget(Dictionary<string, EarlyFrame> generation)
    {
        foreach (var (identity, last) in generation)
        {
            listener.Scored?.Invoke(identity, last.TimeNanos, Detector.NoEvidence);
            listener.Forgotten?.Invoke(
                new Outcome(identity, last.Count, IsJudged: false, Detector.NoEvidence, Protection.Unjudged)
            );
        }
        generation.Clear();
    }

    private sealed record EarlyFrame(long TimeNanos, Level[] Levels, string? Channel, Manner Manner, EarlyFrame? Before)
    {
        public int Count => 1 + (Before?.Count ?? 0);
    }
}
