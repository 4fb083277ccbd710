using System.Collections.Concurrent;
using System.Text.Json;
using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Messages;

/// <summary>A reading as one JSON object, with the names, and the usual other spellings, of a readings table's columns.</summary>
internal static class JsonReadings
{
    private const int MostNamesCached = 1000;
    private const int LongestNameCached = 63;

    private static readonly ConcurrentDictionary<string, (ColumnRole Role, int Rank)?> Roles = new();

    public static bool TryRead(Message message, IMessageSink sink)
    {
        var fields = new (JsonElement Value, int Rank)[(int)ColumnRole.Ignored + 1];
        foreach (var property in message.Body.EnumerateObject())
        {
            if (RoleOf(property.Name) is var (role, rank)
                && (fields[(int)role].Value.ValueKind == JsonValueKind.Undefined || rank < fields[(int)role].Rank))
            {
                fields[(int)role] = (property.Value, rank);
            }
        }
        JsonElement Field(ColumnRole role) => fields[(int)role].Value;
        // A broker carries much else, so under a topic only a message that has all the parts is ours.
        var parts =
            (Field(ColumnRole.Identity).Exists() ? 1 : 0)
            + (Field(ColumnRole.Receiver).Exists() ? 1 : 0)
            + (Field(ColumnRole.Rssi).ValueKind != JsonValueKind.Undefined ? 1 : 0);
        if (parts < (message.Topic is null ? 1 : 3))
        {
            return false;
        }
        string Required(ColumnRole role) =>
            Field(role).Text()
            ?? throw new InvalidDataException(
                $"the reading has no {role.ToString().ToLowerInvariant()}"
                    + (role == ColumnRole.Receiver ? "; if its MQTT topic names the receiver, record with mosquitto_sub -F %J" : "")
            );
        string? Label(ColumnRole role) => sink.Context.Labels.OrNull(Numbers.Label(Field(role).Text()));
        var receiver = Field(ColumnRole.Receiver).Exists()
            ? Required(ColumnRole.Receiver)
            : sink.Context.Options.Receiver ?? Required(ColumnRole.Receiver);
        var identity = sink.Context.Identities.Of(Required(ColumnRole.Identity));
        var level =
            Field(ColumnRole.Rssi).ValueKind == JsonValueKind.Undefined
                ? throw new InvalidDataException("the reading has no rssi")
                : Field(ColumnRole.Rssi).Level("rssi");
        // An object under "network" is another program's field, not a name.
        Func<ColumnRole, ReadOnlySpan<char>> cell = role =>
            (role, Field(role).ValueKind) is (ColumnRole.Network, JsonValueKind.Object or JsonValueKind.Array)
                ? ""
                : FactText(Field(role));
        var facts = sink.Facts.Read(cell);
        var frame = Label(Field(ColumnRole.Frame).ValueKind == JsonValueKind.Undefined ? ColumnRole.Sequence : ColumnRole.Frame);
        sink.Add(
            new Reading(message.Time(Field(ColumnRole.Time), "time"), identity, 0, level)
            {
                Channel = Label(ColumnRole.Channel),
                Facts = facts,
                Device = sink.Facts.ReadDevice(cell, facts, identity),
                Content = facts.Type == FrameType.Management ? sink.Facts.ReadContent(cell) : null,
                Position = Label(ColumnRole.Position),
                Key = frame is null ? default : FrameKey.Named(frame),
            },
            receiver,
            Field(ColumnRole.Antenna).Integer("antenna")
        );
        return true;
    }

    private static (ColumnRole Role, int Rank)? RoleOf(string name)
    {
        if (Roles.TryGetValue(name, out var role))
        {
            return role;
        }
        role = ColumnNames.Find(name);
        if (Roles.Count < MostNamesCached && name.Length <= LongestNameCached)
        {
            Roles[name] = role;
        }
        return role;
    }

    /// <summary>
    /// A fact of the wrong kind, such as an object, is no error: other programs' messages have such fields too.
    /// </summary>
    private static string? FactText(JsonElement value) =>
        value.Exists() && value.ValueKind != JsonValueKind.String ? value.GetRawText() : value.Text();
}
