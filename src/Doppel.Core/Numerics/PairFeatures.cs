namespace Doppel.Numerics;

/// <summary>
/// The rows that describe a pair of frames. Each is a mean over receivers, so the description is the same
/// for any receiver order, fits any receiver count, and does not change when the pair is swapped.
/// </summary>
internal static class PairFeatures
{
    /// <summary>
    /// Bands of change that end at 0.5, 1, 2, 4, 8, 16 and 32 dB. A band's feature is how far the receivers' changes reach
    /// through it.
    /// </summary>
    public const int Bands = 7;

    /// <summary>The first band of the change as measured.</summary>
    public const int Change = 0;

    /// <summary>The first band of the change less its mean over receivers, which is all that power control can alter.</summary>
    public const int Shape = Change + Bands;

    /// <summary>The size of that mean, up to 16 dB.</summary>
    public const int Gain = Shape + Bands;

    /// <summary>The size of that mean, up to 2 dB.</summary>
    public const int SmallGain = Gain + 1;

    /// <summary>Falls as more receivers hear both frames.</summary>
    public const int Scarcity = SmallGain + 1;

    /// <summary>Of the receivers that heard either frame, the share that heard only one.</summary>
    public const int LoneShare = Scarcity + 1;

    /// <summary>How far those lone readings stand above their frame's weakest: missing a strong one is a surprise.</summary>
    public const int LoneStrength = LoneShare + 1;

    public const int Count = LoneStrength + 1;
}
