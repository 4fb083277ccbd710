using System.CommandLine;
using Doppel.Cli.Commands;
using Doppel.Cli.Shell;

namespace Doppel.Cli;

/// <summary>The command line: its commands, and the one place where errors become messages and exit statuses.</summary>
internal static class App
{
    public const int Done = 0,
        AlertRaised = 1,
        BadInput = 2;

    public static RootCommand Build(Terminal terminal) =>
        new("Catches wireless spoofing from signal strength. Start with: doppel demo")
        {
            new DemoCommand(terminal),
            new TrainCommand(terminal),
            new DetectCommand(terminal),
            new CompareCommand(terminal),
            new ServeCommand(terminal),
            new SendCommand(terminal),
            new BackupCommand(terminal),
            new CopyStoreCommand(terminal),
            new InspectCommand(terminal),
            new ConvertCommand(terminal),
            new EvaluateCommand(terminal),
            new ExperimentCommand(terminal),
            new SimulateCommand(terminal),
            new ExportCommand(terminal),
        };

    public static int Run(string[] arguments, Terminal terminal)
    {
        var root = Build(terminal);
        root.Options.OfType<System.CommandLine.Help.HelpOption>().Single().Action = new GroupedHelp();
        // An identity may start with @, so that is no sign of a response file.
        var parsing = new ParserConfiguration { ResponseFileTokenReplacer = null };
        var parsed = root.Parse(arguments is [] ? ["--help"] : arguments, parsing);
        ConfigFile? config = null;
        try
        {
            config = ConfigFile.For(parsed, parsing);
            parsed = config is null ? parsed : root.Parse([.. arguments, .. config.Arguments], parsing);
            if (parsed.Action is System.CommandLine.Invocation.ParseErrorAction)
            {
                var command = parsed.CommandResult.Command is RootCommand ? "" : $"{parsed.CommandResult.Command.Name} ";
                var messages = parsed.Errors.Select(error => error.Message.ReplaceLineEndings(" ").Replace("\t", "", StringComparison.Ordinal));
                throw new DoppelException($"{MessageText.Printable(string.Join(' ', messages.Distinct()))} See: doppel {command}--help");
            }
            var status = parsed.Invoke(
                new InvocationConfiguration
                {
                    Output = terminal.Out,
                    Error = terminal.Error,
                    EnableDefaultExceptionHandler = false,
                    ProcessTerminationTimeout = null,
                }
            );
            terminal.Out.Flush();
            return status;
        }
        catch (Exception problem)
            when (problem
                    is DoppelException
                        or IOException
                        or InvalidDataException
                        or UnauthorizedAccessException
                        or Server.Storage.StoreException
            )
        {
            terminal.Error.WriteLine($"doppel: {config?.WithLocation(problem.Message) ?? problem.Message}");
            return BadInput;
        }
    }
}
