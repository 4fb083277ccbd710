using System.Collections.Concurrent;
using Doppel.Detectors;
using Doppel.Server.Storage;
using Doppel.Server.Surveys;
using Doppel.Signals;

namespace Doppel.Server.Pipeline;

/// <summary>
/// Writes what the pipeline finds to the store, so the pipeline never waits for a disk. While the store fails, it keeps what it
/// has and tries again.
/// </summary>
internal sealed class AlertWriter(
    AlertUpdateMerger alerts,
    IdentityMemoryStore memories,
    SurveyStore surveys,
    ReceiverChangeStore receiverChanges,
    Metrics metrics,
    ILogger log
) : IHostedService, IDisposable
{
    private const int MostInOneTransaction = 500,
        MostWaiting = 10_000;

    private readonly ConcurrentQueue<(AlertUpdate Sighting, Alert Alert)> updates = new();
    private readonly ConcurrentQueue<(ActiveSurveyPosition Position, List<OwnedFrame> Frames, IReadOnlyList<string> Receivers)>
        surveyFrames = new();
    private readonly ConcurrentDictionary<string, SavedMemory> unsavedMemories = new();
    private readonly ConcurrentDictionary<string, ReceiverChange> unsavedChanges = new();
    private readonly AutoResetEvent wakeUp = new(false);
    private readonly TaskCompletionSource stopped = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile TaskCompletionSource round = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile bool stopping;

    /// <summary>Why the last write failed, until one succeeds.</summary>
    public string? Failure { get; private set; }

    /// <summary>So much waits that no more readings should be taken in.</summary>
    public bool IsBacklogFull => updates.Count > MostWaiting;

    /// <summary>More waits than one transaction takes.</summary>
    public bool IsBehind => updates.Count > MostInOneTransaction;

    public void Add(AlertUpdate update, Alert alert)
    {
        if (update != AlertUpdate.Continuing || Failure is null)
        {
            updates.Enqueue((update, alert));
            wakeUp.Set();
        }
    }

    /// <summary>It takes the place of an earlier one that still waits.</summary>
    public void Add(SavedMemory memory)
    {
        unsavedMemories[memory.Identity] = memory;
        wakeUp.Set();
    }

    /// <inheritdoc cref="Add(SavedMemory)"/>
    public void Add(ReceiverChange change)
    {
        unsavedChanges[change.Receiver] = change;
        wakeUp.Set();
    }

    public void Add(ActiveSurveyPosition position, List<OwnedFrame> frames, IReadOnlyList<string> receivers)
    {
        if (surveyFrames.Count < 1000)
        {
            surveyFrames.Enqueue((position, frames, receivers));
            wakeUp.Set();
        }
    }

    /// <summary>Completes once the alerts added so far are stored, or the store has failed.</summary>
    public Task Written()
    {
        var next = round.Task;
        return updates.IsEmpty || Failure is not null || stopping || !wakeUp.Set() ? Task.CompletedTask : next;
    }

    /// <summary>The same for the memories too, before a shard moves.</summary>
    public async Task AllWritten()
    {
        await Written();
        while (!unsavedMemories.IsEmpty && Failure is null && !stopped.Task.IsCompleted)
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
        wakeUp.Set();
        return stopped.Task.WaitAsync(cancellationToken);
    }

    public void Dispose() => stopping = true;

    private void Run()
    {
        for (var last = false; !last;)
        {
            // A failing store is tried twice a second, however often this thread is woken.
            Thread.Sleep(Failure is null ? 0 : 500);
            wakeUp.WaitOne(Failure is null ? 1000 : 0);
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
                Failure = problem.Message;
                Action<string, string> report = last ? log.AlertChangesLost : log.AlertChangesWaiting;
                report(problem.Message, MessageText.Count(updates.Count, "change"));
            }
            current.SetResult();
        }
        round.SetResult();
        stopped.SetResult();
    }

    /// <summary>A part at a time, so that alerts never wait for many.</summary>
    private void WriteMemories(int most)
    {
        if (unsavedMemories.Take(most).ToList() is { Count: > 0 } part)
        {
            memories.Save(part.ConvertAll(each => each.Value));
            part.ForEach(each => unsavedMemories.TryRemove(each));
            wakeUp.Set();
        }
    }

    private void WriteAll()
    {
        while (updates.Take(MostInOneTransaction).ToArray() is { Length: > 0 } batch)
        {
            metrics.Alerts.Add(alerts.Record(batch));
            Array.ForEach(batch, each => updates.TryDequeue(out _));
        }
        foreach (var unsaved in unsavedChanges)
        {
            receiverChanges.Record(unsaved.Value);
            unsavedChanges.TryRemove(unsaved);
        }
        for (; surveyFrames.TryPeek(out var part); surveyFrames.TryDequeue(out _))
        {
            surveys.AddFrames(part.Position, part.Frames, part.Receivers);
        }
    }
}
