using Doppel.Detectors;
using Doppel.Fusion;
using Doppel.Signals;
using Doppel.Tracking;

namespace Doppel.Server.Pipeline;

/// <summary>
/// One stream of readings in a <see cref="Shard"/>, from batches to alerts. A shard has one for live readings, and another while a
/// sensor sends a backlog.
/// </summary>
internal sealed class Lane
{
    /// <summary>The network is faster on several identities' frames together.</summary>
    private const int FramesJudgedTogether = 96;

    private readonly TimeSpan maxWait;
    private readonly FusionStage fusion;
    private readonly AlertReporter reporter;
    private readonly FrameBatch fused = new();
    private TimeSpan lastIdleRelease;

    /// <param name="options">The server's.</param>
    /// <param name="receivers">The shard's.</param>
    /// <param name="newTracker">Makes the tracker, with this listener.</param>
    /// <param name="reporter">Takes its alerts.</param>
    /// <param name="observer">Sees each frame.</param>
    public Lane(ServerOptions options, ReceiverSet receivers, Func<TrackerListener, IdentityTracker> newTracker, AlertReporter reporter, FrameHandler? observer)
    {
        this.reporter = reporter;
        maxWait = options.MaxWait;
        Tracker = newTracker(reporter.Listener);
        fusion = new FusionStage(receivers, options.Watch, AddFrame + observer);
        Merger = new LiveBatchMerger(maxWait, fusion.Add);
    }

    public IdentityTracker Tracker { get; }
    public LiveBatchMerger Merger { get; }
    public ClockAligner Clocks => fusion.Clocks;

    /// <summary>Judges what is ready.</summary>
    public void Advance(TimeSpan now)
    {
        try
        {
            Merger.Release(now);
            fusion.ReleaseComplete(Merger.WatermarkNanos);
            // The merger can hold readings for the whole maximum wait, so only a longer silence means that no more is coming.
            if (now - lastIdleRelease > (Merger.Waiting > 0 ? 1.2 : 0.5) * maxWait)
            {
                lastIdleRelease = now;
                fusion.ReleaseIdle();
            }
            JudgeFused();
        }
        finally
        {
            // A fault at one frame must not lose the alerts that the frames before it have raised.
            reporter.Flush(Tracker, Clocks, now);
        }
    }

    /// <summary>Judges everything that waits, and reports every open alert as it stands.</summary>
    public void Stop(TimeSpan now, bool endsAlerts)
    {
        Merger.Release(now + maxWait);
        fusion.Flush();
        JudgeFused();
        Tracker.StopWaitingForSite();
        if (endsAlerts)
        {
            Tracker.EndAlerts();
        }
        reporter.Flush(Tracker, Clocks, now);
        reporter.RefreshAll(Tracker);
    }

    private void AddFrame(in Frame frame)
    {
        fused.Add(frame);
        if (fused.Count == FramesJudgedTogether)
        {
            JudgeFused();
        }
    }

    private void JudgeFused()
    {
        fused.AddTo(Tracker);
        fused.Clear();
    }
}
