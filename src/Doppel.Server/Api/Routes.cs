using System.Text;
using System.Text.Json.Serialization;
using Doppel.Signals;

namespace Doppel.Server.Api;

/// <summary>What the routes share: declaring the role that one needs, checking its parameters, and common answers.</summary>
internal static class Routes
{
    public static RouteHandlerBuilder For(this RouteHandlerBuilder route, string? role, string summary) =>
        route.WithMetadata(new RequiredRole(role)).WithSummary(summary);

    public static IResult NotFound(string what) => AccessMiddleware.Refuse(404, $"there is no such {what}");

    public static IResult Conflict(string why) => AccessMiddleware.Refuse(409, why);

    /// <summary>A table to download.</summary>
    public static IResult Csv(string fileName, Action<TextWriter> write)
    {
        using var text = new StringWriter();
        write(text);
        return Results.File(Encoding.UTF8.GetBytes($"{text}"), "text/csv", fileName);
    }

    public static IResult Svg(Pictures.Markup picture) => Results.Text($"{picture}", "image/svg+xml; charset=utf-8");

    /// <summary>A limit above the most is lowered to it.</summary>
    public static int Limit(int? asked, int usual, int most) =>
        asked is < 1 ? throw new DoppelException($"limit is {asked}, and must be 1 or more") : Math.Min(asked ?? usual, most);

    public static string Required(string? text, string name, int most) =>
        text?.Trim() is { Length: > 0 } trimmed && trimmed.Length <= most
            ? trimmed
            : throw new DoppelException($"{name} must have 1 to {most} characters");

    /// <summary>An identity or a prefix, in its canonical spelling.</summary>
    public static string Identity(string? given, string name = "identity") =>
        IdentitySpelling.Canonical(Required(given, name, IdentitySpelling.MaxLength));
}

/// <summary>A list, and where there are more, the value of <c>before</c> that gives the next page.</summary>
internal sealed record Page<TItem>(IReadOnlyList<TItem> Items, long? Next = null)
{
    /// <summary>For alerts and incidents: how many match, on all pages.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? Total { get; init; }
}
