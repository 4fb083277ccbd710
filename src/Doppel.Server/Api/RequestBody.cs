using System.Buffers;
using System.IO.Compression;

namespace Doppel.Server.Api;

/// <summary>Reads a request's body into memory, within limits of size and time.</summary>
internal static class RequestBody
{
    private const int ReadBytes = 16 << 10;

    /// <summary>No more than this is allocated for a body before it has come.</summary>
    private const int MostBytesAhead = 1 << 20;

    /// <summary>The whole body, unzipped if it says so. One that is too large, before or after that, gets 413.</summary>
    /// <param name="request">Its body gets 408 if it stalls.</param>
    /// <param name="mostBytes">The limit.</param>
    /// <param name="hold">Is told each size that the body is about to take in memory, and may throw to refuse it.</param>
    public static async Task<ArraySegment<byte>> Body(this HttpRequest request, int mostBytes, Action<long>? hold = null)
    {
        BadHttpRequestException TooLarge() => new($"the body is over the limit of {mostBytes >> 20} MB; send less at once", 413);
        if (request.ContentLength > mostBytes)
        {
            throw TooLarge();
        }
        var capacity = (int)Math.Min(request.ContentLength ?? 0, MostBytesAhead);
        var leastHeld = Math.Max(capacity, ReadBytes);
        hold?.Invoke(leastHeld);
        using var body = new MemoryStream(capacity);
        // The request's own stream stays open, since the audit trail reads it again.
        await using var unzipped =
            request.Headers.ContentEncoding == "gzip"
                ? new GZipStream(request.Body, CompressionMode.Decompress, leaveOpen: true)
                : null;
        var source = unzipped ?? request.Body;
        var buffer = ArrayPool<byte>.Shared.Rent(ReadBytes);
        for (int read; (read = await ReadUnlessStalled(request.HttpContext, source, buffer)) > 0;)
        {
            if (body.Length + read > mostBytes)
            {
                throw TooLarge();
            }
            hold?.Invoke(Math.Max(leastHeld, body.Length + read));
            body.Write(buffer, 0, read);
        }
        ArrayPool<byte>.Shared.Return(buffer);
        return new ArraySegment<byte>(body.GetBuffer(), 0, (int)body.Length);
    }

    /// <summary>Kestrel limits only the mean rate, which lets a body that stops near its end wait for hours.</summary>
    private static async ValueTask<int> ReadUnlessStalled(HttpContext context, Stream source, byte[] buffer)
    {
        var options = context.RequestServices.GetRequiredService<ServerOptions>();
        var limit = options.MaxUploadPause;
        using var stalled = new Deadline(limit, options.Time, context.RequestAborted);
        try
        {
            return await source.ReadAsync(buffer, stalled.Token);
        }
        catch (OperationCanceledException) when (!context.RequestAborted.IsCancellationRequested)
        {
            throw new BadHttpRequestException(
                $"the body stopped for {MessageText.Duration(limit.TotalSeconds)}; send it again",
                408
            );
        }
    }
}
