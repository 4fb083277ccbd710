using Doppel.Numerics;

namespace Doppel.Training.Episodes;

/// <summary>A source of episodes. Each call sets one up: its receivers, and how its devices behave.</summary>
internal delegate ICast Venue(Rng rng);

/// <summary>The honest devices of one episode, all heard by the same receivers.</summary>
internal interface ICast
{
    /// <summary>Fills a clip with one more device. Returns whether it is known to stand still.</summary>
    /// <param name="clip">What to fill.</param>
    /// <param name="frames">How many frames are wanted. A short recording gives fewer.</param>
    /// <param name="nearFirst">It should be close to the first device, where the venue can tell.</param>
    /// <param name="rng">The dice.</param>
    bool Record(Clip clip, int frames, bool nearFirst, Rng rng);
}

/// <summary>Puts venues together.</summary>
internal static class Venues
{
    /// <summary>An episode uses at most so many of a site's receivers, which bounds the memory of training.</summary>
    public const int MostReceivers = 40;

    public static Venue Mix(params (Venue Venue, double Weight)[] parts) => rng => rng.PickByWeight<Venue>(parts)(rng);

    /// <summary>The columns that an episode keeps: mostly all, sometimes a few, so that no one receiver is relied on.</summary>
    public static int[] SomeReceivers(int count, double fewerChance, Rng rng)
    {
        var kept = rng.Chance(fewerChance) ? rng.LogNext(Math.Max(1, count / 8), count) : count;
        return rng.Permutation(count)[..Math.Min(kept, MostReceivers)];
    }

    /// <summary>Runs through a recording of <paramref name="length"/> frames and back again, without end.</summary>
    public static int BackAndForth(int place, int length)
    {
        var folded = place % Math.Max(1, 2 * (length - 1));
        return folded < length ? folded : (2 * (length - 1)) - folded;
    }
}
