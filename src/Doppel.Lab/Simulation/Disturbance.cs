using Doppel.Numerics;

namespace Doppel.Lab.Simulation;

/// <summary>What slowly changes one sender's levels while it stands still: a wander, and obstacles that come and go.</summary>
internal sealed class Disturbance(RadioProfile radio, int receivers, Rng rng)
{
    private readonly double[] wanderDb =
    [
        .. Enumerable.Range(0, receivers).Select(_ => radio.WanderDb == 0 ? 0 : radio.WanderDb * rng.Gaussian()),
    ];
    private readonly double[] obstacleDb = new double[receivers];

    public double this[int receiver] => wanderDb[receiver] + obstacleDb[receiver];

    public void NextFrame()
    {
        for (var receiver = 0; receiver < receivers && radio.WanderDb > 0; receiver++)
        {
            var memory = Math.Exp(-1 / radio.WanderFrames);
            wanderDb[receiver] =
                (memory * wanderDb[receiver]) + (Math.Sqrt(1 - (memory * memory)) * radio.WanderDb * rng.Gaussian());
            obstacleDb[receiver] =
                rng.Chance(radio.ObstacleChance) ? (4 * rng.Gaussian()) - 2
                : rng.Chance(0.06) ? 0
                : obstacleDb[receiver];
        }
    }
}
