using System.Text.Json;
using Doppel.Cli;

namespace Doppel.Tests.Cli;

public class CommandTests
{
    private static string Traffic => Simulated.File("traffic.csv");

    [Fact]
    public void A_declared_prefix_that_covers_no_device_is_named() =>
        Assert.Contains(
            "hardly or never heard: any device under the prefix 00:1b:*\n",
            Run.Doppel("detect", Traffic, "--fixed", "02-00-*,00:1b:*").Succeeds().Error
        );

    [Fact]
    public void Help_shows_each_flag_once_and_sets_apart_those_for_IQ_and_those_with_no_effect_on_alerts()
    {
        var help = Run.Doppel("detect", "--help").Succeeds().Out;
        var detect = App.Build(new(TextWriter.Null, TextWriter.Null, () => Stream.Null)).Subcommands.Single(each => each.Name == "detect");

        Assert.All(detect.Options, option => Assert.Single(help.Split('\n'), line => line.StartsWith($"  {option.Name} ", StringComparison.Ordinal)));
        Assert.Contains("Only for IQ samples:\n  --iq ", help);
        Assert.Contains("With no effect on alerts:\n  --radio ", help);
    }

    [Fact]
    public void Inspect_leads_with_its_verdict_and_sums_up_many_files_in_one_row()
    {
        using var scratch = new Scratch();
        Run.Doppel("simulate", "-o", scratch.Folder, "--pcap", "--receivers", "12", "--positions", "1", "--minutes", "1").Succeeds();

        var lines = Run.Doppel("inspect", scratch["captures"]).Succeeds().Lines;

        Assert.StartsWith("No warnings", lines[0]);
        Assert.Contains(" and 11 more ", lines[^1]);
    }

    [Fact]
    public void Detect_names_the_spoofed_devices_in_every_format()
    {
        Run Detect(params string[] more) => Run.Doppel(["detect", Traffic, "--model", Simulated.ModelPath, .. more]);
        Assert.Equal(
            Simulated.Spoofed,
            Detect("--format", "jsonl")
                .Lines.Select(line => JsonDocument.Parse(line).RootElement.GetProperty("identity").GetString())
                .Order()
        );
        Assert.Equal(Simulated.Spoofed, Detect("--format", "csv").Rows.Select(row => row[0]).Order());
        Assert.Contains("2 incidents: 2 alerts on 2 identities. Judged 6 of 6 identities", Detect().Succeeds().Out);
        Assert.Equal(1, Detect("--fail-on-alert").Status);
        Assert.Equal(0, Detect("--fail-on-alert", "--identity", "02-00-00-00-00-01").Status);
    }

    [Fact]
    public void The_last_score_of_an_identity_is_of_its_last_frame()
    {
        using var scratch = new Scratch();
        Run.Doppel("detect", Traffic, "--model", Simulated.ModelPath, "--scores", scratch["scores.csv"]).Succeeds();
        static IEnumerable<(string, string)> Last(string path, int identity) =>
            File.ReadLines(path)
                .Skip(1)
                .Select(line => line.Split(','))
                .GroupBy(row => row[identity])
                .Select(rows => (rows.Key, rows.Last()[1 - identity]))
                .Order();
        Assert.Equal(Last(Traffic, 1), Last(scratch["scores.csv"], 0));
    }

    [Fact]
    public async Task A_live_pipe_gets_its_alert_before_it_closes()
    {
        using var process = Run.Start(Run.Executable, "detect", "-", "--model", Simulated.ModelPath, "--format", "jsonl");
        await process.StandardInput.WriteAsync(File.ReadAllText(Traffic));
        await process.StandardInput.FlushAsync(TestContext.Current.CancellationToken);
        var line = await process
            .StandardOutput.ReadLineAsync(TestContext.Current.CancellationToken)
            .AsTask()
            .WaitAsync(TimeSpan.FromMinutes(2), TestContext.Current.CancellationToken);
        process.Kill();
        Assert.Contains(JsonDocument.Parse(line).RootElement.GetProperty("identity").GetString(), Simulated.Spoofed);
    }

    [Fact]
    public void Silent_and_new_receivers_get_a_notice_and_no_shared_receiver_an_error()
    {
        var table = File.ReadAllText(Traffic);
        var run = Run.Piped(table.Replace("rx10", "attic"), "detect", "-", "--model", Simulated.ModelPath).Succeeds();
        Assert.Matches("(?s)stayed silent: rx10.*new to the model.*attic", run.Error);
        var strangers = Run.Piped(table.Replace("rx", "ap"), "detect", "-", "--model", Simulated.ModelPath);
        strangers.IsRefused("no receiver in common");
        Assert.Empty(strangers.Out);
    }

