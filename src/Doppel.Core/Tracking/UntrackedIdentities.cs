using Doppel.Signals;

namespace Doppel.Tracking;

/// <summary>One of an identity's first frames, and those before it.</summary>
internal sealed record EarlyFrame(FrameHeader Header, Level[] Levels, EarlyFrame? Before)
{
    public int Count => 1 + (Before?.Count ?? 0);
}

/// <summary>
/// The frames of identities that have sent too few to get a memory. They are held in two generations, and forgotten a generation
/// at a time.
/// </summary>
/// <param name="forgotten">Takes the last frame of each identity that is forgotten.</param>
internal sealed class UntrackedIdentities(Action<EarlyFrame> forgotten)
{
    private Dictionary<string, EarlyFrame> newer = new(StringComparer.Ordinal),
        older = new(StringComparer.Ordinal);

    public int Count => newer.Count + older.Count;
    public int NewerCount => newer.Count;

    /// <summary>Takes out an identity's frames, if it has any.</summary>
    public EarlyFrame? Remove(string identity) =>
        newer.Remove(identity, out var last) || older.Remove(identity, out last) ? last : null;

    public void Add(in Frame frame, EarlyFrame? before) =>
        newer[frame.Identity] = new EarlyFrame(frame.Header, frame.Levels.ToArray(), before);

    /// <summary>Forgets the older generation, and begins a new one.</summary>
    public void Age()
    {
        foreach (var last in older.Values)
        {
            forgotten(last);
        }
        older.Clear();
        (newer, older) = (older, newer);
    }

    public void ForgetAll()
    {
        Age();
        Age();
    }
}
