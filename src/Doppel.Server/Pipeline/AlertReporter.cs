using Doppel.Detectors;
using Doppel.Fusion;
using Doppel.Server.Alerting;
using Doppel.Tracking;

namespace Doppel.Server.Pipeline;

/// <summary>
/// Hands a tracker's alerts to the <see cref="AlertWriter"/>. A young alert changes fast, and is linked, notified and perhaps dismissed
/// by what is stored. So it is first stored as it stands once all waiting frames are judged, and then refreshed each second, and
/// later more seldom. Where more are open than the writer has room for, each waits its turn.
/// </summary>
internal sealed class AlertReporter(AlertWriter writer, bool isOfBacklog)
{
    private static readonly TimeSpan YoungFor = TimeSpan.FromSeconds(20),
        RefreshYoungEvery = TimeSpan.FromSeconds(1),
        RefreshEvery = TimeSpan.FromSeconds(10);

    private readonly List<(AlertUpdate Update, Alert Alert)> held = [];
    private readonly PriorityQueue<Followed, TimeSpan> due = new();

    public TrackerListener Listener =>
        new()
        {
            AlertRaised = alert => held.Add((AlertUpdate.Raised, alert)),
            AlertConfirmed = alert => held.Add((AlertUpdate.Confirmed, alert)),
            AlertEnded = alert => held.Add((AlertUpdate.Ended, alert)),
        };

    /// <summary>Hands over each alert that has changed, once and in its latest state, and then its end if it has one.</summary>
    public void Flush(IdentityTracker tracker, ClockAligner clocks, TimeSpan now)
    {
        var byAlert = held.ToLookup(each => each.Alert.Key);
        held.Clear();
        foreach (var states in byAlert)
        {
            var first = states.First().Update;
            var (last, alert) = states.Last();
            var followed = new Followed(states.Key, now);
            alert = (last == AlertUpdate.Ended ? null : followed.TakeNews(tracker)) ?? alert;
            Add(first, first == AlertUpdate.Raised ? alert.WithClockOffsets(clocks) : alert);
            if (last == AlertUpdate.Ended && first != last)
            {
                Add(last, alert);
            }
            else if (first == AlertUpdate.Raised)
            {
                due.Enqueue(followed, now + RefreshYoungEvery);
            }
        }
        while (due.TryPeek(out _, out var time) && time <= now && writer.HasRoomForRefresh)
        {
            var next = due.Dequeue();
            if (Refresh(next, tracker))
            {
                due.Enqueue(next, now + (now - next.Raised < YoungFor ? RefreshYoungEvery : RefreshEvery));
            }
        }
    }

    /// <summary>For a tracker that is about to go.</summary>
    public void RefreshAll(IdentityTracker tracker) => due.UnorderedItems.ToList().ForEach(each => Refresh(each.Element, tracker));

    private void Add(AlertUpdate update, Alert alert) => writer.Add(new ReportedAlert(update, alert, isOfBacklog));

    /// <summary>Returns false once the alert has ended.</summary>
    private bool Refresh(Followed followed, IdentityTracker tracker)
    {
        if (followed.TakeNews(tracker) is { } alert)
        {
            Add(AlertUpdate.Continuing, alert);
        }
        return followed.OpenIn(tracker) is not null;
    }

    private sealed class Followed((string Identity, AlertKind, DateTimeOffset) key, TimeSpan raised)
    {
        private long reportedFrames;

        public TimeSpan Raised => raised;

        public OpenAlert? OpenIn(IdentityTracker tracker) =>
            tracker.Find(key.Identity)?.OpenAlerts.FirstOrDefault(open => open.Raised.Key == key);

        /// <summary>The alert so far, unless it has ended or its identity has not been heard since the last call.</summary>
        public Alert? TakeNews(IdentityTracker tracker)
        {
            if (OpenIn(tracker) is not { } open || tracker.Find(key.Identity) is not { } track || track.Frames == reportedFrames)
            {
                return null;
            }
            reportedFrames = track.Frames;
            return track.Describe(open.SoFar);
        }
    }
}
