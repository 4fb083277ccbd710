using Doppel.Signals;

namespace Doppel.Tracking;

/// <summary>Frames for one tracker, which the network scores several at a time.</summary>
internal sealed class FrameBatch
{
    private Entry[] entries = new Entry[16];
    private Level[] levels = [];
    private int count,
        levelCount;

    public int Count => count;

    /// <summary>During <see cref="AddTo"/>, the index of the frame that is being judged.</summary>
    public int? CurrentIndex { get; private set; }

    public void Add(in Frame frame)
    {
        if (count == entries.Length)
        {
            Array.Resize(ref entries, 2 * count);
        }
        if (levelCount + frame.Levels.Length > levels.Length)
        {
            Array.Resize(ref levels, 2 * (levelCount + frame.Levels.Length));
        }
        ref var entry = ref entries[count++];
        entry.Header = frame.Header;
        entry.FirstLevel = levelCount;
        entry.Levels = frame.Levels.Length;
        frame.Levels.CopyTo(levels.AsSpan(levelCount));
        levelCount += frame.Levels.Length;
    }

    public void AddTo(IdentityTracker tracker)
    {
        for (var next = 0; next < count;)
        {
            var end = next;
            while (end < count && tracker.TryQueue(FrameAt(end)))
            {
                end++;
            }
            do
            {
                CurrentIndex = next;
                tracker.Add(FrameAt(next));
            } while (++next < end);
        }
        CurrentIndex = null;
    }

    public void Clear()
    {
        count = 0;
        levelCount = 0;
    }

    private Frame FrameAt(int index)
    {
        ref readonly var entry = ref entries[index];
        return new Frame(entry.Header, levels.AsSpan(entry.FirstLevel, entry.Levels));
    }

    private struct Entry
    {
        public FrameHeader Header;
        public int FirstLevel,
            Levels;
    }
}
