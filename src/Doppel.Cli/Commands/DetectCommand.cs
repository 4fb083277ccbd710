using System.CommandLine;
using Doppel.Cli.Shell;
using Doppel.Formats.Input;
using Doppel.Formats.Output;
using Doppel.Lab.Reports;
using Doppel.Watching;

namespace Doppel.Cli.Commands;

internal sealed class DetectCommand : DoppelCommand
{
    private readonly InputArguments input;
    private readonly ModelArguments models;
    private readonly WatchArguments watching;
    private readonly Option<string> format,
        scores,
        report;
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
        failOnAlert = With(NewOption.Flag("--fail-on-alert", "Exit with status 1 if there is an alert."));
        input = new InputArguments(this, terminal);
    }

    protected override int Run(ParseResult call)
    {
        var model = models.LoadIfNamed(call);
        using var scoresFile = call.GetValue(scores) is { } path
            ? new TextFile(input.Writable(call, path, models.Path(call)))
            : null;
        using var page = call.GetValue(report) is { } pagePath
            ? new TextFile(input.Writable(call, pagePath, models.Path(call)))
            : null;
        var (alerts, summary) = input.Read(
            call,
            reader => Detect(call, reader, model, scoresFile is null ? null : new CsvWriter(scoresFile.Writer), page?.Writer),
            model?.Receivers
        );
        scoresFile?.Commit();
        page?.Commit();
        (call.GetValue(format) == "table" ? Terminal.Out : Terminal.Error).WriteLine(
            (alerts > 0 && call.GetValue(format) == "table" ? "\n" : "") + summary
        );
        return alerts > 0 && call.GetValue(failOnAlert) ? App.AlertRaised : App.Done;
    }

    private (int Alerts, string Summary) Detect(
        ParseResult call,
        FrameReader reader,
        Model? model,
        CsvWriter? scoresTable,
        TextWriter? page
    )
    {
        var (printer, tally, alerted) = (
            new AlertPrinter(Terminal.Out, call.GetRequiredValue(format)),
            new Tally(),
            new List<string>()
        );
        var options = watching.Apply(call, input.Fusion(call));
        var collected = page is null ? null : new AlertReport();
        scoresTable?.Row("identity", "time", "score");
        var listener = new JudgeListener
        {
            AlertRaised = alert =>
            {
                alerted.Add(alert.Identity);
                printer.Raised(alert);
            },
            AlertEnded = printer.Ended + (collected is null ? null : (Action<Alert>)collected.Add),
            Scored = scoresTable is null
                ? null
                : (identity, time, score) => scoresTable.Text(identity).Time(time).Number(score).EndRow(),
            Forgotten = tally.Add + (collected is null ? null : (Action<Outcome>)collected.Add),
        };
        reader.LiveTick = printer.Print;
        Detection.Run(reader, model, options, listener);
        printer.Print();
        var summary = tally.Summary(reader.Frames, alerted);
        page?.Write(collected?.Render(reader.Input.Name, summary, reader.Context.Log.Summary()));
        return (alerted.Count, summary);
    }
}
