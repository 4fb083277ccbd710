using Doppel.Detectors;
using Doppel.Scoring;

namespace Doppel.Senders;

/// <summary>
/// The rule from score to alert. A frame's score is the network's log-odds less the identity's <see cref="ScoreOffset"/>, and one
/// score above the threshold raises an alert: the network has already gathered the evidence.
/// </summary>
/// <param name="Threshold">The score that raises an alert.</param>
/// <param name="ConfirmingScore">The score that confirms it.</param>
/// <param name="MoveThreshold">The log-odds above which a fixed device seems to be elsewhere.</param>
/// <param name="ApartDb">The difference at one receiver that puts two counts in two places.</param>
internal readonly record struct AlertRule(float Threshold, float ConfirmingScore, float MoveThreshold, float ApartDb)
{
    /// <summary>
    /// A false alert stays near the threshold, while an attack's score grows. One this far above it is confirmed.
    /// </summary>
    private const float ConfirmingMargin = 2.3f;

    /// <summary>
    /// An alert ends after this many frames, and this long, without a suspect one. Until then it is one attack.
    /// </summary>
    public const int QuietFrames = 128,
        QuietSeconds = 30;

    public const float NormalApartDb = 9;

    /// <summary>Scores above this keep an alert open, and stop updates to a fixed device's home.</summary>
    public float Suspect => Threshold - 1.5f;

    public static AlertRule For(DetectorWeights detector, Sensitivity sensitivity)
    {
        var confirming = detector.Threshold + ConfirmingMargin;
        return sensitivity switch
        {
            Sensitivity.Low => new(detector.Threshold + 2, confirming, MoveThreshold: 2.5f, ApartDb: 12),
            Sensitivity.High => new(detector.Threshold - 1.5f, confirming, MoveThreshold: 0.5f, ApartDb: 7),
            _ => new(detector.Threshold, confirming, MoveThreshold: 1.2f, NormalApartDb),
        };
    }
}
