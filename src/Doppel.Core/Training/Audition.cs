using Doppel.Numerics;
using Doppel.Recall;
using Doppel.Training.Episodes;

namespace Doppel.Training;

/// <summary>A network's highest score in each of many staged episodes, from which its threshold and its figures come.</summary>
/// <param name="Honest">The peaks of episodes with one sender.</param>
/// <param name="Attacked">The peaks of attacks, from their first forged frame on.</param>
internal sealed record Audition(float[] Honest, float[] Attacked)
{
    private const int Shards = 8;

    /// <summary>A venue in which no attack can be staged, as when all its devices sound alike, is given up after so many draws.</summary>
    private const int DrawsPerEpisode = 50;

    /// <param name="network">What to try.</param>
    /// <param name="venue">Where. The same dice give the same episodes.</param>
    /// <param name="episodes">Of each kind.</param>
    /// <param name="variety">As for <see cref="Director"/>.</param>
    /// <param name="rng">The dice.</param>
    public static Audition Hold(RecallNetwork network, Venue venue, int episodes, double variety, Rng rng)
    {
        var dice = Enumerable.Range(0, Shards).Select(_ => rng.Fork()).ToArray();
        var parts = new Audition[Shards];
        Cores.For(Shards, shard =>
        {
            var director = new Director(variety, Plot.Draw);
            var pass = new RecallPass(network);
            var player = new ClipPlayer();
            float[] Peaks(Func<bool> tryStage) =>
                [
                    .. Enumerable
                        .Range(0, DrawsPerEpisode * episodes / Shards)
                        .Where(_ => tryStage())
                        .Take(episodes / Shards)
                        .Select(_ => Peak(director.Episode, pass, player)),
                ];
            parts[shard] = new Audition(
                Peaks(() => director.TryHonest(venue, dice[shard])),
                Peaks(() => director.TryAttack(venue, dice[shard]))
            );
        });
        return new Audition([.. parts.SelectMany(part => part.Honest)], [.. parts.SelectMany(part => part.Attacked)]);
    }

    /// <summary>The highest log-odds of an episode, from its first forged frame on if it has one.</summary>
    public static float Peak(Clip episode, RecallPass pass, ClipPlayer player)
    {
        var first = Math.Max(Detector.FramesToJudge - 1, episode.FromAttacker.AsSpan(0, episode.Length).IndexOf(true));
        return Scores(episode, pass, player).Skip(first).DefaultIfEmpty(Detector.NoEvidence).Max();
    }

    /// <summary>Each frame's log-odds, for an identity that starts with the clip.</summary>
    public static float[] Scores(Clip clip, RecallPass pass, ClipPlayer player)
    {
        var profile = new Profile();
        var scores = new float[clip.Length];
        for (var frame = 0; frame < scores.Length; frame++)
        {
            scores[frame] = pass.Judge(profile, player.FrameOf(clip, frame)).Score;
        }
        return scores;
    }
}
