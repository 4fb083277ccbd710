using System.Collections.Concurrent;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;

namespace Doppel.Tests.Support;

/// <summary>The far end of a webhook. It keeps what is rightly signed, and can be made to fail.</summary>
internal sealed class MockWebhook : IDisposable
{
    public const string Secret = "a-webhook-secret";

    private readonly HttpListener listener = new();

    public MockWebhook()
    {
        listener.Prefixes.Add(Url);
        listener.Start();
        _ = Task.Run(async () =>
        {
            while (listener.IsListening)
            {
                var call = await listener.GetContextAsync();
                _ = Task.Run(() => Answer(call));
            }
        });
    }

    public string Url { get; } = $"http://127.0.0.1:{Api.FreePort()}/";
    public ConcurrentQueue<JsonNode> Received { get; } = new();
    public string Authorization { get; private set; }
    public ConcurrentQueue<string> UserAgents { get; } = new();
    public ConcurrentQueue<string> Paths { get; } = new();

    /// <summary>While it is set, every request gets this answer.</summary>
    public (int Status, string Body, string RetryAfter)? Refusal { get; set; }

    public bool IsDown { get; set; }
    public bool WantsSignature { get; init; } = true;

    public void Dispose() => listener.Close();

    private void Answer(HttpListenerContext call)
    {
        var body = new StreamReader(call.Request.InputStream).ReadToEnd();
        var headers = call.Request.Headers;
        var refusal = Refusal;
        UserAgents.Enqueue(headers["User-Agent"]);
        Paths.Enqueue(call.Request.RawUrl);
        if (refusal is var (status, reply, retryAfter))
        {
            call.Response.StatusCode = status;
            call.Response.Headers["Retry-After"] = retryAfter;
            call.Response.Close(Encoding.UTF8.GetBytes(reply), willBlock: true);
            return;
        }
        var expected = Convert.ToHexStringLower(
            HMACSHA256.HashData(Encoding.UTF8.GetBytes(Secret), Encoding.UTF8.GetBytes($"{headers["Doppel-Timestamp"]}.{body}"))
        );
        call.Response.StatusCode = IsDown || (WantsSignature && headers["Doppel-Signature"] != $"sha256={expected}") ? 500 : 200;
        if (call.Response.StatusCode == 200)
        {
            Authorization = headers["Authorization"];
            Received.Enqueue(JsonNode.Parse(body));
        }
        call.Response.Close();
    }
}
