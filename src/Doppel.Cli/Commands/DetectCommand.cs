using System.CommandLine;
using Doppel.Cli.Shell;
using Doppel.Formats.Input;
using Doppel.Formats.Output;
using Doppel.Lab.Reports;
using Doppel.Signals;
using Doppel.Watching;

namespace Doppel.Cli.Commands;

internal sealed class DetectCommand : DoppelCommand
{
    private readonly InputArguments input;
    private readonly ModelArguments models;
    private readonly WatchArguments watching;
    private readonly Option<string> format,
        scores,
        report,
        pcapng;
    private readonly Option<bool> failOnAlert;

    public DetectCommand(Terminal terminal)
        : base(
            "detect",
            "Raise an alert for each identity that sends from two places.",
            "doppel detect site/traffic.csv --model site.doppel",
            terminal
        )
    {
        models = new ModelArguments(this);
        format = With(NewOption.Choice("--format", "How to print the alerts.", AlertPrinter.Formats));
        watching = new WatchArguments(this);
        scores = With(NewOption.Text("--scores", "FILE", "Also write every frame's score as CSV."));
        report = With(NewOption.Report());
        pcapng = With(
            NewOption.Text("--pcapng", "FILE", "Also write the alerts' frames from the captures, each commented with its sender.")
        );
        failOnAlert = With(NewOption.Flag("--fail-on-alert", "Exit with status 1 if there is an alert."));
        input = new InputArguments(this, terminal);
    }

    protected override int Run(ParseResult call)
    {
        var model = models.LoadIfNamed(call);
        var map = watching.Map(call, Terminal);
        string? Output(Option<string> option) =>
            call.GetValue(option) is { } path ? input.Writable(call, path, models.Path(call), watching.MapPath(call)) : null;
        using var scoresFile = Output(scores) is { } scoresPath ? new TextFile(scoresPath) : null;
        using var page = Output(report) is { } pagePath ? new TextFile(pagePath) : null;
        using var capture = Output(pcapng) is { } capturePath ? new AtomicFile(capturePath) : null;
        if (capture is not null && input.Paths(call).Contains("-"))
        {
            throw new DoppelException("--pcapng reads the captures a second time, so they must be files");
        }
        var outputs = new Outputs(map ?? FloorMap.None, scoresFile?.Writer, page?.Writer, capture is null ? null : []);
        var (alerts, summary) = input.Read(call, reader => Detect(call, reader, model, outputs), model?.Receivers);
        if (capture is not null)
        {
            WriteFrames(call, model, outputs.Ended!, capture);
        }
        scoresFile?.Commit();
        page?.Commit();
        var isTable = call.GetValue(format) == "table";
        (isTable ? Terminal.Out : Terminal.Error).WriteLine(alerts > 0 && isTable ? $"\n{summary}" : summary);
        return alerts > 0 && call.GetValue(failOnAlert) ? App.AlertRaised : App.Done;
    }

    private static void NoteUnmapped(FrameReader reader, FloorMap map)
    {
        string[] unmapped = [.. reader.Receivers.Names.Where(name => map.SpotOf(name) is null)];
        if (map != FloorMap.None && unmapped.Length > 0)
        {
            reader.Context.Log.Notice($"not on the map, and so of no help in placing a sender: {Words.List(unmapped)}");
        }
        var heard = reader.Receivers.Names.SelectMany(name => (string[])[name, ReceiverSet.Split(name).Receiver]);
        if (map.Receivers.Keys.Except(heard).ToArray() is { Length: > 0 } unheard)
        {
            reader.Context.Log.Notice(
                $"on the map but never heard, though the search for a sender reaches there: {Words.List(unheard)}"
            );
        }
    }

    private (int Alerts, string Summary) Detect(ParseResult call, FrameReader reader, Model? model, Outputs outputs)
    {
        var printer = new AlertPrinter(Terminal.Out, call.GetRequiredValue(format));
        var tally = new Tally();
        var alerted = new List<string>();
        var collected = outputs.Page is null ? null : new AlertReport(outputs.Map);
        var table = outputs.Scores is null ? null : new CsvWriter(outputs.Scores);
        table?.Row("identity", "time", "score");
        var listener = new JudgeListener
        {
            AlertRaised = alert =>
            {
                alerted.Add(alert.Identity);
                printer.Raised(outputs.Map.Locate(alert));
            },
            AlertEnded = alert =>
            {
                var located = outputs.Map.Locate(alert);
                printer.Ended(located);
                collected?.Add(located);
                outputs.Ended?.Add(located);
            },
            Scored = table is null ? null : (identity, time, score) => table.Text(identity).Time(time).Number(score).EndRow(),
            Forgotten = outcome =>
            {
                tally.Add(outcome);
                collected?.Add(outcome);
            },
        };
        reader.LiveTick = printer.Print;
        Detection.Run(reader, model, watching.Apply(call, input.Fusion(call)), listener);
        printer.Print();
        NoteUnmapped(reader, outputs.Map);
        var summary = tally.Summary(reader.Frames, alerted);
        outputs.Page?.Write(collected!.Render(reader.Input.Name, summary, reader.Context.Log.Summary()));
        return (alerted.Count, summary);
    }

    private void WriteFrames(ParseResult call, Model? model, List<Alert> alerts, AtomicFile file)
    {
        var (packets, missing) = new AlertCapture(alerts).Write(input.Open(call, model?.Receivers).Input, file.Stream);
        if (packets == 0 && missing > 0)
        {
            throw new DoppelException("--pcapng needs captures, and the alerts' frames are from input that holds no packets");
        }
        file.Commit();
        if (missing > 0)
        {
            Terminal.Notice($"--pcapng: no packet was found for {Words.Count(missing, "reading")} of the alerts' evidence");
        }
    }

    /// <summary>What is asked for besides the printed alerts.</summary>
    private sealed record Outputs(FloorMap Map, TextWriter? Scores, TextWriter? Page, List<Alert>? Ended);
}
