using System.Runtime.InteropServices;

namespace Doppel.Senders;

/// <summary>
/// Counts frames by a key, for a bounded number of keys. A frame counts only from the next <see cref="Commit"/> on.
/// </summary>
internal sealed class CommittedCounts<TKey>(int mostKeys)
    where TKey : notnull
{
    private readonly Dictionary<TKey, long> pending = [],
        committed = [];

    /// <summary>The most frames first.</summary>
    public IEnumerable<(TKey Key, int Frames)> Ranked =>
        committed.OrderByDescending(each => each.Value).Select(each => (each.Key, (int)Math.Min(each.Value, int.MaxValue)));

    public void Add(TKey key, long frames) => Add(pending, key, frames);

    public void Commit()
    {
        foreach (var (key, frames) in pending)
        {
            Add(committed, key, frames);
        }
        pending.Clear();
    }

    /// <summary>
    /// When it is full, the key with the fewest frames makes room, so that a sweep over many cannot hide a later, busy one.
    /// </summary>
    private void Add(Dictionary<TKey, long> counts, TKey key, long frames)
    {
        if (counts.Count == mostKeys && !counts.ContainsKey(key))
        {
            counts.Remove(counts.MinBy(each => each.Value).Key);
        }
        CollectionsMarshal.GetValueRefOrAddDefault(counts, key, out _) += frames;
    }
}
