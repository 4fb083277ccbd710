using System.Net;
using System.Runtime.CompilerServices;
using Doppel.Server.Notifications;
using Doppel.Server.Storage;
using MQTTnet;
using MQTTnet.Protocol;
using MQTTnet.Server;

namespace Doppel.Server.Ingest;

/// <summary>
/// An MQTT broker whose passwords are Doppel's tokens. What sensors publish goes to the pipeline and to no subscriber;
/// viewers may subscribe, and get the alerts that the server publishes.
/// </summary>
internal sealed class EmbeddedBroker(
    ServerOptions options,
    TokenStore tokens,
    TokenAuthenticator authenticator,
    MqttIngestor ingestor,
    ILogger log
) : PeriodicTask("the MQTT broker", TimeSpan.FromSeconds(1), options.Time, log),
        IMqttPublisher
{
    private const string TokenKey = "token";

    private readonly MqttServer server = new MqttServerFactory().CreateMqttServer(
        new MqttServerOptions { DefaultCommunicationTimeout = TimeSpan.FromSeconds(15) },
        [new MqttListener(options.MqttListen!, options.Certificates, log)]
    );

    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        server.ValidatingConnectionAsync += Admit;
        server.InterceptingPublishAsync += Receive;
        server.InterceptingSubscriptionAsync += asked =>
        {
            asked.ProcessSubscription = May(asked.SessionItems, Token.Viewer);
            asked.Response.ReasonCode = asked.ProcessSubscription
                ? asked.Response.ReasonCode
                : MqttSubscribeReasonCode.NotAuthorized;
            return Task.CompletedTask;
        };
        await server.StartAsync();
        await base.StartAsync(cancellationToken);
    }

    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        await base.StopAsync(cancellationToken);
        await server.StopAsync();
    }

    public Task Publish(MqttApplicationMessage message, CancellationToken cancel) =>
        server.InjectApplicationMessage(new InjectedMqttApplicationMessage(message) { SenderClientId = "doppel" }, cancel);

    public override void Dispose()
    {
        server.Dispose();
        base.Dispose();
    }

    /// <summary>Hangs up on clients whose token has been revoked.</summary>
    protected override async Task RunOnce(CancellationToken stopping)
    {
        foreach (
            var client in (await server.GetClientsAsync()).Where(client =>
                client.Session.Items[TokenKey] is Token token && !tokens.IsActive(token)
            )
        )
        {
            await client.DisconnectAsync(
                new MqttServerClientDisconnectOptions { ReasonCode = MqttDisconnectReasonCode.NotAuthorized }
            );
        }
    }

    /// <summary>
    /// MQTT 3.1.1 lets a client leave its id to the broker, as mosquitto_pub does; MQTTnet offers that only to version 5.
    /// </summary>
    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_connectPacket")]
    private static extern ref MQTTnet.Packets.MqttConnectPacket ConnectPacket(ValidatingConnectionEventArgs client);

    private bool May(System.Collections.IDictionary session, string role) =>
        session[TokenKey] is Token token && token.HasRole(role) && tokens.IsActive(token);

    private async Task Admit(ValidatingConnectionEventArgs client)
    {
        var admission = await authenticator.Authenticate(client.Password ?? "", (client.RemoteEndPoint as IPEndPoint)?.Address);
        if (admission.Token is not { } token)
        {
            client.ReasonCode = MqttConnectReasonCode.BadUserNameOrPassword;
            Log.MqttClientRefused(client.RemoteEndPoint);
            return;
        }
        client.SessionItems[TokenKey] = token;
        if (string.IsNullOrEmpty(client.ClientId))
        {
            client.AssignedClientIdentifier = $"{Guid.NewGuid():N}";
            ConnectPacket(client).ClientId = client.AssignedClientIdentifier;
        }
    }

    private async Task Receive(InterceptingPublishEventArgs sent)
    {
        // Only the server's own messages come from a session with no token.
        sent.ProcessPublish = sent.SessionItems?[TokenKey] is null;
        if (sent.ProcessPublish)
        {
            return;
        }
        if (!May(sent.SessionItems!, Token.Sensor))
        {
            sent.Response.ReasonCode = MqttPubAckReasonCode.NotAuthorized;
            sent.CloseConnection = true;
        }
        else if (
            options.MqttTopics.Any(filter =>
                MqttTopicFilterComparer.Compare(sent.ApplicationMessage.Topic, filter) == MqttTopicFilterCompareResult.IsMatch
            )
        )
        {
            await ingestor.Ingest(sent.ApplicationMessage, (Token)sent.SessionItems![TokenKey]!, sent.CancellationToken);
        }
        else
        {
            Log.MqttTopicNotCovered(sent.ApplicationMessage.Topic);
        }
    }
}
