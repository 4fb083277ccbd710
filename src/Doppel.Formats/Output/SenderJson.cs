using System.Text.Json.Nodes;
using Doppel.Watching;

namespace Doppel.Formats.Output;

/// <summary>An alert's <c>evidence.senders</c>.</summary>
internal static class SenderJson
{
    public static JsonArray From(IEnumerable<Sender> senders) => [.. senders.Select(From)];

    public static Sender[] Parse(string text) => [.. JsonNode.Parse(text)!.AsArray().Select(sender => ToSender(sender!))];

    private static JsonObject From(Sender sender)
    {
        var json = new JsonObject
        {
            ["sender"] = sender.Number,
            ["role"] = sender.Role.ToString().ToLowerInvariant(),
            ["loudestAt"] = sender.LoudestAt,
        };
        if (sender.Place is { } place)
        {
            json["x"] = place.X;
            json["y"] = place.Y;
            json["radiusMetres"] = place.RadiusMetres;
        }
        json["frames"] = sender.Frames;
        json["levels"] = new JsonArray([.. sender.Levels.Select(From)]);
        return json;
    }

    private static JsonObject From(Hearing level) =>
        new()
        {
            ["receiver"] = level.Receiver,
            ["meanDbm"] = MathF.Round(level.MeanDbm, 1),
            ["frames"] = level.Frames,
        };

    private static Sender ToSender(JsonNode json) =>
        new(
            (int)json["sender"]!,
            Enum.Parse<SenderRole>((string)json["role"]!, ignoreCase: true),
            (int)json["frames"]!,
            [.. json["levels"]!.AsArray().Select(level => ToHearing(level!))]
        );

    private static Hearing ToHearing(JsonNode json) =>
        new((string)json["receiver"]!, (float)json["meanDbm"]!, (int)json["frames"]!);
}
