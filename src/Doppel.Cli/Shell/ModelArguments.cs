using System.CommandLine;

namespace Doppel.Cli.Shell;

/// <summary>The options that choose a model.</summary>
internal sealed class ModelArguments
{
    private readonly Option<string> file = NewOption.Text("--model", "FILE", "A model from doppel train.");

    public ModelArguments(Command command) => command.Add(file);

    public string? Path(ParseResult call) => call.GetValue(file);

    public Model? LoadIfNamed(ParseResult call) => Path(call) is { } path ? Model.Load(path) : null;

    public Model Load(ParseResult call) => LoadIfNamed(call) ?? throw new DoppelException("name a model with --model; doppel train makes one");
}
