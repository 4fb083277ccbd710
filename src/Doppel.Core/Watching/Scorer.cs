using Doppel.Pairs;
using Doppel.Recall;
using Doppel.Signals;

namespace Doppel.Watching;

/// <summary>What became of an identity.</summary>
internal readonly record struct Outcome(string Identity, long Frames, bool IsJudged, float PeakScore, Protection Protection);

/// <summary>Where a <see cref="Judge"/> sends what it finds.</summary>
internal sealed record JudgeListener
{
    public Action<Alert>? AlertRaised { get; init; }
    public Action<Alert>? AlertEnded { get; init; }

    /// <summary>Takes the identity, a frame's time in Unix nanoseconds, and its score.</summary>
    public Action<string, long, float>? Scored { get; init; }

    /// <summary>An identity is no longer watched: the input ended, or its room was needed.</summary>
    public Action<Outcome>? Forgotten { get; init; }
}

/// <summary>The network, its working memory and the rule, which all of a judge's tracks share.</summary>
internal sealed class Scorer(Model model, WatchOptions options, ReceiverSet receivers, JudgeListener listener)
{
    private readonly RecallPass pass = new(model.Detector.Network);

    public AlertRule Rule { get; } = AlertRule.For(model.Detector, options.Sensitivity);

    /// <summary>Frames that came after their identity's first few, and so could have raised an alert.</summary>
    public long JudgedFrames { get; set; }

    public ReceiverSet Receivers => receivers;
    public JudgeListener Listener => listener;

    /// <summary>Levels left out because their identity already had its limit of receivers.</summary>
    public long RefusedLevels { get; private set; }

    public MoveDetector Moves => field ??= new MoveDetector(model.Moves);

    public AlertRule RuleFor(Treatment treatment) => treatment.Sensitivity is { } own ? AlertRule.For(model.Detector, own) : Rule;

    /// <inheritdoc cref="RecallPass.TryForesee"/>
    public bool TryForesee(Profile profile, in Frame frame) => pass.TryForesee(profile, frame);

    public Verdict Judge(Profile profile, in Frame frame)
    {
        var verdict = pass.Judge(profile, frame);
        RefusedLevels += pass.RefusedLevels;
        return verdict;
    }
}
