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
    private HashSet<string> fixedIdentities = [.. options.FixedIdentities.Select(identity => Identities.Canonical(identity))];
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

    public AlertRule Rule => scorer.Rule;
    public IReadOnlyCollection<Track> Tracks => tracks.Values;
    public int Newcomers => newcomers.Count + olderNewcomers.Count;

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
        if (!newcomers.Remove(frame.Identity, out var before))
        {
            olderNewcomers.Remove(frame.Identity, out before);
        }
        if (before is null || before.Count + 1 < FramesToTrack)
        {
            AddNewcomer(frame, before);
            return;
        }
        MakeRoom();
        tracks[frame.Identity] = track = new Track(frame.Identity)
        {
            Fixed = IsFixed(frame.Identity) ? new FixedWatch(frame.Identity) : null,
        };
        Replay(track, before);
        Add(track, frame);
    }

    /// <summary>Changes the model. Memories and open alerts carry on.</summary>
    public void Use(Model other)
    {
        scorer = new Scorer(other, options, receivers, listener);
        foreach (var track in tracks.Values)
        {
            track.ChangeNetwork();
        }
    }

    /// <summary>Changes which identities are fixed. One that becomes so takes where it is now as its home.</summary>
    public void SetFixed(IEnumerable<string> identities)
    {
        fixedIdentities = [.. identities];
        foreach (var track in tracks.Values.Where(track => IsFixed(track.Identity) != track.Fixed is not null))
        {
            track.Fixed?.EndAlert(scorer);
            track.Fixed = track.Fixed is null ? new FixedWatch(track.Identity) : null;
        }
    }

    /// <summary>
    /// For live input. Both limits are past values of <see cref="Frames"/>: identities silent since the first end their alerts,
    /// and since the second are forgotten, unless fixed.
    /// </summary>
    public void Expire(long endAlertsUpTo, long forgetUpTo)
    {
        foreach (var track in tracks.Values.Where(track => track.LastTouched <= endAlertsUpTo).ToArray())
        {
            track.EndAlerts(scorer);
            if (track.LastTouched <= forgetUpTo && !fixedIdentities.Contains(track.Identity))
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

    /// <summary>What was left out, and why. Ask before <see cref="Finish"/>.</summary>
    public IEnumerable<string> Notices()
    {
        if (
            fixedIdentities.Where(identity => identity != "*" && !tracks.ContainsKey(identity)).ToArray() is
            { Length: > 0 } absent
        )
        {
            yield return $"declared fixed, but hardly or never heard: {Words.List(absent)}";
        }
        if (LateFrames > 0)
        {
            yield return $"{Words.Count(LateFrames, "frame")} came more than {Words.Duration(options.Lateness.TotalSeconds)} out of order and went unjudged; sort the input by time";
        }
        if (clockSteps > 0)
        {
            yield return $"an identity's time jumped back {Words.Count(clockSteps, "time")}, each taken as a clock being set; if it was not, sort the input by time";
        }
        if (stepsBack > 0)
        {
            yield return $"an identity's time jumped back {Words.Count(stepsBack, "time")}, each taken as a new recording; if the input is one recording, sort it by time";
        }
        if (scorer.RefusedLevels > 0)
        {
            yield return $"left out {Words.Count(scorer.RefusedLevels, "reading")}: an identity's memory holds at most {Profile.MaxReceivers} receivers";
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add(Track track, in Frame frame)
    {
        var isShared = receivers.AreSeveralDevices(frame.Levels);
        // One receiver's word is not enough against that of several, or a sensor with a wrong clock would keep emptying the memory.
        if (track.Frames > 0 && (isShared || track.SharedNanos is null))
        {
            var step = frame.TimeNanos - (track.SharedNanos ?? track.NewestNanos);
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
        track.SharedNanos = isShared ? frame.TimeNanos : track.SharedNanos;
        track.Add(frame with { Levels = copies.Without(frame.Levels) }, scorer);
    }

    private bool IsFixed(string identity) => fixedIdentities.Contains(identity) || fixedIdentities.Contains("*");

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
        (newcomers, olderNewcomers, agedAt) = (olderNewcomers, newcomers, Frames);
    }

    /// <summary>
    /// At the limit, an eighth of the tracks go: the young ones first, those under alert or fixed last, and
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
                        track.OpenAlert is not null || fixedIdentities.Contains(track.Identity),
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
            listener.Scored?.Invoke(identity, last.TimeNanos, AlertRule.NoEvidence);
            listener.Forgotten?.Invoke(
                new Outcome(identity, last.Count, IsJudged: false, AlertRule.NoEvidence, Protection.Unjudged)
            );
        }
        generation.Clear();
    }

    private sealed record EarlyFrame(long TimeNanos, Level[] Levels, string? Channel, Manner Manner, EarlyFrame? Before)
    {
        public int Count => 1 + (Before?.Count ?? 0);
    }
}
