using System.Buffers;
using Doppel.Formats.Sources;
using Doppel.Server.Pipeline;
using Doppel.Server.Storage;
using Doppel.Signals;
using MQTTnet;

namespace Doppel.Server.Ingest;

/// <summary>
/// Takes in MQTT messages. MQTT has no way to refuse one, so a bad message is logged, and overload slows the sender down.
/// </summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage(
    "Design",
    "CA1001",
    Justification = "Its semaphore has no wait handle, and messages in flight still release it after shutdown."
)]
internal sealed class MqttIntake(Intake intake, Log log, TimeProvider time)
{
    private const int MostInFlight = 256;

    private readonly SemaphoreSlim room = new(MostInFlight);
    private volatile bool isRefusing;

    /// <summary>
    /// Completes once the message has its place in line, not once it is judged, so messages flow in order and without a round
    /// trip each.
    /// </summary>
    public async Task Take(MqttApplicationMessage message, Token? sender, CancellationToken stopping)
    {
        if (message.Payload.IsEmpty || message.Payload.Length > Intake.MaxBodyBytes)
        {
            log.Write(
                "mqtt size",
                $"topic {message.Topic}: a message of {message.Payload.Length:N0} bytes was left out; the limits are 1 and {Intake.MaxBodyBytes:N0}"
            );
            return;
        }
        while (isRefusing && room.CurrentCount < MostInFlight)
        {
            await Task.Delay(50, stopping);
        }
        await room.WaitAsync(stopping);
        // Under doppel/readings/NAME, a table or reading that names no receiver is NAME's.
        var receiver = message.Topic.Split('/') is ["doppel", "readings", { Length: > 0 } name] ? name : null;
        _ = Deliver(
            message.Payload.ToArray(),
            new InputOptions { Envelope = (message.Topic, time.GetUtcNow().ToUnixNanos()), Receiver = receiver },
            new Origin($"topic {message.Topic}", sender),
            stopping
        );
    }

    private async Task Deliver(byte[] payload, InputOptions options, Origin origin, CancellationToken stopping)
    {
        try
        {
            var (delivery, receipt) = await intake.Take(payload, options, origin);
            while (isRefusing = delivery is Delivery.Overloaded or Delivery.Unavailable)
            {
                await Task.Delay(250, stopping);
                (delivery, receipt) = await intake.Take(payload, options, origin);
            }
            Array.ForEach(receipt.Notices, notice => log.Write("mqtt notice", notice));
        }
        catch (Exception problem)
        {
            log.Write("mqtt message", problem.Message);
        }
        finally
        {
            room.Release();
        }
    }
}
