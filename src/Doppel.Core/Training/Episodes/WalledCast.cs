using Doppel.Numerics;

namespace Doppel.Training.Episodes;

/// <summary>Devices on the two sides of a wall, which leaves the first with no receiver in common with the others.</summary>
/// <param name="cast">The devices.</param>
/// <param name="firstShare">The share of the receivers that are on the first device's side.</param>
internal sealed class WalledCast(ICast cast, double firstShare) : ICast
{
    /// <summary>A side with a single receiver would look like readings that fail to fuse.</summary>
    private const int LeastOnASide = 2;

    private bool isFirst = true;

    public static Venue Of(Venue venue) => rng => new WalledCast(venue(rng), rng.Uniform(0.3, 0.7));

    public bool Record(Clip clip, int frames, bool nearFirst, Rng rng)
    {
        var isStill = cast.Record(clip, frames, nearFirst, rng);
        if (clip.Receivers >= 2 * LeastOnASide)
        {
            var wall = Math.Clamp((int)Math.Round(firstShare * clip.Receivers), LeastOnASide, clip.Receivers - LeastOnASide);
            var beyond = isFirst ? wall.. : ..wall;
            for (var frame = 0; frame < clip.Length; frame++)
            {
                clip[frame][beyond].Fill(float.NaN);
            }
        }
        isFirst = false;
        return isStill;
    }
}
