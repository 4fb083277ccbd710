using System.IO.Hashing;
using System.Runtime.InteropServices;
using Doppel.Detectors;
using Doppel.Signals;
using Doppel.Tracking;

namespace Doppel.Sites;

/// <summary>
/// Judges a recording on all cores. Identities are divided among a fixed number of trackers, and what those find is reported on
/// the caller's thread in the order of the frames, so the results are the same on any number of cores. Each round of frames is also
/// a round of the site stage.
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
    private readonly LocalSite site;
    private readonly Queue<NumberedFrameBatch[]> waiting = new();
    private readonly Queue<(NumberedFrameBatch[] Batches, SiteQuestion Question, Task<SiteAnswer[]> Answers)> inFlight = new();
    private readonly Stack<NumberedFrameBatch[]> spare = new();
    private NumberedFrameBatch[] filling;
    private (string? Identity, int Tracker) latest;
    private int frames;

    public ParallelTracker(
        Func<Model> model,
        WatchOptions options,
        ReceiverSet receivers,
        TrackerListener listener,
        LocalSite site
    )
    {
        this.site = site;
        this.options = options;
        this.listener = site.Listening(listener);
        // The model is read on another core while the input is being opened.
        var loading = Task.Run(model);
        var whole = new TrackerLimits();
        var limits = new TrackerLimits(
            whole.Watched / Trackers,
            whole.Untracked / Trackers,
            whole.Sightings,
            whole.LoggedFrames / Trackers
        );
        IdentityTracker NewTracker(TrackerListener told) =>
            new IdentityTracker(loading.Result, options, receivers, told, limits).InSite();
        workers = [.. Enumerable.Range(0, Trackers).Select(_ => new Worker(this.listener, NewTracker))];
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
    /// <param name="elapsed">On live input, the time since the last call.</param>
    public void Drain(TimeSpan elapsed = default)
    {
        CloseRound();
        Advance(mostWaiting: 0);
        while (inFlight.Count > 0)
        {
            EndRound();
        }
        site.RunRounds(AskAll, elapsed);
    }

    /// <summary>Ends the open alerts, and returns what was left out.</summary>
    public List<string> Finish()
    {
        Drain();
        site.Finish(AskAll, () => Array.ForEach(workers, worker => worker.Tracker.EndAlerts()));
        List<string> notices = [.. TrackerNotices.For([.. workers.Select(worker => worker.Tracker)], options)];
        Array.ForEach(workers, worker => worker.Tracker.Finish());
        return notices;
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

    private static int TrackerOf(string identity) =>
        (int)(XxHash3.HashToUInt64(MemoryMarshal.AsBytes(identity.AsSpan())) % Trackers);

    /// <summary>Call while no round is under way. Searches for leads are worth all cores.</summary>
    private SiteAnswer[] AskAll(SiteQuestion question)
    {
        if (question.Searches.Length == 0)
        {
            return Array.ConvertAll(workers, worker => worker.Tracker.Answer(question));
        }
        var round = NewRound();
        return Report(round, Start(round, question));
    }

    private void CloseRound()
    {
        waiting.Enqueue(filling);
        filling = NewRound();
        frames = 0;
    }

    /// <summary>Starts the rounds that there is room for. A round is reported when the same later ones have been started.</summary>
    private void Advance(int mostWaiting)
    {
        while (waiting.Count > 0)
        {
            if (inFlight.Count == RoundsInFlight)
            {
                if (waiting.Count <= mostWaiting && !inFlight.Peek().Answers.IsCompleted)
                {
                    return;
                }
                EndRound();
            }
            var round = waiting.Dequeue();
            var question = site.Ask();
            inFlight.Enqueue((round, question, Start(round, question)));
        }
    }

    private Task<SiteAnswer[]> Start(NumberedFrameBatch[] round, SiteQuestion question) =>
        Task.WhenAll(workers.Select((worker, n) => worker.Take(round[n], question)));

    private void EndRound()
    {
        var (round, question, answers) = inFlight.Dequeue();
        site.Take(question, Report(round, answers));
    }

    private SiteAnswer[] Report(NumberedFrameBatch[] round, Task<SiteAnswer[]> answering)
    {
        var answers = answering.GetAwaiter().GetResult();
        foreach (var report in round.SelectMany(batch => batch.Reports).OrderBy(report => report.Number))
        {
            report.Notify(listener);
        }
        Array.ForEach(round, batch => batch.Clear());
        spare.Push(round);
        return answers;
    }

    /// <summary>One tracker, which works through its batches in turn.</summary>
    private sealed class Worker(TrackerListener listener, Func<TrackerListener, IdentityTracker> create)
    {
        private NumberedFrameBatch? current;

        public Task LastTask { get; private set; } = Task.CompletedTask;

        public IdentityTracker Tracker =>
            field ??= create(
                new TrackerListener
                {
                    AlertRaised = alert => Report(to => to.AlertRaised?.Invoke(alert)),
                    AlertConfirmed = alert => Report(to => to.AlertConfirmed?.Invoke(alert)),
                    AlertEnded = alert => Report(to => to.AlertEnded?.Invoke(alert)),
                    AlertProgressed = (alert, progress) => Report(to => to.AlertProgressed?.Invoke(alert, progress)),
                    Forgotten = outcome => Report(to => to.Forgotten?.Invoke(outcome)),
                    Scored = listener.Scored is null
                        ? null
                        : (identity, time, score) => Report(to => to.Scored!(identity, time, score)),
                }
            );

        public Task<SiteAnswer> Take(NumberedFrameBatch batch, SiteQuestion question)
        {
            var task = LastTask.ContinueWith(_ => Judge(batch, question), TaskScheduler.Default);
            LastTask = task;
            return task;
        }

        private SiteAnswer Judge(NumberedFrameBatch batch, SiteQuestion question)
        {
            current = batch;
            batch.AddTo(Tracker);
            var answer = Tracker.Answer(question);
            current = null;
            return answer;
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
