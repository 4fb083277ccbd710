namespace Doppel.Signals;

/// <summary>
/// The latest frames of all of a tracker's identities, each linked to its identity's frame before. An alert is raised some frames
/// into an attack, and reads those here, so that no identity needs room of its own for them.
/// </summary>
/// <param name="capacity">The most frames that it holds: a power of two, and at least <see cref="LeastCapacity"/>.</param>
internal sealed class FrameLog(int capacity)
{
    /// <summary>The place of no frame.</summary>
    public const long Nowhere = 0;

    /// <summary>It has room for the levels of a frame that every receiver heard.</summary>
    public const int LeastCapacity = ReceiverSet.ServerCapacity / LevelsPerFrame;

    private const int LevelsPerFrame = 8;

    private Entry[] entries = new Entry[64];
    private Level[] levels = new Level[256];
    private long lastPlace = Nowhere;
    private long levelsAdded;

    /// <summary>Returns the frame's place.</summary>
    /// <param name="frame">The frame.</param>
    /// <param name="networkChance">The level network's chance that it is a second sender's, if it scored the frame.</param>
    /// <param name="before">The place of its identity's frame before.</param>
    public long Add(in Frame frame, float? networkChance, long before)
    {
        if (++lastPlace == entries.Length && entries.Length < capacity)
        {
            Array.Resize(ref entries, 2 * entries.Length);
        }
        while (levelsAdded + frame.Levels.Length > levels.Length && levels.Length < LevelsPerFrame * capacity)
        {
            Array.Resize(ref levels, 2 * levels.Length);
        }
        // A frame's levels lie together, so those that would pass the end go to the start.
        var room = levels.Length - IndexOfLevel(levelsAdded);
        levelsAdded += frame.Levels.Length > room ? room : 0;
        frame.Levels.CopyTo(levels.AsSpan(IndexOfLevel(levelsAdded)));
        entries[lastPlace & (entries.Length - 1)] = new Entry(
            frame.Header,
            networkChance,
            before,
            levelsAdded,
            frame.Levels.Length
        );
        levelsAdded += frame.Levels.Length;
        return lastPlace;
    }

    /// <summary>One identity's frames that are still held, newest first, from one place back to just after another.</summary>
    public IEnumerable<(OwnedFrame Frame, float? NetworkChance)> ReadBack(long from, long after)
    {
        for (var place = from; place > after && lastPlace - place < entries.Length;)
        {
            var entry = entries[place & (entries.Length - 1)];
            if (levelsAdded - entry.FirstLevel > levels.Length)
            {
                yield break;
            }
            yield return (
                new OwnedFrame(entry.Header, [.. levels.AsSpan(IndexOfLevel(entry.FirstLevel), entry.Levels)]),
                entry.NetworkChance
            );
            place = entry.Before;
        }
    }

    private int IndexOfLevel(long level) => (int)(level & (levels.Length - 1));

    private readonly record struct Entry(FrameHeader Header, float? NetworkChance, long Before, long FirstLevel, int Levels);
}
