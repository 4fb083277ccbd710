using Doppel.Server.Storage;

namespace Doppel.Server.Api;

/// <summary>The role that a route needs; null for one that is open to all. A route without this needs an admin.</summary>
internal sealed record Needs(string? Role);

/// <summary>What went wrong, in words for a person.</summary>
internal sealed record Problem(string Error);

/// <summary>
/// Stands before every route: sets the security headers, checks the token and its role, and turns errors into answers.
/// </summary>
internal sealed class Guard(TokenStore tokens, Log log)
{
    public const string Cookie = "doppel_session";

    /// <summary>Another site's page cannot set a header of ours without a preflight, which is never granted.</summary>
    public const string OwnRequestHeader = "Doppel-Dashboard";

    private const string Policy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

    public static Token Caller(HttpContext context) => (Token)context.Items[typeof(Token)]!;

    public static IResult Refuse(int status, string why) => Results.Json(new Problem(why), statusCode: status);

    public async Task Invoke(HttpContext context, RequestDelegate next)
    {
        var headers = context.Response.Headers;
        (headers.ContentSecurityPolicy, headers.XContentTypeOptions, headers.CacheControl, headers["Referrer-Policy"]) = (
            Policy,
            "nosniff",
            "no-store",
            "same-origin"
        );
        try
        {
            await (Check(context)?.ExecuteAsync(context) ?? next(context));
        }
        catch (Exception problem) when (!context.Response.HasStarted && !context.RequestAborted.IsCancellationRequested)
        {
            var (status, why) = problem switch
            {
                BadHttpRequestException bad => (bad.StatusCode, bad.InnerException?.Message ?? bad.Message),
                DoppelException or InvalidDataException => (400, problem.Message),
                StoreException store => (store.IsFull ? 507 : 503, problem.Message),
                TimeoutException => (503, problem.Message),
                _ => (500, "the server failed; its log says why"),
            };
            log.Write(
                $"http {status}",
                $"{context.Request.Method} {context.Request.Path} from {context.Connection.RemoteIpAddress}: {status} {(status == 500 ? problem.ToString() : why)}"
            );
            headers.RetryAfter = status is 503 or 507 ? "2" : default;
            await Refuse(status, why).ExecuteAsync(context);
        }
    }

    private IResult? Check(HttpContext context)
    {
        var (request, role) = (
            context.Request,
            context.GetEndpoint()?.Metadata.GetMetadata<Needs>() is { } needs ? needs.Role : Token.Admin
        );
        var changes = !HttpMethods.IsGet(request.Method) && !HttpMethods.IsHead(request.Method);
        if (changes && IsCrossSite(request))
        {
            return Refuse(403, "requests from other sites are refused");
        }
        if (role is null)
        {
            return null;
        }
        var bearer = request.Headers.Authorization.ToString() is { Length: > 0 } given
            ? given.StartsWith("Bearer ", StringComparison.OrdinalIgnoreCase)
                ? given[7..].Trim()
                : ""
            : null;
        var token =
            bearer is not null ? tokens.Check(bearer)
            : request.Cookies[Cookie] is { } session ? tokens.CheckSession(session)
            : null;
        if (token is null)
        {
            context.Response.Headers.WWWAuthenticate = "Bearer";
            if (bearer is not null)
            {
                log.Write("http 401", $"refused a wrong token from {context.Connection.RemoteIpAddress}");
            }
            return request.Path == "/" && !changes && bearer is null
                ? Results.Redirect("signin")
                : Refuse(401, "this needs a valid token, as in: Authorization: Bearer TOKEN");
        }
        context.Items[typeof(Token)] = token;
        return bearer is null && changes && !request.Headers.ContainsKey(OwnRequestHeader)
                ? Refuse(403, $"a change made with a session needs the {OwnRequestHeader} header")
            : context.GetEndpoint() is null ? Refuse(404, "there is no such route")
            : !token.May(role) ? Refuse(403, $"this needs the {role} role, and the token is a {token.Role}'s")
            : null;
    }

    /// <summary>Browsers say where a request comes from; over plain HTTP to another machine they send only the origin.</summary>
    private static bool IsCrossSite(HttpRequest request) =>
        request.Headers["Sec-Fetch-Site"].ToString() is { Length: > 0 } site
            ? site is not ("same-origin" or "none")
            : request.Headers.Origin.ToString() is { Length: > 0 } origin && origin.Split("://")[^1] != request.Host.Value;
}
