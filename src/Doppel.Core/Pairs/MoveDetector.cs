using Doppel.Numerics;
using Doppel.Training;
using Doppel.Windows;

namespace Doppel.Pairs;

/// <summary>
/// The receiver-set network on a pair of averaged frames: a device's latest, and its earlier ones. It sees only the receivers
/// that heard both, and their changes less the mean change, so neither an outage nor a power step looks like a move.
/// Each thread needs its own.
/// </summary>
internal sealed class MoveDetector(ReceiverSetNetwork network)
{
    public const int RecentFrames = 14;

    /// <summary>A receiver counts if it heard this many of the recent frames.</summary>
    public const int MinHeard = 4;

    private readonly PairBatch one = new(Window.MaxReceivers, 1);
    private readonly ReceiverSetNetwork.Workspace workspace = new(Kernels.WidestLanes);

    /// <summary>Each step draws its pairs from one of <paramref name="sites"/>.</summary>
    public static ReceiverSetNetwork Train(IReadOnlyList<Motion> sites, Rng rng, int steps = 400) =>
        ReceiverSetNetwork.Train(count => Rehearse(rng.Pick(sites), count, rng), rng, steps);

    /// <param name="changesDb">Each receiver's recent mean less its earlier one, NaN where it lacks either.</param>
    /// <returns>The log-odds of a move, NaN with fewer than two receivers; and the mean change.</returns>
    public (float Score, float GainDb) Score(ReadOnlySpan<float> changesDb)
    {
        var (compared, gain) = Set(one, 0, changesDb);
        return (
            compared < 2
                ? float.NaN
                : network.Score(one.First.RowRange(0, changesDb.Length), one.Second.RowRange(0, changesDb.Length), workspace)[0],
            gain
        );
    }

    private static (int Compared, float GainDb) Set(PairBatch pairs, int pair, ReadOnlySpan<float> changesDb)
    {
        var (sum, compared) = (0f, 0);
        foreach (var change in changesDb)
        {
            (sum, compared) = float.IsNaN(change) ? (sum, compared) : (sum + change, compared + 1);
        }
        var gain = sum / Math.Max(compared, 1);
        for (var receiver = 0; receiver < changesDb.Length; receiver++)
        {
            (pairs.First[receiver, pair], pairs.Second[receiver, pair]) = (
                changesDb[receiver] - gain,
                float.IsNaN(changesDb[receiver]) ? float.NaN : 0
            );
        }
        return (compared, gain);
    }

    /// <summary>The earlier mean is a position's own, blurred as a young or drifting home would be.</summary>
    private static PairBatch Rehearse(Motion site, int count, Rng rng)
    {
        var (pairs, clip, changes) = (new PairBatch(site.Map.Receivers, count), new Clip(), new float[site.Map.Receivers]);
        for (var pair = 0; pair < count; pair++)
        {
            var (home, moved) = (site.AnyPosition(rng), pairs.Different[pair] = pair % 2 == 1);
            clip.Reset(RecentFrames, changes.Length);
            site.Stand(clip, moved ? site.OtherPosition(home, near: false, rng) : home, rng);
            if (rng.Chance(0.25))
            {
                Mishaps.KeepReceivers(clip, rng.Next(2, changes.Length + 1), rng);
            }
            var (blurDb, blocked) = (rng.Chance(0.5) ? 0 : rng.Uniform(0, 1.5), rng.Chance(0.2) ? rng.Next(changes.Length) : -1);
            for (var receiver = 0; receiver < changes.Length; receiver++)
            {
                var (sum, heard) = (0f, 0);
                for (var frame = 0; frame < RecentFrames; frame++)
                {
                    (sum, heard) = float.IsNaN(clip[frame][receiver]) ? (sum, heard) : (sum + clip[frame][receiver], heard + 1);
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
