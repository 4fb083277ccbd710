using System.Net;
using Doppel.Formats.Batches;
using Doppel.Server;
using Microsoft.Extensions.Logging;

namespace Doppel.Cli.Sending;

/// <summary>
/// Remembers which servers have refused a version of <see cref="ReadingBatch"/>, and rewrites batches for them as they are
/// posted. What waits in the buffer keeps its facts, in case the server is upgraded meanwhile.
/// </summary>
internal sealed class BatchVersionFallback(ILogger log, TimeProvider time)
{
    /// <summary>After this long a server is offered the latest version again.</summary>
    public static readonly TimeSpan RetryAfter = TimeSpan.FromMinutes(10);

    private readonly Dictionary<Uri, (int Version, long Timestamp)> refused = [];

    /// <summary>What to post to this server.</summary>
    public byte[] BodyFor(Uri server, EncodedBatch batch)
    {
        var isOld = refused.TryGetValue(server, out var last) && time.GetElapsedTime(last.Timestamp) < RetryAfter;
        if (!isOld || ReadingBatch.VersionOf(batch.Body) < last.Version)
        {
            return batch.Body;
        }
        try
        {
            return ReadingBatch.Parse(batch.Body).ToOlderBytes(last.Version - 1);
        }
        catch (InvalidDataException problem)
        {
            throw new DoppelException($"{MessageText.Printable(batch.Path ?? "the buffer")}: {problem.Message}", problem);
        }
    }

    /// <summary>
    /// Takes a server's answer. Returns true if it refused the version, so that the batch is to be posted again.
    /// </summary>
    public bool NoteAnswer(Uri server, byte[] body, HttpStatusCode status, string answer)
    {
        var version = ReadingBatch.VersionOf(body);
        if (version <= 1)
        {
            return false;
        }
        if (status == HttpStatusCode.Accepted && refused.TryGetValue(server, out var last) && version >= last.Version)
        {
            refused.Remove(server);
            log.ServerUpgraded(server);
        }
        if (status != HttpStatusCode.BadRequest || !answer.Contains(ReadingBatch.NewerVersionRefusal, StringComparison.Ordinal))
        {
            return false;
        }
        if (!refused.ContainsKey(server))
        {
            log.ServerIsOlder(server);
        }
        refused[server] = (version, time.GetTimestamp());
        return true;
    }
}
