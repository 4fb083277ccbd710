using MailKit.Net.Smtp;
using MailKit.Security;
using MimeKit;

namespace Doppel.Server.Notifications;

/// <summary>Sends plain-text e-mail. A password only ever goes over TLS, unless the relay is on this machine.</summary>
internal sealed class MailNotifier(NotifyOptions options) : INotifier
{
    private readonly Uri relay = options.Smtp!;
    private readonly MailboxAddress from = Mailbox(options.MailFrom);
    private readonly MailboxAddress[] to = [.. options.MailTo.Select(Mailbox)];

    public string Name => $"e-mail {relay.Authority}";

    public async Task Send(Notification notification, CancellationToken cancel)
    {
        var text =
            $"{notification.Summary}.\n\n{notification["reason"]}\n\nAlert: {notification["id"]}\nRaised: {notification["time"]}\nStarted: {notification["start"]}\n";
        using var message = new MimeMessage([from], to, $"Doppel: {notification.Summary}", new TextPart("plain") { Text = text })
        {
            MessageId = $"{notification.Id}@doppel.invalid",
        };
        var (user, password) = Addresses.Credentials(relay, options.SmtpPassword);
        var security =
            relay.Scheme == "smtps" ? SecureSocketOptions.SslOnConnect
            : relay.IsLoopback ? SecureSocketOptions.None
            : user is null ? SecureSocketOptions.StartTlsWhenAvailable
            : SecureSocketOptions.StartTls;
        using var client = new SmtpClient();
        await client.ConnectAsync(relay.IdnHost, Math.Max(0, relay.Port), security, cancel);
        if (user is not null)
        {
            await client.AuthenticateAsync(user, password ?? "", cancel);
        }
        await client.SendAsync(message, cancel);
        await client.DisconnectAsync(quit: true, cancel);
    }

    private static MailboxAddress Mailbox(string text) =>
        MailboxAddress.TryParse(text, out var mailbox)
            ? mailbox
            : throw new DoppelException($"{Words.Quote(text)} is not an e-mail address");
}
