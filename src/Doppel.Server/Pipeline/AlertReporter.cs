using Doppel.Fusion;
using Doppel.Server.Storage;
using Doppel.Tracking;

namespace Doppel.Server.Pipeline;

/// <summary>
/// Hands a shard's alerts to the <see cref="AlertWriter"/>. A young alert changes fast, and is linked, notified and perhaps dismissed
/// by what is stored. So it is first stored as it stands once all waiting frames are judged, and then again each second.
/// </summary>
internal sealed class AlertReporter(AlertWriter writer)
{
    private static readonly TimeSpan YoungFor = TimeSpan.FromSeconds(20),
        ReportYoungEvery = TimeSpan.FromSeconds(1);

    private readonly List<(AlertUpdate Update, Alert Alert)> held = [];
    private readonly Queue<(TimeSpan Raised, string Identity)> young = new();
    private TimeSpan lastYoungReport;
    private long framesAtYoungReport;

    /// <summary>Keeps it until <see cref="Flush"/>.</summary>
    public void Add(AlertUpdate update, Alert alert) => held.Add((update, alert));

    /// <summary>Adds the open alerts of the identities that have been heard since the tracker had so many frames.</summary>
    public void AddOpen(IEnumerable<TrackedIdentity> identities, long sinceFrames)
    {
        var heard = identities.Where(track => track.IsAlerting && track.LastTouched > sinceFrames);
        held.AddRange(heard.SelectMany(track => track.AlertsSoFar()).Select(alert => (AlertUpdate.Continuing, alert)));
    }

    /// <summary>Hands over each alert that has changed, once and in its latest state, and then its end if it has one.</summary>
    public void Flush(IdentityTracker tracker, ClockAligner clocks, TimeSpan now)
    {
        if (now - lastYoungReport > ReportYoungEvery && !writer.IsBehind)
        {
            AddYoung(tracker, now);
        }
        if (held.Count == 0)
        {
            return;
        }
        var byAlert = held.ToLookup(each => each.Alert.Key);
        held.Clear();
        foreach (var states in byAlert)
        {
            var first = states.First().Update;
            var (last, alert) = states.Last();
            if (last is AlertUpdate.Raised or AlertUpdate.Confirmed)
            {
                alert = tracker.Find(alert.Identity)?.AlertsSoFar().FirstOrDefault(open => open.Key == states.Key) ?? alert;
            }
            writer.Add(first, first == AlertUpdate.Raised ? alert.WithClockOffsets(clocks) : alert);
            if (last == AlertUpdate.Ended && first != last)
            {
                writer.Add(last, alert);
            }
            if (first == AlertUpdate.Raised)
            {
                young.Enqueue((now, alert.Identity));
            }
        }
    }

    private void AddYoung(IdentityTracker tracker, TimeSpan now)
    {
        AddOpen(young.Select(each => tracker.Find(each.Identity)).OfType<TrackedIdentity>().Distinct(), framesAtYoungReport);
        while (young.TryPeek(out var oldest) && now - oldest.Raised > YoungFor)
        {
            young.Dequeue();
        }
        lastYoungReport = now;
        framesAtYoungReport = tracker.Frames;
    }
}
