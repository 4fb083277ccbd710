using Doppel.Numerics;
using Doppel.Signals;

namespace Doppel.Lab.Simulation;

/// <summary>How a simulated attacker sends.</summary>
internal enum Attack
{
    Splice,
    Clone,
    Twin,
    Burst,
    Drip,
    Channel,

    /// <summary>The owner falls silent, and the attacker sends in its place. By levels alone, the device has moved.</summary>
    Takeover,

    /// <summary>It has no victim, and takes a new address for each frame.</summary>
    Flood,
}

/// <summary>When each kind of attacker sends, and its name in words.</summary>
internal static class Attacks
{
    public const string OtherWifiChannel = "11";

    private const int BurstFrames = 32,
        DripPeriods = 30;

    private const long BurstSpacingNanos = 4 * UnixTime.Millisecond,
        FloodSpacingNanos = 50 * UnixTime.Millisecond;

    /// <summary>The attacks that on a victim that show without counts and clocks.</summary>
    public static IReadOnlyList<Attack> SeenInLevels { get; } =
    [.. Enum.GetValues<Attack>().Except([Attack.Takeover, Attack.Flood])];

    public static string Describe(Attack attack) =>
        attack switch
        {
            Attack.Clone => " by a clone",
            Attack.Twin => " by a twin",
            Attack.Burst => " in one burst",
            Attack.Drip => " by a drip",
            Attack.Channel => " on another channel",
            Attack.Takeover => " by a takeover",
            _ => "",
        };

    /// <summary>The times of the frames that an attacker adds. A splice or a takeover only replaces the owner's.</summary>
    public static IEnumerable<long> AddedTimes(Device device, long endNanos, long periodNanos, Rng rng)
    {
        if (device.AttackStartNanos is not { } start || device.Attack is Attack.Splice or Attack.Takeover)
        {
            return [];
        }
        var step = device.Attack switch
        {
            Attack.Burst => BurstSpacingNanos,
            Attack.Flood => FloodSpacingNanos,
            Attack.Drip => (long)(DripPeriods * periodNanos * rng.Uniform(0.9, 1.1)),
            _ => (long)(periodNanos * rng.Uniform(0.9, 1.1)),
        };
        step -= step % UnixTime.Millisecond;
        var count = device.Attack == Attack.Burst ? BurstFrames : (int)((endNanos - start) / step);
        // Half a millisecond keeps its times apart from the owner's, which are whole.
        return Enumerable.Range(0, count).Select(n => start + (UnixTime.Millisecond / 2) + (n * step));
    }
}
