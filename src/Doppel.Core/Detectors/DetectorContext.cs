using Doppel.Alerts;
using Doppel.Counts;
using Doppel.Scoring;
using Doppel.Senders;
using Doppel.Signals;
using Doppel.Tracking;

namespace Doppel.Detectors;

/// <summary>What became of an identity.</summary>
internal readonly record struct IdentityOutcome(
    string Identity,
    long Frames,
    bool IsJudged,
    float PeakScore,
    Protection Protection
);

/// <summary>Where an <see cref="IdentityTracker"/> sends what it finds.</summary>
internal sealed record TrackerListener
{
    public Action<Alert>? AlertRaised { get; init; }

    /// <summary>An open alert that was raised as suspected has become confirmed.</summary>
    public Action<Alert>? AlertConfirmed { get; init; }

    public Action<Alert>? AlertEnded { get; init; }

    /// <summary>In a round of the site stage, takes an open alert as it was raised, and how far it has got since.</summary>
    public Action<Alert, AlertProgress>? AlertProgressed { get; init; }

    /// <summary>Takes the identity, a frame's time in Unix nanoseconds, and its score.</summary>
    public Action<string, long, float>? Scored { get; init; }

    /// <summary>An identity is no longer watched: the input ended, or its room was needed.</summary>
    public Action<IdentityOutcome>? Forgotten { get; init; }

    /// <summary>This listener, with every state of an alert passed through a function first.</summary>
    public TrackerListener Through(Func<Alert, Alert> change) =>
        this with
        {
            AlertRaised = alert => AlertRaised?.Invoke(change(alert)),
            AlertConfirmed = alert => AlertConfirmed?.Invoke(change(alert)),
            AlertEnded = alert => AlertEnded?.Invoke(change(alert)),
        };
}

/// <summary>The network, its working memory and the rule, which all of a tracker's detectors share.</summary>
internal sealed class DetectorContext(
    DetectorWeights first,
    Sensitivity sensitivity,
    ReceiverSet receivers,
    TrackerListener listener
)
{
    private DetectorWeights weights = first;
    private LevelNetworkRunner runner = new(first.Network);
    private LevelNetworkRunner? spareRunner;

    public AlertRule Rule { get; private set; } = AlertRule.For(first, sensitivity);

    /// <summary>Frames that came after their identity's first few, and so could have raised an alert.</summary>
    public long JudgedFrames { get; set; }

    public ReceiverSet Receivers => receivers;
    public TrackerListener Listener => listener;

    public FrameGroups Groups { get; } = new(receivers);
    public FrameLog Log { get; init; } = new(FrameLog.LeastCapacity);
    public ProtectedSsidTracker Networks { get; init; } = new(new DeclaredIdentities(new WatchOptions()));

    /// <summary>Levels left out because their identity already had its limit of receivers.</summary>
    public long RefusedLevels { get; private set; }

    /// <summary>Null for a tracker that has no site stage, whose fixed devices raise their alerts without asking.</summary>
    public ReceiverChangeExchange? ReceiverChanges { get; set; }

    public void Use(DetectorWeights other)
    {
        weights = other;
        runner = new LevelNetworkRunner(other.Network);
        spareRunner = null;
        Rule = AlertRule.For(other, sensitivity);
    }

    public AlertRule RuleFor(IdentitySettings settings) => settings.Sensitivity is { } own ? AlertRule.For(weights, own) : Rule;

    /// <inheritdoc cref="LevelNetworkRunner.TryQueue"/>
    public bool TryQueue(IdentityMemory memory, in Frame frame) => runner.TryQueue(memory, frame);

    /// <summary>How an identity would be heard if it had sent just these frames.</summary>
    public Coverage CoverageOf(IEnumerable<OwnedFrame> frames)
    {
        // The other runner may hold queued frames.
        spareRunner ??= new LevelNetworkRunner(weights.Network);
        var memory = new IdentityMemory();
        foreach (var frame in frames)
        {
            spareRunner.Score(memory, frame.View());
        }
        return Coverage.Of(memory, receivers);
    }

    public NetworkOutput Score(IdentityMemory memory, in Frame frame)
    {
        var output = runner.Score(memory, frame);
        RefusedLevels += runner.RefusedLevels;
        return output;
    }
}
