namespace Doppel.Server.Api;

/// <summary>What the routes share: declaring the role that one needs, and reading its input.</summary>
internal static class Routes
{
    public static RouteHandlerBuilder For(this RouteHandlerBuilder route, string? role, string summary) =>
        route.WithMetadata(new Needs(role)).WithSummary(summary);

    public static IResult NotFound(string what) => Guard.Refuse(404, $"there is no such {what}");

    public static IResult Svg(Pictures.Markup picture) => Results.Text($"{picture}", "image/svg+xml; charset=utf-8");

    /// <summary>A limit above the most is lowered to it.</summary>
    public static int Limit(int? asked, int usual, int most) =>
        asked is < 1 ? throw new DoppelException($"limit is {asked}, and must be 1 or more") : Math.Min(asked ?? usual, most);

    public static string Required(string? text, string name, int most) =>
        text?.Trim() is { Length: > 0 } trimmed && trimmed.Length <= most
            ? trimmed
            : throw new DoppelException($"{name} must have 1 to {most} characters");

    /// <summary>The whole body, unzipped if it says so. One that is too large, before or after that, gets 413.</summary>
    public static async Task<ArraySegment<byte>> Body(this HttpRequest request, int mostBytes)
    {
        BadHttpRequestException TooLarge() => new($"the body is over the limit of {mostBytes >> 20} MB; send less at once", 413);
        using var body = new MemoryStream(
            (int)Math.Min(request.ContentLength > mostBytes ? throw TooLarge() : request.ContentLength ?? 0, 1 << 20)
        );
        await using var source =
            request.Headers.ContentEncoding == "gzip"
                ? new System.IO.Compression.GZipStream(request.Body, System.IO.Compression.CompressionMode.Decompress)
                : request.Body;
        var buffer = System.Buffers.ArrayPool<byte>.Shared.Rent(64 * 1024);
        for (int read; (read = await source.ReadAsync(buffer, request.HttpContext.RequestAborted)) > 0;)
        {
            body.Write(buffer, 0, body.Length + read > mostBytes ? throw TooLarge() : read);
        }
        System.Buffers.ArrayPool<byte>.Shared.Return(buffer);
        return new ArraySegment<byte>(body.GetBuffer(), 0, (int)body.Length);
    }
}

/// <summary>A list, and where there are more, the value of <c>before</c> that gives the next page.</summary>
internal sealed record Page<TItem>(IReadOnlyList<TItem> Items, long? Next = null);
