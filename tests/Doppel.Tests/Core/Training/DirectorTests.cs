using Doppel.Numerics;
using Doppel.Recall;
using Doppel.Training;
using Doppel.Training.Episodes;
using Doppel.Training.Imagined;

namespace Doppel.Tests.Core.Training;

public class DirectorTests
{
    [Fact]
    public void Staged_episodes_are_in_order_heard_truthfully_labelled_and_give_finite_scores()
    {
        var rng = new Rng(0);
        var director = new Director(variety: 2, Plot.Draw);
        var venue = Venues.Mix((ImaginedSite.Anywhere, 3), (SurveyCast.Of(Motion.Over(Simulated.Survey), variety: 1), 1));
        var pass = new RecallPass(Model.Default.Detector.Network);
        for (var staged = 0; staged < 600;)
        {
            var isAttack = staged % 2 == 1;
            if (!(isAttack ? director.TryAttack(venue, rng) : director.TryHonest(venue, rng)))
            {
                continue;
            }
            staged++;
            var episode = director.Episode;
            var seconds = episode.Seconds[..episode.Length];
            Assert.Equal(seconds.Order(), seconds);
            Assert.All(Enumerable.Range(0, episode.Length), frame => Assert.True(episode.IsHeard(frame)));
            Assert.False(episode.IsAdded[0]);
            Assert.InRange(
                episode.FromAttacker[..episode.Length].Count(forged => forged),
                isAttack ? 3 : 0,
                isAttack ? episode.Length - 3 : 0
            );
            Assert.All(Audition.Scores(episode, pass, new ClipPlayer()), score => Assert.True(float.IsFinite(score)));
        }
    }

    [Fact]
    public void Training_from_nothing_learns_to_tell_attacks_from_honest_episodes()
    {
        var rng = new Rng(0);
        var network = RecallNetwork.Random(rng);
        double Auc() =>
            Audition.Hold(network, ImaginedSite.Anywhere, 200, variety: 1, new Rng(1)) is var peaks
                ? Statistics.Auc(peaks.Honest, peaks.Attacked)
                : 0;
        var before = Auc();
        RecallTrainer.Train(network, ImaginedSite.Anywhere, new RecallCourse(250, 6e-3f, EpisodesPerShard: 2), rng);
        Assert.InRange(Auc(), Math.Max(0.8, before + 0.1), 1);
    }
}
