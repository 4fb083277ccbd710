using Doppel.Places;
using Doppel.Scoring;
using Doppel.Signals;

namespace Doppel.Senders;

/// <summary>A frame from before an alert was raised.</summary>
/// <param name="Frame">The frame.</param>
/// <param name="NetworkChance">The level network's chance that it is a second sender's, if it scored the frame.</param>
internal sealed record PastFrame(OwnedFrame Frame, float? NetworkChance = null)
{
    /// <summary>Whether the witness that raises the alert gave it to the second sender; null if that did not say.</summary>
    public bool? Witnessed { get; set; }

    /// <summary>That it is the second sender's.</summary>
    public float LogOdds { get; set; }

    public bool IsSecond => LogOdds > 0;

    public long TimeNanos => Frame.TimeNanos;

    public FrameFacts Facts => Frame.Header.Facts;

    /// <summary>Whether its levels say where its sender is. Those of steered data, for one, do not.</summary>
    public bool ShowsPlace => NetworkChance is not null || Facts.IsNumberedManagement;
}

/// <summary>An identity's frames up to an alert, each given to a sender.</summary>
/// <param name="Frames">Oldest first.</param>
/// <param name="Start">The attack's first frame. Those before it are the usual sender's.</param>
/// <param name="RolesAreKnown">The usual sender was heard alone before the second began.</param>
internal sealed record AttackHistory(PastFrame[] Frames, int Start, bool RolesAreKnown)
{
    /// <summary>What a witness's word on a frame counts for, and the most that all the evidence on one frame does.</summary>
    private const float WitnessedLogOdds = 4,
        MostLogOdds = 9;

    /// <summary>The share of the frames that a sender is expected to send, once it has begun.</summary>
    private const float ExpectedShare = 0.05f;

    /// <summary>Frames that come faster than this say no more of a sender's absence than one does.</summary>
    private const float LeastGapNanos = UnixTime.Second / 10;

    private const int AloneFrames = 8;

    /// <summary>
    /// A Wi-Fi sniffer takes time to come round to a channel, so there a sender must have been alone for this long.
    /// </summary>
    private const long WifiAloneNanos = 10 * UnixTime.Second;

    public ReadOnlySpan<PastFrame> Attack => Frames.AsSpan(Start);

    /// <summary>For frames of which those from <paramref name="start"/> on are known to be the second sender's.</summary>
    public static AttackHistory Known(IEnumerable<OwnedFrame> frames, int start) =>
        new(
            [.. frames.Select((frame, n) => new PastFrame(frame, 0.5f) { LogOdds = n < start ? -MostLogOdds : MostLogOdds })],
            start,
            true
        );

