using System.Buffers;

namespace Doppel.Signals;

/// <summary>Gives every spelling of a device address one form, and leaves other identities as they are.</summary>
internal static class IdentitySpelling
{
    public const int MaxLength = 256;

    private static readonly SearchValues<char> DevAddrDigits = SearchValues.Create("0123456789abcdef");

    /// <summary>
    /// Six or eight bytes in hexadecimal, bare or grouped by <c>:</c>, <c>-</c>, <c>.</c> or spaces, become
    /// <c>aa:bb:cc:dd:ee:ff</c>.
    /// </summary>
    public static string Canonical(ReadOnlySpan<char> text)
    {
        if (text.Length > MaxLength)
        {
            throw new InvalidDataException($"an identity has {text.Length} characters; the limit is {MaxLength}");
        }
        Span<byte> bytes = stackalloc byte[8];
        var count = text.Length is >= 11 and <= 25 ? ParseAddress(text, bytes) : 0;
        return count is 6 or 8 ? Address(bytes[..count]) : LatinTextNormaliser.Compose(text.ToString());
    }

    /// <summary>The same for a search: two or more bytes of an address, as in <c>AA-BB-CC</c> or <c>aabb.cc</c>, get colons too.</summary>
    public static string CanonicalPart(string text)
    {
        var groups = text.TrimEnd('*').Split(['-', '.', ':'], StringSplitOptions.RemoveEmptyEntries);
        var isPart =
            groups.Length > 1 && Array.TrueForAll(groups, group => group.Length is 2 or 4 && group.All(char.IsAsciiHexDigit));
        return isPart ? Address(Convert.FromHexString(string.Concat(groups))) : Canonical(text);
    }

    /// <summary>Whether a canonical identity is an address of six bytes, as Wi-Fi and BLE have.</summary>
    public static bool IsSixBytes(string identity) =>
        identity is [_, _, ':', ..] && ParseAddress(identity, stackalloc byte[8]) == 6;

    /// <summary>It is spelled as a LoRaWAN session's address, which several honest devices may have.</summary>
    public static bool IsDevAddr(string identity) => identity.Length == 8 && !identity.AsSpan().ContainsAnyExcept(DevAddrDigits);

    public static string Address(ReadOnlySpan<byte> bytes)
    {
        Span<char> text = stackalloc char[bytes.Length * 3];
        for (var i = 0; i < bytes.Length; i++)
        {
            text[3 * i] = "0123456789abcdef"[bytes[i] >> 4];
            text[(3 * i) + 1] = "0123456789abcdef"[bytes[i] & 15];
            text[(3 * i) + 2] = ':';
        }
        return text[..^1].ToString();
    }

    private static int ParseAddress(ReadOnlySpan<char> text, Span<byte> bytes)
    {
        text = text.StartsWith("0x", StringComparison.OrdinalIgnoreCase) ? text[2..] : text;
        var mark = text.IndexOfAny(":-. ") is >= 0 and var at ? text[at] : ':';
        var count = 0;
        var groups = text.Count(mark) + 1;
        foreach (var range in text.Split(mark))
        {
            var group = text[range];
            // The BSD tools drop a byte's leading zero.
            if (group.Length == 1 && mark == ':' && groups == 6 && char.IsAsciiHexDigit(group[0]))
            {
                group = new[] { '0', group[0] };
            }
            var evenlyGrouped = groups >= 6 ? group.Length == 2 : (group.Length + 1) * groups == text.Length + 1;
            if (
                !evenlyGrouped
                || Convert.FromHexString(group, bytes[count..], out _, out var written) != System.Buffers.OperationStatus.Done
            )
            {
                return 0;
            }
            count += written;
        }
        return count;
    }
}
