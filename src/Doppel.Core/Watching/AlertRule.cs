using Doppel.Numerics;
using Doppel.Recall;

namespace Doppel.Watching;

/// <summary>
/// The rule from score to alert. A frame's score is the network's log-odds less the identity's <see cref="Habit"/>, and one score
/// above the threshold raises an alert: the network has already gathered the evidence.
/// </summary>
/// <param name="Threshold">The score that raises an alert.</param>
/// <param name="MoveThreshold">The log-odds above which a fixed device seems to be elsewhere.</param>
internal readonly record struct AlertRule(float Threshold, float MoveThreshold)
{
    /// <summary>An alert ends after this many frames, and this long, without a suspect one. Until then it is one attack.</summary>
    public const int QuietFrames = 128,
        QuietSeconds = 30;

    /// <summary>Scores above this keep an alert open, and keep a fixed device's home from learning.</summary>
    public float Suspect => Threshold - 1.5f;

    /// <summary>
    /// Whether the two senders are just an access point's management frames and its data. Steering explains that, whatever the score.
    /// </summary>
    public static bool IsSteering(Evidence evidence) =>
        evidence.Frames.All(frame => frame.Manner.MayBeSteered == (frame.Sender == 2));

    public static AlertRule For(Detector detector, Sensitivity sensitivity) =>
        sensitivity switch
        {
            Sensitivity.Low => new(detector.Threshold + 2, 4),
            Sensitivity.High => new(detector.Threshold - 1.5f, 0.5f),
            _ => new(detector.Threshold, 2),
        };
}

/// <summary>
/// How much more it takes to alert on an identity whose scores have long been high, as those of a device unlike any in training
/// may be. An attacker cannot teach it much: it learns a stretch only once the next has passed without an alert, a flood is one
/// stretch a second, and it never takes off more than <see cref="MostAllowance"/>.
/// </summary>
internal struct Habit
{
    public const float MostAllowance = 2;

    private const int StretchFrames = 24,
        StretchesRemembered = 32;

    /// <summary>Stretches that peak below this teach nothing.</summary>
    private const float CalmLogOdds = -2.5f;

    /// <summary>A young identity's first stretches are weighed against so many calm ones.</summary>
    private const float CalmStretchesAssumed = 4;

    private RunningMean excess;
    private float peak,
        waitingPeak,
        seconds;
    private int frames;
    private bool isWaiting;

    /// <summary>What is taken off the network's log-odds.</summary>
    public float Allowance { get; private set; }

    public void Add(float logOdds, float secondsSinceLast, bool isAlerting)
    {
        if (isAlerting)
        {
            isWaiting = false;
            peak = seconds = frames = 0;
            return;
        }
        peak = Math.Max(peak, logOdds - CalmLogOdds);
        seconds += secondsSinceLast;
        if (++frames < StretchFrames || seconds < 1)
        {
            return;
        }
        if (isWaiting)
        {
            excess.Add(waitingPeak, 1, StretchesRemembered);
            Allowance = Math.Min(MostAllowance, excess.Mean * excess.Mass / (excess.Mass + CalmStretchesAssumed));
        }
        isWaiting = true;
        waitingPeak = peak;
        peak = seconds = frames = 0;
    }
}
