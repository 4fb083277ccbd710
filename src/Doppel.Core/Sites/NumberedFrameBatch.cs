using Doppel.Detectors;
using Doppel.Signals;
using Doppel.Tracking;

namespace Doppel.Sites;

/// <summary>
/// One tracker's part of a round of a <see cref="ParallelTracker"/>. Frames are numbered within the round, so that what the
/// trackers find can be put back in the order of the input.
/// </summary>
internal sealed class NumberedFrameBatch
{
    private readonly FrameBatch frames = new();
    private readonly List<int> numbers = [];
    private readonly List<Report> reports = [];

    public IReadOnlyList<Report> Reports => reports;

    public void Add(in Frame frame, int number)
    {
        frames.Add(frame);
        numbers.Add(number);
    }

    public void AddTo(IdentityTracker tracker) => frames.AddTo(tracker);

    /// <summary>Records what was found at the frame that is being judged, or else after all frames.</summary>
    public void AddReport(Action<TrackerListener> notify) =>
        reports.Add(new(frames.CurrentIndex is { } index ? numbers[index] : int.MaxValue, notify));

    public void Clear()
    {
        frames.Clear();
        numbers.Clear();
        reports.Clear();
    }

    /// <summary>What was found at the frame of this number.</summary>
    internal sealed record Report(int Number, Action<TrackerListener> Notify);
}
