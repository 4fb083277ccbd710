using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;

namespace Doppel.Cli.Shell;

/// <summary>The usual help, followed by the command's example.</summary>
internal sealed class HelpWithExample : SynchronousCommandLineAction
{
    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        var status = new HelpAction().Invoke(parseResult);
        if (parseResult.CommandResult.Command is DoppelCommand command)
        {
            parseResult.InvocationConfiguration.Output.WriteLine($"Example:\n  {command.Example}");
        }
        return status;
    }
}
