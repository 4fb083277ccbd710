using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Routing;

namespace Doppel.Tests.Server;

public class AccessTests
{
    [Fact]
    public async Task Every_route_admits_only_the_roles_that_it_is_for()
    {
        await using var server = await TestServer.Start();
        var routes = ((IEndpointRouteBuilder)server.App)
            .DataSources.SelectMany(source => source.Endpoints)
            .OfType<RouteEndpoint>()
            .Select(route =>
                (
                    Method: route.Metadata.GetMetadata<HttpMethodMetadata>()?.HttpMethods.Single() ?? "GET",
                    Path: route.RoutePattern.RawText
                )
            )
            .Select(route => (route.Method, Path: Regex.Replace(route.Path.Replace("{documentName}", "v1"), "{[^}]*}", "999")))
            .ToArray();
        Assert.InRange(routes.Length, 35, 100);
        var tokens = new Dictionary<string, string>
        {
            ["none"] = null,
            ["wrong"] = "wrong",
            ["sensor"] = await server.Api.NewToken("sensor"),
            ["viewer"] = await server.Api.NewToken("viewer"),
            ["admin"] = Api.AdminToken,
        };
        foreach (var (method, path) in routes.Where(route => route != ("POST", "/signin")).Append(("GET", "/api/v1/unknown")))
        {
            // The policy is stated here afresh, not read from the routes.
            var allowed =
                path is "/healthz" || path.StartsWith("/signin", StringComparison.Ordinal) ? "none wrong sensor viewer admin"
                : path is "/api/v1/readings" or "/api/v1/unknown"
                    ? path.EndsWith('s') ? "sensor admin"
                        : "sensor viewer admin"
                : (method == "GET" && path != "/api/v1/tokens") || path == "/signout" ? "viewer admin"
                : "admin";
            foreach (var (role, token) in tokens)
            {
                var (status, _) = await server.Api.As(token).Try(method, path, method == "GET" ? null : new { });
                var refusal = role is "none" or "wrong"
                    ? path == "/" && role == "none"
                        ? 302
                        : 401
                    : 403;
                Assert.True(
                    allowed.Contains(role) ? status is not (302 or 401 or 403 or >= 500) : status == refusal,
                    $"{method} {path} as {role}: {status}"
                );
            }
        }
    }

    [Fact]
    public async Task A_session_cannot_be_used_from_another_site_and_ends_with_its_token()
    {
        await using var server = await TestServer.Start();
        var (made, nobody) = (
            await server.Api.Call("POST", "tokens", new { name = "second", role = "admin" }),
            server.Api.As(null)
        );
        static FormUrlEncodedContent Form(string token) => new([new("token", token)]);
        Assert.Equal(401, (await nobody.Try("POST", "/signin", Form(await server.Api.NewToken("sensor")))).Status);
        Assert.Equal(403, (await nobody.Try("POST", "/signin", Form(Api.AdminToken), ("Origin", "http://other.example"))).Status);
        using var signedIn = await nobody.Send("POST", "/signin", Form((string)made["token"]));
        var cookie = signedIn.Headers.GetValues("Set-Cookie").Single();
        Assert.Contains("samesite=strict; httponly", cookie);
        Assert.StartsWith("default-src 'none'", signedIn.Headers.GetValues("Content-Security-Policy").Single());

        async Task<int> Mute(params (string, string)[] headers) =>
            (
                await nobody.Try(
                    "PUT",
                    "identities",
                    new { identity = "a", muted = true },
                    [("Cookie", cookie.Split(';')[0]), .. headers]
                )
            ).Status;
        Assert.Equal(
            (200, 403, 403),
            (
                await Mute(("Doppel-Dashboard", "1")),
                await Mute(),
                await Mute(("Doppel-Dashboard", "1"), ("Sec-Fetch-Site", "cross-site"))
            )
        );
        await server.Api.Call("DELETE", $"tokens/{made["id"]}");
        Assert.Equal(401, await Mute(("Doppel-Dashboard", "1")));
    }

    [Fact]
    public async Task The_first_start_shows_a_token_once_and_stores_only_its_hash()
    {
        await using var server = await TestServer.Start(options => options with { AdminToken = null });
        var token = server.FirstToken;
        await server.Restart();
        Assert.Null(server.FirstToken);
        Assert.Contains("last admin token", (await server.Api.As(token).Try("DELETE", "tokens/1")).Text);
        Assert.All(Directory.GetFiles(server.Options.DataFolder, "doppel.db*"), file =>
            Assert.Equal(1, Run.Program("grep", "-qF", "--", token, file).Status)
        );
        Run.Doppel("serve", "--data", server.Options.DataFolder).IsRefused("another doppel serve");
    }

    [Fact]
    public async Task With_a_certificate_HTTP_and_MQTT_speak_TLS()
    {
        using var scratch = new Scratch();
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var (request, names) = (
            new CertificateRequest("CN=localhost", key, HashAlgorithmName.SHA256),
            new SubjectAlternativeNameBuilder()
        );
        names.AddIpAddress(System.Net.IPAddress.Loopback);
        request.CertificateExtensions.Add(names.Build());
        using var certificate = request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        var (pem, url, port) = (
            scratch.Write("cert.pem", certificate.ExportCertificatePem()),
            $"https://127.0.0.1:{Api.FreePort()}",
            Api.FreePort()
        );
        using var server = await Child.Serve(
            "--data",
            scratch["data"],
            "--urls",
            url,
            "--tls-cert",
            pem,
            "--tls-key",
            scratch.Write("key.pem", key.ExportPkcs8PrivateKeyPem()),
            "--mqtt-listen",
            $"{port}"
        );

        using var http = new HttpClient(
            new HttpClientHandler
            {
                ServerCertificateCustomValidationCallback = (_, shown, _, _) => shown.Thumbprint == certificate.Thumbprint,
            }
        );
        Assert.Equal("ok\n", await http.GetStringAsync($"{url}/healthz", TestContext.Current.CancellationToken));
        Run.Program(
                Needs.Program("mosquitto_pub"),
                "-h",
                "127.0.0.1",
                "-p",
                $"{port}",
                "--cafile",
                pem,
                "-u",
                "any",
                "-P",
                Api.AdminToken,
                "-q",
                "1",
                "-t",
                "doppel/readings",
                "-m",
                "time,identity,a\n1,x,-50"
            )
            .Succeeds();
    }

    [Theory]
    [InlineData("--urls http://locahlost:80", "localhost or an IP address")]
    [InlineData("--urls https://127.0.0.1:1", "--tls-cert")]
    [InlineData("--webhook ftp://127.0.0.1", "http://")]
    [InlineData("--smtp smtp://127.0.0.1", "--mail-to")]
    [InlineData("--mqtt-listen everywhere", "takes a port")]
    public void A_bad_setting_is_refused(string options, string cause)
    {
        using var scratch = new Scratch();
        Run.Doppel(["serve", "--data", scratch.Folder, .. options.Split(' ')]).IsRefused(cause);
    }
}
