using System.Text;
using Doppel.Server.Ingest;
using Doppel.Server.Storage;

namespace Doppel.Server.Api;

/// <summary>Records every change that needs an admin, so that no route can be left out, and lists them.</summary>
internal sealed class AuditRoutes(AuditTrail audit, ILogger log)
{
    private const int MostDetailBytes = 4096;

    public void Map(IEndpointRouteBuilder api) =>
        api.MapGet("/audit", List).For(Token.Admin, "Who changed which settings, tokens, devices and networks, newest first.");

    /// <summary>Runs after the token has been checked. The entry is stored before the answer is sent.</summary>
    public Task Record(HttpContext context, RequestDelegate next)
    {
        if (AccessMiddleware.IsWrite(context.Request) && AccessMiddleware.RoleNeeded(context) == Token.Admin)
        {
            // In memory, since a body may hold addresses.
            context.Request.EnableBuffering(bufferThreshold: 2 * BatchIngestor.MaxBodyBytes);
            context.Response.OnStarting(() => context.Response.StatusCode < 400 ? Add(context) : Task.CompletedTask);
        }
        return next(context);
    }

    private static async Task<string> DetailOf(Stream body)
    {
        var start = new byte[MostDetailBytes];
        body.Position = 0;
        var length = await body.ReadAtLeastAsync(start, start.Length, throwOnEndOfStream: false);
        var text = Encoding.UTF8.GetString(start, 0, length);
        return text.Contains('\0', StringComparison.Ordinal) ? $"a file of {body.Length:N0} bytes"
            : length == MostDetailBytes ? $"{text}… ({body.Length:N0} bytes in all)"
            : text;
    }

    private async Task Add(HttpContext context)
    {
        var request = context.Request;
        var action = Uri.UnescapeDataString($"{request.Method} {request.Path}{request.QueryString}");
        try
        {
            audit.Add(AccessMiddleware.Caller(context).Actor, action, await DetailOf(request.Body));
        }
        catch (StoreException problem)
        {
            log.TaskFailed($"storing {action} in the audit trail", problem.Message);
        }
    }

    private Page<AuditEntry> List(int? limit, long? before)
    {
        var count = Routes.Limit(limit, 50, 1000);
        var found = audit.Page(before ?? long.MaxValue, count + 1);
        return new([.. found.Take(count)], found.Count > count ? found[count - 1].Id : null);
    }
}
