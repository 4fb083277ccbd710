using System.Text.Json.Nodes;

namespace Doppel.Formats.Output;

/// <summary>Findings that a command prints as one JSON document.</summary>
internal static class JsonOutput
{
    public static JsonArray List<TItem>(IEnumerable<TItem> items, Func<TItem, JsonNode?> convert) => [.. items.Select(convert)];

    public static string Indented(this JsonObject document) =>
        document.ToJsonString(new() { WriteIndented = true, NewLine = "\n" });
}
