using System.Runtime.InteropServices;
using Doppel.Signals;

namespace Doppel.Senders;

/// <summary>
/// A bounded sample of one sender's frames, spread over their time. It always has the first and the latest, and once it is full
/// it allocates nothing.
/// </summary>
internal sealed class FrameSample
{
    private const int Capacity = 48;

    private readonly List<SampledFrame> frames = [];

    /// <summary>Those frames' times, together in memory since each new frame reads them all.</summary>
    private readonly List<long> timesNanos = [];

    /// <summary>Oldest first. They are valid until the next is added.</summary>
    public IReadOnlyList<SampledFrame> Frames => frames;

    public void Add(in Frame frame, float secondSenderChance)
    {
        var room = frames.Count < Capacity ? new SampledFrame() : RemoveMostCrowded();
        room.Header = frame.Header;
        room.SecondSenderChance = secondSenderChance;
        room.Levels.Clear();
        room.Levels.AddRange(frame.Levels);
        frames.Add(room);
        timesNanos.Add(frame.TimeNanos);
    }

    /// <summary>Removes the frame whose neighbours are closest in time. Among equals, it is one of the latest.</summary>
    private SampledFrame RemoveMostCrowded()
    {
        var crowded = 1;
        var leastNanos = long.MaxValue;
        ReadOnlySpan<long> times = CollectionsMarshal.AsSpan(timesNanos);
        for (var n = 1; n < times.Length - 1; n++)
        {
            var spanNanos = Math.Abs(times[n + 1] - times[n - 1]);
            if (spanNanos <= leastNanos)
            {
                crowded = n;
                leastNanos = spanNanos;
            }
        }
        var removed = frames[crowded];
        frames.RemoveAt(crowded);
        timesNanos.RemoveAt(crowded);
        return removed;
    }
}

/// <summary>A frame of a <see cref="FrameSample"/>.</summary>
internal sealed class SampledFrame
{
    public FrameHeader Header { get; set; }
    public List<Level> Levels { get; } = [];
    public float SecondSenderChance { get; set; }

    public DateTimeOffset Time => UnixTime.ToDate(Header.TimeNanos);

    public int Sender => SecondSenderChance > 0.5f ? 2 : 1;

    public float? LevelAt(int receiver) =>
        Levels.FindIndex(level => level.Receiver == receiver) is >= 0 and var at ? Levels[at].RssDbm : null;
}
