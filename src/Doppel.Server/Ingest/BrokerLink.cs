using MQTTnet;
using MQTTnet.Protocol;

namespace Doppel.Server.Ingest;

/// <summary>
/// A subscription to the user's own broker, which reconnects by itself. It speaks MQTT 3.1.1, as The Things Stack requires.
/// </summary>
internal sealed class BrokerLink : Chore, IMqttPublisher
{
    private readonly IMqttClient client = new MqttClientFactory().CreateMqttClient();
    private readonly ServerOptions options;
    private readonly Log log;
    private readonly CancellationTokenSource closing = new();

    public BrokerLink(ServerOptions options, MqttIntake intake, Log log)
        : base($"MQTT broker {options.MqttBroker!.Authority}", TimeSpan.FromSeconds(1), log)
    {
        (this.options, this.log) = (options, log);
        // A retained message is an old one, which its arrival would date wrongly.
        client.ApplicationMessageReceivedAsync += received =>
            received.ApplicationMessage.Retain || received.ApplicationMessage.Topic == options.Notify.MqttTopic
                ? Task.CompletedTask
                : intake.Take(received.ApplicationMessage, closing.Token);
    }

    public async Task Publish(MqttApplicationMessage message, CancellationToken cancel)
    {
        if (await client.PublishAsync(message, cancel) is { IsSuccess: false } result)
        {
            throw new IOException($"the broker answered {result.ReasonCode}");
        }
    }

    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        await closing.CancelAsync();
        await base.StopAsync(cancellationToken);
        await client.TryDisconnectAsync();
    }

    public override void Dispose()
    {
        client.Dispose();
        base.Dispose();
    }

    protected override async Task RunOnce(CancellationToken stopping)
    {
        if (client.IsConnected)
        {
            return;
        }
        var (broker, secure) = (options.MqttBroker!, options.MqttBroker!.Scheme == "mqtts");
        var connect = new MqttClientOptionsBuilder()
            .WithTcpServer(
                broker.IdnHost,
                broker.Port > 0 ? broker.Port
                    : secure ? 8883
                    : 1883
            )
            .WithProtocolVersion(MQTTnet.Formatter.MqttProtocolVersion.V311)
            .WithTlsOptions(tls => tls.UseTls(secure))
            .WithTimeout(TimeSpan.FromSeconds(10));
        var (user, password) = Addresses.Credentials(broker, options.MqttPassword);
        if (
            (
                await client.ConnectAsync((user is null ? connect : connect.WithCredentials(user, password)).Build(), stopping)
            ).ResultCode
            is not MqttClientConnectResultCode.Success
                and var refusal
        )
        {
            throw new IOException($"it refused the connection: {refusal}");
        }
        var granted = await client.SubscribeAsync(
            new MqttClientSubscribeOptions
            {
                TopicFilters =
                [
                    .. options.MqttTopics.Select(topic => new MQTTnet.Packets.MqttTopicFilter
                    {
                        Topic = topic,
                        QualityOfServiceLevel = MqttQualityOfServiceLevel.AtLeastOnce,
                    }),
                ],
            },
            stopping
        );
        log.Write(
            "mqtt subscribed",
            $"subscribed at {broker.Authority} to: {string.Join(' ', granted.Items.Where(item => item.ResultCode <= MqttClientSubscribeResultCode.GrantedQoS2).Select(item => item.TopicFilter.Topic))}"
        );
    }
}
