using Doppel.Numerics;
using Doppel.Surveys;

namespace Doppel.Pairs;

/// <summary>
/// The paper's K-means classifier (KMC): a frame becomes its distances to 15 centroids, and those are compared by L2.
/// </summary>
internal sealed class KMeansDetector(float[] meansDbm, float[][] centroids, float threshold) : IPairDetector
{
    private const int Centroids = 15;
    private const int FramesClustered = 4000;

    public static KMeansDetector Train(Survey survey, PairBatch pairs, Rng rng)
    {
        var means = survey.Means();
        var frames = Enumerable.Range(0, FramesClustered).Select(_ => rng.Pick(rng.Pick(survey.Positions).Levels)).ToArray();
        var centroids = KMeans.Fit(frames, Centroids, means, rng);
        return new(
            means,
            centroids,
            DistanceDetector.BestThreshold(new KMeansDetector(means, centroids, 0).Score(pairs), pairs.Different)
        );
    }

    public static KMeansDetector Import(int receivers, float[] values) =>
        receivers > 0 && values.Length == 1 + ((Centroids + 1) * receivers)
            ? new(values[1..(1 + receivers)], [.. values.Skip(1 + receivers).Chunk(receivers)], values[0])
            : throw new InvalidDataException("the K-means centroids do not fit the receivers");

    public float[] Score(PairBatch pairs)
    {
        var scores = new float[pairs.Count];
        var first = new float[meansDbm.Length];
        var second = new float[meansDbm.Length];
        for (var pair = 0; pair < pairs.Count; pair++)
        {
            for (var receiver = 0; receiver < meansDbm.Length; receiver++)
            {
                (first[receiver], second[receiver]) = pairs.Filled(receiver, pair, meansDbm[receiver]);
            }
            var sum = 0f;
            foreach (var centroid in centroids)
            {
                var change =
                    MathF.Sqrt(KMeans.SquaredDistance(first, centroid)) - MathF.Sqrt(KMeans.SquaredDistance(second, centroid));
                sum += change * change;
            }
            scores[pair] = MathF.Sqrt(sum) - threshold;
        }
        return scores;
    }

    public float[] Export() => [threshold, .. meansDbm, .. centroids.SelectMany(centroid => centroid)];
}
