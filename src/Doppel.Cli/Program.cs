using System.Runtime.InteropServices;
using Doppel;
using Doppel.Cli;
using Doppel.Cli.Shell;
using Doppel.Formats.Output;

using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, _ => AtomicFile.DeleteDrafts());
using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, _ => AtomicFile.DeleteDrafts());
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
);

/// <summary>Declared here, or the web framework would generate it as public.</summary>
internal static partial class Program;
