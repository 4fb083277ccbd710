using System.CommandLine;
using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Doppel.Server;

namespace Doppel.Cli.Shell;

/// <summary>The options of <c>serve</c>. Secrets come from the environment, since any user can read a command line.</summary>
internal sealed class ServerArguments
{
    private readonly ModelArguments models;
    private readonly WatchArguments watching;
    private readonly Option<string> data = NewOption.Text(
        "--data",
        "DIR",
        "The folder for the store. The default is doppel-data, or doppel-demo with --demo."
    );
    private readonly Option<string> urls = new("--urls")
    {
        Description = "Where to listen; several with semicolons.",
        HelpName = "URL",
        DefaultValueFactory = _ => ServerOptions.UsualUrl,
    };
    private readonly Option<bool> demo = NewOption.Flag("--demo", "Feed the server simulated traffic.");
    private readonly Option<string> certificate = NewOption.Text(
        "--tls-cert",
        "FILE",
        "A PEM certificate chain, for https and for the MQTT listener."
    );
    private readonly Option<string> key = NewOption.Text("--tls-key", "FILE", "Its PEM key, if that is in another file.");
    private readonly Option<double> retention = NewOption.Number(
        "--retention-days",
        "Days for which alerts are kept.",
        90,
        0.001,
        36_500
    );
    private readonly Option<double> maxWait = NewOption.Number(
        "--max-wait",
        "Seconds that readings wait for other sensors' at most.",
        3,
        0.1,
        600
    );
    private readonly Option<double> joinWindow = NewOption.JoinWindow();
    private readonly Option<string> mqttListen = NewOption.Text(
        "--mqtt-listen",
        "[IP:]PORT",
        "Run an MQTT broker, whose passwords are tokens. Without an IP, on loopback."
    );
    private readonly Option<string> mqttBroker = NewOption.Text(
        "--mqtt-broker",
        "URL",
        "Subscribe at mqtt[s]://[USER@]HOST[:PORT]; the password is DOPPEL_MQTT_PASSWORD."
    );
    private readonly Option<string[]> mqttTopics = NewOption.Several(
        "--mqtt-topic",
        "FILTER",
        "A topic to read, in place of the usual ones."
    );
    private readonly Option<string[]> enrolled = NewOption.Enrolled();
    private readonly Option<string> mqttAlerts = NewOption.Text("--mqtt-alerts", "TOPIC", "Publish alerts on this topic.");
    private readonly Option<string[]> webhooks = NewOption.Several(
        "--webhook",
        "URL",
        "Post alerts here, signed with DOPPEL_WEBHOOK_SECRET."
    );
    private readonly Option<string> syslog = NewOption.Text(
        "--syslog",
        "URL",
        "Send alerts to udp://, tcp:// or tls://HOST[:PORT]."
    );
    private readonly Option<bool> cef = NewOption.Flag("--cef", "Write the syslog messages in CEF.");
    private readonly Option<string> smtp = NewOption.Text(
        "--smtp",
        "URL",
        "Mail alerts through smtp[s]://[USER@]HOST[:PORT]; the password is DOPPEL_SMTP_PASSWORD."
    );
    private readonly Option<string[]> mailTo = NewOption.Several("--mail-to", "ADDRESS", "Who gets the mail.");
    private readonly Option<string> mailFrom = NewOption.Text("--mail-from", "ADDRESS", "Who it is from.");
    private readonly Option<string[]> slack = NewOption.Several(
        "--slack",
        "URL",
        "Post alerts to this incoming webhook of Slack."
    );
    private readonly Option<string[]> discord = NewOption.Several("--discord", "URL", "Post alerts to this webhook of Discord.");
    private readonly Option<string[]> teams = NewOption.Several(
        "--teams",
        "URL",
        "Post alerts to this workflow of Microsoft Teams."
    );
    private readonly Option<string> publicUrl = NewOption.Text(
        "--public-url",
        "URL",
        "The dashboard's address, for links in notifications."
    );
    private readonly Option<bool> notifyHealth = NewOption.Flag("--notify-health", "Also send changes of the server's health.");

    public ServerArguments(Command command)
    {
        Array.ForEach<Option>([ConfigFile.Option(), data, urls, demo], command.Add);
        models = new ModelArguments(command);
        watching = new WatchArguments(command);
        Array.ForEach<Option>(
            [
                certificate,
                key,
                retention,
                maxWait,
                joinWindow,
                mqttListen,
                mqttBroker,
                mqttTopics,
                enrolled,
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
            ],
            command.Add
        );
    }

    public static string? Secret(string name) =>
        Environment.GetEnvironmentVariable(name)?.Trim() is { Length: > 0 } secret ? secret : null;

