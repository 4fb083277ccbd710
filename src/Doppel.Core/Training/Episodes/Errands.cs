using Doppel.Numerics;

namespace Doppel.Training.Episodes;

/// <summary>Things that an honest device does which put another place's levels among its frames.</summary>
internal static class Errands
{
    /// <summary>Nothing goes away and comes back in less.</summary>
    private const double ShortestTripSeconds = 2;

    private static readonly (Action<Clip, Clip, Rng>, double)[] Kinds = [(Move, 8), (Trip, 3), (OddFrames, 6), (Commute, 2)];

    /// <param name="clip">The device.</param>
    /// <param name="elsewhere">The same device in another place.</param>
    /// <param name="rng">The dice.</param>
    public static void Any(Clip clip, Clip elsewhere, Rng rng)
    {
        clip.Shorten(elsewhere.Length);
        rng.PickByWeight<Action<Clip, Clip, Rng>>(Kinds)(clip, elsewhere, rng);
    }

    /// <summary>Mixes the two halves of a still device's frames: the same spot, at two times of day.</summary>
    public static void SameSpot(Clip clip, Rng rng)
    {
        var half = clip.Length / 2;
        for (var frame = 0; frame < half; frame++)
        {
            if (rng.Chance(0.5))
            {
                clip.Take(frame, clip, half + frame);
            }
        }
        clip.Shorten(half);
    }

    /// <summary>Early frames get more than their share, since there an errand looks most like a twin.</summary>
    private static int AnyFrame(Clip clip, Rng rng) =>
        rng.Chance(0.3) ? rng.LogNext(1, clip.Length - 1) : rng.Next(1, clip.Length);

    private static void Move(Clip clip, Clip elsewhere, Rng rng) => Take(clip, elsewhere, AnyFrame(clip, rng), clip.Length);

    private static void Trip(Clip clip, Clip elsewhere, Rng rng)
    {
        var first = AnyFrame(clip, rng);
        var end = Math.Max(first + rng.LogNext(3, 60), clip.CountBefore(clip.Seconds[first] + ShortestTripSeconds));
        Take(clip, elsewhere, first, end);
    }

    /// <summary>One or two frames, as when a damaged address happens to be this one.</summary>
    private static void OddFrames(Clip clip, Clip elsewhere, Rng rng)
    {
        var first = AnyFrame(clip, rng) - 1;
        var next = rng.Chance(0.5) ? first + 1 : rng.Next(clip.Length);
        Take(clip, elsewhere, first, first + 1);
        Take(clip, elsewhere, next, rng.Chance(0.4) ? next + 1 : next);
    }

    /// <summary>Back and forth between two places, with time to get there.</summary>
    private static void Commute(Clip clip, Clip elsewhere, Rng rng)
    {
        var stay = rng.LogUniform(4, 60);
        var isAway = false;
        for (var first = 0; first < clip.Length; isAway = !isAway)
        {
            var end = Math.Max(
                first + 2 + (int)rng.Exponential(stay),
                clip.CountBefore(clip.Seconds[first] + (10 * ShortestTripSeconds))
            );
            Take(clip, elsewhere, first, isAway ? end : first);
            first = end;
        }
    }

    private static void Take(Clip clip, Clip elsewhere, int first, int end)
    {
        var keepsChannel = !clip.Hops();
        for (var frame = first; frame < Math.Min(end, clip.Length); frame++)
        {
            var channel = clip.Channels[frame];
            clip.Take(frame, elsewhere, frame);
            clip.Channels[frame] = keepsChannel ? channel : clip.Channels[frame];
        }
    }
}
