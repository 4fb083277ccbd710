using Doppel.Tests.Server;

namespace Doppel.Tests;

/// <summary>The public API gives what the command line gives.</summary>
public class LibraryTests
{
    [Fact]
    public void Frames_are_read_as_convert_reads_them_and_a_reading_can_be_abandoned_or_fail()
    {
        using var scratch = new Scratch();
        var reader = new InputReader();
        var traffic = Simulated.File("traffic.csv");
        Assert.Equal(
            Run.Doppel("convert", traffic).Rows.Select(row => row[1]).Order(),
            reader.ReadFrames(traffic).Select(frame => frame.Identity).Order()
        );
        Assert.NotNull(reader.ReadFrames(Simulated.File("survey.csv")).First().Position);
        var bad = reader.ReadFrames(scratch.Write("bad.csv", "time,identity,a\n1,x,-50\n2,x,oops"));
        Assert.Contains("bad.csv, line 3", Assert.Throws<DoppelException>(() => bad.ToList()).Message);
    }

    [Fact]
    public void Each_method_scores_a_pair_as_compare_does_in_either_order()
    {
        using var scratch = new Scratch();
        var table = scratch.Write("pair.csv", Simulated.Table(Simulated.Frames("ab")));
        var frames = new InputReader().ReadFrames(table).ToArray();
        Assert.Equal(6, Simulated.Model.Methods.Count);
        Assert.All(Simulated.Model.Methods, method =>
        {
            var expected = double.Parse(
                Run.Doppel("compare", table, "--model", Simulated.ModelPath, "--method", method, "--format", "csv").Rows[0][2]
            );
            Assert.Equal(expected, Simulated.Model.Compare(frames[0], frames[1], method), 1e-3);
            Assert.Equal(expected, Simulated.Model.Compare(frames[1], frames[0], method), 1e-3);
        });
        Assert.Throws<ArgumentException>(() => Simulated.Model.Compare(frames[0], frames[1], "guess"));
    }

    [Fact]
    public void Training_reports_its_progress_can_be_cancelled_and_saves_a_model_that_loads()
    {
        using var scratch = new Scratch();
        using var cancel = new CancellationTokenSource();
        var survey = new InputReader()
            .ReadFrames(Simulated.File("survey.csv"))
            .GroupBy(frame => frame.Position)
            .Take(5)
            .SelectMany(frames => frames.Take(12))
            .ToArray();
        Assert.Throws<OperationCanceledException>(() =>
            new ModelTrainer().Train(survey, new Told(_ => cancel.Cancel()), cancel.Token)
        );

        var shares = new List<double>();
        new ModelTrainer().Train(survey, new Told(shares.Add), TestContext.Current.CancellationToken).Save(scratch["model"]);
        Assert.Equal(shares.Order(), shares);
        Assert.Equal((1, 10), (shares[^1], Model.Load(scratch["model"]).Receivers.Count));
    }

    [Fact]
    public void With_type_and_rate_only_the_forged_beacons_alert_and_their_sender_is_named()
    {
        using var scratch = new Scratch();
        var alerts = new List<Alert>();
        var watcher = new Watcher(Model.BuiltIn(Radio.Wifi));
        watcher.AlertEnded += alerts.Add;
        foreach (var frame in new InputReader().ReadFrames(scratch.Write("frames.csv", SensorTests.BeamformedTable("ap"))))
        {
            frame
                .LevelsDbm.ToList()
                .ForEach(level =>
                    watcher.PushWifi(frame.Time, frame.Identity, level.Key, level.Value, frame.Type, frame.RateMbps)
                );
        }
        watcher.Finish();

        Assert.InRange(Assert.Single(alerts).Time.ToUnixTimeSeconds(), 1_700_000_060, 1_700_000_080);
        Assert.Equal(
            ["1 Usual a", "2 Newcomer b"],
            alerts[0].Senders.Select(sender => $"{sender.Number} {sender.Role} {sender.LoudestAt}")
        );
    }

    [Fact]
    public void Detect_gives_the_same_alerts_and_scores_on_any_number_of_cores()
    {
        using var scratch = new Scratch();
        Run.Doppel("simulate", "-o", scratch.Folder, "--devices", "48", "--positions", "1", "--attack", "all").Succeeds();
        string On(int cores) =>
            Run.Program(
                    "env",
                    $"DOTNET_PROCESSOR_COUNT={cores}",
                    Run.Executable,
                    "detect",
                    scratch["traffic.csv"],
                    "--format",
                    "jsonl",
                    "--scores",
                    scratch["scores.csv"]
                )
                .Succeeds()
                .Out + File.ReadAllText(scratch["scores.csv"]);
        var alone = On(1);
        Assert.Contains("spoofed", alone);
        Assert.Equal(alone, On(8));
    }

    private sealed class Told(Action<double> take) : IProgress<double>
    {
        public void Report(double value) => take(value);
    }
}
