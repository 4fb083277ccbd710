using System.Collections.Concurrent;
using System.Diagnostics;

namespace Doppel.Tests.Support;

/// <summary>A real process that serves on loopback, and is killed when the test ends.</summary>
internal sealed class Child : IDisposable
{
    private readonly Process process;
    private readonly ConcurrentQueue<string> lines = new();

    public Child(string program, params string[] arguments)
    {
        var start = new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true };
        (start.Environment["DOPPEL_ADMIN_TOKEN"], start.Environment["DOPPEL_WEBHOOK_SECRET"]) = (Api.AdminToken, Inbox.Secret);
        process = Process.Start(start);
        process.OutputDataReceived += (_, line) => lines.Enqueue(line.Data);
        process.ErrorDataReceived += (_, line) => lines.Enqueue(line.Data);
        process.BeginOutputReadLine();
        process.BeginErrorReadLine();
    }

    public string Output => string.Join('\n', lines);

    public static Task<Child> Serve(params string[] arguments) =>
        new Child(Run.Executable, ["serve", .. arguments]).Says("Doppel is listening");

    public async Task<Child> Says(string words)
    {
        try
        {
            await Api.Eventually(() =>
                Output.Contains(words) || process.HasExited ? Task.CompletedTask : throw new TimeoutException(Output)
            );
            Assert.True(Output.Contains(words), Output);
            return this;
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>As kill -9.</summary>
    public void Dispose()
    {
        process.Kill();
        process.WaitForExit();
    }
}
