using System.CommandLine;
using Doppel.Formats.Input;
using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Cli.Shell;

/// <summary>The input argument, and the options about it that every reading command shares.</summary>
internal sealed class InputArguments
{
    private readonly Terminal terminal;
    private readonly Argument<string[]> inputs = new("INPUT") { Description = "Files, folders, or - for standard input.", Arity = ArgumentArity.OneOrMore };
    private readonly Option<string> columns = NewOption.Text("--columns", "NAMES", "Names for a table's leading columns, such as time,receiver,identity,rssi. Write skip for one to ignore.");
    private readonly Option<string[]> missing = new("--missing") { Description = "A level that stands for \"not heard\", such as -100. May be repeated.", HelpName = "V" };
    private readonly Option<string> timeFormat = NewOption.Text("--time-format", "PATTERN", "The pattern of times that are neither Unix nor ISO 8601, such as \"dd/MM/yyyy HH:mm:ss.FFF\".");
    private readonly Option<string> identity = NewOption.Text("--identity", "ID", "Use only this identity's frames.");
    private readonly Option<bool> positionPerFile = NewOption.Flag("--position-per-file", "Each file, or each folder within a given folder, is one survey position.");
    private readonly Option<double> joinWindow = NewOption.Number("--join-window", "Seconds within which readings with no frame key are one frame.", new WatchOptions().JoinWindow.TotalSeconds, 0, 3600);

    public InputArguments(Command command, Terminal terminal, bool readsSurveys = false, bool optional = false)
    {
        this.terminal = terminal;
        inputs.Arity = optional ? ArgumentArity.ZeroOrMore : inputs.Arity;
        inputs.Validators.Add(result =>
        {
            if (result.Tokens.FirstOrDefault(token => token.Value is ['-', _, ..] && !Path.Exists(token.Value)) is { } unknown)
            {
                result.AddError($"{command.Name} has no option {unknown.Value}.");
            }
        });
        command.Add(inputs);
        foreach (var option in (Option[])[columns, missing, timeFormat, identity, joinWindow, .. readsSurveys ? [positionPerFile] : Array.Empty<Option>()])
        {
            command.Add(option);
        }
    }

    public string[] Paths(ParseResult call) => call.GetValue(inputs) ?? [];

    public WatchOptions Fusion(ParseResult call) => new() { JoinWindow = TimeSpan.FromSeconds(call.GetValue(joinWindow)) };

    /// <summary>Runs <paramref name="work"/> on the input, then prints what the readers left out or assumed, also if it fails.</summary>
    public TResult Read<TResult>(ParseResult call, Func<FrameReader, TResult> work, IEnumerable<string>? knownReceivers = null, string[]? otherPaths = null)
    {
        var options = new InputOptions
        {
            Columns = call.GetValue(columns)?.Split(',', StringSplitOptions.TrimEntries),
            Missing = [.. (call.GetValue(missing) ?? []).Select(text => Numbers.TryLevel(text, out var level) ? level : throw new DoppelException($"--missing takes a number, not {Words.Quote(text)}"))],
            TimeFormat = call.GetValue(timeFormat),
            Identity = otherPaths is null ? call.GetValue(identity) : null,
            PositionPerFile = otherPaths is null && call.GetValue(positionPerFile),
        };
        var context = new InputContext(options, new ReceiverSet(knownReceivers));
        try
        {
            return work(new FrameReader(new InputSet(otherPaths ?? Paths(call), context, terminal.OpenInput), Fusion(call)));
        }
        finally
        {
            foreach (var line in context.Log.Summary())
            {
                terminal.Notice(line);
            }
        }
    }

    /// <summary>An output must not replace one of the run's own inputs.</summary>
    public string Writable(ParseResult call, string path, string? model = null) =>
        path.Length > 0 && Paths(call).Append(model).Any(input => input is { Length: > 0 } && Path.GetFullPath(input) == Path.GetFullPath(path))
            ? throw new DoppelException($"{Words.Printable(path)}: it is an input of this run, so it cannot also be an output")
            : path;
}
