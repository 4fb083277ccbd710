namespace Doppel.Signals;

/// <summary>Levels and linear power.</summary>
internal static class Decibels
{
    public static double ToPower(double decibels) => Math.Pow(10, decibels / 10);

    /// <summary>No power at all is a missed reading (NaN), not minus infinity.</summary>
    public static float FromPower(double power) =>
        power > 0 && double.IsFinite(power) ? (float)(10 * Math.Log10(power)) : float.NaN;

    /// <summary>
    /// Values that stand for "not heard" whatever the scale: the ends of a signed byte, and anything beyond physics.
    /// </summary>
    public static bool IsPlaceholder(float level) => level is 127 or -128 || !(Math.Abs(level) < 200);
}
