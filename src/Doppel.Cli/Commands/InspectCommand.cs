using System.CommandLine;
using Doppel.Cli.Shell;
using Doppel.Detectors;
using Doppel.Lab.Inspection;

namespace Doppel.Cli.Commands;

internal sealed class InspectCommand : DoppelCommand
{
    private readonly InputArguments input;
    private readonly Option<string> format;
    private readonly Option<string[]> own;

    public InspectCommand(Terminal terminal)
        : base("inspect", "Say what is in the input, and whether it is fit for use.", "doppel inspect site/traffic.csv", terminal)
    {
        format = With(OptionFactory.Choice("--format", "How to print the findings.", ["table", "json"]));
        own = With(
            OptionFactory.Several(
                "--fixed",
                "PATTERN",
                "Your devices, as for detect, to see how well their channels are covered."
            )
        );
        own.Aliases.Add("--watch");
        input = new InputArguments(this, terminal);
    }

    protected override int Run(ParseResult call)
    {
        Action<TextWriter, Inspection> write =
            call.GetValue(format) == "json" ? InspectionWriter.WriteJson : InspectionWriter.WriteTable;
        var declared = new DeclaredIdentities(
            new WatchOptions { Watched = new DeviceList(call.GetValue(own), _ => true).Patterns }
        );
        write(Terminal.Out, input.Read(call, reader => new Inspector(reader, declared).Run()));
        return App.Done;
    }
}
