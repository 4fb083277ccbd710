using System.CommandLine;
using Doppel.Cli.Shell;
using Doppel.Formats.Output;
using Doppel.Pairs;
using Doppel.Signals;

namespace Doppel.Cli.Commands;

internal sealed class CompareCommand : DoppelCommand
{
    private readonly InputArguments input;
    private readonly ModelArguments models;
    private readonly Option<string> method,
        format;
    private readonly Option<int> average;

    public CompareCommand(Terminal terminal)
        : base(
            "compare",
            "The paper's test: was each frame sent from the same position as the identity's previous one?",
            "doppel compare site/traffic.csv --model site.doppel --method dnnc --format csv",
            terminal
        )
    {
        models = new ModelArguments(this);
        method = With(OptionFactory.Choice("--method", "The pair detector.", [.. PairMethods.Names]));
        format = With(OptionFactory.Choice("--format", "How to print the decisions.", ["table", "csv"]));
        average = With(
            OptionFactory.Number(
                "--average",
                "Compare means of this many frames, taken in linear power. The default is what the model was trained on.",
                0,
                1,
                10_000
            )
        );
        input = new InputArguments(this, terminal);
    }

    protected override int Run(ParseResult call)
    {
        var model = models.Load(call);
        var name = call.GetRequiredValue(method);
        var detector = model.Pairs.GetValueOrDefault(name)
            ?? throw new DoppelException(
                $"this model has no {name} detector, only {string.Join(", ", model.Pairs.Keys)}; train one on a survey"
            );
        var frames = call.GetValue(average) is > 0 and var given ? given : model.Facts.Average;
        if (frames != model.Facts.Average)
        {
            Terminal.Notice(
                $"the model's thresholds were set for --average {model.Facts.Average}; train with --average {frames} to match"
            );
        }
        var csv = call.GetValue(format) == "csv" ? new CsvWriter(Terminal.Out, isForPeople: true) : null;
        var rows = 0L;
        void Print(params string[] cells) => Terminal.Out.WriteLine(TextTable.Line(cells, [17, 27, 8, 0]));
        void Header() => (csv is null ? Print : (Action<string[]>)csv.Row)(["identity", "time", "score", "decision"]);
        var comparer = new FrameComparer(detector, model.Receivers.Count, (frame, score) =>
        {
            if (rows++ == 0)
            {
                Header();
            }
            var decision = score > 0 ? "different" : "same";
            csv?.Text(frame.Identity).Time(frame.TimeNanos).Number(score).Text(decision).EndRow();
            if (csv is null)
            {
                Print(frame.Identity, UnixTime.Iso(UnixTime.ToDate(frame.TimeNanos)), $"{score,6:0.00}", decision);
            }
        });
        var averager = new FrameAverager(frames, comparer.Add);
        return input.Read(
            call,
            reader =>
            {
                reader.LiveTick = () =>
                {
                    comparer.Flush();
                    Terminal.Out.Flush();
                };
                reader.ReadFor(model.Receivers, averager.Add);
                comparer.Flush();
                if (rows == 0)
                {
                    Header();
                }
                if (averager.Waiting > 0)
                {
                    reader.Context.Log.Notice(
                        $"left out {MessageText.Count(averager.Waiting, "frame")} at the ends, too few for a mean of {frames}"
                    );
                }
                return App.Done;
            },
            model.Receivers
        );
    }
}
