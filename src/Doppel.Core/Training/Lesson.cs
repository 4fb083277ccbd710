using Doppel.Numerics;
using Doppel.Training.Episodes;

namespace Doppel.Training;

/// <summary>One shard of a training step: its episodes, honest and attacked in turn, and what they taught.</summary>
/// <param name="episodes">How many there are in a step.</param>
/// <param name="gradients">Room in the shape of the network's parameters.</param>
/// <param name="rng">Its own dice.</param>
internal sealed class Lesson(int episodes, Matrix gradients, Rng rng)
{
    private Clip[] next = NewClips(episodes);

    public Clip[] Episodes { get; private set; } = NewClips(episodes);
    public int Frames => Episodes.Sum(episode => episode.Length);
    public Matrix Gradients => gradients;
    public float Loss { get; set; }

    /// <summary>Stages the next step's episodes. This step's may be studied meanwhile.</summary>
    public void Prepare(Director director, Venue venue)
    {
        for (var staged = 0; staged < next.Length;)
        {
            if (staged % 2 == 0 ? director.TryHonest(venue, rng) : director.TryAttack(venue, rng))
            {
                next[staged++].CopyFrom(director.Episode);
            }
        }
    }

    /// <summary>Goes on to the episodes that were prepared.</summary>
    public void Advance() => (Episodes, next) = (next, Episodes);

    private static Clip[] NewClips(int count) => [.. Enumerable.Range(0, count).Select(_ => new Clip(Director.MostFrames))];
}
