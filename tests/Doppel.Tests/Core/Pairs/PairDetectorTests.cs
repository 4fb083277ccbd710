using Doppel.Lab.Simulation;
using Doppel.Models;
using Doppel.Numerics;
using Doppel.Pairs;
using Doppel.Surveys;
using Doppel.Training;

namespace Doppel.Tests.Core.Pairs;

/// <summary>What holds for every pair detector, and the paper's definitions.</summary>
public class PairDetectorTests
{
    public static TheoryData<string> Methods => [.. PairMethods.Names];

    [Theory, MemberData(nameof(Methods))]
    public void Swapping_a_pair_changes_no_bit(string method)
    {
        foreach (var pairs in new[] { Gappy(1), Gappy(2), Gappy(33), Gappy(301) })
        {
            var swapped = new PairBatch(pairs.Second, pairs.First, pairs.Different);
            Assert.Equal(Simulated.Model.Pairs[method].Score(pairs), Simulated.Model.Pairs[method].Score(swapped));
        }
    }

    [Theory, MemberData(nameof(Methods))]
    public void A_pairs_place_in_its_batch_changes_no_bit(string method)
    {
        var pairs = new PairBatch(10, 33);
        var frames = Simulated.Survey.Positions[0].Levels;
        Array.ForEach([.. Enumerable.Range(0, 33)], pair => pairs.Set(pair, frames[pair % 2], frames[1 - (pair % 2)]));
        Assert.Single(Simulated.Model.Pairs[method].Score(pairs).Distinct());
    }

    [Theory, MemberData(nameof(Methods))]
    public void Missed_readings_give_a_finite_score(string method) =>
        Assert.All(Simulated.Model.Pairs[method].Score(Gappy(300)), score => Assert.True(float.IsFinite(score)));

    [Theory, MemberData(nameof(Methods))]
    public void Saving_and_loading_changes_no_score(string method) =>
        Assert.Equal(
            Simulated.Model.Pairs[method].Score(Gappy(100)),
            Model.Load(Simulated.ModelPath).Pairs[method].Score(Gappy(100))
        );

    [Theory, MemberData(nameof(Methods))]
    public void It_tells_unseen_positions_apart(string method)
    {
        var pairs = PairSampler.Draw(Unseen(), 1000, new Rng(3));
        Assert.InRange(pairs.Accuracy(Simulated.Model.Pairs[method].Score(pairs)), method == "kmeans" ? 0.74 : 0.815, 1);
    }

    [Fact, Slow]
    public void The_same_seed_gives_the_same_model_file_and_another_seed_another()
    {
        byte[] Train(int seed) => ModelFile.ToBytes(Trainer.Train(Simulated.Survey, Simulated.QuickTraining with { Seed = seed }));
        var first = Train(5);
        Assert.Equal(first, Train(5));
        Assert.NotEqual(first[1000..2000], Train(6)[1000..2000]);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    public void With_ten_positions_the_default_keeps_up_with_the_best_method(int seed)
    {
        var rng = new Rng(seed);
        var (training, validation) = Simulated.Survey.Split(10, rng).HeldOut.Split(Trainer.HeldOutCount(10), rng);
        var detectors = PairMethods.TrainAll(
            new PairTrainingData(
                training,
                validation,
                PairSampler.Draw(training, 2000, rng),
                new CommutativeSettings { MaxEpochs = 3 },
                rng
            )
        );
        var pairs = PairSampler.Draw(Unseen(), 1500, rng);
        var accuracy = detectors.ToDictionary(each => each.Key, each => pairs.Accuracy(each.Value.Score(pairs)));
        Assert.InRange(accuracy[PairMethods.Default], accuracy.Values.Max() - 0.02, 1);
    }

    [Fact]
    public void The_commutative_network_has_the_papers_shape() =>
        Assert.Equal(
            [(48, 512, 0.2f), (512, 512, 0.2f), (512, 512, 0.2f), (512, 1, null)],
            new CommutativeNetwork(new float[16], 0).Network.Layers.Select(layer => (layer.Inputs, layer.Outputs, layer.Leak))
        );

    [Fact]
    public void The_split_is_by_position()
    {
        var (kept, heldOut) = Simulated.Survey.Split(Trainer.HeldOutCount(40), new Rng(0));
        Assert.Equal((32, 8), (kept.Positions.Count, heldOut.Positions.Count));
        Assert.Equal(40, kept.Positions.Concat(heldOut.Positions).DistinctBy(position => position.Name).Count());
    }

    [Fact]
    public void Pairs_are_two_distinct_frames_of_one_position_or_of_two()
    {
        var survey = new Survey(
            ["position", "frame"],
            [
                .. Enumerable
                    .Range(0, 3)
                    .Select(p => new Recording(
                        $"p{p}",
                        [
                            [p, 0],
                            [p, 1],
                        ],
                        [0, 0]
                    )),
            ]
        );
        var pairs = PairSampler.Draw(survey, 200, new Rng(0));
        Assert.Equal(200, pairs.Different.Count(different => different));
        Assert.All(Enumerable.Range(0, 400), n =>
            Assert.True(
                pairs.Different[n]
                    ? pairs.First[0, n] != pairs.Second[0, n]
                    : pairs.First[0, n] == pairs.Second[0, n] && pairs.First[1, n] != pairs.Second[1, n]
            )
        );
    }

    [Fact]
    public void Distances_leave_out_missed_readings()
    {
        var pairs = new PairBatch(3, 1);
        pairs.Set(0, [-50, -60, float.NaN], [-51, -67, -40]);
        Assert.Equal((4, 5), (new DistanceDetector(1, 0).Score(pairs)[0], new DistanceDetector(2, 0).Score(pairs)[0]));
        Assert.Equal(2.5f, DistanceDetector.BestThreshold([1, 2, 3, 4, 5, 6], [false, false, true, true, false, true]));
    }

    /// <summary>Fresh positions on the shared site.</summary>
    private static Survey Unseen() =>
        new Scenario(
            new ScenarioOptions
            {
                Seed = 1,
                Receivers = 10,
                Positions = 90,
                FramesPerPosition = 40,
            }
        ).ToSurvey()
            is var survey
            ? survey with
            {
                Positions = [.. survey.Positions.Skip(40)],
            }
            : null;

    private static PairBatch Gappy(int count)
    {
        var rng = new Rng(count);
        var pairs = new PairBatch(10, count);
        for (var pair = 0; pair < count; pair++)
        {
            float[] Frame(double missed) =>
                [
                    .. rng.Pick(rng.Pick(Simulated.Survey.Positions).Levels)
                        .Select(level => rng.Chance(missed) ? float.NaN : level + 0.37f),
                ];
            pairs.Set(pair, Frame(pair % 5 / 4.0), Frame(pair % 3 / 2.0));
        }
        return pairs;
    }
}
