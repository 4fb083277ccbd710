using Doppel.Signals;

namespace Doppel.Fusion;

/// <summary>One identity's readings that wait to become frames, oldest first. Equal times keep their order of arrival.</summary>
internal sealed class ReadingQueue
{
    private Reading[] items = new Reading[4];
    private int first,
        end;

    public string Identity { get; set; } = "";

    /// <summary>The count of all readings at the time of this identity's latest.</summary>
    public long LastTouched { get; set; }

    /// <summary>The latest unbroken run of readings that were too old for this queue.</summary>
    public ReadingQueue? Stragglers { get; set; }

    public int StragglerFrames { get; set; }
    public int Count => end - first;
    public int Capacity => items.Length;
    public long NewestNanos => items[end - 1].TimeNanos;
    public Span<Reading> Waiting => items.AsSpan(first, Count);

    public void Insert(in Reading reading)
    {
        if (end == items.Length)
        {
            var target = Count > items.Length * 2 / 3 ? new Reading[items.Length * 2] : items;
            Waiting.CopyTo(target);
            (items, first, end) = (target, 0, Count);
        }
        var at = end++;
        for (; at > first && items[at - 1].TimeNanos > reading.TimeNanos; at--)
        {
            items[at] = items[at - 1];
        }
        items[at] = reading;
    }

    public void RemoveOldest(int count) => first += count;

    /// <summary>Makes the stragglers the queue's content. The queue must be empty.</summary>
    public void AdoptStragglers()
    {
        (items, first, end) = (Stragglers!.items, Stragglers.first, Stragglers.end);
        Stragglers = null;
    }
}
