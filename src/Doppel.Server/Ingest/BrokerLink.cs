using Doppel.Server.Health;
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
internal sealed class BrokerLink : Chore, IMqttPublisher, IAilment
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    private readonly IMqttClient client = new MqttClientFactory().CreateMqttClient();
    private readonly CancellationTokenSource closing = new();
    private readonly ServerOptions options;
    private readonly Uri broker;
    private readonly Log log;
    private volatile string? failure = "it has not answered yet";

    public BrokerLink(ServerOptions options, MqttIntake intake, IShards shards, Log log)
        : base($"MQTT broker {options.MqttBroker!.Authority}", TimeSpan.FromSeconds(1), log)
    {
        this.options = options;
        this.log = log;
        broker = options.MqttBroker;
        // Every node of a cluster gets every message, and stays subscribed so that it can take over at once.
        client.ApplicationMessageReceivedAsync += received =>
            IsReading(received.ApplicationMessage) && shards.Cluster is null or { Leads: true }
                ? intake.Take(received.ApplicationMessage, sender: null, closing.Token)
                : Task.CompletedTask;
    }

    public string? Problem =>
        failure is null && client.IsConnected
            ? null
            : $"The MQTT broker {broker.Authority} is not connected: {(failure ?? "it hung up").TrimEnd('.')}.";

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
        if (failure is null && client.IsConnected)
        {
            return;
        }
        failure ??= "it hung up";
        try
        {
            await InTime("the connection", Connect, stopping);
            await InTime("the subscription", Subscribe, stopping);
            failure = null;
        }
        catch (Exception problem)
        {
            failure = problem.Message;
            await client.TryDisconnectAsync();
            throw;
        }
    }

    /// <summary>MQTTnet ignores its own timeout once it is given a token.</summary>
    private static async Task InTime(string what, Func<CancellationToken, Task> step, CancellationToken stopping)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        limit.CancelAfter(Patience);
        try
        {
            await step(limit.Token);
        }
        catch (Exception problem) when (limit.IsCancellationRequested)
        {
            throw new TimeoutException($"it did not acknowledge {what} within {Patience.TotalSeconds} s", problem);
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
            .WithTimeout(Patience);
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
        log.Write(
            "mqtt subscribed",
            $"subscribed at {broker.Authority} to: {string.Join(' ', granted.Select(item => item.TopicFilter.Topic))}"
        );
    }
}
