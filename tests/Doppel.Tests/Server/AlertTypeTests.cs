using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Doppel.Formats.Output;
using Doppel.Server.Api;
using Doppel.Server.Storage;

namespace Doppel.Tests.Server;

public class AlertTypeTests
{
    private const string Regenerate = "DOPPEL_WRITE_TYPES=1 dotnet test -c Release --filter-class '*AlertTypeTests'";

    [Fact]
    public void The_dashboards_alert_types_are_those_of_the_records()
    {
        var path = Path.Combine(Needs.Root, "src/Doppel.Server/Dashboard/alert-types.d.ts");
        var interfaces = new SortedDictionary<string, string>(StringComparer.Ordinal);
        TypeScriptName(typeof(AlertDetail), interfaces);
        TypeScriptName(typeof(IncidentDetail), interfaces);
        var expected = $"// Generated from the C# records by: {Regenerate}\n{string.Concat(interfaces.Values)}";
        if (Environment.GetEnvironmentVariable("DOPPEL_WRITE_TYPES") == "1")
        {
            File.WriteAllText(path, expected);
        }
        Assert.True(expected == File.ReadAllText(path), $"{path} is stale. Regenerate it with: {Regenerate}");
    }

    [Fact]
    public async Task The_OpenAPI_schema_has_the_fields_of_a_response()
    {
        await using var server = await TestServer.Start();
        await server.Api.Post(Simulated.Attacks("a"));
        await Api.Eventually(async () => Assert.NotEmpty(await server.Api.Items("alerts")));
        var alert = (await server.Api.Call("GET", "alerts/1")).AsObject();
        var schemas = (await server.Api.Call("GET", "openapi.json"))["components"]["schemas"];
        IEnumerable<string> Fields(string schema) => schemas[schema]["properties"].AsObject().Select(field => field.Key);

        Assert.Empty(alert.Select(field => field.Key).Except(Fields(nameof(AlertDetail))));
        Assert.Empty(alert["evidence"].AsObject().Select(field => field.Key).Except(Fields(nameof(EvidenceJson))));
        var incident = (await server.Api.Call("GET", "incidents/1")).AsObject();
        Assert.Equal(Fields(nameof(IncidentDetail)).Order(), incident.Select(field => field.Key).Order());
        Assert.Contains("identity", schemas[nameof(AlertView)]["required"].AsArray().GetValues<string>());
        Assert.All(["TokenWish", "SurveyWish", "ScaleWish", "IdentityWish", "Portrait"], name => Assert.NotNull(schemas[name]));
        Assert.Equal(
            ["spoofed", "displaced", "impostor", "flood"],
            schemas[nameof(AlertKind)]["enum"].AsArray().GetValues<string>()
        );
    }

    /// <summary>Also adds an interface for each record that the type uses.</summary>
    private static string TypeScriptName(Type type, IDictionary<string, string> interfaces)
    {
        if (Nullable.GetUnderlyingType(type) is { } underlying)
        {
            return $"{TypeScriptName(underlying, interfaces)} | null";
        }
        if (type.IsEnum)
        {
            var values = Enum.GetValues(type).Cast<object>();
            return string.Join(" | ", values.Select(each => JsonSerializer.Serialize(each, AlertView.JsonOptions)));
        }
        var info = AlertView.JsonOptions.GetTypeInfo(type);
        switch (info.Kind)
        {
            case JsonTypeInfoKind.Enumerable:
                var element = TypeScriptName(info.ElementType, interfaces);
                return element.Contains('|') ? $"({element})[]" : $"{element}[]";
            case JsonTypeInfoKind.Dictionary:
                return $"Record<string, {TypeScriptName(info.ElementType, interfaces)}>";
            case JsonTypeInfoKind.Object:
                var extends = type.BaseType == typeof(object) ? "" : $" extends {TypeScriptName(type.BaseType, interfaces)}";
                var own = info.Properties.Where(field => field.DeclaringType == type);
                var fields = string.Concat(own.Select(field => Declaration(field, interfaces)));
                interfaces[type.Name] = $"interface {type.Name}{extends} {{\n{fields}}}\n";
                return type.Name;
            default:
                return type == typeof(bool) ? "boolean"
                    : type.IsPrimitive ? "number"
                    : "string";
        }
    }

    private static string Declaration(JsonPropertyInfo field, IDictionary<string, string> interfaces)
    {
        var isOptional = field.ShouldSerialize is not null;
        var isNeverNull = isOptional && field.DeclaringType.GetMethod(nameof(IOmitsNulls.WritesNull)) is null;
        var type = TypeScriptName(Nullable.GetUnderlyingType(field.PropertyType) ?? field.PropertyType, interfaces);
        return $"  {field.Name}{(isOptional ? "?" : "")}: {type}{(field.IsGetNullable && !isNeverNull ? " | null" : "")};\n";
    }
}
