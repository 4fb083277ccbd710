using Doppel.Numerics;
using Doppel.Surveys;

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

    private readonly PairBatch one = new(Survey.MaxReceivers, 1);
    private readonly ReceiverSetNetwork.Workspace workspace = new(Kernels.WidestLanes);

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

    /// <summary>Writes the changes as one pair of a batch.</summary>
    public static (int Compared, float GainDb) Set(PairBatch pairs, int pair, ReadOnlySpan<float> changesDb)
    {
        var sum = 0f;
        var compared = 0;
        foreach (var change in changesDb)
        {
            if (!float.IsNaN(change))
            {
                sum += change;
                compared++;
            }
        }
        var gain = sum / Math.Max(compared, 1);
        for (var receiver = 0; receiver < changesDb.Length; receiver++)
        {
            pairs.First[receiver, pair] = changesDb[receiver] - gain;
            pairs.Second[receiver, pair] = float.IsNaN(changesDb[receiver]) ? float.NaN : 0;
        }
        return (compared, gain);
    }
}
