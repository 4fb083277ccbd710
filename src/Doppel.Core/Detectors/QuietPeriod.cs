using Doppel.Senders;
using Doppel.Signals;

namespace Doppel.Detectors;

/// <summary>
/// The frames since an attack last showed, and the time since its second sender's last frame. Together they end an alert.
/// </summary>
internal struct QuietPeriod
{
    private const int FewFrames = 16;

    private int frames;

    /// <summary>Summed from frame to frame, so that a clock that steps back does not stop it.</summary>
    private float seconds;

    /// <summary>The time of the latest frame.</summary>
    public long LastNanos { get; private set; }

    public readonly bool IsOver => frames == AlertRule.QuietFrames && seconds >= AlertRule.QuietSeconds;

    public readonly bool HasJustBegun => frames <= FewFrames;

    public void Add(long timeNanos)
    {
        frames = Math.Min(frames + 1, AlertRule.QuietFrames);
        seconds += Math.Max(0, timeNanos - LastNanos) / (float)UnixTime.Second;
        LastNanos = timeNanos;
    }

    public void RestartFrames() => frames = 0;

    public void Restart()
    {
        frames = 0;
        seconds = 0;
    }
}
