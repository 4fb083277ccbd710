using System.Text.Json.Serialization;

namespace Doppel.Models;

/// <summary>A model's receivers, settings and validation figures. Its property names are part of the file format.</summary>
internal sealed record ModelFacts
{
    /// <summary>Empty for a model that fits any site.</summary>
    public required string[] Receivers { get; init; }

    public required int Seed { get; init; }
    public required int Average { get; init; }
    public required int WindowSteps { get; init; }

    /// <summary>The built-in model that the window network started from, if any.</summary>
    public string? StartedFrom { get; init; }

    public required int Positions { get; init; }
    public required int HeldOutPositions { get; init; }
    public required int Frames { get; init; }
    public required float WindowThreshold { get; init; }
    public required double WindowAuc { get; init; }
    public required double WindowCaught { get; init; }
    public required Dictionary<string, double> PairAccuracy { get; init; }
}

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase, RespectNullableAnnotations = true)]
[JsonSerializable(typeof(ModelFacts))]
internal sealed partial class ModelJson : JsonSerializerContext;
