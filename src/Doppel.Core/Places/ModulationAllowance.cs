namespace Doppel.Places;

/// <summary>
/// How differently one sender's OFDM frames may read from its DSSS frames. Senders back their power off for OFDM, and some
/// sniffers measure it over 20 dB lower. Few read it higher.
/// </summary>
internal static class ModulationAllowance
{
    private const float MostLowerDb = 25;
    private const float MostHigherDb = 6;

    /// <summary>The part of a difference, OFDM less DSSS, that the modulation cannot explain.</summary>
    public static float Unexplained(float differenceDb) => differenceDb - Math.Clamp(differenceDb, -MostLowerDb, MostHigherDb);
}
