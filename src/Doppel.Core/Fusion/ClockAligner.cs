using Doppel.Signals;

namespace Doppel.Fusion;

/// <summary>
/// Puts receivers with unsynchronised, drifting clocks on one time. If it <paramref name="holdsBack"/> readings, even the first
/// are corrected by what later ones reveal. Times stay untouched while all clocks agree well enough for fusion.
/// </summary>
internal sealed class ClockAligner(ReceiverSet receivers, WatchOptions options, ReadingHandler next, bool holdsBack = true)
{
    private const long SolveEvery = 5 * UnixTime.Second,
        Lookahead = ClockMatcher.MaxOffsetNanos + (2 * SolveEvery);
    private const int WarmUpReadings = 4096,
        MostWaiting = 250_000;

    private readonly ClockMatcher matcher = new(receivers.Capacity);
    private readonly Queue<Reading> waiting = new();
    private readonly HashSet<int> unsolved = [];
    private readonly Dictionary<int, ClockHistory> histories = [];
    private readonly ClockSteps steps = new();
    private readonly Lazy<CorrectionLog> corrections = new(() => new CorrectionLog(receivers.Capacity));
    private readonly Dictionary<int, long> resumed = [];
    private Dictionary<int, long> offsets = [];
    private long solvedNanos,
        latestNanos;
    private bool isWarmedUp,
        usesClusterOffsets;

    /// <summary>The clock of all readings so far, while there is only one.</summary>
    private int? soleClock;

    private bool hasSeveralClocks;

    /// <summary>How far apart the clocks are, once they are being corrected; until then zero.</summary>
    public long SpreadNanos { get; private set; }

    /// <summary>What is known of a receiver's clock, or null if it shared too few frames.</summary>
    public ClockHistory? HistoryOf(string receiver) => histories.GetValueOrDefault(receivers.FindDevice(receiver) ?? -1);

    public long? OffsetNanosOf(int device) => offsets.TryGetValue(device, out var offset) ? offset : null;

    /// <summary>How far some receivers' own clocks were ahead of a frame's time, not long ago. Any thread may ask.</summary>
    public double[] CorrectionsSeconds(IEnumerable<string> names, DateTimeOffset time) =>
        [
            .. from name in names
            let clock = receivers.DeviceOf(receivers.IndexOf(name))
            let nanos = corrections.IsValueCreated ? corrections.Value.OffsetNanosAt(clock, time.ToUnixNanos()) : 0
            select Math.Round(nanos / 1e9, 6),
        ];

    public void Add(in Reading reading)
    {
        if (reading.Key.HasOneClock)
        {
            // These need no correction, but must not overtake the readings that wait.
            if (waiting.Count == 0)
            {
                next(reading);
                return;
            }
        }
        else
        {
            Match(reading);
            if (!isWarmedUp)
            {
                unsolved.Add(receivers.DeviceOf(reading.Receiver));
            }
        }
        waiting.Enqueue(reading);
        latestNanos = reading.TimeNanos;
        if (!isWarmedUp && waiting.Count >= WarmUpReadings)
        {
            Solve();
            isWarmedUp = true;
        }
        else if (matcher.HasStep || Math.Abs(latestNanos - solvedNanos) >= SolveEvery)
        {
            Solve();
            isWarmedUp |= offsets.Count > 0 && unsolved.All(offsets.ContainsKey);
        }
        while (
            holdsBack
                ? isWarmedUp && (Math.Abs(latestNanos - waiting.Peek().TimeNanos) > Lookahead || waiting.Count > MostWaiting)
                : waiting.Count > 0
        )
        {
            ReleaseOne();
        }
    }

    /// <summary>Hands on everything that waits, corrected by what is known so far.</summary>
    public void Flush()
    {
        Solve();
        while (waiting.Count > 0)
        {
            ReleaseOne();
        }
    }

    /// <summary>The links that this aligner has measured, for a cluster to pool.</summary>
    public IEnumerable<(string First, string Second, long SecondAheadNanos, int Weight)> Measured() =>
        matcher
            .Links.Where(link => link.Value.OffsetNanos is not null)
            .Select(link =>
                (
                    receivers.DeviceName(link.Key.Low),
                    receivers.DeviceName(link.Key.High),
                    link.Value.OffsetNanos!.Value,
                    link.Value.Weight
                )
            );

    /// <summary>From now on, uses offsets that a cluster has agreed on in place of its own.</summary>
    public void Adopt(IReadOnlyDictionary<string, long> agreed)
    {
        usesClusterOffsets = agreed.Count > 0;
        if (usesClusterOffsets)
        {
            Use(
                agreed
                    .Where(each => receivers.FindDevice(each.Key) is not null)
                    .ToDictionary(each => receivers.FindDevice(each.Key)!.Value, each => each.Value)
            );
        }
    }

