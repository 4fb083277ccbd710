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
internal sealed class MqttIngestor(BatchIngestor ingestor, ILogger log, TimeProvider time)
{
    private const int MostInFlight = 256;

    private readonly SemaphoreSlim freeSlots = new(MostInFlight);
    private volatile bool isRefusing;

    /// <summary>
    /// Completes once the message is queued, not once it is judged, so messages flow in order and without a round
    /// trip each.
    /// </summary>
    public async Task Ingest(MqttApplicationMessage message, Token? sender, CancellationToken stopping)
    {
        if (message.Payload.IsEmpty || message.Payload.Length > BatchIngestor.MaxBodyBytes)
        {
            log.MqttMessageSizeRefused(message.Topic, message.Payload.Length, BatchIngestor.MaxBodyBytes);
            return;
        }
        while (isRefusing && freeSlots.CurrentCount < MostInFlight)
        {
            await Task.Delay(TimeSpan.FromMilliseconds(50), time, stopping);
        }
        await freeSlots.WaitAsync(stopping);
        // Under doppel/readings/NAME, a table or reading that names no receiver is NAME's.
        var receiver = message.Topic.Split('/') is ["doppel", "readings", { Length: > 0 } name] ? name : null;
        _ = Deliver(
            message.Payload.ToArray(),
            new InputOptions { Envelope = (message.Topic, time.GetUtcNow().ToUnixNanos()), Receiver = receiver },
            new BatchOrigin($"topic {message.Topic}", sender),
            stopping
        );
    }

    private async Task Deliver(byte[] payload, InputOptions options, BatchOrigin source, CancellationToken stopping)
    {
        try
        {
            var (delivery, receipt) = await ingestor.Ingest(payload, options, source);
            while (isRefusing = delivery is DeliveryOutcome.Overloaded or DeliveryOutcome.Unavailable)
            {
                await Task.Delay(TimeSpan.FromMilliseconds(250), time, stopping);
                (delivery, receipt) = await ingestor.Ingest(payload, options, source);
            }
            Array.ForEach(receipt.Notices, log.MqttInputNotice);
        }
        catch (Exception problem)
        {
            log.MqttMessageRefused(problem.Message);
        }
        finally
        {
            freeSlots.Release();
        }
    }
}
