using System.Text.Json;
using Doppel.Formats.Input;
using Doppel.Signals;

namespace Doppel.Formats.Messages;

/// <summary>
/// Uplinks from ChirpStack v4 and The Things Stack v3. One message is one frame. Both leave out an antenna number of zero,
/// so antenna 0 goes by the gateway's name alone. −128 dBm is a real level for LoRa.
/// </summary>
internal static class LoRaWan
{
    private static readonly SkipReason Simulated = new("message", "simulated uplink");

    public static bool TryChirpStack(Message message, IMessageSink sink)
    {
        var body = message.Body;
        if (!body.At("deviceInfo").Exists())
        {
            return false;
        }
        AddUplink(
            sink,
            body.At("rxInfo").Items().Select(heard => (heard.At("gatewayId").Text(), heard.At("antenna"), heard.At("rssi"))),
            () => (message.Time(body.At("time"), "time"), body.At("deviceInfo").At("devEui").Text() ?? body.At("devAddr").Text()),
            body.At("txInfo").At("frequency").Text(),
            body.At("deduplicationId").Text()
        );
        return true;
    }

    public static bool TryThingsStack(Message message, IMessageSink sink)
    {
        var (body, uplink, device) = (message.Body, message.Body.At("uplink_message"), message.Body.At("end_device_ids"));
        if (!device.Exists())
        {
            return false;
        }
        if (body.At("simulated").ValueKind == JsonValueKind.True)
        {
            sink.Skip(Simulated);
            return true;
        }
        static string? Gateway(JsonElement heard) =>
            heard.At("packet_broker").At("forwarder_gateway_id").Text()
            ?? heard.At("packet_broker").At("forwarder_gateway_eui").Text()
            ?? heard.At("gateway_ids").At("gateway_id").Text();
        AddUplink(
            sink,
            uplink
                .At("rx_metadata")
                .Items()
                .Select(heard =>
                    (
                        Gateway(heard),
                        heard.At("antenna_index"),
                        heard.At("rssi").Exists() ? heard.At("rssi") : heard.At("channel_rssi")
                    )
                ),
            () =>
                (
                    message.Time(
                        body.At("received_at").Exists() ? body.At("received_at") : uplink.At("received_at"),
                        "received_at"
                    ),
                    device.At("dev_eui").Text() ?? device.At("device_id").Text()
                ),
            uplink.At("settings").At("frequency").Text(),
            null
        );
        return true;
    }

    private static void AddUplink(
        IMessageSink sink,
        IEnumerable<(string? Gateway, JsonElement Antenna, JsonElement Rssi)> gateways,
        Func<(long TimeNanos, string? Device)> sender,
        string? frequency,
        string? name
    )
    {
        var heard = gateways.ToArray();
        if (heard.Length == 0)
        {
            sink.Skip(Message.NotAReading);
            return;
        }
        var (time, device) = sender();
        // The time is the key, so a message that was delivered twice is one frame.
        var reading = new Reading(
            time,
            sink.Context.Identities.Of(device ?? throw new InvalidDataException("the uplink names no device")),
            0,
            0
        )
        {
            Channel = sink.Context.Labels.OrNull(frequency),
            Key = new FrameKey(KeyKind.Whole, name is null ? -time : FrameKey.Named(name).Value, name),
        };
        foreach (var (gateway, antenna, rssi) in heard)
        {
            sink.Add(
                reading with
                {
                    RssDbm = rssi.Level("rssi"),
                },
                gateway ?? throw new InvalidDataException("a reception names no gateway"),
                antenna.Whole("antenna") is > 0 and var number ? number : null,
                screen: false
            );
        }
    }
}
