using System.Text.Json;
using Doppel.Formats.Input;
using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Messages;

/// <summary>Where a message format puts what it reads.</summary>
internal interface IMessageSink
{
    InputContext Context { get; }

    /// <summary>
    /// A NaN level is counted as absent. Unless <paramref name="screen"/>, only <c>--missing</c> can make a level a placeholder.
    /// </summary>
    void Add(Reading reading, string receiver, int? antenna, bool screen = true);

    void Skip(SkipReason reason);
}

/// <summary>Reads JSON Lines: bare messages, or MQTT messages with their topic as <c>mosquitto_sub</c> records them.</summary>
internal sealed class MessageSource(InputFile file, LineReader lines) : ReadingSource(file, "JSON Lines"), IMessageSink
{
    public const int MaxDepth = 32;

    /// <summary>The registry of message formats. Each returns false for a message that is not its own.</summary>
    private static readonly (string Name, Radio? Radio, Func<Message, IMessageSink, bool> TryRead)[] Formats =
    [
        ("ChirpStack", null, LoRaWan.TryChirpStack),
        ("The Things Stack", null, LoRaWan.TryThingsStack),
        ("ESPresense", Radio.Ble, BleGateways.TryEsPresense),
        ("OpenMQTTGateway", Radio.Ble, BleGateways.TryOpenMqttGateway),
        ("readings", null, OwnReadings.TryRead),
    ];

    private static readonly JsonDocumentOptions Lenient = new()
    {
        MaxDepth = MaxDepth,
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
    };

    private readonly TimeParser times = new(file.Context.Options.TimeFormat);
    private readonly SortedSet<string> seen = [];

    InputContext IMessageSink.Context => Context;

    protected override string Place => $"line {lines.Number}";

    public static ReadingSource? Open(InputFile file, LineReader lines)
    {
        var first = Enumerable
            .Range(0, 40)
            .Select(offset => lines.Peek(offset)?.Trim())
            .FirstOrDefault(line => line is null || !IsBlankOrComment(line))
            ?? "";
        return first is "[" || (first.StartsWith('[') && first[1..].TrimStart().StartsWith('{'))
                ? throw new UnrecognisedInputException(
                    "it is one JSON array, where Doppel reads one object a line; convert it with jq -c '.[]'"
                )
            : first.StartsWith('{')
            || (
                first.IndexOf(" {", StringComparison.Ordinal) is > 0 and var at
                && first.AsSpan(0, at).Contains('/')
                && !first.AsSpan(0, at).ContainsAny(',', ';', '\t')
                && first.EndsWith('}')
            )
                ? new MessageSource(file, lines)
            : null;
    }

    void IMessageSink.Add(Reading reading, string receiver, int? antenna, bool screen)
    {
        if (float.IsNaN(reading.RssDbm))
        {
            Skip(SkipReason.NoLevel);
            return;
        }
        reading.Receiver = Context.Receivers.IndexOf(ReceiverSet.NameOf(receiver, antenna));
        if (screen || reading.RssDbm is >= 0 or <= -200)
        {
            Emit(reading);
        }
        else
        {
            EmitAsIs(reading);
        }
    }

    void IMessageSink.Skip(SkipReason reason) => Skip(reason);

    protected override bool ReadRecord()
    {
        if (!lines.TryRead(out var line))
        {
            NoteAssumptions(lines, times);
            return false;
        }
        try
        {
            if (!IsBlankOrComment(line.Trim()))
            {
                ReadLine(line.Trim().TrimEnd(',').ToString());
            }
            return true;
        }
        catch (Exception problem) when (problem is JsonException or InvalidOperationException or ArgumentException)
        {
            throw new InvalidDataException(
                $"this is not one JSON object on a line: {Words.Printable(problem.Message.Split(" LineNumber:")[0])}",
                problem
            );
        }
    }

    private static bool IsBlankOrComment(ReadOnlySpan<char> line) =>
        line is [] or ['#', ..] or ['/', '/', ..] or ['`', '`', '`', ..];

    private void ReadLine(string line)
    {
        if (!line.StartsWith('{') && line.Split(' ', 2) is [var word, var rest])
        {
            // The forms "topic payload" and "time topic payload".
            var timed = times.TryParse(word, out var arrival);
            var (topic, payload) =
                !timed ? (word, rest)
                : rest.IndexOf(" {", StringComparison.Ordinal) is > 0 and var at ? (rest[..at], rest[(at + 1)..])
                : (rest, "");
            if (topic.Contains('/'))
            {
                ReadPayload(payload, topic, timed ? arrival : null);
                return;
            }
        }
        using var document = JsonDocument.Parse(line, Lenient);
        var message = new Message(document.RootElement, document.RootElement.At("topic").Text(), null, times);
        if (Context.Options.Envelope is var (liveTopic, arrivalNanos))
        {
            message = message with { Topic = liveTopic, ArrivalNanos = arrivalNanos };
        }
        else if (message.Topic is not null)
        {
            var stamp = ((string[])["tst", "time", "timestamp", "ts"]).FirstOrDefault(name => message.Body.At(name).Exists());
            message = message with { ArrivalNanos = stamp is null ? null : message.Time(message.Body.At(stamp), stamp) };
            if (message.Body.At("payload") is { ValueKind: JsonValueKind.String } text)
            {
                ReadPayload(text.GetString()!, message.Topic, message.ArrivalNanos);
                return;
            }
            message = message with { Body = message.Body.At("payload").Exists() ? message.Body.At("payload") : message.Body };
        }
        Read(message);
    }

    private void ReadPayload(string payload, string topic, long? arrivalNanos)
    {
        if (!payload.AsSpan().TrimStart().StartsWith('{'))
        {
            Skip(Message.NotAReading);
            return;
        }
        using var document = JsonDocument.Parse(payload, Lenient);
        Read(new Message(document.RootElement, topic, arrivalNanos, times));
    }

    private void Read(Message message)
    {
        // The Things Stack's storage and event exports wrap the message.
        message = ((string[])["result", "data"]).FirstOrDefault(name => message.Body.At(name).At("end_device_ids").Exists())
            is { } wrapper
            ? message with
            {
                Body = message.Body.At(wrapper),
            }
            : message;
        foreach (var format in Formats)
        {
            if (message.Body.ValueKind == JsonValueKind.Object && format.TryRead(message, this))
            {
                (Account.Format, Account.Radio) = seen.Add(format.Name)
                    ? ($"JSON Lines ({string.Join(", ", seen)})", Account.Radio ?? format.Radio)
                    : (Account.Format, Account.Radio);
                return;
            }
        }
        Skip(
            message.Topic is not null
                ? Message.NotAReading
                : throw new InvalidDataException(
                    "this is no message that Doppel reads; a reading has time, identity, receiver and rssi"
                )
        );
    }
}