    /// <summary>Starts from the offsets of an earlier run. Each holds until that clock has been measured again.</summary>
    public void Resume(IEnumerable<(string Receiver, long OffsetNanos)> earlier)
    {
        foreach (var (receiver, offsetNanos) in earlier)
        {
            resumed[receivers.DeviceOf(receivers.IndexOf(receiver))] = offsetNanos;
        }
        Use(new Dictionary<int, long>(offsets));
    }

    /// <summary>One clock has nothing to be matched with. When a second appears, the readings that still wait are made up for.</summary>
    private void Match(in Reading reading)
    {
        var clock = receivers.DeviceOf(reading.Receiver);
        if (holdsBack && !hasSeveralClocks)
        {
            soleClock ??= clock;
            if (clock == soleClock)
            {
                return;
            }
            hasSeveralClocks = true;
            foreach (var earlier in waiting)
            {
                if (!earlier.Key.HasOneClock)
                {
                    matcher.Observe(earlier, soleClock.Value);
                }
            }
        }
        matcher.Observe(reading, clock);
    }

    private void ReleaseOne()
    {
        var reading = waiting.Dequeue();
        if (!reading.Key.HasOneClock)
        {
            var clock = receivers.DeviceOf(reading.Receiver);
            var beforeStep = steps.Release(clock);
            if (SpreadNanos > 0)
            {
                var offset = beforeStep ?? offsets.GetValueOrDefault(clock);
                reading.TimeNanos -= offset;
                corrections.Value.Note(clock, reading.TimeNanos, offset);
            }
        }
        next(reading);
    }

    private void Solve()
    {
        solvedNanos = latestNanos;
        matcher.HasStep = false;
        var changed = false;
        foreach (var ((low, high), link) in matcher.Links)
        {
            changed |= link.Update(
                offsets.TryGetValue(low, out var behind) && offsets.TryGetValue(high, out var ahead) ? ahead - behind : null
            );
        }
        if (changed && !usesClusterOffsets)
        {
            Use(
                ClockSolver.Solve(
                    matcher
                        .Links.Where(link => link.Value.OffsetNanos is not null)
                        .Select(link => (link.Key.Low, link.Key.High, link.Value.OffsetNanos!.Value, link.Value.Weight)),
                    offsets
                )
            );
        }
    }

    private void Use(Dictionary<int, long> solved)
    {
        foreach (var (clock, offset) in resumed)
        {
            solved.TryAdd(clock, offsets.GetValueOrDefault(clock, offset));
        }
        foreach (var (clock, offset) in solved)
        {
            if (offsets.TryGetValue(clock, out var before) && Math.Abs(offset - before) >= ClockLink.StepNanos)
            {
                var own = waiting.Where(reading => !reading.Key.HasOneClock && receivers.DeviceOf(reading.Receiver) == clock);
                steps.Locate(clock, before, offset, [.. own.Select(reading => reading.TimeNanos)]);
            }
        }
        if ((offsets = solved).Count == 0)
        {
            return;
        }
        foreach (var (clock, offset) in offsets)
        {
            (histories.TryGetValue(clock, out var history) ? history : histories[clock] = new ClockHistory(latestNanos)).Add(
                latestNanos,
                offset
            );
        }
        var spread = offsets.Values.Max() - offsets.Values.Min();
        SpreadNanos =
            options.CorrectClocks && (SpreadNanos > 0 || spread > options.JoinWindow.ToNanos() / 2) ? Math.Max(1, spread) : 0;
    }
}

/// <summary>One clock's offsets over a run, as a straight line.</summary>
internal sealed class ClockHistory(long firstNanos)
{
    private const double SecondsToShowDrift = 120;

    private double count,
        times,
        offsets,
        squares,
        products;

    /// <summary>The mean over the run.</summary>
    public double OffsetSeconds => offsets / count;

    /// <summary>Null for a run too short to tell.</summary>
    public double? DriftPpm =>
        (squares / count) - (times * times / count / count) is var variance
        && variance > SecondsToShowDrift * SecondsToShowDrift / 12
            ? 1e6 * ((products / count) - (times * offsets / count / count)) / variance
            : null;

    public void Add(long timeNanos, long offsetNanos)
    {
        var time = (timeNanos - firstNanos) / 1e9;
        var offset = offsetNanos / 1e9;
        count = count + 1;
        times = times + time;
        offsets = offsets + offset;
        squares = squares + (time * time);
        products = products + (time * offset);
    }
}
