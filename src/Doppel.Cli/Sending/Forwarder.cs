using System.Diagnostics;
using System.Net;
using System.Net.Http.Headers;
using System.Runtime.InteropServices;
using Doppel.Formats.Batches;
using Doppel.Server;
using Doppel.Signals;

namespace Doppel.Cli.Sending;

/// <summary>How <c>doppel send</c> behaves.</summary>
/// <param name="Servers">It moves on to the next when one fails.</param>
/// <param name="Token">A sensor's or an admin's.</param>
/// <param name="MostBuffered">Readings kept while no server takes them.</param>
/// <param name="Patience">How long a file's batch is tried. A live feed's is tried for ever.</param>
internal sealed record ForwarderOptions(IReadOnlyList<Uri> Servers, string Token, int MostBuffered, TimeSpan Patience)
{
    /// <summary>Where batches wait while no server takes them, if not in memory.</summary>
    public Spool? Spool { get; init; }
}

/// <summary>
/// A sensor's side of ingest: it posts readings in batches, in order, each until it is taken. When its buffer is full,
/// a file's reading waits, while a live feed's oldest readings give way, since a sniffer cannot be made to wait.
/// </summary>
internal sealed class Forwarder : IDisposable
{
    private const int BatchReadings = 5000;
    private static readonly TimeSpan BatchAge = TimeSpan.FromMilliseconds(100);

    /// <summary>Shorter than a server's usual wait, so that all sensors' backlogs come back in time to be merged.</summary>
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(2);

    private readonly HttpClient http = new(
        new SocketsHttpHandler { AllowAutoRedirect = false, ConnectTimeout = TimeSpan.FromSeconds(5) }
    )
    {
        Timeout = TimeSpan.FromSeconds(30),
    };
    private readonly Queue<List<Reading>> full = new();
    private readonly ForwarderOptions options;
    private readonly ReceiverSet receivers;
    private readonly Log log;
    private readonly Task posting;
    private List<Reading> filling = [];
    private (string Receiver, long Count)[] zeros = [];
    private long buffered;
    private int server;
    private bool ended;

