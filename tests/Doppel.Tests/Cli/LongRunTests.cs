using System.Text.Json.Nodes;

namespace Doppel.Tests.Cli;

/// <summary><c>detect</c> on input that is very large, or never ends.</summary>
public class LongRunTests
{
    private static CancellationToken Cancel => TestContext.Current.CancellationToken;

    [Fact, Slow]
    public void Over_five_thousand_alerts_that_are_open_at_once_are_all_printed_whole()
    {
        const int Victims = 5200;
        var frames = Simulated.Frames("a".Times(20) + "abbabaab".Times(4));
        var table = Simulated.Table(frames.SelectMany(frame => Enumerable.Range(0, Victims).Select(n => frame.With(identity: $"v{n}"))));
        var one = Run.Piped(Simulated.Table(frames), "detect", "-", "--format", "csv").Rows[0];

        var rows = Run.Piped(table, "detect", "-", "--format", "csv").Succeeds().Lines[1..];

        Assert.Equal(Victims, rows.Length);
        Assert.All(rows, row => Assert.Matches($"^v\\d+,{string.Join(',', one[1..5])},.*,confirmed,levels,1,", row));
    }

    [Theory]
    [InlineData("INT")]
    [InlineData("TERM")]
    [InlineData("closed output")]
    public async Task A_live_pipe_that_is_stopped_finishes_its_files(string how)
    {
        using var scratch = new Scratch();
        string[] detect = [Run.Executable, "detect", "-", "--format", "jsonl", "--report", scratch["r.html"], "--scores", scratch["s.csv"]];
        // A test runner that was started in the background ignores SIGINT, and its children would too.
        using var process = Run.Start("env", ["--default-signal", .. detect]);
        await process.StandardInput.WriteAsync(Simulated.Attacks("victim") + "1735689700,victim,-5");
        await process.StandardInput.FlushAsync(Cancel);
        Assert.Equal("victim", (string)JsonNode.Parse(await process.StandardOutput.ReadLineAsync(Cancel))["identity"]);

        if (how == "closed output")
        {
            process.StandardOutput.Close();
        }
        else
        {
            Run.Program("/bin/sh", "-c", $"kill -{how} {process.Id}").Succeeds();
        }
        var notices = await process.StandardError.ReadToEndAsync(Cancel).WaitAsync(TimeSpan.FromMinutes(1), Cancel);
        await process.WaitForExitAsync(Cancel);

        Assert.Equal(0, process.ExitCode);
        Assert.Matches("(?s)stopped before the input ended.*1 incident: 1 alert", notices);
        Assert.Contains("victim spoofed", File.ReadAllText(scratch["r.html"]));
        Assert.Equal(1 + 68, File.ReadLines(scratch["s.csv"]).Count());
    }
}
