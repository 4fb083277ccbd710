using System.Net;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using Doppel.Server.Storage;
using MQTTnet;
using MQTTnet.Protocol;
using MQTTnet.Server;

namespace Doppel.Server.Ingest;

/// <summary>
/// An MQTT broker whose passwords are Doppel's tokens. What sensors publish goes to the pipeline and to no subscriber;
/// viewers may subscribe, and get the alerts that the server publishes.
/// </summary>
internal sealed class EmbeddedBroker(ServerOptions options, TokenStore tokens, MqttIntake intake, Log log)
    : Chore("the MQTT broker", TimeSpan.FromSeconds(1), log),
        IMqttPublisher
{
    private const string TokenKey = "token";

    private readonly MqttServer server = new MqttServerFactory().CreateMqttServer(Listening(options));
    private readonly Log log = log;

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

    /// <summary>With a certificate, the one port speaks TLS.</summary>
    private static MqttServerOptions Listening(ServerOptions options)
    {
        var built = new MqttServerOptions();
        MqttServerTcpEndpointBaseOptions endpoint = options.Certificates is null
            ? built.DefaultEndpointOptions
            : built.TlsEndpointOptions;
        var (address, isV6) = (options.MqttListen!.Address, options.MqttListen.AddressFamily == AddressFamily.InterNetworkV6);
        (endpoint.IsEnabled, endpoint.Port, endpoint.BoundInterNetworkAddress, endpoint.BoundInterNetworkV6Address) = (
            true,
            options.MqttListen.Port,
            isV6 ? IPAddress.None : address,
            isV6 ? address : IPAddress.None
        );
        built.TlsEndpointOptions.CertificateProvider = options.Certificates is [var certificate, ..]
            ? new MQTTnet.Certificates.X509CertificateProvider(certificate)
            : null;
        built.TlsEndpointOptions.SslProtocol = System.Security.Authentication.SslProtocols.None;
        return built;
    }

    /// <summary>
    /// MQTT 3.1.1 lets a client leave its id to the broker, as mosquitto_pub does; MQTTnet offers that only to version 5.
    /// </summary>
    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_connectPacket")]
    private static extern ref MQTTnet.Packets.MqttConnectPacket ConnectPacket(ValidatingConnectionEventArgs client);

    private bool May(System.Collections.IDictionary session, string role) =>
        session[TokenKey] is Token token && token.May(role) && tokens.IsActive(token);

    private Task Admit(ValidatingConnectionEventArgs client)
    {
        client.ReasonCode = MqttConnectReasonCode.BadUserNameOrPassword;
        if (client.Password is { Length: > 0 } secret && tokens.Check(secret) is { } token)
        {
            (client.SessionItems[TokenKey], client.ReasonCode) = (token, MqttConnectReasonCode.Success);
            ConnectPacket(client).ClientId = string.IsNullOrEmpty(client.ClientId)
                ? client.AssignedClientIdentifier = $"{Guid.NewGuid():N}"
                : client.ClientId;
        }
        else
        {
            log.Write("mqtt refused", $"refused the MQTT client at {client.RemoteEndPoint}: its password is not a token");
        }
        return Task.CompletedTask;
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
            (sent.Response.ReasonCode, sent.CloseConnection) = (MqttPubAckReasonCode.NotAuthorized, true);
        }
        else if (
            options.MqttTopics.Any(filter =>
                MqttTopicFilterComparer.Compare(sent.ApplicationMessage.Topic, filter) == MqttTopicFilterCompareResult.IsMatch
            )
        )
        {
            await intake.Take(sent.ApplicationMessage, sent.CancellationToken);
        }
        else
        {
            log.Write(
                "mqtt topic",
                $"left out a message on the topic {sent.ApplicationMessage.Topic}, which --mqtt-topic does not cover"
            );
        }
    }
}
