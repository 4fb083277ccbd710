namespace Doppel.Formats.Input;

/// <summary>What a user may say about the input.</summary>
internal sealed record InputOptions
{
    /// <summary>Names for the leading columns of a table.</summary>
    public IReadOnlyList<string>? Columns { get; init; }

    /// <summary>Levels that stand for "not heard".</summary>
    public IReadOnlyList<float> Missing { get; init; } = [];

    /// <summary>A .NET date pattern for times that are neither Unix nor ISO 8601.</summary>
    public string? TimeFormat { get; init; }

    /// <summary>Keep only this identity.</summary>
    public string? Identity { get; init; }

    /// <summary>Each file, or each folder within a given folder, is one survey position.</summary>
    public bool PositionPerFile { get; init; }
}
