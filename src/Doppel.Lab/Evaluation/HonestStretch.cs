using Doppel.Detectors;
using Doppel.Signals;

namespace Doppel.Lab.Evaluation;

/// <summary>Frames of one device, in time order, that lie outside its alerts and whose levels or counts the detector reads.</summary>
internal sealed record HonestStretch(HeardDevice Device, OwnedFrame[] Frames)
{
    /// <summary>An attack may begin before its alert's start, and go on after its end.</summary>
    private const long AlertMarginNanos = 10 * UnixTime.Second;

    /// <summary>A longer step back in time starts another recording.</summary>
    private const long StepBackNanos = UnixTime.Second;

    /// <inheritdoc cref="AttackStager.UsualFrames"/>
    public OwnedFrame[] Usual { get; } = AttackStager.UsualFrames(Frames);

    public string?[] Channels { get; } = [.. Frames.Select(frame => frame.Channel).Distinct()];

    /// <summary>A stretch ends at an alert, at a new recording, and at a new position of a survey.</summary>
    public static IEnumerable<HonestStretch> AllOf(HeardDevice device, ReceiverSet receivers)
    {
        var comparable = default(ComparableFrameFilter);
        List<List<OwnedFrame>> stretches = [[]];
        foreach (var frame in device.Kept.Where(frame => !frame.Header.IsLate))
        {
            var isRead = comparable.Admits(frame.View(), receivers) || frame.Header.Facts.IsNumberedManagement;
            comparable.Learn(frame.View(), receivers);
            device.UnusableFrames += isRead ? 0 : 1;
            var isAlerted = device.Alerted.Exists(alert =>
                frame.TimeNanos >= alert.StartNanos - AlertMarginNanos && frame.TimeNanos <= alert.EndNanos + AlertMarginNanos
            );
            if (
                stretches[^1] is [.., var last]
                && (isAlerted || frame.Position != last.Position || frame.TimeNanos < last.TimeNanos - StepBackNanos)
            )
            {
                stretches.Add([]);
            }
            if (isRead && !isAlerted)
            {
                stretches[^1].Add(frame);
            }
        }
        return stretches
            .Where(frames => frames.Count > 0)
            .Select(frames => new HonestStretch(device, [.. frames.OrderBy(frame => frame.TimeNanos)]));
    }
}
