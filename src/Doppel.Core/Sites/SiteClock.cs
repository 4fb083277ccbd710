using Doppel.Signals;
using Doppel.Tracking;

namespace Doppel.Sites;

/// <summary>
/// The site's time. It is that of the earliest frame in a round, so one receiver's fast clock does not move it. It never goes back:
/// while the frames are behind it, it runs at their pace, and on live input at least at the real one.
/// </summary>
internal sealed class SiteClock
{
    /// <summary>A longer step from one round to the next says nothing of the frames' pace.</summary>
    private const long LongestStepNanos = 60 * UnixTime.Second;

    /// <summary>The site's time after each of the latest rounds in which a tracker held readings that it has still not judged.</summary>
    private readonly Queue<long> incomplete = new();

    private long? nowNanos,
        latestNanos;
    private long reachedNanos;

    public long NowNanos => nowNanos ?? 0;
    public long Rounds { get; private set; }

    /// <summary>The site's time runs on with the fastest tracker. The slowest has reported up to this time.</summary>
    public long ReportedNanos { get; private set; }

    /// <summary>The same, before the latest round.</summary>
    public long ReportedBeforeNanos { get; private set; }

    /// <summary>Until the first frame, the site's time is that of the first alert that it is given.</summary>
    public void StartAt(long timeNanos) => nowNanos ??= timeNanos;

    public void Advance(IReadOnlyList<SiteAnswer> answers, long elapsedNanos)
    {
        Rounds++;
        ReportedBeforeNanos = ReportedNanos;
        Follow([.. answers.Select(answer => answer.Frames).OfType<TimeRange>()], elapsedNanos);
        incomplete.Enqueue(NowNanos);
        var roundsBehind = answers.Max(answer => (int?)answer.RoundsBehind) ?? 0;
        while (incomplete.Count > roundsBehind)
        {
            ReportedNanos = incomplete.Dequeue();
        }
    }

    private void Follow(TimeRange[] ranges, long elapsedNanos)
    {
        latestNanos = ranges.Length > 0 ? ranges.Max(range => range.LatestNanos) : latestNanos;
        if ((ranges.Length > 0 ? ranges.Min(range => range.EarliestNanos) : latestNanos) is not { } timeNanos)
        {
            nowNanos += elapsedNanos;
            return;
        }
        var isSteady = Math.Abs(timeNanos - reachedNanos) <= LongestStepNanos;
        var stepNanos = Math.Max(elapsedNanos, isSteady ? timeNanos - reachedNanos : 0);
        reachedNanos = isSteady ? Math.Max(reachedNanos, timeNanos) : timeNanos;
        nowNanos = Math.Max(timeNanos, nowNanos + stepNanos ?? timeNanos);
    }
}

/// <summary>
/// When something last happened, by the site's time. A frame's own time counts only between the site's times before and after its
/// round, so a wrong clock neither shortens nor lengthens a wait.
/// </summary>
internal sealed class SiteMoment(long frameNanos, SiteClock clock)
{
    private long timeNanos = Math.Max(frameNanos, clock.NowNanos);
    private readonly long round = clock.Rounds;

    /// <summary>Ask in each round.</summary>
    public long ElapsedNanos()
    {
        timeNanos = clock.Rounds > round + 1 ? Math.Min(timeNanos, clock.NowNanos) : timeNanos;
        return clock.NowNanos - timeNanos;
    }

    /// <summary>The same, as of an earlier time of the site's.</summary>
    public long ElapsedNanosAt(long siteNanos) => ElapsedNanos() - (clock.NowNanos - siteNanos);
}
