using System.CommandLine;
using Doppel.Alerts;
using Doppel.Cli.Shell;
using Doppel.Detectors;
using Doppel.Formats.Input;
using Doppel.Formats.Output;
using Doppel.Lab.Reports;
using Doppel.Signals;
using Doppel.Sites;

namespace Doppel.Cli.Commands;

internal sealed class DetectCommand : DoppelCommand
{
    private readonly InputArguments input;
    private readonly ModelArguments models;
    private readonly WatchArguments watching;
    private readonly Option<string> format,
        confidence,
        scores,
        report,
        frames,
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
        format = With(OptionFactory.Choice("--format", "How to print the alerts.", AlertPrinter.Formats));
        confidence = With(
            OptionFactory.Choice(
                "--confidence",
                "The least sure alerts to show. The report, the frames and the exit status follow it.",
                [.. Enum.GetValues<AlertConfidence>().Select(each => each.Name())]
            )
        );
        watching = new WatchArguments(this);
        scores = With(OptionFactory.Text("--scores", "FILE", "Also write every frame's score as CSV."));
        report = With(OptionFactory.Report());
        frames = With(
            OptionFactory.Text("--frames", "FILE", "Also list every packet or row of each attack, with its sender, as CSV.")
        );
        pcapng = With(
            OptionFactory.Text("--pcapng", "FILE", "Also write every packet of each attack, commented with its sender.")
        );
        failOnAlert = With(OptionFactory.Flag("--fail-on-alert", "Exit with status 1 if there is an alert."));
        input = new InputArguments(this, terminal);
    }

    protected override int Run(ParseResult call)
    {
        if (call.GetValue(format) == "jsonl")
        {
            AlertSerializer.PrepareInBackground();
        }
        var model = models.LoadIfNamed(call);
        var map = watching.Map(call, Terminal);
        string? Output(Option<string> option) =>
            call.GetValue(option) is { } path ? input.Writable(call, path, models.Path(call), watching.MapPath(call)) : null;
        using var scoresFile = Output(scores) is { } scoresPath ? new TextFile(scoresPath) : null;
        using var page = Output(report) is { } pagePath ? new TextFile(pagePath) : null;
        using var listing = Output(frames) is { } listingPath ? new TextFile(listingPath) : null;
        using var capture = Output(pcapng) is { } capturePath ? new AtomicFile(capturePath) : null;
        if (capture is not null && input.Paths(call).Contains("-"))
        {
            throw new DoppelException("--pcapng reads the captures a second time, so they must be files");
        }
        var outputs = new Outputs(
            map ?? FloorMap.None,
            scoresFile?.Writer,
            page?.Writer,
            ListsFrames: listing is not null || capture is not null
        );
        var (alerts, verdict) = input.Read(call, reader => Detect(call, reader, model, outputs), model?.Receivers);
        var attacks = new AttackFramesWriter(outputs.Ended, outputs.Files);
        if (capture is not null)
        {
            WritePackets(call, model, attacks, capture);
        }
        if (listing is not null)
        {
            attacks.WriteTable(listing.Writer);
            listing.Commit();
        }
        scoresFile?.Commit();
        page?.Commit();
        var isTable = call.GetValue(format) == "table";
        if (isTable && alerts > 0)
        {
            Terminal.Out.WriteLine();
        }
        verdict.Write(isTable ? Terminal.Out : Terminal.Error);
        return alerts > 0 && call.GetValue(failOnAlert) ? App.AlertRaised : App.Done;
    }

    private static void NoteUnmapped(FrameReader reader, FloorMap map)
    {
        var ignored = reader.Context.Options.Ignored;
        string[] unmapped = [.. reader.Receivers.Names.Where(name => map.SpotOf(name) is null && !ignored.Covers(name))];
        if (map.Receivers.Count > 0 && unmapped.Length > 0)
        {
            reader.Context.Log.Notice($"not on the map, and so of no help in placing a sender: {MessageText.List(unmapped)}");
        }
        var heard = reader.Receivers.Names.SelectMany(name => (string[])[name, ReceiverSet.Split(name).Receiver]);
        if (map.Receivers.Keys.Except(heard).ToArray() is { Length: > 0 } unheard)
        {
            reader.Context.Log.Notice(
                $"on the map but never heard, though the search for a sender reaches there: {MessageText.List(unheard)}"
            );
        }
    }

    private (int Alerts, RunVerdict Verdict) Detect(ParseResult call, FrameReader reader, Model? model, Outputs outputs)
    {
        var options = watching.Apply(call, input.Fusion(call));
        var printer = new AlertPrinter(Terminal.Out, call.GetRequiredValue(format), outputs.Map, options.Names.GetValueOrDefault);
        var summary = new RunSummary();
        var alerted = new List<string>();
        var collected = outputs.Page is null ? null : new AlertReport(outputs.Map, options.Names.GetValueOrDefault);
        var table = outputs.Scores is null ? null : new CsvWriter(outputs.Scores);
        table?.Row("identity", "time", "score");
        var least = Enum.Parse<AlertConfidence>(call.GetRequiredValue(confidence), ignoreCase: true);
        void Settle(Alert alert)
        {
            summary.CountAlert(alert, isShown: alert.Confidence >= least);
            if (alert.Confidence >= least)
            {
                var located = outputs.Map.Locate(alert);
                alerted.Add(alert.Identity);
                printer.AddSettled(located);
                collected?.Add(located);
                outputs.Ended.AddRange(outputs.ListsFrames ? [located] : []);
            }
        }
        var site = new LocalSite { AlertSettled = Settle };
        var listener = new TrackerListener
        {
            Scored = table is null ? null : (identity, time, score) => table.Text(identity).Time(time).Number(score).EndRow(),
            Forgotten = outcome =>
            {
                summary.Add(outcome);
                collected?.Add(outcome);
            },
        };
        reader.LiveTick = () =>
            printer.Print([
                .. site.Unsettled(alert => alert.Confidence >= least && !printer.HasPrinted(alert)).Select(outputs.Map.Locate),
            ]);
        reader.Context.AskForInterruption = Terminal.AskForInterruption;
        reader.Context.RecordFiles = outputs.ListsFrames ? outputs.Files : null;
        reader.Labels = outputs.Map.Labels;
        new DeclaredIdentities(options).RequireOwnFor(options);
        DetectionPipeline.Run(reader, model, options, listener, site);
        printer.Print();
        NoteUnmapped(reader, outputs.Map);
        var verdict = summary.Verdict(reader.Frames, alerted, printer.Incidents);
        outputs.Page?.Write(collected!.Render(reader.Input.Name, verdict, reader.Context.Log.Summary()));
        return (alerted.Count, verdict);
    }

    private void WritePackets(ParseResult call, Model? model, AttackFramesWriter attacks, AtomicFile file)
    {
        var packets = attacks.WriteCapture(input.Open(call, model?.Receivers).Input, file.Stream);
        if (packets == 0 && attacks.Count > 0)
        {
            throw new DoppelException("--pcapng needs captures, and the alerts' frames are from input that holds no packets");
        }
        file.Commit();
        if (packets < attacks.Count)
        {
            Terminal.Notice(
                $"--pcapng: left out {MessageText.Count(attacks.Count - packets, "row")} of input with no packets; see --frames"
            );
        }
    }

    /// <summary>The outputs that were requested besides the printed alerts.</summary>
    private sealed record Outputs(FloorMap Map, TextWriter? Scores, TextWriter? Page, bool ListsFrames)
    {
        public List<Alert> Ended { get; } = [];

        public List<string> Files { get; } = [];
    }
}
