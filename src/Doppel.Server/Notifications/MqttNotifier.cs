using MQTTnet;
using MQTTnet.Protocol;

namespace Doppel.Server.Notifications;

/// <summary>A way to publish over MQTT: the embedded broker, or the user's own.</summary>
internal interface IMqttPublisher
{
    Task Publish(MqttApplicationMessage message, CancellationToken cancel);
}

/// <summary>Publishes the notification as JSON, at least once.</summary>
internal sealed class MqttNotifier(string topic, Func<IMqttPublisher> broker) : INotifier
{
    public string Name => $"mqtt {topic}";

    public Task Send(Notification notification, CancellationToken cancel) =>
        broker()
            .Publish(
                new MqttApplicationMessageBuilder()
                    .WithTopic(topic)
                    .WithPayload(notification.Json)
                    .WithQualityOfServiceLevel(MqttQualityOfServiceLevel.AtLeastOnce)
                    .Build(),
                cancel
            );
}
