using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Messages;

/// <summary>
/// ESPresense, OpenMQTTGateway and Theengs. They report a filtered or periodic level, not frames, and name the receiver only in
/// the topic. The identity is the address where there is one, since a fingerprint can span several devices, unless the
/// user says that an id is enrolled.
/// </summary>
internal static class BleGateways
{
    public static bool TryEsPresense(Message message, IMessageSink sink)
    {
        if (message.Topic?.Split('/') is not [.., "espresense", "devices", var id, var room] || room == "config")
        {
            return false;
        }
        id = message.Body.At("id").Text() ?? id;
        var enrolled = sink.Context.Options.EnrolledIds;
        var address = enrolled.Contains(id) || enrolled.Contains("*") ? null : message.Body.At("mac").Text();
        if (address is not null)
        {
            sink.NoteAlias(id, address);
        }
        Add(message, sink, address ?? id, room);
        return true;
    }

    public static bool TryOpenMqttGateway(Message message, IMessageSink sink)
    {
        var levels = message.Topic?.Split('/') ?? [];
        var at = Array.IndexOf(levels, "BTtoMQTT");
        if (at < 1 || (message.Body.At("mac").Text() ?? message.Body.At("id").Text()) is not { } identity)
        {
            return false;
        }
        Add(message, sink, identity, levels[at - 1]);
        return true;
    }

    private static void Add(Message message, IMessageSink sink, string identity, string receiver) =>
        sink.Add(
            new Reading(
                message.ArrivalNanos ?? message.Time(message.Body.At("time"), "time"),
                sink.Context.Identities.Of(identity),
                0,
                message.Body.At("rssi").Level("rssi")
            )
            {
                Key = new FrameKey(KeyKind.Periodic, 0),
            },
            receiver,
            null
        );
}
