using Doppel.Places;

namespace Doppel.Tests.Core.Places;

public class PlaceLikelihoodTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(6)]
    [InlineData(13)]
    [InlineData(256)]
    public void The_log_odds_are_those_of_the_models_written_out_in_full(int receivers)
    {
        var rng = new Random(receivers);
        for (var trial = 0; trial < 20; trial++)
        {
            var spreadDb = rng.Next(1, 30);
            ReceiverDifference Draw(int _) => new(spreadDb * (rng.NextSingle() - 0.3f), rng.Next(1, 80), ChannelMatch.SameChannel);
            ReceiverDifference[] differences = [.. Enumerable.Range(0, receivers).Select(Draw)];
            var shared = rng.Next(1, 144);

            var onePlace = LogSum([Math.Log(0.8) + Case(differences, 0.49, shared), Math.Log(0.2) + Case(differences, 4, shared)]);
            var twoPlaces = LogSum([Math.Log(0.3) + Case(differences, 12.25, shared), Math.Log(0.7) + Case(differences, 64, shared)]);
            Assert.Equal(onePlace - twoPlaces, SameLogOdds(differences, shared), tolerance: 0.002);
        }
    }

    /// <summary>The same power, another power, or one receiver blocked.</summary>
    private static double Case(ReceiverDifference[] differences, double further, double shared)
    {
        double Density(double sharedVariance, int blocked)
        {
            var variances = differences.Select((each, n) => each.Variance + further + (n == blocked ? 100 : 0)).ToArray();
            var precision = (1 / sharedVariance) + variances.Sum(variance => 1 / variance);
            var gainDb = differences.Select((each, n) => each.Db / variances[n]).Sum() / precision;
            var squares = differences.Select((each, n) => Math.Pow(each.Db - gainDb, 2) / variances[n]).Sum();
            return -0.5 * (squares + (gainDb * gainDb / sharedVariance) + variances.Sum(Math.Log) + Math.Log(sharedVariance * precision));
        }
        var blockedCases = differences.Select((_, n) => Math.Log(0.03 / differences.Length) + Density(shared, n));
        return LogSum([Math.Log(0.94) + Density(shared, -1), Math.Log(0.03) + Density(shared + 64, -1), .. blockedCases]);
    }

    private static double LogSum(double[] logs)
    {
        var largest = logs.Max();
        return largest + Math.Log(logs.Sum(each => Math.Exp(each - largest)));
    }

    private static float SameLogOdds(ReceiverDifference[] differences, float sharedVariance)
    {
        var (same, other) = PlaceLikelihood.LogDensities(differences, sharedVariance);
        return same - other;
    }
}