    [Fact]
    public void Compare_gives_a_row_for_every_frame_but_the_first()
    {
        var frames = File.ReadLines(Traffic).Count(line => line.Contains("02:00:00:00:00:01"));
        Run Compare(params string[] more) =>
            Run.Doppel([
                    "compare",
                    Traffic,
                    "--model",
                    Simulated.ModelPath,
                    "--format",
                    "csv",
                    "--identity",
                    "02:00:00:00:00:01",
                    .. more,
                ])
                .Succeeds();
        Assert.Equal("identity,time,score,decision", Compare().Lines[0]);
        Assert.Equal(frames - 1, Compare().Rows.Length);
        Assert.Equal((frames / 4) - 1, Compare("--average", "4").Rows.Length);
        Assert.InRange(Compare().Rows.Count(row => row[3] == "same"), frames * 0.95, frames);
    }

    [Fact, Slow]
    public void A_survey_may_be_a_file_for_each_position_and_a_thin_one_gets_advice()
    {
        using var scratch = new Scratch();
        var rows = File.ReadLines(Simulated.File("survey.csv")).Select(line => line.Split(',')).ToArray();
        foreach (var position in rows.Skip(1).GroupBy(row => row[2]).Take(5))
        {
            scratch.Write(
                $"survey/{position.Key}.csv",
                string.Join('\n', position.Prepend(rows[0]).Select(row => string.Join(',', [.. row[..2], .. row[3..]])))
            );
        }
        var run = Run.Doppel(
                "train",
                scratch["survey"],
                "--position-per-file",
                "--steps",
                "10",
                "--average",
                "2",
                "-o",
                scratch["model"]
            )
            .Succeeds();
        Assert.Contains("Advice: Only 5 positions", run.Out);
        Assert.Equal((5, 2), (Model.Load(scratch["model"]).Facts.Positions, Model.Load(scratch["model"]).Facts.Average));
    }

    [Theory]
    [InlineData("1,a,p,-50,-60\n", "has 1 position")]
    [InlineData("1,a,p,-50,-60\n1,b,p,-50,-60\n", "--identity")]
    [InlineData("1,a,p,-50,oops\n", "line 2")]
    public void A_failed_training_leaves_the_old_model(string rows, string cause)
    {
        using var scratch = new Scratch();
        Run.Piped(
                "time,identity,position,a,b\n" + rows + "2,a,p,-50,-60\n".Times(10),
                "train",
                "-",
                "-o",
                scratch.Write("model", "old")
            )
            .IsRefused(cause);
        Assert.Equal("old", File.ReadAllText(Assert.Single(Directory.GetFiles(scratch.Folder))));
    }

    [Fact]
    public void An_interrupted_training_leaves_the_old_model_and_no_draft()
    {
        using var scratch = new Scratch();
        using var process = Run.Start(Run.Executable, "train", Simulated.File("survey.csv"), "-o", scratch.Write("model", "old"));
        Assert.StartsWith("pair detectors", process.StandardError.ReadLine());
        Run.Program("/bin/sh", "-c", $"kill {process.Id}").Succeeds();
        process.WaitForExit();
        Assert.Equal("old", File.ReadAllText(Assert.Single(Directory.GetFiles(scratch.Folder))));
    }

    [Theory]
    [InlineData("frobnicate", "frobnicate")]
    [InlineData("train x.csv", "--output")]
    [InlineData("convert x.csv --bogus", "no option --bogus")]
    [InlineData("convert x.csv --to nothing", "frames")]
    [InlineData("simulate -o x --receivers 0", "from 1 to 256")]
    [InlineData("convert absent.csv", "absent.csv: cannot read it: there is no such file")]
    [InlineData("convert x.csv -o x.csv", "cannot also be an output")]
    public void Bad_usage_is_refused(string call, string cause) => Run.Doppel(call.Split(' ')).IsRefused(cause);

    [Fact]
    public void The_demo_says_it_is_simulated_and_catches_only_the_spoofed_device()
    {
        var run = Run.Doppel("demo").Succeeds();
        Assert.Contains("simulated", run.Lines[0]);
        Assert.Matches(@"stands still .* no alert\n.*walks .* no alert\n.*is spoofed .* ALERT, ", run.Out);
        Assert.Matches(@"floods under new addresses .* ALERT, ", run.Out);
        Assert.Matches(@"restarts .* no alert\n.*by a takeover .* ALERT, .*; (suspected|confirmed)\n", run.Out);
        Assert.Matches(@"(?s)Incident \d .*:0b spoofed with beacons.*\n  Where .* m of .*\n  To do ", run.Out);
    }
}
