using Doppel.Cli;
using Doppel.Cli.Shell;
using Doppel.Formats.Output;

using var interruption = new Interruption();
var errors = TextFile.WriterOver(Console.OpenStandardError());
errors.AutoFlush = true;
return App.Run(
    args,
    new Terminal(
        TextFile.WriterOver(Console.OpenStandardOutput()),
        errors,
        Console.OpenStandardInput,
        IsInteractive: !Console.IsErrorRedirected
    )
    {
        AskForInterruption = interruption.Ask,
    }
);

/// <summary>Declared here, or the web framework would generate it as public.</summary>
internal static partial class Program;
