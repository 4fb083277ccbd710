namespace Doppel.Pairs;

/// <summary>
/// The paper's distance-based classifier (DBC): "different" when the L1 or L2 distance exceeds a threshold.
/// The distance is a mean over the receivers that heard both frames, so a missed reading is not taken for a weak one.
/// </summary>
internal sealed class DistanceDetector(int norm, float thresholdDb) : IPairDetector
{
    /// <summary>The distance of two frames that no receiver heard both of.</summary>
    private const float DisjointDb = 40;

    public static DistanceDetector Train(int norm, PairBatch pairs) =>
        new(norm, BestThreshold(Distances(norm, pairs), pairs.Different));

    public static DistanceDetector Import(int norm, float[] values) =>
        values is [var threshold]
            ? new(norm, threshold)
            : throw new InvalidDataException("a distance detector needs one threshold");

    /// <summary>The threshold that is most accurate on these pairs, halfway between two of the distances.</summary>
    public static float BestThreshold(float[] distances, bool[] different)
    {
        var sorted = distances.ToArray();
        var labels = different.ToArray();
        Array.Sort(sorted, labels);
        var gain = 0;
        var bestGain = int.MinValue;
        var threshold = sorted[0];
        for (var i = 0; i + 1 < sorted.Length; i++)
        {
            gain += labels[i] ? -1 : 1;
            if (gain > bestGain && sorted[i] < sorted[i + 1])
            {
                bestGain = gain;
                threshold = (sorted[i] + sorted[i + 1]) / 2;
            }
        }
        return threshold;
    }

    public float[] Score(PairBatch pairs) => Array.ConvertAll(Distances(norm, pairs), distance => distance - thresholdDb);

    public float[] Export() => [thresholdDb];

    private static float[] Distances(int norm, PairBatch pairs)
    {
        var sums = new float[pairs.Count];
        var heard = new int[pairs.Count];
        for (var receiver = 0; receiver < pairs.Receivers; receiver++)
        {
            Span<float> first = pairs.First[receiver],
                second = pairs.Second[receiver];
            for (var pair = 0; pair < sums.Length; pair++)
            {
                var change = Math.Abs(first[pair] - second[pair]);
                if (!float.IsNaN(change))
                {
                    sums[pair] += norm == 1 ? change : change * change;
                    heard[pair]++;
                }
            }
        }
        for (var pair = 0; pair < sums.Length; pair++)
        {
            sums[pair] =
                heard[pair] == 0 ? DisjointDb
                : norm == 1 ? sums[pair] / heard[pair]
                : MathF.Sqrt(sums[pair] / heard[pair]);
        }
        return sums;
    }
}
