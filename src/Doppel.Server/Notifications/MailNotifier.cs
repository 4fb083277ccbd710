using MailKit;
using MailKit.Net.Smtp;
using MailKit.Security;
using MimeKit;

namespace Doppel.Server.Notifications;

/// <summary>Sends plain-text e-mail. A password only ever goes over TLS, unless the relay is on this machine.</summary>
internal sealed class MailNotifier(NotifyOptions options) : INotifier
{
    private static readonly TimeSpan GreetingPatience = TimeSpan.FromSeconds(30),
        PartingPatience = TimeSpan.FromSeconds(5);

    private readonly Uri relay = options.Smtp!;
    private readonly MailboxAddress from = Mailbox(options.MailFrom);
    private readonly MailboxAddress[] to = [.. options.MailTo.Select(Mailbox)];

    public string Name => $"e-mail {relay.Authority}";

    /// <summary>RFC 5321 lets a relay think this long about a message that it already has. Giving up sooner would send it twice.</summary>
    public TimeSpan Patience => TimeSpan.FromMinutes(10);

    public async Task Send(Notification notification, CancellationToken cancel)
    {
        var body = new TextPart("plain") { Text = Text(notification) };
        using var message = new MimeMessage([from], to, $"Doppel: {notification.Summary}", body);
        message.MessageId = $"{notification.Id}@doppel.invalid";
        // A private authority seldom publishes revocations, and the webhook's client does not ask for them either.
        using var client = new SmtpClient { CheckCertificateRevocation = false, Timeout = (int)Patience.TotalMilliseconds };
        await Greet(client, cancel);
        await client.SendAsync(message, cancel);
        await Part(client);
    }

    private static string Text(Notification notification)
    {
        var facts = notification.IsOfHealth
            ? $"Checked: {notification["time"]}"
            : $"Alert: {notification["id"]}\nRaised: {notification["time"]}\nStarted: {notification["start"]}";
        return $"{notification.Summary}.\n\n{notification.Reason}\n\n{facts}\n{notification.Link}\n";
    }

    private static MailboxAddress Mailbox(string text) =>
        MailboxAddress.TryParse(text, out var mailbox)
            ? mailbox
            : throw new DoppelException($"{Words.Quote(text)} is not an e-mail address");

    private static async Task Part(SmtpClient client)
    {
        using var limit = new CancellationTokenSource(PartingPatience);
        try
        {
            await client.DisconnectAsync(quit: true, limit.Token);
        }
        catch (Exception problem) when (problem is IOException or OperationCanceledException or ProtocolException)
        {
            // The relay has taken the mail.
        }
    }

    private async Task Greet(SmtpClient client, CancellationToken cancel)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        limit.CancelAfter(GreetingPatience);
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
