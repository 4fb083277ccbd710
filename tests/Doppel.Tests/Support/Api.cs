using System.Net;
using System.Net.Http.Json;
using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;

namespace Doppel.Tests.Support;

/// <summary>A client of a server on loopback.</summary>
internal sealed class Api(string url, string token = Api.AdminToken)
{
    public const string AdminToken = "an-admin-token-for-tests";

    private static readonly HttpClient Http = new(
        new SocketsHttpHandler
        {
            AllowAutoRedirect = false,
            UseCookies = false,
            UseProxy = false,
        }
    );
    private static int lastPort = 20_000 + (Environment.ProcessId % 100 * 100);

    public string Url => url;

    /// <summary>From below the range that the system hands out, so that no outgoing connection can take it meanwhile.</summary>
    public static int FreePort()
    {
        while (true)
        {
            using var probe = new TcpListener(IPAddress.Loopback, Interlocked.Increment(ref lastPort));
            if (Record.Exception(probe.Start) is null)
            {
                return ((IPEndPoint)probe.LocalEndpoint).Port;
            }
        }
    }

    /// <summary>Repeats the check until it passes. The limit only ends a test that would hang.</summary>
    public static async Task Eventually(Func<Task> check, int seconds = 90)
    {
        for (var end = DateTime.UtcNow.AddSeconds(seconds); DateTime.UtcNow < end; await Task.Delay(100))
        {
            if (await Record.ExceptionAsync(check) is null)
            {
                return;
            }
        }
        await check();
    }

    /// <summary>
    /// What makes two alerts the same: all but what the store adds, and the end, which a live alert may not have yet.
    /// </summary>
    public static string[] ComparableAlerts(IEnumerable<JsonNode> alerts) =>
        [
            .. alerts
                .Select(alert => $"{alert["identity"]} {alert["kind"]} {alert["time"]} {alert["start"]} {alert["reason"]}")
                .Order(),
        ];

    public static string[] Detected(params string[] arguments) =>
        ComparableAlerts(Run.Doppel(["detect", .. arguments, "--format", "jsonl"]).Succeeds().Lines.Select(line => JsonNode.Parse(line)));

    public Api As(string other) => new(url, other);

    /// <summary>A string is sent as CSV, bytes and content as they are, and anything else as JSON.</summary>
    public Task<HttpResponseMessage> Send(
        string method,
        string path,
        object body = null,
        params (string Name, string Value)[] headers
    )
    {
        var request = new HttpRequestMessage(new HttpMethod(method), url + (path.StartsWith('/') ? path : $"/api/v1/{path}"))
        {
            Content = body switch
            {
                null => null,
                HttpContent content => content,
                byte[] bytes => new ByteArrayContent(bytes),
                string text => new StringContent(text, Encoding.UTF8, "text/csv"),
                _ => JsonContent.Create(body),
            },
        };
        Array.ForEach(token is null ? headers : [.. headers, ("Authorization", $"Bearer {token}")], header =>
            request.Headers.TryAddWithoutValidation(header.Item1, header.Item2)
        );
        return Http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
    }

    public async Task<JsonNode> Call(string method, string path, object body = null)
    {
        using var response = await Send(method, path, body);
        var text = await response.Content.ReadAsStringAsync();
        Assert.True(response.IsSuccessStatusCode, $"{method} {path}: {(int)response.StatusCode} {text}");
        return text.Length == 0 ? null : JsonNode.Parse(text);
    }

    public async Task<(int Status, string Text)> Try(
        string method,
        string path,
        object body = null,
        params (string Name, string Value)[] headers
    )
    {
        using var response = await Send(method, path, body, headers);
        return (
            (int)response.StatusCode,
            response.Content.Headers.ContentType?.MediaType == "text/event-stream"
                ? ""
                : await response.Content.ReadAsStringAsync()
        );
    }

    public async Task<JsonNode[]> Items(string path) => [.. (await Call("GET", path))["items"].AsArray()];

    public Task<JsonNode> Post(object batch) => Call("POST", "readings", batch);

    /// <summary>Sends a batch again while the server says that it is behind, as a sensor does.</summary>
    public async Task PostWhenThereIsRoom(string batch)
    {
        var (status, text) = (0, "");
        await Eventually(
            async () =>
            {
                (status, text) = await Try("POST", "readings", batch);
                Assert.NotEqual(429, status);
            },
            seconds: 60
        );
        Assert.True(status is >= 200 and < 300, $"POST readings: {status} {text}");
    }

    public async Task<string> NewToken(string role) => (string)(await Call("POST", "tokens", new { name = role, role }))["token"];

    /// <summary>Waits for a state of health, with a problem that has the given words.</summary>
    public Task HasHealth(string state, string words = "") =>
        Eventually(
            async () =>
            {
                var health = await Call("GET", "health");
                var problems = string.Join('\n', health["problems"].AsArray());
                Assert.True(
                    (state is null || (string)health["state"] == state) && problems.Contains(words),
                    health.ToJsonString()
                );
            },
            seconds: 45
        );

    public Task HasAlerts(string[] expected) =>
        Eventually(async () => Assert.Equal(expected, ComparableAlerts(await Items("alerts?limit=1000"))));
}
