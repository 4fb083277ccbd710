using System.IO.Hashing;
using System.Runtime.InteropServices;
using Doppel.Detectors;
using Doppel.Signals;

namespace Doppel.Tracking;

/// <summary>
/// Judges a recording on all cores. Identities are divided among a fixed number of trackers, and what those find is reported on
/// the caller's thread in the order of the frames, so the results are the same on any number of cores. Fixed devices all go to the
/// first tracker, which needs them together to notice a receiver that has changed.
/// </summary>
internal sealed class ParallelTracker : IDisposable
{
    private const int Trackers = 16,
        FramesPerRound = 4096,
        FramesPerLook = 512,
        RoundsInFlight = 4;

    /// <summary>While the trackers are held up, as by the compiler, the caller reads on by so many rounds.</summary>
    private const int MostRoundsWaiting = 8;

    private readonly Worker[] workers;
    private readonly WatchOptions options;
    private readonly TrackerListener listener;
    private readonly IdentityPatterns<bool>? fixedIdentities;
    private readonly Queue<NumberedFrameBatch[]> waiting = new(),
        inFlight = new();
    private readonly Stack<NumberedFrameBatch[]> spare = new();
    private NumberedFrameBatch[] filling;
    private (string? Identity, int Tracker) latest;
    private int frames;

    public ParallelTracker(Func<Model> model, WatchOptions options, ReceiverSet receivers, TrackerListener listener)
    {
        this.options = options;
        this.listener = listener;
        // The model is read on another core while the input is being opened.
        var loading = Task.Run(model);
        var whole = new TrackerLimits();
        var limits = new TrackerLimits(whole.Watched / Trackers, whole.Untracked / Trackers, whole.Impostors / Trackers);
        var patterns = options.FixedIdentities.Select(given => KeyValuePair.Create(IdentitySpelling.Canonical(given), true));
        fixedIdentities = options.FixedIdentities.Count == 0 ? null : new IdentityPatterns<bool>(patterns);
        Worker NewWorker(int number)
        {
            var own = number == 0 && fixedIdentities is not null ? whole : limits;
            return new Worker(listener, told => new IdentityTracker(loading.Result, options, receivers, told, own));
        }
        workers = [.. Enumerable.Range(0, Trackers).Select(NewWorker)];
        filling = NewRound();
    }

    public void Add(in Frame frame)
    {
        if (!ReferenceEquals(frame.Identity, latest.Identity))
        {
            latest = (frame.Identity, TrackerOf(frame.Identity));
        }
        filling[latest.Tracker].Add(frame, frames);
        if (++frames == FramesPerRound)
        {
            CloseRound();
        }
        if (frames % FramesPerLook == 0)
        {
            Advance(MostRoundsWaiting);
        }
    }

    /// <summary>Returns once every frame has been judged, and the listener told.</summary>
    public void Drain()
    {
        CloseRound();
        Advance(mostWaiting: 0);
        while (inFlight.Count > 0)
        {
            EndRound();
        }
    }

    /// <summary>Ends the open alerts, and returns what was left out.</summary>
    public List<string> Finish()
    {
        Drain();
        List<string> notices = [.. TrackerNotices.For([.. workers.Select(worker => worker.Tracker)], options)];
        // Every alert ends before any identity is forgotten, since each may be another's lead.
        Array.ForEach(workers, worker => worker.EndAlerts());
        Array.ForEach(workers, worker => worker.Tracker.Finish());
        return notices;
    }

    /// <summary>The alert with the identities that its newcomer sounds like. The listener may call this.</summary>
    public Alert WithLeads(Alert alert)
    {
        if (!LeadSelector.ArePossibleFor(alert))
        {
            return alert;
        }
        Task.WhenAll(workers.Select(worker => worker.LastTask)).GetAwaiter().GetResult();
        var query = LeadQuery.Of(alert);
        var answers = new LeadMatches[Trackers];
        Parallel.For(0, Trackers, n => answers[n] = workers[n].FindLeads(query));
        return alert.WithSoundsLike(LeadSelector.Choose(answers));
    }

    public void Dispose()
    {
        foreach (var worker in workers)
        {
            worker.LastTask.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
        }
    }

    private NumberedFrameBatch[] NewRound() =>
        spare.TryPop(out var round) ? round : [.. workers.Select(_ => new NumberedFrameBatch())];

    private int TrackerOf(string identity) =>
        fixedIdentities?.Covers(identity) == true ? 0 : (int)(XxHash3.HashToUInt64(MemoryMarshal.AsBytes(identity.AsSpan())) % Trackers);

    private void CloseRound()
    {
        waiting.Enqueue(filling);
        filling = NewRound();
        frames = 0;
    }

    /// <summary>
    /// Starts the rounds that there is room for. A round is reported when the same later ones have been started, however long each
    /// takes, so that <see cref="WithLeads"/> always sees the same frames.
    /// </summary>
    private void Advance(int mostWaiting)
    {
        while (waiting.Count > 0)
        {
            if (inFlight.Count == RoundsInFlight)
            {
                if (waiting.Count <= mostWaiting && !Array.TrueForAll(inFlight.Peek(), batch => batch.Completion.IsCompleted))
                {
                    return;
                }
                EndRound();
            }
            var round = waiting.Dequeue();
            for (var n = 0; n < Trackers; n++)
            {
                round[n].Completion = round[n].Count == 0 ? Task.CompletedTask : workers[n].Take(round[n]);
            }
            inFlight.Enqueue(round);
        }
    }

    private void EndRound()
    {
        var round = inFlight.Dequeue();
        Task.WhenAll(Array.ConvertAll(round, batch => batch.Completion)).GetAwaiter().GetResult();
        foreach (var report in round.SelectMany(batch => batch.Reports).OrderBy(report => report.Number))
        {
            report.Notify(listener);
        }
        Array.ForEach(round, batch => batch.Clear());
        spare.Push(round);
    }

    /// <summary>One tracker, which works through its batches in turn.</summary>
    private sealed class Worker(TrackerListener listener, Func<TrackerListener, IdentityTracker> create)
    {
        private NumberedFrameBatch? current;
        private LeadCandidates? leadCandidates;

        public Task LastTask { get; private set; } = Task.CompletedTask;

        public IdentityTracker Tracker =>
            field ??= create(
                new TrackerListener
                {
                    AlertRaised = alert => Report(to => to.AlertRaised?.Invoke(alert)),
                    AlertConfirmed = alert => Report(to => to.AlertConfirmed?.Invoke(alert)),
                    AlertEnded = alert => Report(to => to.AlertEnded?.Invoke(alert)),
                    ReceiverChanged = change => Report(to => to.ReceiverChanged?.Invoke(change)),
                    Forgotten = outcome => Report(to => to.Forgotten?.Invoke(outcome)),
                    Scored = listener.Scored is null
                        ? null
                        : (identity, time, score) => Report(to => to.Scored!(identity, time, score)),
                }
            );

        public Task Take(NumberedFrameBatch batch)
        {
            leadCandidates = null;
            return LastTask = LastTask.ContinueWith(_ => (current = batch).AddTo(Tracker), TaskScheduler.Default);
        }

        /// <summary>Call once <see cref="LastTask"/> is done.</summary>
        public LeadMatches FindLeads(LeadQuery query) => (leadCandidates ??= Tracker.CurrentLeadCandidates()).Find(query);

        public void EndAlerts()
        {
            current = null;
            Tracker.EndAlerts();
        }

        private void Report(Action<TrackerListener> notify)
        {
            if (current is null)
            {
                notify(listener);
                return;
            }
            current.AddReport(notify);
        }
    }
}
