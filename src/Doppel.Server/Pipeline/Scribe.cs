using System.Collections.Concurrent;
using Doppel.Server.Storage;
using Doppel.Server.Surveys;
using Doppel.Signals;

namespace Doppel.Server.Pipeline;

/// <summary>
/// Writes what the pipeline finds to the store, so the pipeline never waits for a disk. While the store fails, it keeps what it
/// has and tries again.
/// </summary>
internal sealed class Scribe(AlertRecorder alerts, MemoryStore memories, SurveyStore surveys, Metrics metrics, Log log)
    : IHostedService,
        IDisposable
{
    private const int MostInOneTransaction = 500,
        MostWaiting = 10_000;

    private readonly ConcurrentQueue<(Sighting Sighting, Alert Alert)> sightings = new();
    private readonly ConcurrentQueue<(Recorder Recorder, List<KeptFrame> Frames, IReadOnlyList<string> Receivers)> surveyed =
        new();
    private readonly ConcurrentDictionary<string, SavedMemory> remembered = new();
    private readonly AutoResetEvent bell = new(false);
    private readonly TaskCompletionSource stopped = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile TaskCompletionSource round = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile bool stopping;

    /// <summary>Why the last write failed, until one succeeds.</summary>
    public string? Failure { get; private set; }

    /// <summary>So much waits that no more readings should be taken in.</summary>
    public bool IsSwamped => sightings.Count > MostWaiting;

    public void Add(Sighting sighting, Alert alert)
    {
        if (sighting != Sighting.Continuing || Failure is null)
        {
            sightings.Enqueue((sighting, alert));
            bell.Set();
        }
    }

    /// <summary>It takes the place of an earlier one that still waits.</summary>
    public void Add(SavedMemory memory)
    {
        remembered[memory.Identity] = memory;
        bell.Set();
    }

    public void Add(Recorder recorder, List<KeptFrame> frames, IReadOnlyList<string> receivers)
    {
        if (surveyed.Count < 1000)
        {
            surveyed.Enqueue((recorder, frames, receivers));
            bell.Set();
        }
    }

    /// <summary>Completes once the alerts added so far are stored, or the store has failed.</summary>
    public Task Written()
    {
        var next = round.Task;
        return sightings.IsEmpty || Failure is not null || stopping || !bell.Set() ? Task.CompletedTask : next;
    }

    /// <summary>The same for the memories too, before a shard moves.</summary>
    public async Task AllWritten()
    {
        await Written();
        while (!remembered.IsEmpty && Failure is null && !stopped.Task.IsCompleted)
        {
            await Task.Delay(10);
        }
    }

    public Task StartAsync(CancellationToken cancellationToken)
    {
        new Thread(Run) { IsBackground = true, Name = "Doppel store" }.Start();
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken)
    {
        stopping = true;
        bell.Set();
        return stopped.Task.WaitAsync(cancellationToken);
    }

    public void Dispose() => stopping = true;

    private void Run()
    {
        for (var last = false; !last;)
        {
            // A failing store is tried twice a second, however often the bell rings.
            Thread.Sleep(Failure is null ? 0 : 500);
            bell.WaitOne(Failure is null ? 1000 : 0);
            last = stopping;
            var current = round;
            round = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            try
            {
                WriteAll();
                WriteMemories(last ? int.MaxValue : MostInOneTransaction);
                Failure = null;
            }
            catch (StoreException problem)
            {
                log.Write(
                    "store",
                    $"{Failure = problem.Message}; {Words.Count(sightings.Count, "change")} to alerts {(last ? "lost" : "kept in memory, to be stored as soon as possible")}"
                );
            }
            current.SetResult();
        }
        round.SetResult();
        stopped.SetResult();
    }

    /// <summary>A part at a time, so that alerts never wait for many.</summary>
    private void WriteMemories(int most)
    {
        if (remembered.Take(most).ToList() is { Count: > 0 } part)
        {
            memories.Save(part.ConvertAll(each => each.Value));
            part.ForEach(each => remembered.TryRemove(each));
            bell.Set();
        }
    }

    private void WriteAll()
    {
        while (sightings.Take(MostInOneTransaction).ToArray() is { Length: > 0 } batch)
        {
            metrics.Alerts.Add(alerts.Record(batch));
            Array.ForEach(batch, each => sightings.TryDequeue(out _));
        }
        for (; surveyed.TryPeek(out var part); surveyed.TryDequeue(out _))
        {
            surveys.AddFrames(part.Recorder, part.Frames, part.Receivers);
        }
    }
}
