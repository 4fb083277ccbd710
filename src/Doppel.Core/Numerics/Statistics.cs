namespace Doppel.Numerics;

/// <summary>Small statistical helpers.</summary>
internal static class Statistics
{
    public static float Sigmoid(float logOdds) => 1 / (1 + MathF.Exp(-Math.Clamp(logOdds, -30, 30)));

    /// <summary>Cross-entropy of a prediction in log-odds. Its derivative is <see cref="Sigmoid"/> less the label.</summary>
    public static double LogLoss(double logOdds, bool label) =>
        Math.Max(label ? -logOdds : logOdds, 0) + Math.Log(1 + Math.Exp(-Math.Abs(logOdds)));

    /// <summary>The value with <paramref name="share"/> of the others at or below it.</summary>
    public static float Quantile(IEnumerable<float> values, double share)
    {
        var sorted = values.ToArray();
        Array.Sort(sorted);
        return sorted.Length == 0
            ? float.NaN
            : sorted[Math.Clamp((int)Math.Ceiling(share * sorted.Length) - 1, 0, sorted.Length - 1)];
    }

    /// <summary>The area under the ROC curve: the chance that a positive outscores a negative, ties counting half.</summary>
    public static double Auc(IReadOnlyCollection<float> negatives, IReadOnlyCollection<float> positives)
    {
        var sorted = negatives.Order().ToArray();
        long ranks = 0;
        int below = 0,
            atOrBelow = 0;
        foreach (var score in positives.Order())
        {
            while (below < sorted.Length && sorted[below] < score)
            {
                below++;
            }
            while (atOrBelow < sorted.Length && sorted[atOrBelow] <= score)
            {
                atOrBelow++;
            }
            ranks += below + atOrBelow;
        }
        return ranks / (2.0 * sorted.Length * positives.Count);
    }

    public static double ShareAbove(IReadOnlyCollection<float> scores, float threshold) =>
        scores.Count(score => score > threshold) / (double)scores.Count;
}
