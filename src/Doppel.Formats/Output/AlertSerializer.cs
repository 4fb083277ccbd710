using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace Doppel.Formats.Output;

/// <summary>A record whose JSON leaves out each null field that is not <c>required</c>.</summary>
internal interface IOmitsNulls
{
    /// <summary>Whether to write such a field, named as in the JSON, all the same.</summary>
    bool WritesNull(string field) => false;
}

/// <summary>Writes and reads <see cref="AlertJson"/> and its parts, with generated code.</summary>
internal static partial class AlertSerializer
{
    private static readonly Lazy<JsonSerializerOptions> Options =
        new(() => Configure(new() { TypeInfoResolver = Generated.Default }));

    /// <summary>Setting up the serializer takes about 0.1 s, which can overlap with reading the input.</summary>
    public static void PrepareInBackground() => Task.Run(() => Options.Value.GetTypeInfo(typeof(AlertJson)));

    public static string ToLine(Alert alert) => Write(AlertJson.From(alert));

    public static string Write<TJson>(TJson value) => JsonSerializer.Serialize(value, Options.Value);

    public static TJson Read<TJson>(string json) => JsonSerializer.Deserialize<TJson>(json, Options.Value)!;

    /// <summary>Makes any options that have a resolver write alerts in this same way.</summary>
    public static JsonSerializerOptions Configure(JsonSerializerOptions options)
    {
        options.PropertyNamingPolicy = JsonNamingPolicy.CamelCase;
        options.TypeInfoResolver = options.TypeInfoResolver!.WithAddedModifier(OmitNulls);
        options.Converters.Add(new JsonStringEnumConverter<AlertKind>(JsonNamingPolicy.CamelCase));
        options.Converters.Add(new JsonStringEnumConverter<AlertConfidence>(JsonNamingPolicy.CamelCase));
        options.Converters.Add(new JsonStringEnumConverter<Witness>(JsonNamingPolicy.CamelCase));
        options.Converters.Add(new JsonStringEnumConverter<AttackPattern>(JsonNamingPolicy.CamelCase));
        options.Converters.Add(new JsonStringEnumConverter<SenderRole>(JsonNamingPolicy.CamelCase));
        return options;
    }

    private static void OmitNulls(JsonTypeInfo type)
    {
        foreach (var field in type.Properties.Where(field => !field.IsRequired && type.Type.IsAssignableTo(typeof(IOmitsNulls))))
        {
            field.ShouldSerialize = (owner, value) => value is not null || ((IOmitsNulls)owner).WritesNull(field.Name);
        }
    }

    [JsonSerializable(typeof(AlertJson), GenerationMode = JsonSourceGenerationMode.Metadata)]
    [JsonSerializable(typeof(AlertOutlineJson), GenerationMode = JsonSourceGenerationMode.Metadata)]
    private sealed partial class Generated : JsonSerializerContext;
}
