using System.Globalization;
using System.Net.Security;
using System.Net.Sockets;
using System.Text;
using Doppel.Signals;

namespace Doppel.Server.Notifications;

/// <summary>Sends RFC 5424 syslog over UDP, TCP or TLS, with structured data or with a CEF message.</summary>
internal sealed class SyslogNotifier(Uri collector, bool asCef, TimeProvider time) : INotifier
{
    /// <summary>Facility local0, severity warning.</summary>
    private const int Priority = (16 * 8) + 4;

    /// <summary>The enterprise number that RFC 5612 sets aside for examples; the project has none of its own.</summary>
    private const string DataId = "doppel@32473";

    public string Name => $"syslog {collector.Scheme}://{collector.Authority}";

    public string Format(Notification alert)
    {
        var host = string.Concat(Environment.MachineName.Where(c => c is > ' ' and <= '~').Take(255).DefaultIfEmpty('-'));
        var header = $"<{Priority}>1 {UnixTime.Iso(time.GetUtcNow())} {host} doppel {Environment.ProcessId} {alert.Event}";
        if (!asCef)
        {
            return $"{header} [{DataId} {string.Join(' ', ((string[])["id", "identity", "kind", "time"]).Select(field => $"{field}=\"{Escape(alert[field], "\\\"]")}\""))}] \uFEFF{alert.Summary}: {alert["reason"]}";
        }
        var raised = DateTimeOffset.Parse(alert["time"], CultureInfo.InvariantCulture).ToUnixTimeMilliseconds();
        var address = alert["identity"] is [_, _, ':', ..] and { Length: 17 } mac ? $"smac={Escape(mac, "\\=")} " : "";
        return $"{header} - CEF:0|Doppel|Doppel|{typeof(SyslogNotifier).Assembly.GetName().Version!.ToString(3)}|{alert["kind"]}|Identity {alert["kind"]}|{(alert.Event == "test" ? 0 : 8)}|"
            + $"rt={raised} externalId={alert["id"]} act={alert.Event} {address}cs1Label=identity cs1={Escape(alert["identity"], "\\=")} cfp1Label=score cfp1={alert["score"]} msg={Escape(alert["reason"], "\\=")}";
    }

    public async Task Send(Notification notification, CancellationToken cancel)
    {
        var (message, port) = (
            Encoding.UTF8.GetBytes(Format(notification)),
            collector.Port > 0 ? collector.Port
            : collector.Scheme == "tls" ? 6514
            : 514
        );
        if (collector.Scheme == "udp")
        {
            using var socket = new Socket(SocketType.Dgram, ProtocolType.Udp);
            await socket.ConnectAsync(collector.IdnHost, port, cancel);
            await socket.SendAsync(message, cancel);
            return;
        }
        using var client = new TcpClient();
        await client.ConnectAsync(collector.IdnHost, port, cancel);
        await using var stream = collector.Scheme == "tls" ? new SslStream(client.GetStream()) : (Stream)client.GetStream();
        if (stream is SslStream secure)
        {
            await secure.AuthenticateAsClientAsync(new SslClientAuthenticationOptions { TargetHost = collector.IdnHost }, cancel);
        }
        await stream.WriteAsync((byte[])[.. Encoding.ASCII.GetBytes($"{message.Length} "), .. message], cancel);
    }

    private static string Escape(string text, string special) =>
        string.Concat(text.Select(c => special.Contains(c) ? $"\\{c}" : $"{c}"));
}
