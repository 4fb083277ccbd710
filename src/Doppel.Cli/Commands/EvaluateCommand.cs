using System.CommandLine;
using Doppel.Alerts;
using Doppel.Cli.Shell;
using Doppel.Detectors;
using Doppel.Formats.Input;
using Doppel.Formats.Output;
using Doppel.Lab.Evaluation;
using Doppel.Lab.Reports;
using Doppel.Numerics;
using Doppel.Pictures;
using Doppel.Surveys;
using Doppel.Training;

namespace Doppel.Cli.Commands;

internal sealed class EvaluateCommand : DoppelCommand
{
    private readonly InputArguments input;
    private readonly ModelArguments models;
    private readonly WatchArguments watching;
    private readonly Option<string[]> walks;
    private readonly Option<string> format,
        report,
        trialsFolder,
        start;
    private readonly Option<int> folds,
        seed,
        steps,
        trials;
    private readonly Option<bool> trafficOnly;

    public EvaluateCommand(Terminal terminal)
        : base(
            "evaluate",
            "Measure how well Doppel works on your site, with attacks staged in its own traffic or survey.",
            "doppel evaluate site/captures --report evaluation.html",
            terminal
        )
    {
        walks = With(OptionFactory.Several("--walks", "INPUT", "Recorded honest walks, one for each identity or recording."));
        format = With(OptionFactory.Choice("--format", "How to print the findings.", ["table", "json"]));
        report = With(OptionFactory.Report());
        trialsFolder = With(OptionFactory.Text("--write-trials", "FOLDER", "Also write the staged trials and their truth, as CSV."));
        trials = With(
            OptionFactory.Number("--trials", "Attacks of each kind, shared among the devices.", TrafficEvaluator.UsualTrials, 1, 100_000)
        );
        trafficOnly = With(OptionFactory.Flag("--traffic-only", "Skip the survey part, which trains models and so takes longer."));
        folds =
            With(OptionFactory.Number("--folds", "Models to train, each tested on the positions that it left out.", 3, 2, 100));
        seed = With(OptionFactory.Seed());
        steps = With(OptionFactory.Steps());
        start = With(OptionFactory.Start());
        models = new ModelArguments(this);
        watching = new WatchArguments(this);
        input = new InputArguments(this, terminal, readsSurveys: true);
    }

    protected override int Run(ParseResult call)
    {
        using var page = call.GetValue(report) is { } path
            ? new TextFile(input.Writable(call, path, [models.Path(call), watching.MapPath(call), .. call.GetValue(walks) ?? []]))
            : null;
        var folder = CreateTrialsFolder(call);
        var given = models.LoadIfNamed(call);
        var model = given ?? Model.Default;
        var map = watching.Map(call, Terminal) ?? FloorMap.None;
        var options = watching.Apply(call, input.Fusion(call));
        new DeclaredIdentities(options).RequireOwnFor(options);
        var (recording, source) =
            input.Read(call, reader => (TrafficRecording.Read(reader, model, options), reader.Input), model.Receivers);
        var rng = new Rng(call.GetValue(seed));
        var evaluator = new TrafficEvaluator(recording, model, options) { KeepsTrials = folder is not null };
        var results = evaluator.Run(call.GetValue(trials), rng);
        var needed = TrafficAdvice.TrafficNeeded(results);
        if (needed is not null && !recording.NamesPositions && results.Judged == 0)
        {
            throw new DoppelException($"{source.Name}: {needed}");
        }
        if (folder is not null)
        {
            TrialTables.Write(folder, results.Devices.SelectMany(device => device.Trials.Kept), recording.Receivers, rng);
        }

        var traffic = new TrafficReport(results, isModelTrained: models.Path(call) is not null);
        var isJson = call.GetValue(format) == "json";
        if (!isJson)
        {
            traffic.WriteText(Terminal.Out);
            Terminal.Out.Flush();
        }
        else if (needed is not null)
        {
            Terminal.Notice(needed);
        }
        var (survey, obstacle) = FindSurvey(call, recording, given);
        var findings = survey is null ? null : Evaluate(call, survey, given, recording.NamesPositions);
        var absence = $"The survey part{(call.GetValue(walks) is [_, ..] ? ", which alone reads --walks," : "")} is left out: {obstacle}.";
        if (isJson)
        {
            var document = findings?.ToJson() ?? [];
            document.Insert(0, "traffic", traffic.ToJson());
            document["traffic"]!["surveyLeftOut"] = obstacle;
            Terminal.Out.WriteLine(document.Indented());
        }
        else if (findings is null)
        {
            Terminal.Out.WriteLine(absence);
        }
        else
        {
            findings.WriteText(Terminal.Out);
        }
        if (page is not null)
        {
            var head = Markup.Of($"""<p class="quiet">{source.Name}</p>{HtmlPage.Notices([.. source.Context.Log.Summary()])}""");
            var surveyPart = findings?.ToMarkup() ?? Markup.Of($"""<p class="quiet">{absence}</p>""");
            page.Writer.Write(HtmlPage.Of("Doppel evaluation", Markup.Of($"{head}{traffic.ToMarkup(map)}{surveyPart}")));
        }
        page?.Commit();
        return App.Done;
    }

    private string? CreateTrialsFolder(ParseResult call)
    {
        if (call.GetValue(trialsFolder) is not { } folder)
        {
            return null;
        }
        Array.ForEach(TrialTables.FileNames, name => input.Writable(call, Path.Combine(folder, name)));
        UserFiles.Guard(folder, "create", () => Directory.CreateDirectory(folder));
        return folder;
    }

    /// <summary>The positions that the input names or in which its devices stood still, or else why they cannot be evaluated.</summary>
    private (Survey? Survey, string? Obstacle) FindSurvey(ParseResult call, TrafficRecording recording, Model? given)
    {
        if (call.GetValue(trafficOnly))
        {
            return (null, "--traffic-only was given");
        }
        if (recording.FramesByReceiver.Count() < 2)
        {
            return (null, "it needs at least 2 receivers");
        }
        try
        {
            var survey = new SiteTrainingDataBuilder(recording.Receivers, Terminal.Notice).Build(recording.Kept, needsPositions: true).Survey!;
            var obstacle = given is null ? Evaluator.ObstacleToFolds(survey, call.GetValue(folds)) : null;
            return (obstacle is null ? survey : null, obstacle);
        }
        catch (DoppelException problem)
        {
            return (null, problem.Message);
        }
    }

    private EvaluationReport Evaluate(ParseResult call, Survey survey, Model? given, bool namesPositions)
    {
        var recorded = call.GetValue(walks) is { Length: > 0 } paths
            ? input.Read(call, reader => SiteDataReader.ReadWalks(reader, survey), survey.Receivers, paths)
            : [];
        var training = call.StartOptions(start) with { Seed = call.GetValue(seed), Steps = call.GetValue(steps) };
        var evaluator = new Evaluator(survey, recorded, training, new ProgressLine(Terminal).Report);
        if (given is not null)
        {
            const string Tested = "The given model was tested on every position; if it was trained on any of them, these figures flatter.";
            return new EvaluationReport(evaluator.Test(given), Tested, namesPositions);
        }
        Terminal.Notice($"training {call.GetValue(folds)} models for the survey part; --traffic-only skips it");
        var trained = $"{call.GetValue(folds)} models were trained, each tested only on the positions that it had not seen.";
        return new EvaluationReport(evaluator.CrossValidate(call.GetValue(folds)), trained, namesPositions);
    }
}
