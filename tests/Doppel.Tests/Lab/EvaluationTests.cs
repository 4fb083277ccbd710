using System.Text.Json;
using Doppel.Lab.Evaluation;
using Doppel.Training;

namespace Doppel.Tests.Lab;

public class EvaluationTests
{
    [Fact, Slow]
    public void Evaluate_beats_the_baselines_on_unseen_positions_and_says_that_attacks_are_spliced()
    {
        using var scratch = new Scratch();
        var walks = scratch.Write(
            "walks.csv",
            string.Join('\n', File.ReadLines(Simulated.File("traffic.csv")).Where((line, n) => n == 0 || line.Contains("00:02,")))
        );
        var run = Run.Doppel(
                "evaluate",
                Simulated.File("survey.csv"),
                "--walks",
                walks,
                "--trials",
                "20",
                "--folds",
                "2",
                "--steps",
                "700",
                "--format",
                "json",
                "--report",
                scratch["page.html"]
            )
            .Succeeds();
        var found = JsonDocument.Parse(run.Out).RootElement;
        var aucs = found
            .GetProperty("detectors")
            .EnumerateArray()
            .Select(detector => detector.GetProperty("auc").GetDouble())
            .ToArray();
        Assert.InRange(aucs[0], Math.Max(0.95, aucs[1..].Max()), 1);
        Assert.Contains(found.GetProperty("episodes").EnumerateArray(), kind =>
            kind.GetProperty("kind").GetString() == "victim walks"
        );
        Assert.True(
            found.GetProperty("falseAlerts").GetProperty("perHourUpperBound").GetDouble()
                > found.GetProperty("falseAlerts").GetProperty("perHour").GetDouble()
        );
        Assert.InRange(found.GetProperty("traffic").GetProperty("caught").GetProperty("clone").GetDouble(), 0.9, 1);
        Assert.Equal(10, found.GetProperty("withoutReceiver").GetArrayLength());
        Assert.All([run.Out, File.ReadAllText(scratch["page.html"])], text => Assert.Contains("attacks are spliced", text));
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(20, 2)]
    public void The_baselines_see_two_clean_clusters(float apartDb, int clusters)
    {
        var sequence = new FrameSequence();
        sequence.Reset(32, 2);
        for (var frame = 0; frame < 32; frame++)
        {
            sequence[frame].Fill(-60 + (frame % 2 * apartDb));
        }
        Assert.Equal(
            (apartDb, clusters, clusters),
            (Baselines.TwoMeans(sequence), Baselines.Clusters(sequence, 2), Baselines.Peaks(sequence, 2))
        );
    }
}
