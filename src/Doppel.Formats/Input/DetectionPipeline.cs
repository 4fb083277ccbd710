using Doppel.Detectors;
using Doppel.Signals;
using Doppel.Sites;

namespace Doppel.Formats.Input;

/// <summary>The whole pipeline over an input: reading and fusion on one core, judging on all.</summary>
internal static class DetectionPipeline
{
    /// <param name="reader">The input.</param>
    /// <param name="model">Null takes the built-in one.</param>
    /// <param name="options">When to alert.</param>
    /// <param name="listener">Takes what the trackers find, on the calling thread.</param>
    /// <param name="site">Takes their alerts.</param>
    public static void Run(FrameReader reader, Model? model, WatchOptions options, TrackerListener listener, LocalSite site)
    {
        var changed = new HashSet<string>();
        site.ReceiverChanged = change =>
        {
            if (changed.Add(change.Receiver))
            {
                var time = UnixTime.ToDate(change.TimeNanos);
                reader.Context.Log.Notice(
                    $"warning: at {time:yyyy-MM-dd HH:mm:ss} UTC, {reader.Labels.WithId(change.Receiver)} {change.Detail}; "
                        + "if it goes on changing, leave it out with --ignore-receiver"
                );
            }
        };
        var told = listener with { AlertRaised = (alert => alert.WithClockOffsets(reader.Clocks!)) + listener.AlertRaised };
        using var trackers = new ParallelTracker(() => model ?? Model.Default, options, reader.Receivers, told, site);
        void Tick()
        {
            site.Input = InputState.Live;
            trackers.Drain(PipeWithIdleTicks.TickPeriod);
        }
        reader.Context.KeepsFramesWithoutLevel = true;
        reader.LiveTick = Tick + reader.LiveTick;
        reader.ReadFor(model?.Receivers ?? [], trackers.Add);
        trackers.Finish().ForEach(reader.Context.Log.Notice);
    }
}
