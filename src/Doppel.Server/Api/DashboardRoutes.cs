using Doppel.Server.Storage;

namespace Doppel.Server.Api;

/// <summary>
/// The dashboard's files, and signing in and out. A session is a cookie that scripts cannot read, so the token is never kept in
/// the browser.
/// </summary>
internal sealed class DashboardRoutes(TokenStore tokens, TokenAuthenticator authenticator, ILogger log)
{
    private const string Prefix = "dashboard/";

    private static readonly Dictionary<string, string> Files = typeof(DashboardRoutes)
        .Assembly.GetManifestResourceNames()
        .ToDictionary(
            name => name[Prefix.Length..],
            name =>
            {
                using var reader = new StreamReader(typeof(DashboardRoutes).Assembly.GetManifestResourceStream(name)!);
                return reader.ReadToEnd();
            }
        );

    public void Map(IEndpointRouteBuilder root)
    {
        var pages = root.MapGroup("").ExcludeFromDescription();
        pages.MapGet("/", () => File("index.html")).For(Token.Viewer, "The dashboard.");
        pages.MapGet("/scripts/{name}.js", (string name) => File($"{name}.js")).For(Token.Viewer, "Its scripts.");
        pages.MapGet("/signin", () => File("signin.html")).For(null, "The sign-in form.");
        pages.MapGet("/signin/style.css", () => File("style.css")).For(null, "The style of the form and the dashboard.");
        pages.MapGet("/signin/icon.svg", () => File("icon.svg")).For(null, "Their icon.");
        pages.MapPost("/signin", (Delegate)SignIn).For(null, "Trade a token for a session.");
        pages.MapPost("/signout", (Delegate)SignOut).For(Token.Viewer, "End the session.");
    }

    private static IResult File(string name) =>
        Files.TryGetValue(name, out var text)
            ? Results.Text(
                text,
                Path.GetExtension(name) switch
                {
                    ".html" => "text/html",
                    ".css" => "text/css",
                    ".svg" => "image/svg+xml",
                    _ => "text/javascript",
                },
                System.Text.Encoding.UTF8
            )
            : Routes.NotFound("file");

    private async Task<IResult> SignIn(HttpContext context)
    {
        var secret = context.Request is { HasFormContentType: true, ContentLength: < 4096 }
            ? (await context.Request.ReadFormAsync())["token"].ToString().Trim()
            : "";
        var admission = await authenticator.Authenticate(secret, context.Connection.RemoteIpAddress);
        if (admission.Token is not { } token || !token.HasRole(Token.Viewer))
        {
            log.SignInRefused(context.Connection.RemoteIpAddress);
            context.Response.Headers.RetryAfter = admission.IsThrottled ? $"{TokenAuthenticator.Window.TotalSeconds}" : default;
            return Results.Text(
                Files["signin.html"].Replace(" hidden>", ">", StringComparison.Ordinal),
                "text/html",
                System.Text.Encoding.UTF8,
                admission.IsThrottled ? 429 : 401
            );
        }
        context.Response.Cookies.Append(
            AccessMiddleware.Cookie,
            tokens.StartSession(token),
            new CookieOptions
            {
                HttpOnly = true,
                // A link in webmail must find the session. Changes are guarded by their header.
                SameSite = SameSiteMode.Lax,
                Secure = context.Request.IsHttps,
                MaxAge = TokenStore.SessionLength,
            }
        );
        return Results.Redirect("./");
    }

    private IResult SignOut(HttpContext context)
    {
        tokens.EndSession(context.Request.Cookies[AccessMiddleware.Cookie] ?? "");
        context.Response.Cookies.Delete(AccessMiddleware.Cookie);
        return Results.NoContent();
    }
}
