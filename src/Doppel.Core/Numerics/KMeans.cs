namespace Doppel.Numerics;

/// <summary>Lloyd's algorithm from a k-means++ start. A NaN coordinate is ignored in distances and in means.</summary>
internal static class KMeans
{
    /// <summary>
    /// Returns the centroids. A coordinate that none of a cluster's points has stays as in <paramref name="fallback"/>.
    /// </summary>
    public static float[][] Fit(IReadOnlyList<float[]> points, int clusters, float[] fallback, Rng rng, int maxRounds = 30)
    {
        var centroids = Seed(points, clusters, fallback, rng);
        var nearest = new int[points.Count];
        Array.Fill(nearest, -1);
        for (var round = 0; round < maxRounds; round++)
        {
            var sums = new double[clusters, fallback.Length];
            var counts = new int[clusters, fallback.Length];
            var moved = false;
            for (var n = 0; n < points.Count; n++)
            {
                var cluster = Nearest(points[n], centroids);
                moved = moved || nearest[n] != cluster;
                nearest[n] = cluster;
                for (var axis = 0; axis < fallback.Length; axis++)
                {
                    if (!float.IsNaN(points[n][axis]))
                    {
                        sums[cluster, axis] += points[n][axis];
                        counts[cluster, axis]++;
                    }
                }
            }
            if (!moved)
            {
                break;
            }
            for (var cluster = 0; cluster < clusters; cluster++)
            {
                for (var axis = 0; axis < fallback.Length; axis++)
                {
                    centroids[cluster][axis] =
                        counts[cluster, axis] > 0
                            ? (float)(sums[cluster, axis] / counts[cluster, axis])
                            : centroids[cluster][axis];
                }
            }
        }
        return centroids;
    }

    /// <summary>The sum of squared differences over the coordinates that both have.</summary>
    public static float SquaredDistance(ReadOnlySpan<float> a, ReadOnlySpan<float> b)
    {
        var sum = 0f;
        for (var axis = 0; axis < a.Length; axis++)
        {
            var difference = a[axis] - b[axis];
            sum += float.IsNaN(difference) ? 0 : difference * difference;
        }
        return sum;
    }

    private static int Nearest(float[] point, float[][] centroids)
    {
        var best = 0;
        var least = float.MaxValue;
        for (var cluster = 0; cluster < centroids.Length; cluster++)
        {
            var distance = SquaredDistance(point, centroids[cluster]);
            if (distance < least)
            {
                best = cluster;
                least = distance;
            }
        }
        return best;
    }

    private static float[][] Seed(IReadOnlyList<float[]> points, int clusters, float[] fallback, Rng rng)
    {
        var centroids = new float[clusters][];
        var weights = new double[points.Count];
        Array.Fill(weights, 1e12);
        for (var cluster = 0; cluster < clusters; cluster++)
        {
            var chosen = 0;
            var left = rng.Uniform() * weights.Sum();
            while (chosen < points.Count - 1 && (left -= weights[chosen]) > 0)
            {
                chosen++;
            }
            centroids[cluster] = [.. points[chosen].Select((value, axis) => float.IsNaN(value) ? fallback[axis] : value)];
            for (var n = 0; n < points.Count; n++)
            {
                weights[n] = Math.Min(weights[n], SquaredDistance(points[n], centroids[cluster]));
            }
        }
        return centroids;
    }
}