    public ServerOptions Options(ParseResult call, Terminal terminal)
    {
        Uri? Address(Option<string> option, AddressParts used, params string[] schemes) =>
            call.GetValue(option) is { } text ? Addresses.Parse(text, option.Name, used, schemes) : null;
        Uri[] Hooks(Option<string[]> option) =>
            [
                .. (call.GetValue(option) ?? []).Select(url =>
                    Addresses.Parse(url, option.Name, AddressParts.All, "http", "https")
                ),
            ];
        return new ServerOptions
        {
            DataFolder = call.GetValue(data) ?? (call.GetValue(demo) ? "doppel-demo" : "doppel-data"),
            Urls = [.. call.GetRequiredValue(urls).Split(';', StringSplitOptions.TrimEntries).Select(Listenable)],
            IsDemo = call.GetValue(demo),
            AdminToken = Secret("DOPPEL_ADMIN_TOKEN"),
            Model = models.LoadIfNamed(call),
            Watch = watching.Apply(call, new WatchOptions { JoinWindow = TimeSpan.FromSeconds(call.GetValue(joinWindow)) }),
            Map = watching.Map(call, terminal),
            Certificates = call.GetValue(certificate) is { } path ? LoadCertificates(path, call.GetValue(key)) : null,
            Retention = TimeSpan.FromDays(call.GetValue(retention)),
            MaxWait = TimeSpan.FromSeconds(call.GetValue(maxWait)),
            MqttListen = call.GetValue(mqttListen) is { } where ? Endpoint(where) : null,
            MqttBroker = Address(mqttBroker, AddressParts.User, "mqtt", "mqtts"),
            MqttPassword = Secret("DOPPEL_MQTT_PASSWORD"),
            EnrolledIds = call.GetValue(enrolled) ?? [],
            MqttTopics = call.GetValue(mqttTopics) is { Length: > 0 } topics ? topics : ServerOptions.UsualTopics,
            Notify = new NotifyOptions
            {
                Webhooks = Hooks(webhooks),
                Slack = Hooks(slack),
                Discord = Hooks(discord),
                Teams = Hooks(teams),
                PublicUrl = Address(publicUrl, AddressParts.Path, "http", "https"),
                WebhookSecret = Secret("DOPPEL_WEBHOOK_SECRET"),
                Syslog = Address(syslog, AddressParts.None, "udp", "tcp", "tls"),
                SyslogAsCef = call.GetValue(cef),
                Smtp = Address(smtp, AddressParts.User, "smtp", "smtps"),
                SmtpPassword = Secret("DOPPEL_SMTP_PASSWORD"),
                MailTo = call.GetValue(mailTo) ?? [],
                MailFrom = call.GetValue(mailFrom) ?? new NotifyOptions().MailFrom,
                OfHealth = call.GetValue(notifyHealth),
                MqttTopic = call.GetValue(mqttAlerts),
            },
        };
    }

    /// <summary>The web server would take any other host name, a mistyped "localhost" too, to mean every interface.</summary>
    private static string Listenable(string url) =>
        Addresses.Parse(
            url.Replace("://*", "://[::]", StringComparison.Ordinal).Replace("://+", "://[::]", StringComparison.Ordinal),
            "--urls",
            AddressParts.None,
            "http",
            "https"
        )
            is { HostNameType: not UriHostNameType.Dns }
                or { Host: "localhost" }
            ? url
            : throw new DoppelException(
                $"--urls takes localhost or an IP address, not {Words.Quote(url)}; 0.0.0.0 is every interface"
            );

    private static IPEndPoint Endpoint(string text) =>
        IPEndPoint.TryParse(text.Contains(':') ? text : $"127.0.0.1:{text}", out var endpoint) && endpoint.Port > 0
            ? endpoint
            : throw new DoppelException($"--mqtt-listen takes a port, or an IP address and a port, not {Words.Quote(text)}");

    private static X509Certificate2Collection LoadCertificates(string path, string? keyPath)
    {
        try
        {
            var text = Files.Guard(path, "read", () => File.ReadAllText(path));
            var chain = new X509Certificate2Collection();
            chain.ImportFromPem(text);
            return
            [
                X509Certificate2.CreateFromPem(
                    text,
                    keyPath is null ? text : Files.Guard(keyPath, "read", () => File.ReadAllText(keyPath))
                ),
                .. chain.Skip(1),
            ];
        }
        catch (Exception problem) when (problem is CryptographicException or ArgumentException)
        {
            throw new DoppelException(
                $"{Words.Printable(path)}: this is not a PEM certificate with its key: {problem.Message}",
                problem
            );
        }
    }
}
