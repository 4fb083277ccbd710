using Doppel.Numerics;
using Doppel.Pretrain;
using Doppel.Scoring;
using Doppel.Training;
using Doppel.Training.Episodes;
using Doppel.Training.Synthetic;

namespace Doppel.Tests.Core.Training;

public class EpisodeGeneratorTests
{
    [Fact]
    public void A_device_of_which_no_frame_is_heard_gives_no_episode()
    {
        var generator = new EpisodeGenerator(augmentationRate: 1, EpisodePlan.Draw);
        EpisodeSource unheard = rng => new ThinHearingSampler(SyntheticSite.AnyFamily(rng), heardShare: 1e-9, receivers: 3, false);
        var rng = new Rng(0);
        for (var draw = 0; draw < 100; draw++)
        {
            Assert.False(generator.TryAttack(unheard, rng) || generator.TryHonest(unheard, rng));
        }
    }

    [Fact]
    public void Staged_episodes_are_in_order_heard_truthfully_labelled_and_give_finite_scores()
    {
        var rng = new Rng(0);
        var generator = new EpisodeGenerator(augmentationRate: 2, EpisodePlan.Draw);
        var source = EpisodeSources.Mix((SyntheticSite.AnyFamily, 3), (SurveySampler.Of(SurveyMotion.Over(Simulated.Survey), augmentationRate: 1), 1));
        var scorer = new SequenceScorer(Model.Default.Detector.Network);
        for (var made = 0; made < 600;)
        {
            var isAttack = made % 2 == 1;
            if (!(isAttack ? generator.TryAttack(source, rng) : generator.TryHonest(source, rng)))
            {
                continue;
            }
            made++;
            var episode = generator.Episode;
            var seconds = episode.Seconds[..episode.Length];
            Assert.Equal(seconds.Order(), seconds);
            Assert.All(Enumerable.Range(0, episode.Length), frame => Assert.True(episode.IsHeard(frame)));
            Assert.False(episode.IsAdded[0]);
            Assert.InRange(
                episode.FromAttacker[..episode.Length].Count(forged => forged),
                isAttack ? 3 : 0,
                isAttack ? episode.Length - 3 : 0
            );
            Assert.All(scorer.Scores(episode), score => Assert.True(float.IsFinite(score)));
        }
    }

    [Fact, Slow]
    public void Training_from_nothing_learns_to_tell_attacks_from_honest_episodes()
    {
        var rng = new Rng(0);
        var network = LevelNetwork.Random(rng);
        double Auc() =>
            Validation.Run(network, SyntheticSite.AnyFamily, 200, augmentationRate: 1, new Rng(1)) is var peaks
                ? Statistics.Auc(peaks.Honest, peaks.Attacked)
                : 0;
        var before = Auc();
        LevelNetworkTrainer.Train(network, SyntheticSite.AnyFamily, new TrainingSchedule(250, 6e-3f, EpisodesPerShard: 2), rng);
        Assert.InRange(Auc(), Math.Max(0.8, before + 0.1), 1);
    }
}
