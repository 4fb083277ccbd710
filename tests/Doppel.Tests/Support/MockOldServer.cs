using System.Collections.Concurrent;
using System.Net;
using System.Text;
using Doppel.Formats.Batches;

namespace Doppel.Tests.Support;

/// <summary>
/// A server that answers as the releases do that know only the older versions of a batch, until it is upgraded.
/// </summary>
internal sealed class MockOldServer : IDisposable
{
    private const int VersionAt = 8;

    private readonly HttpListener listener = new();

    public MockOldServer()
    {
        listener.Prefixes.Add(Url);
        listener.Start();
        _ = Task.Run(async () =>
        {
            while (listener.IsListening)
            {
                Answer(await listener.GetContextAsync());
            }
        });
    }

    public string Url { get; } = $"http://127.0.0.1:{Api.FreePort()}/";
    public ConcurrentQueue<ReadingBatch> Taken { get; } = new();

    /// <summary>Of every batch, taken or not.</summary>
    public ConcurrentQueue<int> Versions { get; } = new();

    public int LatestVersion { get; init; } = 1;
    public bool IsUpgraded { get; set; }
    public bool IsDown { get; set; }

    public void Dispose() => listener.Close();

    private void Answer(HttpListenerContext call)
    {
        using var body = new MemoryStream();
        call.Request.InputStream.CopyTo(body);
        var bytes = body.ToArray();
        var (status, text) =
            IsDown ? (503, "{}")
            : bytes[VersionAt] <= LatestVersion || IsUpgraded ? (202, "{}")
            : (400, """{"error":"batch: it is from a newer Doppel; upgrade the server"}""");
        Versions.Enqueue(bytes[VersionAt]);
        if (status == 202)
        {
            Taken.Enqueue(ReadingBatch.Parse(bytes));
        }
        call.Response.StatusCode = status;
        call.Response.Close(Encoding.UTF8.GetBytes(text), willBlock: true);
    }
}
