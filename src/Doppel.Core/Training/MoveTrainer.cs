using Doppel.Numerics;
using Doppel.Pairs;
using static Doppel.Pairs.MoveDetector;

namespace Doppel.Training;

/// <summary>Trains the network behind <see cref="MoveDetector"/>.</summary>
internal static class MoveTrainer
{
    /// <summary>Each step draws its pairs from one of <paramref name="sites"/>.</summary>
    public static ReceiverSetNetwork Train(IReadOnlyList<Motion> sites, Rng rng, int steps = 400) =>
        ReceiverSetNetwork.Train(count => Rehearse(rng.Pick(sites), count, rng), rng, steps);

    /// <summary>The earlier mean is a position's own, blurred as a young or drifting home would be.</summary>
    private static PairBatch Rehearse(Motion site, int count, Rng rng)
    {
        var pairs = new PairBatch(site.Map.Receivers, count);
        var clip = new Clip();
        var changes = new float[site.Map.Receivers];
        for (var pair = 0; pair < count; pair++)
        {
            var home = site.AnyPosition(rng);
            var moved = pairs.Different[pair] = pair % 2 == 1;
            clip.Reset(RecentFrames, changes.Length);
            site.Stand(clip, moved ? site.OtherPosition(home, near: false, rng) : home, rng);
            if (rng.Chance(0.25))
            {
                Mishaps.KeepReceivers(clip, rng.Next(2, changes.Length + 1), rng);
            }
            var blurDb = rng.Chance(0.5) ? 0 : rng.Uniform(0, 1.5);
            var blocked = rng.Chance(0.2) ? rng.Next(changes.Length) : -1;
            for (var receiver = 0; receiver < changes.Length; receiver++)
            {
                var sum = 0f;
                var heard = 0;
                for (var frame = 0; frame < RecentFrames; frame++)
                {
                    if (!float.IsNaN(clip[frame][receiver]))
                    {
                        sum = sum + clip[frame][receiver];
                        heard++;
                    }
                }
                var disturbance = (blurDb == 0 ? 0 : blurDb * rng.Gaussian()) + (receiver == blocked ? rng.Uniform(-10, 6) : 0);
                changes[receiver] =
                    heard >= MinHeard && site.Map.HeardShares[home][receiver] > 0.05
                        ? (sum / heard) - site.Map.MeansDbm[home][receiver] + (float)disturbance
                        : float.NaN;
            }
            Set(pairs, pair, changes);
        }
        return pairs;
    }
}
