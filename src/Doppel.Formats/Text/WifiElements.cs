namespace Doppel.Formats.Text;

/// <summary>Walks 802.11 elements: each is an id, a length, and so many bytes. It stops at one that is cut off.</summary>
internal ref struct WifiElements(ReadOnlySpan<byte> bytes)
{
    private ReadOnlySpan<byte> rest = bytes;

    public bool TryNext(out byte id, out ReadOnlySpan<byte> content)
    {
        var isWhole = rest is [_, var length, .. var after] && length <= after.Length;
        id = isWhole ? rest[0] : default;
        content = isWhole ? rest.Slice(2, rest[1]) : default;
        rest = isWhole ? rest[(2 + content.Length)..] : default;
        return isWhole;
    }

    /// <summary>Goes on to the next element with this id.</summary>
    public bool TryNext(byte id, out ReadOnlySpan<byte> content)
    {
        while (TryNext(out var found, out content))
        {
            if (found == id)
            {
                return true;
            }
        }
        return false;
    }
}
