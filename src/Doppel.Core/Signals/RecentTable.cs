namespace Doppel.Signals;

/// <summary>Values by identity, in bounded memory. When it is full, the half that has gone unused for longer is forgotten.</summary>
internal sealed class RecentTable<TValue>
    where TValue : class
{
    private Dictionary<string, TValue> newer = new(StringComparer.Ordinal),
        older = new(StringComparer.Ordinal);

    public TValue? Find(string identity)
    {
        if (!newer.TryGetValue(identity, out var value) && older.Remove(identity, out value))
        {
            newer[identity] = value;
        }
        return value;
    }

    public void Clear()
    {
        newer.Clear();
        older.Clear();
    }

    public void Add(string identity, TValue value, int capacity)
    {
        if (newer.Count >= capacity / 2)
        {
            older.Clear();
            (newer, older) = (older, newer);
        }
        newer[identity] = value;
    }
}
