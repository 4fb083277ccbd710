using Doppel.Numerics;
using Doppel.Places;
using Doppel.Scoring;
using Doppel.Signals;

namespace Doppel.Senders;

/// <summary>
/// Puts each frame of an open alert with one of its two senders, by its levels, its subtype and the level network. The network
/// follows senders that walk, but after a long run of forged frames it takes the forger for the usual sender. So its opinion counts
/// by how well it has lately agreed with the rest, and is turned round where it has disagreed.
/// </summary>
/// <param name="usual">The usual sender.</param>
/// <param name="second">The other.</param>
/// <param name="receivers">The run's receivers.</param>
/// <param name="isNetworkSwapped">The network had the two the wrong way round when the alert was raised.</param>
internal sealed class SenderSorter(SenderRecord usual, SenderRecord second, ReceiverSet receivers, bool isNetworkSwapped)
{
    /// <summary>The most log-odds that each kind of evidence counts for.</summary>
    private const float NetworkLimit = 4,
        LevelsLimit = 5,
        SubtypeLimit = 2.5f;

    /// <summary>An honest radio may keep further counts, so a frame on an unknown one is only likely to be forged.</summary>
    private const float OffCountLogOdds = 2.5f;

    /// <summary>It takes several receivers for one frame to reach this.</summary>
    private const float ClearLogOdds = 5;

    private const float AgreementSpan = 8;

    private readonly LevelProfile single = new();

    /// <summary>From −1 to 1.</summary>
    private float agreement = isNetworkSwapped ? -1 : 1;

    private int framesSinceUsual;

    /// <summary>The last frame was clearly from the second sender's place, and a recent one clearly from the usual sender's.</summary>
    public bool ShowsTwoPlaces { get; private set; }

    /// <summary>The chance that a frame is the second sender's.</summary>
    /// <param name="frame">The frame.</param>
    /// <param name="networkChance">The network's, or null if it did not score the frame.</param>
    /// <param name="isOffCount">Its number does not continue the usual sender's count.</param>
    public float Sort(in Frame frame, float? networkChance, bool isOffCount)
    {
        single.Clear();
        single.Add(frame, receivers);
        var fitsSecond = PlaceComparer.Compare(single, second.Profile).SameLogOdds;
        var levels = fitsSecond - PlaceComparer.Compare(single, usual.Profile).SameLogOdds;
        framesSinceUsual = levels < -ClearLogOdds ? 0 : Math.Min(framesSinceUsual + 1, AlertRule.QuietFrames);
        ShowsTwoPlaces = fitsSecond > 0 && levels > ClearLogOdds && framesSinceUsual < AlertRule.QuietFrames;
        var subtype = frame.Facts.Type == FrameType.Unknown ? 0 : MathF.Log(second.ShareOf(frame.Facts) / usual.ShareOf(frame.Facts));
        var logOdds = InputScale.Clamp(levels, LevelsLimit) + InputScale.Clamp(subtype, SubtypeLimit) + (isOffCount ? OffCountLogOdds : 0);
        if (networkChance is not { } chance)
        {
            return Statistics.Sigmoid(logOdds);
        }
        var network = InputScale.Clamp(MathF.Log(chance / (1 - chance)), NetworkLimit);
        var product = MathF.Tanh(network / 2) * MathF.Tanh(logOdds / 2);
        var sorted = logOdds + (agreement * network);
        agreement += Math.Abs(product) * (Math.Sign(product) - agreement) / AgreementSpan;
        return Statistics.Sigmoid(sorted);
    }
}