    public Forwarder(ForwarderOptions options, ReceiverSet receivers, Log log)
    {
        this.options = options;
        this.receivers = receivers;
        this.log = log;
        http.DefaultRequestHeaders.Authorization = new AuthenticationHeaderValue("Bearer", options.Token);
        posting = Task.Factory.StartNew(PostAll, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    public bool IsLive { get; set; }
    public long Sent { get; private set; }
    public long Dropped { get; private set; }

    /// <summary>Readings in batches that the server had taken before.</summary>
    public long Repeated { get; private set; }

    public void Add(in Reading reading)
    {
        lock (full)
        {
            if (filling.Count >= Math.Min(BatchReadings, options.MostBuffered / 2) && !SameFrame(filling[^1], reading))
            {
                full.Enqueue(filling);
                filling = [];
                Monitor.PulseAll(full);
            }
            while (buffered >= options.MostBuffered && full.Count > 0 && !posting.IsCompleted)
            {
                MakeRoom();
            }
            filling.Add(reading);
            buffered++;
        }
        ThrowIfFailed();
    }

    /// <summary>Tells the server of receivers that give nothing but zeros, in a batch of its own.</summary>
    public void AddZeros((string Receiver, long Count)[] counted)
    {
        lock (full)
        {
            zeros =
            [
                .. zeros.Concat(counted).GroupBy(each => each.Receiver).Select(each => (each.Key, each.Sum(part => part.Count))),
            ];
            Monitor.PulseAll(full);
        }
    }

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
        lock (full)
        {
            ended = true;
            Monitor.PulseAll(full);
        }
        posting.GetAwaiter().GetResult();
    }

    public void Dispose()
    {
        ended = true;
        http.Dispose();
    }

    private static bool SameFrame(in Reading a, in Reading b) =>
        a.Key.Kind is KeyKind.Whole or KeyKind.Uplink && a.TimeNanos == b.TimeNanos && a.Key.Matches(b.Key);

    private void MakeRoom()
    {
        if (!IsLive)
        {
            Monitor.Wait(full, BatchAge);
            return;
        }
        var count = full.Dequeue().Count;
        buffered -= count;
        Dropped += count;
        log.Write("dropped", $"the buffer is full, so its oldest readings are dropped: {Dropped:N0} so far");
    }

    /// <summary>A file is cut into batches by count alone, so that sending it again gives the same batches.</summary>
    private bool HasBatch(bool hasWaited) =>
        full.Count > 0 || zeros.Length > 0 || ended || (hasWaited && IsLive && filling.Count > 0);

    /// <summary>Null at the end, or unless it <paramref name="waits"/>, while there is none.</summary>
    private Parcel? NextParcel(bool waits)
    {
        lock (full)
        {
            for (var hasWaited = !waits; !HasBatch(hasWaited); hasWaited = !Monitor.Wait(full, BatchAge))
            {
                if (!waits)
                {
                    return null;
                }
            }
            if (zeros.Length > 0)
            {
                var report = ReadingBatch.Of([], []) with { Zeros = zeros };
                zeros = [];
                return new Parcel(report.ToBytes(), 0);
            }
            var batch = full.TryDequeue(out var oldest) ? oldest : TakeWholeFrames();
            buffered -= batch.Count;
            Monitor.PulseAll(full);
            return batch.Count > 0
                ? new Parcel(ReadingBatch.Of(CollectionsMarshal.AsSpan(batch), receivers.Names).ToBytes(), batch.Count)
                : null;
        }
    }

    private List<Reading> TakeWholeFrames()
    {
        var keep = ended ? 0 : filling.Count - 1 - filling.FindLastIndex(reading => !SameFrame(reading, filling[^1]));
        keep = keep == filling.Count ? 0 : keep;
        var taken = filling[..^keep];
        filling = filling[^keep..];
        return taken;
    }

    /// <summary>Once the spool holds anything, all that is newer goes behind it.</summary>
    private void SpoolWaiting(Spool spool)
    {
        for (var left = full.Count + 1; left > 0 && NextParcel(waits: false) is { } parcel; left--)
        {
            Keep(spool, parcel);
        }
    }

    private void Keep(Spool spool, Parcel parcel)
    {
        if (spool.Add(parcel) is > 0 and var lost)
        {
            Dropped += lost;
            log.Write("dropped", $"the buffer's folder is full, so its oldest readings are dropped: {Dropped:N0} so far");
        }
    }

    private void PostAll()
    {
        var spool = options.Spool;
        var failing = new Stopwatch();
        var pause = BatchAge;
        Parcel? inHand = null;
        while ((inHand ??= spool?.Oldest() ?? NextParcel(waits: true)) is { } parcel)
        {
            var isSpooled = spool is { IsEmpty: false };
            var refusal = Post(parcel);
            if (refusal is null && isSpooled)
            {
                spool!.RemoveOldest();
            }
            else if (refusal is not null && spool is not null && !isSpooled)
            {
                Keep(spool, parcel);
            }
            if (spool is { IsEmpty: false })
            {
                SpoolWaiting(spool);
            }
            inHand = refusal is null || spool is not null ? null : parcel;
            if (refusal is not var (problem, retryAfter))
            {
                failing.Reset();
                pause = BatchAge;
                continue;
            }
            failing.Start();
            GiveUpOrMoveOn(problem, failing.Elapsed);
            pause = 2 * pause < LongestPause ? 2 * pause : LongestPause;
            Thread.Sleep(retryAfter < LongestPause ? retryAfter.Value : pause);
        }
    }

    private void GiveUpOrMoveOn(string problem, TimeSpan failingFor)
    {
        if ((!IsLive || ended) && failingFor >= options.Patience)
        {
            var kept = options.Spool is null ? "" : "; what was read since waits in the buffer's folder";
            throw new DoppelException(
                $"{options.Servers[server]}: {problem}; gave up after {Words.Duration(failingFor.TotalSeconds)}, with {Words.Count(Sent, "reading")} sent{kept}"
            );
        }
        log.Write("retry", $"{options.Servers[server]}: {problem}; trying again");
        server = (server + 1) % options.Servers.Count;
    }

    /// <summary>Returns null once the batch is taken, and otherwise why to try again.</summary>
    private (string Problem, TimeSpan? RetryAfter)? Post(Parcel parcel)
    {
        try
        {
            using var request = new HttpRequestMessage(
                HttpMethod.Post,
                $"{options.Servers[server].AbsoluteUri.TrimEnd('/')}/api/v1/readings"
            )
            {
                Content = new ByteArrayContent(parcel.Body) { Headers = { ContentType = new(ReadingBatch.MediaType) } },
            };
            using var response = http.Send(request);
            var answer = new StreamReader(response.Content.ReadAsStream()).ReadToEnd();
            if (response.IsSuccessStatusCode)
            {
                Sent += parcel.Readings;
                Repeated += answer.Contains("\"duplicate\":true", StringComparison.Ordinal) ? parcel.Readings : 0;
                return null;
            }
            var problem =
                $"it answered {(int)response.StatusCode} {Words.Printable(answer.Length > 300 ? answer[..300] : answer)}";
            return
                response.StatusCode
                    is HttpStatusCode.TooManyRequests
                        or HttpStatusCode.RequestTimeout
                        or >= HttpStatusCode.InternalServerError
                ? (problem, response.Headers.RetryAfter?.Delta)
                : throw new DoppelException(
                    $"{options.Servers[server]}: {problem}{(parcel.Path is null ? "" : $"; the batch waits in {Words.Printable(parcel.Path)}")}"
                );
        }
        catch (Exception problem) when (problem is HttpRequestException or TaskCanceledException or IOException)
        {
            return (problem.GetBaseException().Message, null);
        }
    }
}
