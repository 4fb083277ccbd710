using Doppel.Numerics;
using Doppel.Windows;

namespace Doppel.Training;

/// <summary>
/// The window network's threshold, and how it fares, on windows rehearsed from positions that it was not trained on.
/// </summary>
/// <param name="Threshold">The score that 1% of the honest windows exceed, and at least even odds.</param>
/// <param name="Auc">The area under the ROC curve.</param>
/// <param name="Caught">The share of attacked windows above the threshold.</param>
internal sealed record WindowCalibration(float Threshold, double Auc, double Caught)
{
    private const int Shards = 8;

    public static WindowCalibration Measure(WindowNetwork network, IReadOnlyList<Motion> heldOut, Rng rng, int windows = 8000)
    {
        var honest = new float[windows / 2];
        var attacked = new float[windows / 2];
        var dice = Enumerable.Range(0, Shards).Select(_ => rng.Fork()).ToArray();
        Cores.For(Shards, shard =>
        {
            var pass = new WindowPass(network);
            var rehearsal = new Rehearsal();
            var clip = new Clip();
            var window = new Window();
            for (var n = shard; n < windows; n += Shards)
            {
                rehearsal.Fill(clip, dice[shard].Pick(heldOut), attack: n % 2 == 1, dice[shard], Window.MaxFrames);
                clip.CopyTo(window);
                (n % 2 == 1 ? attacked : honest)[n / 2] = pass.Score(window);
            }
        });
        var threshold = Math.Max(0, Statistics.Quantile(honest, 0.99));
        return new WindowCalibration(threshold, Statistics.Auc(honest, attacked), Statistics.ShareAbove(attacked, threshold));
    }
}
