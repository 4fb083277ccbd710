using System.Collections.Concurrent;
using Doppel.Detectors;
using Doppel.Server.Alerting;
using Doppel.Server.Storage;
using Doppel.Server.Surveys;
using Doppel.Signals;

namespace Doppel.Server.Pipeline;

/// <summary>
/// Writes what the pipeline finds to the store, so the pipeline never waits for a disk. While the store fails, it keeps what it
/// has and tries again. Readings wait until the alerts that they raise, confirm or end are stored, but never for a refresh of an
/// alert that merely goes on.
/// </summary>
internal sealed class AlertWriter(
    AlertUpdateMerger alerts,
    IdentityMemoryStore memories,
    SurveyStore surveys,
    ReceiverChangeStore receiverChanges,
    Metrics metrics,
    TimeProvider time,
    ILogger log
) : IHostedService, IDisposable
{
    private const int MostInOneTransaction = 500,
        MostWaiting = 10_000;

    /// <summary>Refreshes are written so many at a time, this long apart, which leaves most of the store's time to new alerts.</summary>
    private const int MostRefreshes = 32;

    private static readonly TimeSpan RefreshEvery = TimeSpan.FromMilliseconds(100);

    private readonly ConcurrentQueue<ReportedAlert> updates = new();
    private readonly ConcurrentDictionary<(string, AlertKind, DateTimeOffset), ReportedAlert> refreshes = new();
    private readonly ConcurrentQueue<(ActiveSurveyPosition Position, List<OwnedFrame> Frames, IReadOnlyList<string> Receivers)>
        surveyFrames = new();
    private readonly ConcurrentDictionary<string, SavedMemory> unsavedMemories = new();
    private readonly ConcurrentDictionary<string, ReceiverChange> unsavedChanges = new();
    private readonly AutoResetEvent wakeUp = new(false);
    private readonly TaskCompletionSource stopped = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile TaskCompletionSource round = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile bool stopping;
    private long refreshed;

    /// <summary>Why the last write failed, until one succeeds.</summary>
    public string? Failure { get; private set; }

    /// <summary>So much waits that no more readings should be taken in.</summary>
    public bool IsBacklogFull => updates.Count > MostWaiting;

    public bool HasRoomForRefresh => refreshes.Count < MostRefreshes;

    public void Add(ReportedAlert report)
    {
        if (report.Update == AlertUpdate.Continuing)
        {
            refreshes[report.Alert.Key] = report;
        }
        else
        {
            refreshes.TryRemove(report.Alert.Key, out _);
            updates.Enqueue(report);
        }
        wakeUp.Set();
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

    /// <summary>The same for the refreshes and the memories too, before a shard moves.</summary>
    public async Task AllWritten()
    {
        await Written();
        while (!(unsavedMemories.IsEmpty && refreshes.IsEmpty) && Failure is null && !stopped.Task.IsCompleted)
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
            wakeUp.WaitOne(Failure is not null ? TimeSpan.Zero : refreshes.IsEmpty ? TimeSpan.FromSeconds(1) : RefreshEvery);
            last = stopping;
            var current = round;
            round = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            try
            {
                WriteAll();
                current.TrySetResult();
                WriteRefreshes(isLast: last);
                WriteMemories(last ? int.MaxValue : MostInOneTransaction);
                Failure = null;
            }
            catch (StoreException problem)
            {
                Failure = problem.Message;
                Action<string, string> report = last ? log.AlertChangesLost : log.AlertChangesWaiting;
                report(problem.Message, MessageText.Count(updates.Count, "change"));
            }
            current.TrySetResult();
        }
        round.SetResult();
        stopped.SetResult();
    }

    private void WriteRefreshes(bool isLast)
    {
        if (refreshes.ToArray() is { Length: > 0 } part && (isLast || part.Length > MostRefreshes || time.GetElapsedTime(refreshed) >= RefreshEvery))
        {
            metrics.Alerts.Add(alerts.Record([.. part.Select(each => each.Value)]));
            Array.ForEach(part, each => refreshes.TryRemove(each));
            refreshed = time.GetTimestamp();
        }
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
