using Doppel.Formats.Tables;
using Doppel.Server.Storage;
using Doppel.Signals;

namespace Doppel.Server.Api;

/// <summary>
/// How an identity, or all that have a prefix such as <c>aa:bb:*</c>, is to be treated. What is left out stays as it is.
/// </summary>
internal sealed record Declaration(string? Identity, bool? Fixed = null, bool? Muted = null)
{
    public const int LongestName = 100;

    /// <summary>Empty takes the name away.</summary>
    public string? Name { get; init; }

    /// <summary>It is on the list of devices to watch. Once any is, strangers are not judged.</summary>
    public bool? Watched { get; init; }

    /// <summary><c>low</c>, <c>normal</c> or <c>high</c>; empty for the site's own.</summary>
    public string? Sensitivity { get; init; }

    /// <summary>Mutes it until then.</summary>
    public DateTimeOffset? MutedUntil { get; init; }

    /// <summary>It should always be heard, so its silence is a health problem. Until this is given, a fixed device is.</summary>
    public bool? Expected { get; init; }

    /// <summary>In an answer: the identity looks like a mistyped address.</summary>
    public string? Warning => Identity is null ? null : MistypedAddress.Warning(Identity);

    public static Declaration Of(Device device) =>
        new(device.Identity, device.Fixed, device.Muted)
        {
            Name = device.Name,
            Watched = device.Watched,
            Sensitivity = device.Sensitivity?.ToString().ToLowerInvariant(),
            MutedUntil = device.MutedUntil,
            Expected = device.Expected,
        };

    /// <summary>Reads a table with a row for each device. An empty cell changes nothing.</summary>
    public static List<Declaration> ReadTable(Stream table, Action<Declaration> check, Action<string> notice)
    {
        var rows = new List<Declaration>();
        void Add(InventoryRow given)
        {
            var row = new Declaration(given.Identity, given.Fixed, given.Muted)
            {
                Name = given.Name,
                Watched = given.Watched,
                Sensitivity = given.Sensitivity,
                Expected = given.Expected,
            };
            check(row);
            row.Apply(new Device(row.Pattern()));
            rows.Add(row);
        }
        InventoryTable.Read(table, "the table", Add, notice);
        return rows;
    }

    /// <exception cref="InvalidDataException">There is none.</exception>
    public string Pattern() =>
        Identity?.Trim() is { Length: > 0 } text
            ? IdentitySpelling.Canonical(text)
            : throw new InvalidDataException($"identity must have 1 to {IdentitySpelling.MaxLength} characters");

    /// <exception cref="InvalidDataException">A value is not valid.</exception>
    public Device Apply(Device before) =>
        before with
        {
            Name = Name is null ? before.Name : OwnName(Name.Trim()),
            Watched = Watched ?? before.Watched,
            Fixed = Fixed ?? before.Fixed,
            Expected = Expected ?? before.Expected,
            Muted = Muted ?? (MutedUntil is not null || before.Muted),
            MutedUntil = Muted == false ? null : MutedUntil ?? (Muted is null ? before.MutedUntil : null),
            Sensitivity = Sensitivity is null ? before.Sensitivity : OwnSensitivity(Sensitivity),
            HomeEpoch = Fixed == false ? 0 : before.HomeEpoch,
        };

    private static string? OwnName(string name) =>
        name.Length switch
        {
            0 => null,
            <= LongestName => name,
            _ => throw new InvalidDataException($"a name has at most {LongestName} characters"),
        };

    private static Sensitivity? OwnSensitivity(string text) =>
        text.ToLowerInvariant() switch
        {
            "" => null,
            "low" => Doppel.Sensitivity.Low,
            "normal" => Doppel.Sensitivity.Normal,
            "high" => Doppel.Sensitivity.High,
            _ => throw new InvalidDataException($"sensitivity is {MessageText.Quote(text)}, not low, normal or high"),
        };
}
