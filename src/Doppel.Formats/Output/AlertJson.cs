using System.Text;
using System.Text.Json;
using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Output;

/// <summary>An alert as JSON, evidence included.</summary>
internal static class AlertJson
{
    public static string Name(this AlertKind kind) => kind.ToString().ToLowerInvariant();

    public static string ToLine(Alert alert)
    {
        using var bytes = new MemoryStream();
        using (var json = new Utf8JsonWriter(bytes))
        {
            json.WriteStartObject();
            WriteFields(json, alert);
            json.WriteEndObject();
        }
        return Encoding.UTF8.GetString(bytes.ToArray());
    }

    /// <summary>The reverse of <see cref="ToLine"/>, for alerts that were stored.</summary>
    /// <param name="line">The alert as it was raised.</param>
    /// <param name="senders">Its senders as they were refined since, if they were.</param>
    public static Alert Parse(string line, string? senders = null)
    {
        using var document = JsonDocument.Parse(line);
        var alert = document.RootElement;
        var evidence = document.RootElement.GetProperty("evidence");
        static TItem[] List<TItem>(JsonElement items, Func<JsonElement, TItem> read) => [.. items.EnumerateArray().Select(read)];
        static float? Number(JsonElement value) => value.ValueKind == JsonValueKind.Null ? null : value.GetSingle();
        static DateTimeOffset Time(JsonElement owner, string name = "time") => owner.GetProperty(name).GetDateTimeOffset();
        senders ??= evidence.TryGetProperty("senders", out var raisedWith) ? raisedWith.GetRawText() : null;
        var parsed = new Alert(
            alert.GetProperty("identity").GetString()!,
            Enum.Parse<AlertKind>(alert.GetProperty("kind").GetString()!, ignoreCase: true),
            Time(alert),
            Time(alert, "start"),
            alert.GetProperty("end").ValueKind == JsonValueKind.Null ? null : Time(alert, "end"),
            new Evidence(
                List(evidence.GetProperty("receivers"), receiver => new EvidenceReceiver(
                    receiver.GetProperty("name").GetString()!,
                    Number(receiver.GetProperty("differenceDb"))
                )),
                List(evidence.GetProperty("frames"), frame => new EvidenceFrame(
                    Time(frame),
                    frame.GetProperty("sender").GetInt32(),
                    frame.GetProperty("channel").GetString(),
                    List(frame.GetProperty("levelsDbm"), Number)
                )
                {
                    Manner = MannerOf(frame),
                })
            )
            {
                Score = alert.GetProperty("score").GetDouble(),
                Threshold = alert.GetProperty("threshold").GetDouble(),
                Pattern =
                    evidence.TryGetProperty("pattern", out var pattern)
                    && Enum.TryParse<Pattern>(pattern.GetString(), true, out var known)
                        ? known
                        : Pattern.Turns,
                ClockOffsetsSeconds = List(evidence.GetProperty("receivers"), receiver =>
                    receiver.TryGetProperty("clockOffsetSeconds", out var offset) ? offset.GetDouble() : 0
                ),
                Pairs = List(evidence.GetProperty("pairs"), row => List(row, cell => cell.GetInt32())),
                Scores = List(evidence.GetProperty("scores"), look => (Time(look), look.GetProperty("score").GetSingle())),
            }
        );
        return senders is null ? parsed : parsed.With(SenderJson.Parse(senders));
    }

    private static Manner MannerOf(JsonElement frame) =>
        frame.TryGetProperty("type", out var type)
            ? Manners.Read(type.GetString(), $"{frame.GetProperty("rateMbps")}", out _)
            : default;

    private static void WriteFields(Utf8JsonWriter json, Alert alert)
    {
        json.WriteString("identity", alert.Identity);
        json.WriteString("kind", alert.Kind.Name());
        json.WriteString("time", UnixTime.Iso(alert.Time));
        json.WriteString("start", UnixTime.Iso(alert.Start));
        json.WriteString("end", alert.End is { } end ? UnixTime.Iso(end) : null);
        json.WriteNumber("score", alert.Evidence.Score);
        json.WriteNumber("threshold", alert.Evidence.Threshold);
        json.WriteString("reason", AlertText.Reason(alert));
        json.WriteString("who", AlertText.WhoIsWho(alert));
        json.WriteStartObject("evidence");
        json.WriteString(
            "pattern",
            alert.Kind == AlertKind.Spoofed ? alert.Evidence.Pattern.ToString().ToLowerInvariant() : null
        );
        json.WritePropertyName("senders");
        SenderJson.From(alert.Heard).WriteTo(json);
        Objects(json, "receivers", alert.Evidence.Receivers.Index(), receiver =>
        {
            json.WriteString("name", receiver.Item.Name);
            json.WritePropertyName("differenceDb");
            Number(json, (float?)receiver.Item.DifferenceDb);
            json.WritePropertyName("usualDbm");
            Number(json, AlertText.UsualDbm(alert.Evidence, receiver.Index) is { } usual ? MathF.Round(usual, 1) : null);
            json.WriteNumber("clockOffsetSeconds", alert.Evidence.ClockOffsetsSeconds[receiver.Index]);
        });
        Objects(json, "frames", alert.Evidence.Frames, frame =>
        {
            json.WriteString("time", UnixTime.Iso(frame.Time));
            json.WriteNumber("sender", frame.Sender);
            json.WriteString("channel", frame.Channel);
            if (frame.Manner != default)
            {
                json.WriteString("type", frame.Manner.Type.Name());
                json.WritePropertyName("rateMbps");
                Number(json, (float?)frame.Manner.RateMbps);
            }
            json.WritePropertyName("levelsDbm");
            Values(json, frame.LevelsDbm, level => Number(json, level));
        });
        Objects(json, "scores", alert.Evidence.Scores, look =>
        {
            json.WriteString("time", UnixTime.Iso(look.Time));
            json.WriteNumber("score", look.Score);
        });
        json.WritePropertyName("pairs");
        Values(json, alert.Evidence.Pairs, row => Values(json, row, json.WriteNumberValue));
        json.WriteEndObject();
    }

    private static void Objects<TItem>(Utf8JsonWriter json, string name, IEnumerable<TItem> items, Action<TItem> writeFields)
    {
        json.WritePropertyName(name);
        Values(json, items, item =>
        {
            json.WriteStartObject();
            writeFields(item);
            json.WriteEndObject();
        });
    }

    private static void Values<TItem>(Utf8JsonWriter json, IEnumerable<TItem> items, Action<TItem> write)
    {
        json.WriteStartArray();
        foreach (var item in items)
        {
            write(item);
        }
        json.WriteEndArray();
    }

    private static void Number(Utf8JsonWriter json, float? value)
    {
        if (value is { } known)
        {
            json.WriteNumberValue(known);
        }
        else
        {
            json.WriteNullValue();
        }
    }
}
