namespace Doppel.Server.Notifications;

/// <summary>The registry of notifiers: those that the options ask for.</summary>
internal static class Notifiers
{
    public static IEnumerable<INotifier> For(ServerOptions server, Func<IMqttPublisher> mqtt)
    {
        var options = server.Notify;
        foreach (var address in options.Webhooks.Distinct())
        {
            yield return new WebhookNotifier(
                address,
                options.WebhookSecret
                    ?? throw new DoppelException("--webhook needs DOPPEL_WEBHOOK_SECRET in the environment, to sign with"),
                server.Time
            );
        }
        ChatNotifier[] chats =
        [
            .. options.Slack.Distinct().Select(address => new ChatNotifier("slack", address, ChatNotifier.Slack)),
            .. options
                .Discord.Distinct()
                .Select(address =>
                // Without the wait, Discord does not say that it failed to save a message.
                new ChatNotifier("discord", address, ChatNotifier.Discord)
                {
                    UserAgent = ChatNotifier.DiscordUserAgent,
                    Query = "wait=true",
                }),
            .. options.Teams.Distinct().Select(address => new ChatNotifier("teams", address, ChatNotifier.Teams)),
        ];
        foreach (var chat in chats)
        {
            yield return chat;
        }
        if (options.Syslog is { } collector)
        {
            yield return new SyslogNotifier(collector, new SyslogStyle(options.SyslogAsCef, options.OfChanges), server.Time);
        }
        if (options.Smtp is null != (options.MailTo.Count == 0))
        {
            throw new DoppelException("e-mail needs both --smtp and --mail-to");
        }
        foreach (var recipient in options.MailTo.Distinct())
        {
            yield return new MailNotifier(options, recipient, server.Time);
        }
        if (options.MqttTopic is { } topic)
        {
            yield return server is { MqttBroker: null, MqttListen: null }
                ? throw new DoppelException("--mqtt-alerts needs --mqtt-broker or --mqtt-listen")
                : new MqttNotifier(topic, mqtt);
        }
    }
}
