using Doppel.Server.Notifications;
using Doppel.Server.Pipeline;
using MQTTnet;
using MQTTnet.Formatter;
using MQTTnet.Packets;
using MQTTnet.Protocol;

namespace Doppel.Server.Ingest;

/// <summary>
/// A subscription to the user's own broker, which reconnects by itself. It speaks MQTT 3.1.1, as The Things Stack requires.
/// </summary>
internal sealed class ExternalBrokerClient : PeriodicTask, IMqttPublisher
{
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(10);

    private readonly BrokerConnection connection;
    private readonly IMqttClient client;
    private readonly CancellationTokenSource closing = new();
    private readonly ServerOptions options;
    private readonly Uri broker;

    public ExternalBrokerClient(ServerOptions options, BrokerConnection connection, MqttIngestor ingestor, IShards shards, ILogger log)
        : base($"MQTT broker {options.MqttBroker!.Authority}", TimeSpan.FromSeconds(1), options.Time, log)
    {
        this.options = options;
        this.connection = connection;
        client = connection.Client;
        broker = options.MqttBroker;
        // Every node of a cluster gets every message, and stays subscribed so that it can take over at once.
        client.ApplicationMessageReceivedAsync += received =>
            IsReading(received.ApplicationMessage) && shards.Cluster is null or { IsLeader: true }
                ? ingestor.Ingest(received.ApplicationMessage, sender: null, closing.Token)
                : Task.CompletedTask;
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

    protected override async Task RunOnce(CancellationToken stopping)
    {
        if (connection.IsUp)
        {
            return;
        }
        connection.Failure ??= BrokerConnection.HungUp;
        try
        {
            await WithTimeout("the connection", Connect, stopping);
            await WithTimeout("the subscription", Subscribe, stopping);
            connection.Failure = null;
        }
        catch (Exception problem)
        {
            connection.Failure = problem.Message;
            await client.TryDisconnectAsync();
            throw;
        }
    }

    /// <summary>MQTTnet ignores its own timeout once it is given a token.</summary>
    private async Task WithTimeout(string what, Func<CancellationToken, Task> step, CancellationToken stopping)
    {
        using var limit = new Deadline(Timeout, Time, stopping);
        try
        {
            await step(limit.Token);
        }
        catch (Exception problem) when (limit.Token.IsCancellationRequested)
        {
            throw new TimeoutException($"it did not acknowledge {what} within {Timeout.TotalSeconds} s", problem);
        }
    }

    /// <summary>A retained message is an old one, which its arrival would date wrongly.</summary>
    private bool IsReading(MqttApplicationMessage message) => !message.Retain && message.Topic != options.Notify.MqttTopic;

    private async Task Connect(CancellationToken cancel)
    {
        var isSecure = broker.Scheme == "mqtts";
        var usualPort = isSecure ? 8883 : 1883;
        // A private authority seldom publishes revocations, and the webhook's client does not ask for them either.
        var connect = new MqttClientOptionsBuilder()
            .WithTcpServer(broker.IdnHost, broker.Port > 0 ? broker.Port : usualPort)
            .WithProtocolVersion(MqttProtocolVersion.V311)
            .WithTlsOptions(tls =>
                tls.UseTls(isSecure).WithRevocationMode(System.Security.Cryptography.X509Certificates.X509RevocationMode.NoCheck)
            )
            .WithTimeout(Timeout);
        if (Addresses.Credentials(broker, options.MqttPassword) is ({ } user, var password))
        {
            connect.WithCredentials(user, password);
        }
        var answer = await client.ConnectAsync(connect.Build(), cancel);
        if (answer.ResultCode != MqttClientConnectResultCode.Success)
        {
            throw new IOException($"it refused the connection: {answer.ResultCode}");
        }
    }

    private async Task Subscribe(CancellationToken cancel)
    {
        var filters = options.MqttTopics.Select(topic => new MqttTopicFilter
        {
            Topic = topic,
            QualityOfServiceLevel = MqttQualityOfServiceLevel.AtLeastOnce,
        });
        var answer = await client.SubscribeAsync(new MqttClientSubscribeOptions { TopicFilters = [.. filters] }, cancel);
        var granted = answer.Items.Where(item => item.ResultCode <= MqttClientSubscribeResultCode.GrantedQoS2).ToArray();
        if (granted.Length == 0)
        {
            throw new IOException("it refused every topic; see --mqtt-topic");
        }
        var topics = string.Join(' ', granted.Select(item => item.TopicFilter.Topic));
        Log.MqttSubscribed(broker.Authority, topics);
    }
}
