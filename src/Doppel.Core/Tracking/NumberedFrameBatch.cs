using Doppel.Detectors;
using Doppel.Signals;

namespace Doppel.Tracking;

/// <summary>
/// One tracker's part of a round of a <see cref="ParallelTracker"/>. Frames are numbered within the round, so that what the
/// trackers find can be put back in the order of the input.
/// </summary>
internal sealed class NumberedFrameBatch
{
    private readonly FrameBatch frames = new();
    private readonly List<int> numbers = [];
    private readonly List<Report> reports = [];

    public int Count => frames.Count;
    public IReadOnlyList<Report> Reports => reports;

    /// <summary>Done once the tracker has judged every frame.</summary>
    public Task Completion { get; set; } = Task.CompletedTask;

    public void Add(in Frame frame, int number)
    {
        frames.Add(frame);
        numbers.Add(number);
    }

    public void AddTo(IdentityTracker tracker) => frames.AddTo(tracker);

    /// <summary>Records what was found at the frame that is being judged.</summary>
    public void AddReport(Action<TrackerListener> notify) => reports.Add(new(numbers[frames.CurrentIndex], notify));

    public void Clear()
    {
        frames.Clear();
        numbers.Clear();
        reports.Clear();
    }

    /// <summary>What was found at the frame of this number.</summary>
    internal sealed record Report(int Number, Action<TrackerListener> Notify);
}
