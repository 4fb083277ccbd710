using Doppel.Numerics;

namespace Doppel.Detectors;

/// <summary>
/// What is subtracted from the scores of an identity that has long scored high, as a device unlike any in training may. An
/// attacker has little influence on it: a block of frames is learned only once the next has passed without an alert, a block
/// lasts at least a second even in a flood, and the offset never exceeds <see cref="MostLogOdds"/>.
/// </summary>
internal struct ScoreOffset
{
    public const float MostLogOdds = 2;

    private const int BlockFrames = 24,
        BlocksRemembered = 32;

    /// <summary>A block whose peak is below this adds nothing to the offset.</summary>
    private const float BaselineLogOdds = -2.5f;

    /// <summary>The mean starts as if this many blocks had stayed below the baseline.</summary>
    private const float PriorBlocks = 4;

    private RunningMean excess;
    private float peak,
        pendingPeak,
        seconds;
    private int frames;
    private bool hasPendingPeak;

    /// <summary>What is taken off the network's log-odds.</summary>
    public float LogOdds { get; private set; }

    public void Add(float logOdds, float secondsSinceLast, bool isAlerting)
    {
        if (isAlerting)
        {
            hasPendingPeak = false;
            peak = seconds = frames = 0;
            return;
        }
        peak = Math.Max(peak, logOdds - BaselineLogOdds);
        seconds += secondsSinceLast;
        if (++frames < BlockFrames || seconds < 1)
        {
            return;
        }
        if (hasPendingPeak)
        {
            excess.Add(pendingPeak, 1, BlocksRemembered);
            LogOdds = Math.Min(MostLogOdds, excess.Mean * excess.Mass / (excess.Mass + PriorBlocks));
        }
        hasPendingPeak = true;
        pendingPeak = peak;
        peak = seconds = frames = 0;
    }
}
