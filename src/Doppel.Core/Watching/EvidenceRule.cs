namespace Doppel.Watching;

/// <summary>
/// How window scores add up to an alert: a cumulative sum of each score's excess over a threshold, capped so that no one window
/// decides.
/// </summary>
/// <param name="Threshold">Scores above it add evidence; scores below take it away.</param>
/// <param name="Needed">The evidence that raises an alert.</param>
/// <param name="MoveThreshold">The log-odds above which a fixed device seems to be elsewhere.</param>
internal readonly record struct EvidenceRule(float Threshold, float Needed, float MoveThreshold)
{
    /// <summary>The most that one window can add.</summary>
    private const float Cap = 6;

    /// <summary>
    /// Evidence gathers from a little below the score that 1% of honest windows exceed: a faint attack stays there for long, and
    /// an honest device does not.
    /// </summary>
    public static EvidenceRule For(Model model, Sensitivity sensitivity) =>
        sensitivity switch
        {
            Sensitivity.Low => new(model.Facts.WindowThreshold + 0.5f, 30, 4),
            Sensitivity.High => new(model.Facts.WindowThreshold - 1.5f, 7, 0.5f),
            _ => new(model.Facts.WindowThreshold - 1, 14, 2),
        };

    /// <summary>
    /// A calm window counts for every frame since the last look; a suspect one counts once, and a short one for less.
    /// </summary>
    public float Add(float evidence, float score, int framesSinceLastLook, int windowFrames) =>
        Math.Clamp(
            evidence
                + (
                    score > Threshold
                        ? Math.Min(score - Threshold, Cap) * windowFrames / Windows.Window.MaxFrames
                        : (score - Threshold) * framesSinceLastLook
                ),
            0,
            Needed
        );

    /// <summary>Looks are sparse while all is calm, and come at every frame once evidence may be gathering.</summary>
    public int FramesUntilNextLook(float score, bool alertIsOpen) =>
        (Threshold - score) switch
        {
            > 8 => 12,
            > 5 => 6,
            _ when alertIsOpen => 4,
            > 3 => 4,
            > 1.5f => 2,
            _ => 1,
        };
}
