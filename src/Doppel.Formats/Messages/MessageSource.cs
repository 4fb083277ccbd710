using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using Doppel.Formats.Sources;
using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Messages;

/// <summary>Where a message format puts what it reads.</summary>
internal interface IMessageSink
{
    InputContext Context { get; }

    /// <summary>Reads the facts in a message's fields. What cannot be read gets a notice.</summary>
    FrameFactsReader Facts { get; }

    /// <summary>
    /// A NaN level is counted as absent. Unless <paramref name="screen"/>, only <c>--missing</c> can make a level a placeholder.
    /// </summary>
    void Add(Reading reading, string receiver, int? antenna, bool screen = true);

    void Skip(SkipReason reason);

    /// <summary>The key with the name of this uplink's first part, so that its parts stay one frame in a table.</summary>
    FrameKey FirstNameOf(string identity, FrameKey key, long timeNanos);

    /// <summary>Notes which address an id went by.</summary>
    void NoteAlias(string id, string address);
}

/// <summary>
/// Reads JSON Lines, or one JSON array: bare messages, or MQTT messages with their topic as <c>mosquitto_sub</c> records them.
/// </summary>
internal sealed partial class MessageSource(InputFile file, LineReader lines, JsonArrayReader? array = null)
    : ReadingSource(file, array is null ? "JSON Lines" : "JSON array"),
        IMessageSink
{
    private const int DevicesRemembered = 20_000;
    private const int MostLinesBeforeMessage = 1000;
    private const long UplinkWindowNanos = 2 * UnixTime.Second;

    /// <summary>The registry of message formats. Each returns false for a message that is not its own.</summary>
    private static readonly (string Name, Radio? Radio, Func<Message, IMessageSink, bool> TryRead)[] Formats =
    [
        ("ChirpStack", null, ChirpStack.TryEvent),
        ("ChirpStack gateways", null, ChirpStack.TryGateway),
        ("The Things Stack", null, ThingsStack.TryRead),
        ("ESPresense", Radio.Ble, BleGateways.TryEsPresense),
        ("OpenMQTTGateway", Radio.Ble, BleGateways.TryOpenMqttGateway),
        ("readings", null, JsonReadings.TryRead),
    ];

    private static readonly JsonDocumentOptions Lenient = new()
    {
        MaxDepth = InputOptions.MostJsonDepth,
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
    };

    private readonly TimeParser times = new(file.Context.Options.TimeFormat, dayOrder: file.FindDayOrder);
    private readonly Dictionary<string, (FrameKey Key, long TimeNanos)> lastUplinks = [];
    private readonly Dictionary<string, string> addresses = [];
    private bool hasNoticedAlias;
    private readonly SortedSet<string> seen = [];

    InputContext IMessageSink.Context => Context;
    FrameFactsReader IMessageSink.Facts => field ??= new FrameFactsReader(problem => Notice($"{Place}: {problem}"));

    protected override string Place => array is null ? $"line {lines.Number}" : $"line {array.Line}, item {array.Number}";

    protected override long RecordNumber => array?.Number ?? lines.Number;

    public static ReadingSource? Open(InputFile file, LineReader lines)
    {
        if (JsonArrayReader.Opens(lines))
        {
            return new MessageSource(file, lines, new JsonArrayReader(lines));
        }
        // A recording may begin with other topics, such as a gateway's status, whose payloads may be any text.
        for (var offset = 0; offset < MostLinesBeforeMessage && lines.Peek(offset)?.Trim() is { } line; offset++)
        {
            if (IsBlankOrComment(line))
            {
                continue;
            }
            if (line.StartsWith('{') || OpensWithTopic(line))
            {
                return new MessageSource(file, lines);
            }
            if (file.Context.Options.Columns is not null || !AnyTopic().IsMatch(line))
            {
                break;
            }
        }
        return null;
    }

    void IMessageSink.Add(Reading reading, string receiver, int? antenna, bool screen)
    {
        var isWanted = WantsWithoutLevel(reading.Facts);
        if (!reading.HasLevel)
        {
            Skip(SkipReason.NoLevel);
        }
        if (!reading.HasLevel && !isWanted)
        {
            return;
        }
        reading.Receiver = Context.Receivers.IndexOf(ReceiverSet.NameOf(receiver, antenna));
        var isUsable = reading.HasLevel && (screen || reading.RssDbm is >= 0 or <= -200 ? Emit(reading) : EmitAsIs(reading));
        if (!isUsable && isWanted)
        {
            EmitWithoutLevel(reading);
        }
    }

    void IMessageSink.Skip(SkipReason reason) => Skip(reason);

    FrameKey IMessageSink.FirstNameOf(string identity, FrameKey key, long timeNanos)
    {
        if (
            lastUplinks.TryGetValue(identity, out var last)
            && last.Key.Matches(key)
            && Math.Abs(timeNanos - last.TimeNanos) <= UplinkWindowNanos
        )
        {
            return last.Key;
        }
        if (lastUplinks.Count == DevicesRemembered)
        {
            lastUplinks.Clear();
        }
        lastUplinks[identity] = (key, timeNanos);
        return key;
    }

    void IMessageSink.NoteAlias(string id, string address)
    {
        if (!hasNoticedAlias && addresses.Count < DevicesRemembered && !addresses.TryAdd(id, address) && addresses[id] != address)
        {
            hasNoticedAlias = true;
            Notice(
                $"the id {MessageText.Quote(id)} went by several addresses; if it is one enrolled device, follow it with --enrolled"
            );
        }
    }

    protected override bool ReadRecord()
    {
        ReadOnlySpan<char> line = array?.Read();
        if (array is null ? !lines.TryRead(out line) : line.IsEmpty)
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
                $"this is not {(array is null ? "one JSON object on a line" : "valid JSON")}: {MessageText.Printable(problem.Message.Split(" LineNumber:")[0])}",
                problem
            );
        }
    }

    private static bool IsBlankOrComment(ReadOnlySpan<char> line) =>
        line is [] or ['#', ..] or ['/', '/', ..] or ['`', '`', '`', ..];

    /// <summary>The forms "topic payload" and "time topic payload", with the payload as JSON or in hexadecimal.</summary>
    private static bool OpensWithTopic(string line)
    {
        var at = line.EndsWith('}') ? line.IndexOf(" {", StringComparison.Ordinal) : line.LastIndexOf(' ');
        return at > 0
            && line.AsSpan(0, at).Contains('/')
            && !line.AsSpan(0, at).ContainsAny(',', ';', '\t')
            && (line.EndsWith('}') || ChirpStackProtobuf.IsChirpStackTopic(line[..at]));
    }

    /// <summary>An optional time, and then a word with a slash that is not a date.</summary>
    [GeneratedRegex(@"^([0-9][^\s,;]* )?[^\s,;0-9][^\s,;/]*/[^\s,;]*( |$)")]
    private static partial Regex AnyTopic();

    private void ReadLine(string line)
    {
        if (!line.StartsWith('{') && line.Split(' ', 2) is [var word, var rest])
        {
            // The forms "topic payload" and "time topic payload".
            var timed = times.TryParse(word, out var arrival);
            var at = rest.EndsWith('}') ? rest.IndexOf(" {", StringComparison.Ordinal) : rest.LastIndexOf(' ');
            var (topic, payload) = (timed, at) switch
            {
                (false, _) => (word, rest),
                (true, > 0) => (rest[..at], rest[(at + 1)..]),
                _ => (rest, ""),
            };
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
        if (
            ChirpStackProtobuf.IsChirpStackTopic(topic)
            && payload.Length % 2 == 0
            && payload.Length > 0
            && payload.All(char.IsAsciiHexDigit)
        )
        {
            var bytes = Convert.FromHexString(payload);
            payload = bytes[0] == '{' ? Encoding.UTF8.GetString(bytes) : ChirpStackProtobuf.ToJson(bytes, topic);
        }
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
                if (seen.Add(format.Name))
                {
                    ReadCounts.Format = $"JSON {(array is null ? "Lines" : "array")} ({string.Join(", ", seen)})";
                    ReadCounts.Radio ??= format.Radio;
                }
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
