using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace Doppel.Cli.Shell;

/// <summary>
/// Ctrl-C and SIGTERM end the program, and leave no draft of an output file. A command that reads a pipe, which may never end, can
/// ask to be told instead, so that it finishes its files. A second signal ends that one too.
/// </summary>
internal sealed class Interruption : IDisposable
{
    private readonly CancellationTokenSource source = new();
    private readonly PosixSignalRegistration[] registrations;
    private volatile bool isAskedFor;
    private int signals;

    public Interruption() =>
        registrations = [PosixSignalRegistration.Create(PosixSignal.SIGINT, Handle), PosixSignalRegistration.Create(PosixSignal.SIGTERM, Handle)];

    /// <summary>The token is cancelled by the first signal, or when standard output is closed.</summary>
    public CancellationToken Ask()
    {
        if (!isAskedFor && !OperatingSystem.IsWindows())
        {
            new Thread(WaitUntilOutputCloses) { IsBackground = true }.Start();
        }
        isAskedFor = true;
        return source.Token;
    }

    public void Dispose() => Array.ForEach(registrations, registration => registration.Dispose());

    private void Handle(PosixSignalContext signal)
    {
        signal.Cancel = isAskedFor && Interlocked.Increment(ref signals) == 1;
        (signal.Cancel ? source.Cancel : (Action)AtomicFile.DeleteDrafts)();
    }

    /// <summary>The console's stream hides a broken pipe, but a socket can poll any descriptor for that error.</summary>
    private void WaitUntilOutputCloses()
    {
        try
        {
            using var output = new Socket(new SafeSocketHandle(1, ownsHandle: false));
            if (output.Poll(Timeout.InfiniteTimeSpan, SelectMode.SelectError))
            {
                source.Cancel();
            }
        }
        catch (SocketException)
        {
            // An output that cannot be polled is taken to stay open.
        }
    }
}
