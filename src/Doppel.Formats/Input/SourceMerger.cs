using Doppel.Formats.Sources;
using Doppel.Fusion;
using Doppel.Signals;

namespace Doppel.Formats.Input;

/// <summary>
/// Merges sources by time. One sniffer's capture is in order by nature, so a jump in its times is its clock being set. If the others
/// go back with it, they all go on together. If it jumps alone, the jump is taken out, and <see cref="ClockAligner"/> does the rest.
/// </summary>
internal sealed class SourceMerger(ReadingSource[] sources, InputContext context)
{
    /// <summary>A capture's times may be this far out of order by themselves.</summary>
    private const long DisorderNanos = 500 * UnixTime.Millisecond;

    /// <summary>A source that went back waits this long for the others to do the same.</summary>
    private const long GraceNanos = 3 * UnixTime.Second;

    /// <summary>The others count as having gone on if their next reading comes within this.</summary>
    private const long NearNanos = 120 * UnixTime.Second;

    /// <summary>So many readings of each source are compared to tell a step forwards from a silence.</summary>
    private const int ReadingsCompared = 200,
        MatchesOfAStep = 3;

    private readonly PriorityQueue<int, (long TimeNanos, int Source)> queue = new();
    private readonly Lane[] lanes = Array.ConvertAll(sources, _ => new Lane());

    public delegate void Handler(int source, in Reading reading);

    /// <param name="next">Takes each reading.</param>
    /// <param name="allSteppedBack">Called between the readings before and after a step back of all the clocks.</param>
    public void Run(Handler next, Action allSteppedBack)
    {
        for (var source = 0; source < sources.Length; source++)
        {
            Refill(source);
        }
        while (queue.TryDequeue(out var source, out _))
        {
            if (lanes[source].IsHeld)
            {
                ReleaseHeld(allSteppedBack);
                continue;
            }
            Take(source, queue.TryPeek(out _, out var rival) ? rival.TimeNanos : long.MaxValue, next);
            Refill(source);
        }
    }

    private long NextNanos(int source) =>
        Math.Clamp(sources[source].Pending[0].TimeNanos + lanes[source].BiasNanos, -UnixTime.Latest, UnixTime.Latest);

    private void Take(int source, long untilNanos, Handler next)
    {
        var lane = lanes[source];
        var pending = sources[source].Pending;
        if (!sources[source].IsOneSniffer)
        {
            var count = 0;
            for (; count < pending.Length && pending[count].TimeNanos <= untilNanos; count++)
            {
                next(source, pending[count]);
            }
            sources[source].Consume(count);
            return;
        }
        var time = NextNanos(source);
        lane.GapNanos += time > lane.LastNanos ? (Math.Min(time - lane.LastNanos.Value, GraceNanos) - lane.GapNanos) / 8 : 0;
        lane.LastNanos = time;
        next(source, pending[0] with { TimeNanos = time });
        sources[source].Consume(1);
    }

    private void Refill(int source)
    {
        var lane = lanes[source];
        if (!sources[source].Fill())
        {
            return;
        }
        if (!sources[source].IsOneSniffer)
        {
            lane.BiasNanos = 0;
            lane.LastNanos = null;
        }
        var jump = NextNanos(source) - lane.LastNanos;
        lane.IsHeld = jump < -DisorderNanos && context.Options.CorrectsClocks;
        if (jump > ClockMatcher.CertainReach && context.Options.CorrectsClocks && StepForwards(source, jump.Value) is { } step)
        {
            TakeOut(source, step);
        }
        queue.Enqueue(source, (lane.IsHeld ? lane.LastNanos!.Value + GraceNanos : NextNanos(source), source));
    }

    private void ReleaseHeld(Action allSteppedBack)
    {
        int[] held = [.. Enumerable.Range(0, lanes.Length).Where(source => lanes[source].IsHeld)];
        var reached = held.Max(source => lanes[source].LastNanos!.Value);
        var wentOn = queue.UnorderedItems.Count(each =>
            !lanes[each.Element].IsHeld && each.Priority.TimeNanos - reached < NearNanos
        );
        if (wentOn < held.Length)
        {
            allSteppedBack();
        }
        foreach (var source in held)
        {
            var lane = lanes[source];
            if (wentOn >= held.Length)
            {
                TakeOut(source, NextNanos(source) - lane.LastNanos!.Value - lane.GapNanos);
            }
            lane.IsHeld = false;
            queue.Remove(source, out _, out _);
            queue.Enqueue(source, (NextNanos(source), source));
        }
    }

    /// <summary>How far ahead a source now stamps the frames that the others are about to give, if about as far as it jumped.</summary>
    private long? StepForwards(int source, long jumpNanos)
    {
        if (sources[source].Pending[0].Key.Kind != KeyKind.Counter || !Array.TrueForAll(sources, each => each.IsFile))
        {
            return null;
        }
        sources[source].Fill(ReadingsCompared);
        var own = new Dictionary<(string, long), long>();
        foreach (var reading in sources[source].Pending)
        {
            own.TryAdd((reading.Identity, reading.Key.Value), reading.TimeNanos + lanes[source].BiasNanos);
        }
        var leads = new List<long>();
        foreach (
            var other in Enumerable
                .Range(0, sources.Length)
                .Where(other => other != source && sources[other].Fill(ReadingsCompared))
        )
        {
            foreach (var reading in sources[other].Pending)
            {
                if (
                    reading.Key.Kind == KeyKind.Counter
                    && own.TryGetValue((reading.Identity, reading.Key.Value), out var ownNanos)
                )
                {
                    leads.Add(ownNanos - reading.TimeNanos - lanes[other].BiasNanos);
                }
            }
        }
        leads.Sort();
        // Sequence numbers that never advance, or that wrap, match at all sorts of distances.
        var agrees = leads.Count >= MatchesOfAStep && leads[leads.Count * 3 / 4] - leads[leads.Count / 4] < GraceNanos;
        var lead = agrees ? leads[leads.Count / 2] : 0;
        return lead > ClockMatcher.CertainReach && Math.Abs(lead - jumpNanos) < ClockMatcher.CertainReach / 3 ? lead : null;
    }

    private void TakeOut(int source, long stepNanos)
    {
        lanes[source].BiasNanos -= stepNanos;
        context.Log.Notice(
            $"{Words.Printable(sources[source].Account.Name)}: its clock stepped {(stepNanos < 0 ? "back" : "forwards")} by about "
                + $"{Words.Duration(Math.Abs(stepNanos) / 1e9)} while the others' went on, and the step was taken out"
        );
    }

    private sealed class Lane
    {
        /// <summary>Added to the source's times.</summary>
        public long BiasNanos { get; set; }

        public long? LastNanos { get; set; }

        /// <summary>The usual time between its readings.</summary>
        public long GapNanos { get; set; }

        /// <summary>Its next reading is from after a step back.</summary>
        public bool IsHeld { get; set; }
    }
}
