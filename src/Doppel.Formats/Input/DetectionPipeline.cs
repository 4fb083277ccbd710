using Doppel.Detectors;
using Doppel.Signals;
using Doppel.Tracking;

namespace Doppel.Formats.Input;

/// <summary>The whole pipeline over an input: reading and fusion on one core, judging on all.</summary>
internal static class DetectionPipeline
{
    /// <param name="reader">The input.</param>
    /// <param name="model">Null takes the built-in one.</param>
    /// <param name="options">When to alert.</param>
    /// <param name="listener">Takes what is found, on the calling thread.</param>
    public static void Run(FrameReader reader, Model? model, WatchOptions options, TrackerListener listener)
    {
        ParallelTracker? running = null;
        var isLive = false;
        var changed = new HashSet<string>();
        // An alert from a recording is shown only once it has ended, so its leads are not sought before.
        Alert WithLeadsIfLive(Alert alert) => isLive ? running!.WithLeads(alert) : alert;
        var told = listener with
        {
            AlertRaised = alert => listener.AlertRaised?.Invoke(WithLeadsIfLive(alert.WithClockOffsets(reader.Clocks!))),
            AlertConfirmed = alert => listener.AlertConfirmed?.Invoke(WithLeadsIfLive(alert)),
            AlertEnded = alert => listener.AlertEnded?.Invoke(running!.WithLeads(alert)),
            ReceiverChanged = change =>
            {
                if (changed.Add(change.Receiver))
                {
                    var time = UnixTime.ToDate(change.TimeNanos);
                    reader.Context.Log.Notice(
                        $"warning: at {time:yyyy-MM-dd HH:mm:ss} UTC, {reader.Labels.WithId(change.Receiver)} {change.Detail}; "
                            + "if it goes on changing, leave it out with --ignore-receiver"
                    );
                }
            },
        };
        using var trackers = running = new ParallelTracker(() => model ?? Model.Default, options, reader.Receivers, told);
        reader.Context.KeepsFramesWithoutLevel = true;
        reader.LiveTick = (Action)(() => isLive = true) + trackers.Drain + reader.LiveTick;
        reader.ReadFor(model?.Receivers ?? [], trackers.Add);
        trackers.Finish().ForEach(reader.Context.Log.Notice);
    }
}
