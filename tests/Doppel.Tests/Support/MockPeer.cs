using System.Net;
using System.Net.Sockets;

namespace Doppel.Tests.Support;

/// <summary>A port on loopback that holds the given conversation with each client.</summary>
internal sealed class MockPeer : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, Api.FreePort());
    private int connections;

    public MockPeer(Func<Stream, Task> converse)
    {
        listener.Start();
        _ = Task.Run(async () =>
        {
            while (true)
            {
                var client = await listener.AcceptTcpClientAsync();
                Interlocked.Increment(ref connections);
                _ = converse(client.GetStream()).ContinueWith(_ => client.Dispose(), TaskScheduler.Default);
            }
        });
    }

    public string Address => $"{listener.LocalEndpoint}";
    public int Connections => connections;

    /// <summary>A mail relay, which calls <paramref name="take"/> with each message before it accepts it.</summary>
    public static async Task Relay(Stream stream, Func<string, Task> take, Func<string, string> answer = null)
    {
        using var reader = new StreamReader(stream);
        await using var writer = new StreamWriter(stream) { AutoFlush = true, NewLine = "\r\n" };
        await writer.WriteLineAsync("220 relay");
        // It hangs up on QUIT without a word, as some do.
        while (await reader.ReadLineAsync() is { } line and not "QUIT")
        {
            if (line == "DATA")
            {
                await writer.WriteLineAsync("354 go on");
                var message = "";
                while (await reader.ReadLineAsync() is { } part and not ".")
                {
                    message += $"{part}\n";
                }
                await take(message);
            }
            await writer.WriteLineAsync(answer?.Invoke(line) ?? "250 ok");
        }
    }

    public void Dispose() => listener.Dispose();
}
