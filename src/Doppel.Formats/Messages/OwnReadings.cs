using System.Collections.Concurrent;
using System.Text.Json;
using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Messages;

/// <summary>A reading as one JSON object, with the names, and the usual other spellings, of a readings table's columns.</summary>
internal static class OwnReadings
{
    private static readonly ConcurrentDictionary<string, (Role Role, int Rank)?> Roles = new();

    public static bool TryRead(Message message, IMessageSink sink)
    {
        var fields = new (JsonElement Value, int Rank)[(int)Role.Ignored + 1];
        foreach (var property in message.Body.EnumerateObject())
        {
            var name = property.Name;
            if (
                (
                    Roles.TryGetValue(name, out var known) ? known
                    : Roles.Count < 1000 && name.Length < 64 ? Roles[name] = ColumnNames.Find(name)
                    : ColumnNames.Find(name)
                )
                    is var (role, rank)
                && (fields[(int)role].Value.ValueKind == JsonValueKind.Undefined || rank < fields[(int)role].Rank)
            )
            {
                fields[(int)role] = (property.Value, rank);
            }
        }
        JsonElement Field(Role role) => fields[(int)role].Value;
        // A broker carries much else, so under a topic only a message that has all the parts is ours.
        var parts =
            (Field(Role.Identity).Exists() ? 1 : 0)
            + (Field(Role.Receiver).Exists() ? 1 : 0)
            + (Field(Role.Rssi).ValueKind != JsonValueKind.Undefined ? 1 : 0);
        if (parts < (message.Topic is null ? 1 : 3))
        {
            return false;
        }
        string Required(Role role) =>
            Field(role).Text()
            ?? throw new InvalidDataException(
                $"the reading has no {role.ToString().ToLowerInvariant()}"
                    + (role == Role.Receiver ? "; if its MQTT topic names the receiver, record with mosquitto_sub -F %J" : "")
            );
        string? Label(Role role) => sink.Context.Labels.OrNull(Numbers.Label(Field(role).Text()));
        var receiver = Field(Role.Receiver).Exists()
            ? Required(Role.Receiver)
            : sink.Context.Options.Receiver ?? Required(Role.Receiver);
        var identity = sink.Context.Identities.Of(Required(Role.Identity));
        var level =
            Field(Role.Rssi).ValueKind == JsonValueKind.Undefined
                ? throw new InvalidDataException("the reading has no rssi")
                : Field(Role.Rssi).Level("rssi");
        var manner = Manners.Read(Label(Role.Type), Label(Role.Rate), out var problem);
        if (problem is not null)
        {
            sink.Context.Log.Notice(
                "a reading's type is not management, control or data, or its rate is not in Mbit/s, so that was ignored"
            );
        }
        sink.Add(
            new Reading(message.Time(Field(Role.Time), "time"), identity, 0, level)
            {
                Channel = Label(Role.Channel),
                Manner = manner,
                Position = Label(Role.Position),
                Key = Label(Role.Frame) is { } frame ? FrameKey.Named(frame) : default,
            },
            receiver,
            Field(Role.Antenna).Whole("antenna")
        );
        return true;
    }
}
