using System.Diagnostics;
using System.Text;
using Doppel.Cli;
using Doppel.Cli.Shell;

namespace Doppel.Tests.Support;

/// <summary>One call of the command line.</summary>
internal sealed record Run(int Status, string Out, string Error)
{
    /// <summary>The built program, for tests that need a real process.</summary>
    public static string Executable => Path.Combine(AppContext.BaseDirectory, "doppel");

    public string[] Lines => Out.Split('\n', StringSplitOptions.RemoveEmptyEntries);

    /// <summary>CSV output below its header, for cells that need no quotes.</summary>
    public string[][] Rows => [.. Lines.Skip(1).Select(line => line.Split(','))];

    public static Run Doppel(params string[] arguments) => Piped([], arguments);

    public static Run Piped(string input, params string[] arguments) => Piped(Encoding.UTF8.GetBytes(input), arguments);

    public static Run Piped(byte[] input, params string[] arguments)
    {
        using StringWriter output = new() { NewLine = "\n" },
            error = new() { NewLine = "\n" };
        var status = App.Run(arguments, new Terminal(output, error, () => new MemoryStream(input)));
        return new Run(status, output.ToString(), error.ToString());
    }

    public static Process Start(string program, params string[] arguments) =>
        Process.Start(
            new ProcessStartInfo(program, arguments)
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            }
        );

    public static Run Program(string program, params string[] arguments)
    {
        using var process = Start(program, arguments);
        process.StandardInput.Close();
        var error = process.StandardError.ReadToEndAsync();
        var output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return new Run(process.ExitCode, output, error.Result);
    }

    public Run Succeeds()
    {
        Assert.True(Status == 0, $"exit status {Status}: {Error}\n{Out[..Math.Min(Out.Length, 3000)]}");
        return this;
    }

    public void IsRefused(params string[] naming)
    {
        Assert.True(Status == 2, $"exit status {Status}: {Error}");
        Assert.All(naming, words => Assert.Contains(words, Error));
        Assert.DoesNotContain("   at ", Error);
    }
}