    /// <summary>
    /// Works back from the frames that a witness has given to each sender. The senders are learned from those, and followed back
    /// in time until one is heard no more. That one is the newcomer, whatever the witness took it for.
    /// </summary>
    /// <param name="frames">Oldest first, with at least one that was witnessed to be the second sender's.</param>
    /// <param name="isFromNetwork">The witness is the level network, whose word on each frame is its chance.</param>
    /// <param name="receivers">The run's receivers.</param>
    /// <param name="usualBefore">How the usual sender was heard in the identity's last alert with known roles.</param>
    public static AttackHistory Find(
        PastFrame[] frames,
        bool isFromNetwork,
        ReceiverSet receivers,
        LevelCell[]? usualBefore = null
    )
    {
        var pair = new SenderPair(receivers);
        if (isFromNetwork)
        {
            pair.TrustNetwork();
        }
        foreach (var frame in frames.Where(frame => frame.Witnessed is not null))
        {
            pair.LearnOutOfOrder(frame.Frame.View(), frame.Witnessed == true);
        }
        var witnessedTool = pair.OnlyTool;
        foreach (var frame in Enumerable.Reverse(frames))
        {
            var mirrored = Mirror(frame.Frame);
            var attribution = pair.Attribute(mirrored, frame.NetworkChance);
            frame.LogOdds =
                attribution.LogOdds
                + (!isFromNetwork && frame.Witnessed is { } isSecond ? (isSecond ? 1 : -1) * WitnessedLogOdds : 0);
            pair.Learn(mirrored, frame.NetworkChance, attribution with { LogOdds = frame.LogOdds });
        }
        KeepOneFrameEach(frames);
        var usualStart = StartOf(frames, sign: -1);
        var secondStart = StartOf(frames, sign: 1);
        var (usual, second) = (pair.Usual, pair.Second);
        float Fit(Sender sender) => PlaceComparer.Compare(LevelProfile.Of(usualBefore ?? []), sender.Profile).FitLogOdds;
        var tool = witnessedTool ?? pair.OnlyTool;
        var isSecondOlder =
            !WasAlone(frames, usualStart, secondStart) && (WasAlone(frames, secondStart, usualStart) || Fit(second) > Fit(usual));
        if (tool is null ? isSecondOlder : tool == usual)
        {
            Array.ForEach(frames, frame => frame.LogOdds = -frame.LogOdds);
            (usualStart, secondStart) = (secondStart, usualStart);
            (usual, second) = (second, usual);
        }
        var rolesAreKnown =
            WasAlone(frames, usualStart, secondStart)
            || (second == tool && usualStart < secondStart)
            || Fit(usual) > Math.Max(0, Fit(second));
        // Otherwise either may be the forger, so the attack has lasted for as long as either has been heard.
        var start = rolesAreKnown ? secondStart : Math.Min(usualStart, secondStart);
        Array.ForEach(frames[..start], frame => frame.LogOdds = Math.Min(frame.LogOdds, 0));
        return new AttackHistory(frames, start, rolesAreKnown);
    }

    /// <summary>
    /// The frame as it would be if time ran backwards: its sender's count and clock then go up as they do forwards.
    /// </summary>
    private static Frame Mirror(OwnedFrame frame)
    {
        var facts = frame.Header.Facts;
        facts = facts with { Sequence = -facts.Sequence & (FrameFacts.WifiSequences - 1), ClockMicros = ~facts.ClockMicros };
        return new Frame(frame.Header with { TimeNanos = -frame.TimeNanos, Facts = facts }, frame.Levels);
    }

    private static void KeepOneFrameEach(PastFrame[] frames)
    {
        var second = frames.Where(frame => frame.Witnessed == true).MaxBy(frame => frame.LogOdds)!;
        second.LogOdds = Math.Max(second.LogOdds, 1);
        var usual = frames.Where(frame => frame != second).MinBy(frame => frame.LogOdds)!;
        usual.LogOdds = Math.Min(usual.LogOdds, -1);
    }

    /// <summary>
    /// The likeliest first frame of a sender: its frames speak for an earlier one, and the other sender's against.
    /// </summary>
    private static int StartOf(PastFrame[] frames, int sign)
    {
        (int Frame, float LogLikelihood) best = (0, float.NegativeInfinity);
        var logLikelihood = 0f;
        for (var n = frames.Length - 1; n >= 0; n--)
        {
            var logOdds = InputScale.Clamp(sign * frames[n].LogOdds, MostLogOdds);
            var weight =
                logOdds > 0 || n == 0 ? 1 : Math.Min(1, Math.Abs(frames[n].TimeNanos - frames[n - 1].TimeNanos) / LeastGapNanos);
            logLikelihood += weight * MathF.Log((ExpectedShare * MathF.Exp(logOdds)) + 1 - ExpectedShare);
            best = logOdds > 0 && logLikelihood > best.LogLikelihood ? (n, logLikelihood) : best;
        }
        return best.Frame;
    }

    private static bool WasAlone(PastFrame[] frames, int from, int until) =>
        until - from >= AloneFrames
        && (!frames[until].Facts.IsNumberedManagement || frames[until].TimeNanos - frames[from].TimeNanos >= WifiAloneNanos);
}
