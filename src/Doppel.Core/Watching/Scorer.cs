using Doppel.Pairs;
using Doppel.Signals;
using Doppel.Training;
using Doppel.Windows;

namespace Doppel.Watching;

/// <summary>What became of an identity.</summary>
internal readonly record struct Outcome(string Identity, long Frames, bool IsJudged, float PeakScore);

/// <summary>Where a <see cref="Judge"/> sends what it finds.</summary>
internal sealed record JudgeListener
{
    public Action<Alert>? AlertRaised { get; init; }
    public Action<Alert>? AlertEnded { get; init; }

    /// <summary>Takes the identity, the time of the window's last frame in Unix nanoseconds, and the score.</summary>
    public Action<string, long, float>? Scored { get; init; }

    /// <summary>An identity is no longer watched: the input ended, or its room was needed.</summary>
    public Action<Outcome>? Forgotten { get; init; }
}

/// <summary>The network, its working memory and the rule, which all of a judge's tracks share.</summary>
internal sealed class Scorer(Model model, WatchOptions options, ReceiverSet receivers, JudgeListener listener)
{
    private readonly WindowPass pass = new(model.Windows);

    public EvidenceRule Rule { get; } = EvidenceRule.For(model, options.Sensitivity);
    public ReceiverSet Receivers => receivers;
    public JudgeListener Listener => listener;

    /// <summary>The window last scored.</summary>
    public Window Window { get; } = new();

    /// <summary>Valid after <see cref="ShowsTwoSenders"/>.</summary>
    public SenderSplit Split { get; } = new();

    /// <summary>Levels left out because their identity's window already had its limit of receivers.</summary>
    public long RefusedLevels { get; set; }

    /// <summary>Suspect windows that raised nothing because a <see cref="FusionFault"/> explains them.</summary>
    public long FusionFaults { get; private set; }

    public MoveDetector Moves => field ??= new MoveDetector(model.Moves);

    public float Score(FrameRing ring)
    {
        ring.CopyTo(Window);
        return pass.Score(Window);
    }

    /// <summary>
    /// Whatever the score, an alert must be able to show two senders that take turns: more than an odd frame, or a trip there and
    /// back. A window that spans many minutes leaves time for several real trips, so it must show more turns.
    /// </summary>
    public bool ShowsTwoSenders(FrameRing ring)
    {
        Split.Divide(Window, pass.SenderLogOdds());
        var turnsNeeded = ring.NewestNanos - ring.TimeNanos(0) > 600 * UnixTime.Second ? 7 : 3;
        if (Split.MinorityFrames < Rehearsal.MinFramesOfEachSender || Split.Turns < turnsNeeded)
        {
            return false;
        }
        var isFault = FusionFault.Explains(Window, Split.IsSecond);
        FusionFaults += isFault ? 1 : 0;
        return !isFault;
    }
}
