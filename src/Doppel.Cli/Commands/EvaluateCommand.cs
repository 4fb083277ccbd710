using System.CommandLine;
using Doppel.Cli.Shell;
using Doppel.Formats.Input;
using Doppel.Formats.Output;
using Doppel.Lab.Evaluation;
using Doppel.Lab.Reports;
using Doppel.Training;

namespace Doppel.Cli.Commands;

internal sealed class EvaluateCommand : DoppelCommand
{
    private readonly InputArguments input;
    private readonly ModelArguments models;
    private readonly Option<string[]> walks;
    private readonly Option<string> format,
        report,
        start;
    private readonly Option<int> folds,
        seed,
        steps;

    public EvaluateCommand(Terminal terminal)
        : base(
            "evaluate",
            "Measure how well Doppel works on your site, with attacks spliced from its survey.",
            "doppel evaluate site/survey.csv --report evaluation.html",
            terminal
        )
    {
        walks = With(NewOption.Several("--walks", "INPUT", "Recorded honest walks, one for each identity or recording."));
        format = With(NewOption.Choice("--format", "How to print the findings.", ["table", "json"]));
        report = With(NewOption.Report());
        folds = With(NewOption.Number("--folds", "Models to train, each tested on the positions that it left out.", 3, 2, 100));
        seed = With(NewOption.Seed());
        steps = With(NewOption.Steps());
        start = With(NewOption.Start());
        models = new ModelArguments(this);
        input = new InputArguments(this, terminal, readsSurveys: true);
    }

    protected override int Run(ParseResult call)
    {
        using var page = call.GetValue(report) is { } path ? new TextFile(input.Writable(call, path, models.Path(call))) : null;
        var model = models.LoadIfNamed(call);
        var (survey, name) = input.Read(call, reader => (SurveyReader.Read(reader), reader.Input.Name));
        var recorded = call.GetValue(walks) is { Length: > 0 } paths
            ? input.Read(call, reader => SurveyReader.ReadWalks(reader, survey), survey.Receivers, paths)
            : [];
        var evaluator = new Evaluator(
            survey,
            recorded,
            new TrainingOptions
            {
                Seed = call.GetValue(seed),
                Steps = call.GetValue(steps),
                Starts = call.Starts(start),
            },
            new ProgressLine(Terminal).Report
        );
        var findings = model is null
            ? new EvaluationReport(
                evaluator.CrossValidate(call.GetValue(folds)),
                $"{call.GetValue(folds)} models were trained, each tested only on the positions that it had not seen."
            )
            : new EvaluationReport(
                evaluator.Test(model),
                "The given model was tested on every position; if it was trained on any of them, these figures flatter."
            );
        (call.GetValue(format) == "json" ? findings.WriteJson : (Action<TextWriter>)findings.WriteText)(Terminal.Out);
        page?.Writer.Write(findings.ToPage(name));
        page?.Commit();
        return App.Done;
    }
}
