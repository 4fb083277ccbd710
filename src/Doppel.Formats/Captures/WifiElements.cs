namespace Doppel.Formats.Captures;

/// <summary>Walks 802.11 elements: each is an id, a length, and so many bytes. It stops at one that is cut off.</summary>
internal ref struct WifiElements(ReadOnlySpan<byte> bytes)
{
    private ReadOnlySpan<byte> rest = bytes;

    /// <summary>Goes on to the next element with this id.</summary>
    public bool TryNext(byte id, out ReadOnlySpan<byte> content)
    {
        while (rest is [var found, var length, .. var after] && length <= after.Length)
        {
            rest = after[length..];
            if (found == id)
            {
                content = after[..length];
                return true;
            }
        }
        content = default;
        return false;
    }
}
