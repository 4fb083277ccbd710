using System.Net.Security;
using System.Net.Sockets;
using System.Text;

namespace Doppel.Server.Notifications;

/// <summary>
/// Sends syslog over UDP, TCP or TLS. Syslog has no acknowledgement, so on a stream the sign of delivery is that the collector
/// hangs up after us, and without an error.
/// </summary>
internal sealed class SyslogNotifier(Uri collector, SyslogStyle style, TimeProvider time) : INotifier
{
    private const int UsualPort = 514,
        UsualTlsPort = 6514;

    /// <summary>In TLS 1.3 a collector judges its client only once the client's handshake is over.</summary>
    private static readonly TimeSpan RefusalComesWithin = TimeSpan.FromMilliseconds(500);

    /// <summary>A collector that keeps the connection open this long, and does not complain, has the message.</summary>
    private static readonly TimeSpan ClosesWithin = TimeSpan.FromSeconds(3);

    public string Name => $"syslog {collector.Scheme}://{collector.Authority}";

    private int Port => collector.Port > 0 ? collector.Port : DefaultPort;
    private int DefaultPort => collector.Scheme == "tls" ? UsualTlsPort : UsualPort;

    public async Task Send(Notification notification, CancellationToken cancel)
    {
        var message = Encoding.UTF8.GetBytes(SyslogFormat.Line(notification, style, time.GetUtcNow()));
        using var socket =
            collector.Scheme == "udp"
                ? new Socket(SocketType.Dgram, ProtocolType.Udp)
                : new Socket(SocketType.Stream, ProtocolType.Tcp);
        await socket.ConnectAsync(collector.IdnHost, Port, cancel);
        if (collector.Scheme == "udp")
        {
            await socket.SendAsync(message, cancel);
            return;
        }
        await SendCounted(socket, [.. Encoding.ASCII.GetBytes($"{message.Length} "), .. message], cancel);
    }

    private async Task<bool> Within(TimeSpan limit, Task hangUp, CancellationToken cancel)
    {
        var first = await Task.WhenAny(hangUp, Task.Delay(limit, time, cancel));
        await first;
        return first == hangUp;
    }

    private async Task SendCounted(Socket socket, byte[] frame, CancellationToken cancel)
    {
        await using var plain = new NetworkStream(socket);
        await using var secure = collector.Scheme == "tls" ? new SslStream(plain) : null;
        var stream = secure ?? (Stream)plain;
        if (secure is not null)
        {
            await secure.AuthenticateAsClientAsync(new SslClientAuthenticationOptions { TargetHost = collector.IdnHost }, cancel);
        }
        var hangUp = stream.CopyToAsync(Stream.Null, cancel);
        if (await Within(RefusalComesWithin, hangUp, cancel))
        {
            throw new IOException(
                "the collector hung up before it had the message; does it want a client's certificate, or another address?"
            );
        }
        await stream.WriteAsync(frame, cancel);
        if (secure is not null)
        {
            await secure.ShutdownAsync();
        }
        socket.Shutdown(SocketShutdown.Send);
        await Within(ClosesWithin, hangUp, cancel);
    }
}
