using System.CommandLine;
using Doppel.Server;

namespace Doppel.Cli.Shell;

/// <summary>The options of <c>serve</c> that say where alerts are sent.</summary>
internal sealed class NotifyArguments
{
    private readonly Option<string> mqttAlerts = OptionFactory.Text("--mqtt-alerts", "TOPIC", "Publish alerts on this topic.");
    private readonly Option<string[]> webhooks = OptionFactory.Several(
        "--webhook",
        "URL",
        "Post alerts here, signed with DOPPEL_WEBHOOK_SECRET."
    );
    private readonly Option<string> syslog = OptionFactory.Text(
        "--syslog",
        "URL",
        "Send alerts to udp://, tcp:// or tls://HOST[:PORT]."
    );
    private readonly Option<bool> cef = OptionFactory.Flag("--cef", "Write the syslog messages in CEF.");
    private readonly Option<string> smtp = OptionFactory.Text(
        "--smtp",
        "URL",
        "Mail alerts through smtp[s]://[USER@]HOST[:PORT]; the password is DOPPEL_SMTP_PASSWORD."
    );
    private readonly Option<string[]> mailTo = OptionFactory.Several("--mail-to", "ADDRESS", "Who gets the mail.");
    private readonly Option<string> mailFrom = OptionFactory.Text("--mail-from", "ADDRESS", "Who it is from.");
    private readonly Option<string[]> slack = OptionFactory.Several(
        "--slack",
        "URL",
        "Post alerts to this incoming webhook of Slack."
    );
    private readonly Option<string[]> discord = OptionFactory.Several(
        "--discord",
        "URL",
        "Post alerts to this webhook of Discord."
    );
    private readonly Option<string[]> teams = OptionFactory.Several(
        "--teams",
        "URL",
        "Post alerts to this workflow of Microsoft Teams."
    );
    private readonly Option<string> publicUrl = OptionFactory.Text(
        "--public-url",
        "URL",
        "The dashboard's address, for links in notifications."
    );
    private readonly Option<bool> notifyHealth = OptionFactory.Flag(
        "--notify-health",
        "Also send changes of the server's health."
    );

    private readonly Option<bool> notifyChanges = OptionFactory.Flag(
        "--notify-changes",
        "Also tell webhooks, syslog and MQTT when an alert is confirmed, ends or is triaged. Severity then follows confidence."
    );

    public NotifyArguments(Command command) =>
        Array.ForEach<Option>(
            [
                mqttAlerts,
                webhooks,
                syslog,
                cef,
                smtp,
                mailTo,
                mailFrom,
                slack,
                discord,
                teams,
                publicUrl,
                notifyHealth,
                notifyChanges,
            ],
            command.Add
        );

    public NotifyOptions Options(ParseResult call) =>
        new()
        {
            Webhooks = Hooks(call, webhooks),
            Slack = Hooks(call, slack),
            Discord = Hooks(call, discord),
            Teams = Hooks(call, teams),
            PublicUrl = call.Address(publicUrl, AddressParts.Path, "http", "https"),
            WebhookSecret = ServerArguments.Secret("DOPPEL_WEBHOOK_SECRET"),
            Syslog = call.Address(syslog, AddressParts.None, "udp", "tcp", "tls"),
            SyslogAsCef = call.GetValue(cef),
            Smtp = call.Address(smtp, AddressParts.User, "smtp", "smtps"),
            SmtpPassword = ServerArguments.Secret("DOPPEL_SMTP_PASSWORD"),
            MailTo = call.GetValue(mailTo) ?? [],
            MailFrom = call.GetValue(mailFrom) ?? new NotifyOptions().MailFrom,
            OfHealth = call.GetValue(notifyHealth),
            OfChanges = call.GetValue(notifyChanges),
            MqttTopic = call.GetValue(mqttAlerts),
        };

    private static Uri[] Hooks(ParseResult call, Option<string[]> option) =>
        [.. (call.GetValue(option) ?? []).Select(url => Addresses.Parse(url, option.Name, AddressParts.All, "http", "https"))];
}
