using Doppel.Signals;

namespace Doppel.Fusion;

/// <summary>
/// Merges live sensors' batches by time, as files are merged. A reading passes once every active sensor has reported past it, or
/// once it has waited <paramref name="maxWait"/>, so a sensor that is slow, silent or wrong about the time delays the others by
/// no more.
/// </summary>
internal sealed class LiveBatchMerger(TimeSpan maxWait, ReadingHandler next)
{
    /// <summary>
    /// Readings this near to those of a batch that has waited long enough may be of the same frames, and pass with it.
    /// </summary>
    private const long NearNanos = 30 * UnixTime.Second;

    private static readonly TimeSpan RecentlyHeard = TimeSpan.FromMinutes(10);

    private readonly List<Feed> feeds = [];
    private readonly Dictionary<int, TimeSpan> lastHeard = [];
    private readonly List<(long First, long Last)> overdue = [];
    private TimeSpan holdUntil;

    /// <summary>Readings that wait.</summary>
    public long Waiting { get; private set; }

    /// <summary>How many batches have been added.</summary>
    public long Batches { get; private set; }

    /// <summary>No active sensor has anything earlier than this still to pass.</summary>
    public long WatermarkNanos => feeds.Count == 0 ? -UnixTime.Latest : feeds.Min(feed => feed.ReachedNanos);

    /// <summary>For each active sensor with a receiver that passes a test, the time up to which its readings have passed.</summary>
    public IEnumerable<long> Reached(Func<int, bool> isWanted) =>
        feeds.Where(feed => feed.Devices.Any(isWanted)).Select(feed => feed.ReachedNanos);

    /// <param name="readings">A batch, or this shard's part of one.</param>
    /// <param name="devices">
    /// The receivers of the whole batch. Batches that share one are from one source, and keep their order.
    /// </param>
    /// <param name="span">The times of the whole batch's first and last reading.</param>
    /// <param name="now">Any steady clock.</param>
    public void Add(ArraySegment<Reading> readings, int[] devices, (long First, long Last) span, TimeSpan now)
    {
        var feed = feeds.Find(candidate => Array.Exists(devices, candidate.Devices.Contains));
        var startsAfresh = feed is null ? feeds.Count == 0 : span.First < feed.ProgressNanos - NearNanos;
        if (feed is null)
        {
            feeds.Add(feed = new Feed());
        }
        feed.Devices.UnionWith(devices);
        feed.ProgressNanos = span.Last;
        feed.LastArrival = now;
        Array.ForEach(devices, device => lastHeard[device] = now);
        // After a pause or a jump back, nothing says how far the other sensors have got, so they are given time to report.
        if (
            startsAfresh
            && !(readings is [{ Key.Kind: KeyKind.Whole or KeyKind.Uplink }, ..])
            && (
                feed.Devices.Count < 2
                || lastHeard.Any(heard => now - heard.Value < RecentlyHeard && !feed.Devices.Contains(heard.Key))
            )
        )
        {
            holdUntil = now + maxWait;
        }
        if (readings.Count > 0)
        {
            feed.Batches.Enqueue(new Batch(readings, span, now, Batches));
            Waiting += readings.Count;
        }
        Batches++;
    }

    /// <summary>What still waits of the first so many batches, in the order in which they were added.</summary>
    public IEnumerable<ArraySegment<Reading>> WaitingOf(long batches) =>
        from batch in feeds.SelectMany(feed => feed.Batches)
        where batch.Number < batches && batch.Passed < batch.Readings.Count
        orderby batch.Number
        select batch.Readings[batch.Passed..];

    /// <summary>Hands on, earliest first, every reading that need not wait.</summary>
    public void Release(TimeSpan now)
    {
        feeds.RemoveAll(feed => feed.Batches.Count == 0 && now - feed.LastArrival >= maxWait);
        overdue.Clear();
        foreach (var feed in feeds)
        {
            if (feed.Batches.TakeWhile(batch => now - batch.Arrival >= maxWait).LastOrDefault() is { } last)
            {
                overdue.Add((feed.HeadNanos - NearNanos, last.Span.Last));
            }
        }
        var safe =
            now < holdUntil
                ? long.MinValue
                : feeds.Where(feed => feed.Batches.Count == 0).Select(feed => feed.ProgressNanos).Append(long.MaxValue).Min();
        while (Earliest(safe, now) is ({ } feed, var until))
        {
            var batch = feed.Batches.Peek();
            do
            {
                Waiting--;
                next(batch.Readings.AsSpan()[batch.Passed++]);
            } while (batch.Passed < batch.Readings.Count && batch.HeadNanos <= until);
            if (batch.Passed == batch.Readings.Count)
            {
                feed.Batches.Dequeue();
                safe = feed.Batches.Count == 0 ? Math.Min(safe, feed.ProgressNanos) : safe;
            }
        }
    }

    /// <summary>
    /// The feed whose next reading is the earliest that may pass, and the time up to which its readings may follow.
    /// </summary>
    private (Feed? Feed, long UntilNanos) Earliest(long safe, TimeSpan now)
    {
        var best = default(Feed);
        var limit = 0L;
        var nextEarliest = long.MaxValue;
        foreach (var feed in feeds)
        {
            if (feed.Batches.Count == 0)
            {
                continue;
            }
            var head = feed.HeadNanos;
            var allowed = now - feed.Batches.Peek().Arrival >= maxWait ? long.MaxValue : safe;
            foreach (var (first, last) in overdue)
            {
                allowed = head >= first ? Math.Max(allowed, last) : allowed;
            }
            if (head > allowed)
            {
                continue;
            }
            if (best is null || head < best.HeadNanos)
            {
                nextEarliest = best?.HeadNanos ?? nextEarliest;
                best = feed;
                limit = allowed;
            }
            else
            {
                nextEarliest = Math.Min(nextEarliest, head);
            }
        }
        return (best, Math.Min(limit, nextEarliest));
    }

    private sealed class Feed
    {
        public HashSet<int> Devices { get; } = [];
        public Queue<Batch> Batches { get; } = new();
        public long ProgressNanos { get; set; }
        public TimeSpan LastArrival { get; set; }
        public long HeadNanos => Batches.Peek().HeadNanos;
        public long ReachedNanos => Batches.Count > 0 ? HeadNanos : ProgressNanos;
    }

    private sealed record Batch(ArraySegment<Reading> Readings, (long First, long Last) Span, TimeSpan Arrival, long Number)
    {
        public int Passed { get; set; }
        public long HeadNanos => Readings.AsSpan()[Passed].TimeNanos;
    }
}
