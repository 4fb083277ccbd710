using System.IO.Hashing;
using System.Runtime.InteropServices;
using Doppel.Signals;

namespace Doppel.Watching;

/// <summary>
/// Judges a recording on all cores. Identities are dealt out to a fixed number of judges, and what those find is told on the caller's
/// thread in the order of the frames, so the results are the same on any number of cores.
/// </summary>
internal sealed class Panel : IDisposable
{
    private const int Judges = 16,
        FramesPerRound = 4096,
        RoundsInFlight = 4;

    private readonly Seat[] seats;
    private readonly JudgeListener listener;
    private readonly Queue<Docket[]> inFlight = new();
    private readonly Stack<Docket[]> spare = new();
    private Docket[] filling;
    private int frames;

    public Panel(Func<Model> model, WatchOptions options, ReceiverSet receivers, JudgeListener listener)
    {
        this.listener = listener;
        // The model is read on another core while the input is being opened.
        var loading = Task.Run(model);
        var whole = new JudgeLimits();
        var limits = new JudgeLimits(whole.Watched / Judges, whole.Newcomers / Judges);
        seats =
        [
            .. Enumerable
                .Range(0, Judges)
                .Select(_ => new Seat(listener, own => new Judge(loading.Result, options, receivers, own, limits))),
        ];
        filling = NewRound();
    }

    public void Add(in Frame frame)
    {
        filling[XxHash3.HashToUInt64(MemoryMarshal.AsBytes(frame.Identity.AsSpan())) % Judges].Add(frame, frames);
        if (++frames == FramesPerRound)
        {
            StartRound();
        }
    }

    /// <summary>Returns once every frame has been judged, and the listener told.</summary>
    public void Drain()
    {
        StartRound();
        while (inFlight.Count > 0)
        {
            EndRound();
        }
    }

    /// <summary>Ends the open alerts, and returns what was left out.</summary>
    public List<string> Finish()
    {
        Drain();
        List<string> notices = [.. Judge.Notices([.. seats.Select(seat => seat.Judge)])];
        foreach (var seat in seats)
        {
            seat.Finish();
        }
        return notices;
    }

    public void Dispose()
    {
        foreach (var seat in seats)
        {
            seat.Busy.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
        }
    }

    private Docket[] NewRound() => spare.TryPop(out var round) ? round : [.. seats.Select(_ => new Docket())];

    private void StartRound()
    {
        foreach (var (seat, docket) in seats.Zip(filling).Where(each => !each.Second.IsEmpty))
        {
            docket.Judged = seat.Take(docket);
        }
        inFlight.Enqueue(filling);
        if (inFlight.Count == RoundsInFlight)
        {
            EndRound();
        }
        filling = NewRound();
        frames = 0;
    }

    private void EndRound()
    {
        var round = inFlight.Dequeue();
        Task.WhenAll(round.Select(docket => docket.Judged)).GetAwaiter().GetResult();
        foreach (var (_, tell) in round.SelectMany(docket => docket.Findings).OrderBy(finding => finding.Number))
        {
            tell(listener);
        }
        Array.ForEach(round, docket => docket.Clear());
        spare.Push(round);
    }

    /// <summary>One judge, which works through its dockets in turn.</summary>
    private sealed class Seat(JudgeListener listener, Func<JudgeListener, Judge> appoint)
    {
        private Docket? current;

        public Task Busy { get; private set; } = Task.CompletedTask;

        public Judge Judge =>
            field ??= appoint(
                new JudgeListener
                {
                    AlertRaised = alert => Find(to => to.AlertRaised?.Invoke(alert)),
                    AlertEnded = alert => Find(to => to.AlertEnded?.Invoke(alert)),
                    Forgotten = outcome => Find(to => to.Forgotten?.Invoke(outcome)),
                    Scored = listener.Scored is null
                        ? null
                        : (identity, time, score) => Find(to => to.Scored!(identity, time, score)),
                }
            );

        public Task Take(Docket docket) => Busy = Busy.ContinueWith(_ => (current = docket).Play(Judge), TaskScheduler.Default);

        public void Finish()
        {
            current = null;
            Judge.Finish();
        }

        private void Find(Action<JudgeListener> tell)
        {
            if (current is null)
            {
                tell(listener);
                return;
            }
            current.Findings.Add((current.Playing, tell));
        }
    }
}
