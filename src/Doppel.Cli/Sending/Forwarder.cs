using Doppel.Server;
using Doppel.Signals;
using Microsoft.Extensions.Logging;

namespace Doppel.Cli.Sending;

/// <summary>How <c>doppel send</c> behaves.</summary>
/// <param name="Servers">It moves on to the next when one fails.</param>
/// <param name="Token">A sensor's or an admin's.</param>
/// <param name="MostBuffered">Readings kept while no server takes them.</param>
/// <param name="RetryFor">How long a file's batch is tried. A live feed's is tried for ever.</param>
internal sealed record ForwarderOptions(IReadOnlyList<Uri> Servers, string Token, int MostBuffered, TimeSpan RetryFor)
{
    /// <summary>Where batches wait while no server takes them, if not in memory.</summary>
    public Spool? Spool { get; init; }

    public TimeProvider Time { get; init; } = TimeProvider.System;
}

/// <summary>A sensor's side of ingest: it posts readings in batches, in order, each until it is taken.</summary>
internal sealed class Forwarder : IDisposable
{
    /// <summary>The first pause is twice this, and each further failure doubles it.</summary>
    private static readonly TimeSpan BasePause = TimeSpan.FromMilliseconds(100);

    /// <summary>Shorter than a server's usual wait, so that all sensors' backlogs come back in time to be merged.</summary>
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(2);

    private readonly ForwarderOptions options;
    private readonly ILogger log;
    private readonly BatchQueue queue;
    private readonly BatchPoster poster;
    private readonly Task posting;
    private long dropped;
    private int server;

    public Forwarder(ForwarderOptions options, ReceiverSet receivers, ILogger log)
    {
        this.options = options;
        this.log = log;
        queue = new BatchQueue(options.MostBuffered, receivers, readings => NoteDropped("the buffer", readings));
        poster = new BatchPoster(options.Token, new BatchVersionFallback(log, options.Time));
        posting = Task.Factory.StartNew(PostAll, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        // After a failure nothing makes room, so a file's reading must stop waiting for it.
        posting.ContinueWith(_ => queue.End(), TaskScheduler.Default);
    }

    public bool IsLive
    {
        get => queue.IsLive;
        set => queue.IsLive = value;
    }

    public long Sent => poster.Sent;
    public long Dropped => Interlocked.Read(ref dropped);

    /// <inheritdoc cref="BatchPoster.Repeated"/>
    public long Repeated => poster.Repeated;

    public void Add(in Reading reading)
    {
        queue.Add(reading);
        ThrowIfFailed();
    }

    /// <inheritdoc cref="BatchQueue.AddZeros"/>
    public void AddZeros((string Receiver, long Count)[] counted) => queue.AddZeros(counted);

    public void ThrowIfFailed()
    {
        if (posting.IsFaulted)
        {
            posting.GetAwaiter().GetResult();
        }
    }

    /// <summary>Returns once everything has been taken.</summary>
    public void Finish()
    {
        queue.End();
        posting.GetAwaiter().GetResult();
    }

    public void Dispose()
    {
        queue.End();
        poster.Dispose();
    }

    private void NoteDropped(string buffer, long readings) => log.ReadingsDropped(buffer, Interlocked.Add(ref dropped, readings));

    /// <summary>While the spool holds anything, newer batches are added to it too, to keep their order.</summary>
    private void SpoolWaiting(Spool spool)
    {
        for (var left = queue.Batches; left > 0 && queue.Take(waits: false) is { } encoded; left--)
        {
            AddToSpool(spool, encoded);
        }
    }

    private void AddToSpool(Spool spool, EncodedBatch encoded)
    {
        if (spool.Add(encoded) is > 0 and var lost)
        {
            NoteDropped("the buffer's folder", lost);
        }
    }

    private void PostAll()
    {
        var spool = options.Spool;
        long? failingSince = null;
        var pause = BasePause;
        EncodedBatch? inHand = null;
        while ((inHand ??= spool?.Oldest() ?? queue.Take(waits: true)) is { } encoded)
        {
            var isSpooled = spool is { IsEmpty: false };
            var refusal = poster.Post(options.Servers[server], encoded);
            if (refusal is null && isSpooled)
            {
                spool!.RemoveOldest();
            }
            else if (refusal is not null && spool is not null && !isSpooled)
            {
                AddToSpool(spool, encoded);
            }
            if (spool is { IsEmpty: false })
            {
                SpoolWaiting(spool);
            }
            inHand = refusal is null || spool is not null ? null : encoded;
            if (refusal is not var (problem, retryAfter))
            {
                failingSince = null;
                pause = BasePause;
                continue;
            }
            failingSince ??= options.Time.GetTimestamp();
            GiveUpOrMoveOn(problem, options.Time.GetElapsedTime(failingSince.Value));
            pause = 2 * pause < LongestPause ? 2 * pause : LongestPause;
            Task.Delay(retryAfter < LongestPause ? retryAfter.Value : pause, options.Time).Wait();
        }
    }

    private void GiveUpOrMoveOn(string problem, TimeSpan failingFor)
    {
        if ((!IsLive || queue.HasEnded) && failingFor >= options.RetryFor)
        {
            var kept = options.Spool is null ? "" : "; what was read since waits in the buffer's folder";
            var duration = MessageText.Duration(failingFor.TotalSeconds);
            var progress = $"after {duration}, with {MessageText.Count(Sent, "reading")} sent";
            throw new DoppelException($"{options.Servers[server]}: {problem}; gave up {progress}{kept}");
        }
        log.SendRetrying(options.Servers[server], problem);
        server = (server + 1) % options.Servers.Count;
    }
}
