using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Routing;

namespace Doppel.Tests.Server;

public class AccessTests
{
    [Fact]
    public async Task Every_route_admits_only_the_roles_that_it_is_for()
    {
        var time = new ShiftedTime();
        await using var server = await TestServer.Start(options => options with { Time = time });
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
            ["operator"] = await server.Api.NewToken("operator"),
            ["admin"] = Api.AdminToken,
        };
        foreach (var (method, path) in routes.Where(route => route != ("POST", "/signin")).Append(("GET", "/api/v1/unknown")))
        {
            time.Ahead += TimeSpan.FromSeconds(10);
            // The policy is stated here afresh, not read from the routes.
            var allowed =
                path is "/healthz" || path.StartsWith("/signin", StringComparison.Ordinal)
                    ? "none wrong sensor viewer operator admin"
                : path is "/api/v1/readings" or "/api/v1/unknown"
                    ? path.EndsWith('s') ? "sensor admin"
                        : "sensor viewer operator admin"
                : (method == "GET" && path is not ("/api/v1/tokens" or "/api/v1/audit")) || path == "/signout"
                    ? "viewer operator admin"
                : path.EndsWith("/state", StringComparison.Ordinal) || path == "/api/v1/dismissals/999" ? "operator admin"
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
        var made = await server.Api.Call("POST", "tokens", new { name = "second", role = "admin" });
        var nobody = server.Api.As(null);
        static FormUrlEncodedContent Form(string token) => new([new("token", token)]);
        Assert.Equal(401, (await nobody.Try("POST", "/signin", Form(await server.Api.NewToken("sensor")))).Status);
        Assert.Equal(403, (await nobody.Try("POST", "/signin", Form(Api.AdminToken), ("Origin", "http://other.example"))).Status);
        using var signedIn = await nobody.Send("POST", "/signin", Form((string)made["token"]));
        var cookie = signedIn.Headers.GetValues("Set-Cookie").Single();
        Assert.Contains("samesite=lax; httponly", cookie);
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
    public async Task Wrong_tokens_are_throttled_and_a_valid_one_from_the_same_address_still_passes()
    {
        var time = new ShiftedTime();
        await using var server = await TestServer.Start(options => options with { Time = time });
        async Task<int> SignIn(string token) =>
            (await server.Api.As(null).Try("POST", "/signin", new FormUrlEncodedContent([new("token", token)]))).Status;
        async Task<int> Ask(string token) => (await server.Api.As(token).Try("GET", "status")).Status;
        var answers = await Task.WhenAll(
            Enumerable.Range(0, 30).Select(n => n % 2 == 0 ? Ask($"guess{n}") : SignIn($"guess{n}"))
        );

        Assert.Equal([20, 10], answers.Order().CountBy(status => status).Select(each => each.Value));
        Assert.Equal((429, 200, 302), (await Ask("again"), await Ask(Api.AdminToken), await SignIn(Api.AdminToken)));
        time.Ahead = TimeSpan.FromMinutes(2);
        Assert.Equal(401, await Ask("later"));
    }

    [Fact]
    public async Task A_bound_token_sends_only_for_its_own_receivers_by_HTTP_and_by_MQTT()
    {
        var port = Api.FreePort();
        await using var server = await TestServer.Start(options =>
            options with
            {
                MqttListen = new(System.Net.IPAddress.Loopback, port),
            }
        );
        var token = (string)
            (
                await server.Api.Call(
                    "POST",
                    "tokens",
                    new
                    {
                        name = "pi",
                        role = "sensor",
                        receivers = new[] { "hall", "attic-*" },
                    }
                )
            )["token"];
        async Task<int> Send(string receivers) =>
            (await server.Api.As(token).Try("POST", "readings", $"time,identity,{receivers}\n1,a,-50,-60\n")).Status;
        string[] publish =
        [
            "-h",
            "127.0.0.1",
            "-p",
            $"{port}",
            "-u",
            "any",
            "-P",
            token,
            "-q",
            "1",
            "-t",
            "doppel/readings",
            "-m",
        ];

        Assert.Equal((202, 202, 403), (await Send("hall,hall#1"), await Send("hall:wlan1,attic-2"), await Send("hall,hallway")));
        Run.Program(Needs.Program("mosquitto_pub"), [.. publish, "time,identity,lab\n2,a,-50"]).Succeeds();
        await Api.Eventually(() => Task.Run(() => Assert.Contains("not for lab", server.Logged)));
        Assert.Equal(
            ["attic-2", "hall", "hall:wlan1"],
            (await server.Api.Items("receivers")).Select(each => (string)each["name"])
        );
    }

    [Theory]
    [InlineData("--urls http://locahlost:80", "localhost or an IP address")]
    [InlineData("--urls https://127.0.0.1:1", "--tls-cert")]
    [InlineData("--webhook ftp://127.0.0.1", "http://")]
    [InlineData("--smtp smtp://127.0.0.1", "--mail-to")]
    [InlineData("--syslog tls://me@127.0.0.1", "no use for a user")]
    [InlineData("--mqtt-broker mqtt://127.0.0.1/topic", "no use for a path")]
    [InlineData("--smtp smtp://127.0.0.1?tls=1", "no use for a query")]
    [InlineData("--store postgres://127.0.0.1:1/a?hostaddr=x", "no use for \"hostaddr\"")]
    [InlineData("--store postgres://127.0.0.1:1/a?sslmode=sure", "not a value of sslmode")]
    [InlineData("--store postgres://127.0.0.1:1/a?sslrootcert=/absent.pem", "/absent.pem")]
    [InlineData("--store postgres://127.0.0.1:1/a --cluster redis://127.0.0.1:1/three", "number of a Redis database")]
    [InlineData("--notify-health", "somewhere to send to")]
    [InlineData("--mqtt-listen everywhere", "takes a port")]
    public void A_bad_setting_is_refused(string options, string cause)
    {
        using var scratch = new Scratch();
        Run.Doppel(["serve", "--data", scratch.Folder, .. options.Split(' ')]).IsRefused(cause);
    }
}
