namespace Doppel.Signals;

/// <summary>The type of an 802.11 frame. The numbers are stored and sent.</summary>
internal enum FrameType : byte
{
    Unknown = 0,
    Management = 1,
    Control = 2,
    Data = 3,
}

/// <summary>
/// How a Wi-Fi frame was sent, which explains honest differences in its levels: data may be steered towards a client, fast
/// frames go out weaker and reach fewer receivers, and some chipsets measure OFDM lower.
/// </summary>
/// <param name="Type">The frame's type.</param>
/// <param name="RateTenths">The rate in tenths of a Mbit/s; zero where unknown.</param>
internal readonly record struct Manner(FrameType Type, ushort RateTenths)
{
    /// <summary>The count of values of <see cref="RateClass"/>.</summary>
    public const int RateClasses = 4;

    public double? RateMbps => RateTenths == 0 ? null : RateTenths / 10.0;

    /// <summary>0 for the rates of 802.11b, or none; then OFDM up to 18 Mbit/s, up to 54, and beyond.</summary>
    public int RateClass =>
        RateTenths switch
        {
            0 or 10 or 20 or 55 or 110 => 0,
            <= 180 => 1,
            <= 540 => 2,
            _ => 3,
        };

    /// <summary>Management frames are for everyone to hear, so they are never steered.</summary>
    public bool MayBeSteered => Type is FrameType.Data or FrameType.Control;

    /// <summary>Frames of one class, from one spot and on one channel, should sound alike.</summary>
    public int Class => (MayBeSteered ? RateClasses : 0) + RateClass;

    public static Manner Of(FrameType type, double? rateMbps) =>
        new(type, (ushort)Math.Clamp(Math.Round(10 * (rateMbps ?? 0)), 0, ushort.MaxValue));
}
