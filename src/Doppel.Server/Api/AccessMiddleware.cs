using Doppel.Server.Storage;

namespace Doppel.Server.Api;

/// <summary>The role that a route needs; null for one that is open to all. A route without this needs an admin.</summary>
internal sealed record RequiredRole(string? Role);

/// <summary>What went wrong, in words for a person.</summary>
internal sealed record Problem(string Error);

/// <summary>
/// Runs before every route: sets the security headers, checks the token and its role, and turns errors into answers.
/// </summary>
internal sealed class AccessMiddleware(TokenStore tokens, TokenAuthenticator authenticator, ILogger log)
{
    public const string Cookie = "doppel_session";

    /// <summary>Another site's page cannot set a header of ours without a preflight, which is never granted.</summary>
    public const string DashboardHeader = "Doppel-Dashboard";

    private const string ContentSecurityPolicy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

    public static Token Caller(HttpContext context) => (Token)context.Items[typeof(Token)]!;

    public static string? RoleNeeded(HttpContext context) =>
        context.GetEndpoint()?.Metadata.GetMetadata<RequiredRole>() is { } needs ? needs.Role : Token.Admin;

    public static IResult Refuse(int status, string why) => Results.Json(new Problem(why), statusCode: status);

    public static IResult TooManyWrongTokens(HttpContext context)
    {
        context.Response.Headers.RetryAfter = $"{TokenAuthenticator.Window.TotalSeconds}";
        return Refuse(429, "this token is wrong too, after many from this address; a valid one is still taken");
    }

    public async Task Invoke(HttpContext context, RequestDelegate next)
    {
        var headers = context.Response.Headers;
        headers.ContentSecurityPolicy = ContentSecurityPolicy;
        headers.XContentTypeOptions = "nosniff";
        headers.CacheControl = "no-store";
        headers["Referrer-Policy"] = "same-origin";
        try
        {
            var refusal = await Check(context);
            await (refusal?.ExecuteAsync(context) ?? next(context));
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
            if (status == 500)
            {
                log.RequestFailed(problem, context.Request.Method, context.Request.Path, context.Connection.RemoteIpAddress);
            }
            else
            {
                log.RequestRefused(context.Request.Method, context.Request.Path, context.Connection.RemoteIpAddress, status, why);
            }
            headers.RetryAfter = status switch
            {
                429 => "1",
                503 or 507 => "2",
                _ => default,
            };
            await Refuse(status, why).ExecuteAsync(context);
        }
    }

    public static bool IsWrite(HttpRequest request) => !HttpMethods.IsGet(request.Method) && !HttpMethods.IsHead(request.Method);

    /// <summary>Browsers say where a request comes from; over plain HTTP to another machine they send only the origin.</summary>
    private static bool IsCrossSite(HttpRequest request) =>
        request.Headers["Sec-Fetch-Site"].ToString() is { Length: > 0 } site
            ? site is not ("same-origin" or "none")
            : request.Headers.Origin.ToString() is { Length: > 0 } origin && origin.Split("://")[^1] != request.Host.Value;

    private static IResult NeedsToken(HttpContext context)
    {
        context.Response.Headers.WWWAuthenticate = "Bearer";
        return Refuse(401, "this needs a valid token, as in: Authorization: Bearer TOKEN");
    }

    private static IResult? Authorise(HttpContext context, Token token, string role)
    {
        context.Items[typeof(Token)] = token;
        if (context.GetEndpoint() is null)
        {
            return Refuse(404, "there is no such route");
        }
        if (!token.HasRole(role))
        {
            return Refuse(
                403,
                $"this needs the {role} role, and the token is {(token.Role == Token.Operator ? "an" : "a")} {token.Role}'s"
            );
        }
        return null;
    }

    /// <summary>Returns the refusal, or null to let the request in.</summary>
    private async ValueTask<IResult?> Check(HttpContext context)
    {
        if (IsWrite(context.Request) && IsCrossSite(context.Request))
        {
            return Refuse(403, "requests from other sites are refused");
        }
        if (RoleNeeded(context) is not { } role)
        {
            return null;
        }
        var authorization = context.Request.Headers.Authorization.ToString();
        return authorization.Length > 0 ? await CheckBearer(context, authorization, role) : CheckSession(context, role);
    }

    private async ValueTask<IResult?> CheckBearer(HttpContext context, string authorization, string role)
    {
        const string Scheme = "Bearer ";
        var secret = authorization.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase)
            ? authorization[Scheme.Length..].Trim()
            : "";
        var admission = await authenticator.Authenticate(secret, context.Connection.RemoteIpAddress);
        if (admission.Token is { } token)
        {
            return Authorise(context, token, role);
        }
        log.WrongToken(context.Connection.RemoteIpAddress);
        return admission.IsThrottled ? TooManyWrongTokens(context) : NeedsToken(context);
    }

    private IResult? CheckSession(HttpContext context, string role)
    {
        var request = context.Request;
        if (request.Cookies[Cookie] is not { } session || tokens.CheckSession(session) is not { } token)
        {
            return request.Path == "/" && !IsWrite(request) ? Results.Redirect("signin") : NeedsToken(context);
        }
        if (IsWrite(request) && !request.Headers.ContainsKey(DashboardHeader))
        {
            return Refuse(403, $"a change made with a session needs the {DashboardHeader} header");
        }
        return Authorise(context, token, role);
    }
}
