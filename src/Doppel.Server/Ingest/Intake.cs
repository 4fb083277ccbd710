using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using Doppel.Formats.Batches;
using Doppel.Formats.Input;
using Doppel.Formats.Messages;
using Doppel.Formats.Sources;
using Doppel.Server.Pipeline;
using Doppel.Server.Storage;
using Doppel.Signals;

namespace Doppel.Server.Ingest;

/// <summary>The answer to a batch.</summary>
/// <param name="Accepted">Readings taken in.</param>
/// <param name="Duplicate">The same batch had been taken in before, so this one changed nothing.</param>
/// <param name="Notices">What was left out or assumed.</param>
internal sealed record Receipt(int Accepted, bool Duplicate, string[] Notices);

/// <summary>Where a batch comes from.</summary>
/// <param name="Name">What messages call it.</param>
/// <param name="Sender">The token that came with it, if any did.</param>
/// <param name="Key">Tells batches apart in place of their content, if given.</param>
internal sealed record Origin(string Name, Token? Sender, string? Key = null);

/// <summary>Where every batch comes in, by HTTP or MQTT. It is read whole before any of it is applied.</summary>
internal sealed class Intake(ServerOptions server, IShards shards, Scribe scribe, Metrics metrics)
{
    public const int MaxBodyBytes = 16 << 20;

    /// <param name="body">A table, JSON Lines, one JSON message, or a <see cref="ReadingBatch"/>.</param>
    /// <param name="options">How to read it.</param>
    /// <param name="origin">Who sent it.</param>
    /// <exception cref="DoppelException">The batch is bad.</exception>
    /// <exception cref="BadHttpRequestException">It names a receiver that its token may not send for.</exception>
    public async Task<(Delivery Delivery, Receipt Receipt)> Take(ArraySegment<byte> body, InputOptions options, Origin origin)
    {
        try
        {
            var (batch, notices) = ReadingBatch.Recognises(body)
                ? (ReadingBatch.Parse(body), [])
                : Read(OnOneLine(AsJson(body, options)), options with { EnrolledIds = server.EnrolledIds }, origin.Name);
            RequireOwnReceivers(batch, origin);
            var delivery = await Take(batch, batch.Readings.Count > 0 ? IdOf(body, batch, options, origin) : null);
            var accepted = delivery == Delivery.Accepted ? batch.Readings.Count : 0;
            return (delivery, new Receipt(accepted, delivery == Delivery.Duplicate, notices));
        }
        catch (Exception problem) when (problem is InvalidDataException or UnrecognisedInputException or DoppelException)
        {
            metrics.Batches.Add(1, Metrics.Outcome("bad"));
            throw problem as DoppelException
                ?? new DoppelException($"{Words.Printable(origin.Name)}: {problem.Message}", problem);
        }
    }

    public async Task<Delivery> Take(ReadingBatch batch, Guid? id)
    {
        var delivery = scribe.IsSwamped ? Delivery.Unavailable : Delivery.Accepted;
        if (delivery == Delivery.Accepted && batch.Readings.Count + batch.Zeros.Count > 0)
        {
            delivery = await shards.Deliver(batch, id);
        }
        metrics.Readings.Add(delivery == Delivery.Accepted ? batch.Readings.Count : 0);
        metrics.Batches.Add(1, Metrics.Outcome(delivery.ToString().ToLowerInvariant()));
        return delivery;
    }

    private void RequireOwnReceivers(ReadingBatch batch, Origin origin)
    {
        if (origin.Sender is not { Receivers.Count: > 0 } token)
        {
            return;
        }
        var foreign = batch
            .Receivers.Concat(batch.Zeros.Select(each => each.Receiver))
            .Where(name => !token.SpeaksFor(name))
            .ToArray();
        if (foreign.Length > 0)
        {
            metrics.Batches.Add(1, Metrics.Outcome("forbidden"));
            throw new BadHttpRequestException(
                $"{Words.Printable(origin.Name)}: the token {Words.Quote(token.Name)} may send only for {Words.List(token.Receivers)}, not for {Words.List(foreign)}",
                StatusCodes.Status403Forbidden
            );
        }
    }

    private static Guid IdOf(ArraySegment<byte> body, ReadingBatch batch, InputOptions options, Origin origin)
    {
        // A message that is timed by its arrival may rightly repeat.
        var arrival = batch.SpanNanos.First == options.Envelope?.ArrivalNanos ? batch.SpanNanos.First : 0;
        // Nor may a bound sensor use up another's keys.
        var owner = origin.Sender is { Receivers.Count: > 0 } bound ? bound.Id : 0;
        var context = $"{options.Receiver}\n{options.Envelope?.Topic}\n{arrival}\n{owner}";
        return new Guid(
            XxHash128.Hash(origin.Key is null ? body : Encoding.UTF8.GetBytes(origin.Key), FrameKey.Named(context).Value)
        );
    }

    private static (ReadingBatch Batch, string[] Notices) Read(ArraySegment<byte> body, InputOptions options, string name)
    {
        var context = new InputContext(options with { TextOnly = true }, new ReceiverSet());
        var readings = new List<Reading>(Math.Min(body.Count / 24, 100_000));
        using var source = InputFormats.Open(new MemoryStream(body.Array!, body.Offset, body.Count), name, null, context)[0];
        while (source.Fill(1024))
        {
            readings.AddRange(source.Pending);
            source.Consume(source.Pending.Length);
            if (readings.Count > ReadingBatch.MostReadings)
            {
                throw new InvalidDataException($"it has more than {ReadingBatch.MostReadings:N0} readings; send smaller batches");
            }
        }
        var batch = ReadingBatch.Of(CollectionsMarshal.AsSpan(readings), context.Receivers.Names);
        return (batch with { Zeros = context.TakeZeros() }, [.. context.Log.Summary()]);
    }

    private static ArraySegment<byte> AsJson(ArraySegment<byte> body, InputOptions options) =>
        options.Envelope is var (topic, _) && ChirpStackProtobuf.MayBeOn(topic) && !IsJson(body)
            ? Encoding.UTF8.GetBytes(ChirpStackProtobuf.ToJson([.. body], topic))
            : body;

    /// <summary>Protobuf may open with a line feed and a brace too, as its first field's tag and length.</summary>
    private static bool IsJson(ArraySegment<byte> body) =>
        body.AsSpan().Trim(" \t\r\n"u8) is [(byte)'{', .., (byte)'}'] text && !text.ContainsAnyInRange((byte)0, (byte)8);

    /// <summary>One JSON message that was printed over several lines becomes one line.</summary>
    private static ArraySegment<byte> OnOneLine(ArraySegment<byte> body)
    {
        var text = body.AsSpan().Trim(" \t\r\n"u8);
        if (
            text is not [(byte)'{', ..]
            || text.IndexOf((byte)'\n') is var end && (end < 0 || text[..end].TrimEnd(" \t\r,"u8).EndsWith((byte)'}'))
        )
        {
            return body;
        }
        try
        {
            JsonDocument.Parse(body.AsMemory()).Dispose();
            return Array.ConvertAll(text.ToArray(), each => each is (byte)'\n' or (byte)'\r' ? (byte)' ' : each);
        }
        catch (JsonException)
        {
            return body;
        }
    }
}
