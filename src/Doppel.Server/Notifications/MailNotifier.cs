using Doppel.Server.Storage;
using MailKit;
using MailKit.Net.Smtp;
using MailKit.Security;
using MimeKit;

namespace Doppel.Server.Notifications;

/// <summary>
/// Sends plain-text e-mail to one of the recipients, so that one whom the relay refuses holds up no other. A password only ever
/// goes over TLS, unless the relay is on this machine.
/// </summary>
internal sealed class MailNotifier(NotifyOptions options, string recipient, TimeProvider time) : INotifier
{
    private static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(30),
        DisconnectTimeout = TimeSpan.FromSeconds(5);

    private readonly Uri relay = options.Smtp!;
    private readonly MailboxAddress from = Mailbox(options.MailFrom);
    private readonly MailboxAddress[] to = [.. options.MailTo.Select(Mailbox)];

    public string Name => $"e-mail {relay.Authority}{(to.Length > 1 ? $" to {recipient}" : "")}";
    public RecipientKind RecipientKind => RecipientKind.People;

    /// <summary>
    /// RFC 5321 lets a relay think this long about a message that it already has. Giving up sooner would send it twice.
    /// </summary>
    public TimeSpan Timeout => TimeSpan.FromMinutes(10);

    public async Task Send(Notification notification, CancellationToken cancel)
    {
        var body = new TextPart("plain") { Text = Text(notification) };
        using var message = new MimeMessage([from], to, $"Doppel: {notification.Summary}", body);
        message.MessageId = $"{notification.Body.Id}@doppel.invalid";
        // A private authority seldom publishes revocations, and the webhook's client does not ask for them either.
        using var client = new SmtpClient { CheckCertificateRevocation = false, Timeout = (int)Timeout.TotalMilliseconds };
        await Connect(client, cancel);
        await client.SendAsync(message, from, [Mailbox(recipient)], cancel);
        await Disconnect(client);
    }

    private static string Text(Notification notification)
    {
        var facts = notification.Body switch
        {
            { Alert: { } alert } => $"Alert: {alert.Id}\nRaised: {alert.Time}\nStarted: {alert.Start}",
            { Incident: { } incident } => $"Started: {incident.Start}\nLast seen: {incident.LastSeen}",
            var body => $"Checked: {body.Health!.Time}",
        };
        return $"{notification.Summary}.\n\n{string.Join('\n', notification.Lines)}\n\n{facts}\n{notification.Link}\n";
    }

    private static MailboxAddress Mailbox(string text) =>
        MailboxAddress.TryParse(text, out var mailbox)
            ? mailbox
            : throw new DoppelException($"{MessageText.Quote(text)} is not an e-mail address");

    private async Task Disconnect(SmtpClient client)
    {
        using var limit = new CancellationTokenSource(DisconnectTimeout, time);
        try
        {
            await client.DisconnectAsync(quit: true, limit.Token);
        }
        catch (Exception problem) when (problem is IOException or OperationCanceledException or ProtocolException)
        {
            // The relay has taken the mail.
        }
    }

    private async Task Connect(SmtpClient client, CancellationToken cancel)
    {
        using var limit = new Deadline(ConnectTimeout, time, cancel);
        var (user, password) = Addresses.Credentials(relay, options.SmtpPassword);
        await client.ConnectAsync(relay.IdnHost, Math.Max(0, relay.Port), Security(signsIn: user is not null), limit.Token);
        if (user is not null)
        {
            await client.AuthenticateAsync(user, password ?? "", limit.Token);
        }
    }

    private SecureSocketOptions Security(bool signsIn)
    {
        if (relay.Scheme == "smtps")
        {
            return SecureSocketOptions.SslOnConnect;
        }
        if (relay.IsLoopback)
        {
            return SecureSocketOptions.None;
        }
        return signsIn ? SecureSocketOptions.StartTls : SecureSocketOptions.StartTlsWhenAvailable;
    }
}
