using Doppel.Server.Ingest;
using Doppel.Server.Storage;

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
        if (options.Syslog is { } collector)
        {
            yield return new SyslogNotifier(collector, options.SyslogAsCef, server.Time);
        }
        if (options.Smtp is not null || options.MailTo.Count > 0)
        {
            yield return options is { Smtp: not null, MailTo.Count: > 0 }
                ? new MailNotifier(options)
                : throw new DoppelException("e-mail needs both --smtp and --mail-to");
        }
        if (options.MqttTopic is { } topic)
        {
            yield return server is { MqttBroker: null, MqttListen: null }
                ? throw new DoppelException("--mqtt-alerts needs --mqtt-broker or --mqtt-listen")
                : new MqttNotifier(topic, mqtt);
        }
    }
}

/// <summary>Delivers one channel's notifications from the outbox, so that a channel that is down holds up no other.</summary>
internal sealed class Courier(INotifier notifier, Outbox outbox, Metrics metrics, Log log)
    : Chore(notifier.Name, TimeSpan.FromSeconds(1), log)
{
    protected override async Task RunOnce(CancellationToken stopping)
    {
        while (outbox.Claim(notifier.Name) is { } owed)
        {
            using var limit = CancellationTokenSource.CreateLinkedTokenSource(stopping);
            limit.CancelAfter(Outbox.Lease * 0.8);
            try
            {
                await notifier.Send(new Notification(owed.Message), limit.Token);
            }
            catch (Exception problem)
            {
                metrics.Notifications.Add(1, Metrics.Outcome("failed"));
                outbox.Failed(owed, problem is OperationCanceledException ? "it did not answer in time" : problem.Message);
                throw;
            }
            metrics.Notifications.Add(1, Metrics.Outcome("delivered"));
            outbox.Delivered(owed);
        }
    }
}
