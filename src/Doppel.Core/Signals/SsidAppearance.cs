using System.Globalization;
using System.Text;
using System.Text.Unicode;

namespace Doppel.Signals;

/// <summary>How a network's name looks in a list of networks. Names that look the same have one appearance.</summary>
internal static class SsidAppearance
{
    /// <summary>A name's appearance has at most so many characters.</summary>
    public const int MostLength = SsidText.MostBytes;

    /// <summary>Cyrillic and Greek letters, and dashes, each above the ASCII character that it looks like.</summary>
    private const string Foreign = "аеорсухіјѕԁһԛԝӏАВЕКМНОРСТУХІЈЅԚԜ" + "οαινρυΑΒΕΖΗΙΚΜΝΟΡΤΥΧ" + "ıɡ‐‑‒–−",
        Latin = "aeopcyxijsdhqwlABEKMHOPCTYXIJSQW" + "oaivpuABEZHIKMNOPTYX" + "ig-----";

    private const int FirstFullWidth = 0xFF01,
        LastFullWidth = 0xFF5E,
        BlankBraille = 0x2800;

    /// <param name="spelled">A name as <see cref="SsidText"/> spells it.</param>
    /// <param name="room">For <see cref="MostLength"/> characters.</param>
    public static ReadOnlySpan<char> Of(string spelled, Span<char> room)
    {
        Span<byte> bytes = stackalloc byte[SsidText.MostBytes];
        SsidText.TryGetBytes(spelled, bytes, out var length);
        if (!Utf8.IsValid(bytes[..length]))
        {
            // How a name in another encoding looks is not known.
            return spelled;
        }
        var written = 0;
        for (int at = 0, used; at < length; at += used)
        {
            Rune.DecodeFromUtf8(bytes[at..length], out var rune, out used);
            written += LookOf(rune)?.EncodeToUtf16(room[written..]) ?? 0;
        }
        var shown = room[..written].Trim(' ');
        return shown.ContainsAnyInRange('\u0300', '\u036f') ? LatinTextNormaliser.Compose(shown.ToString()) : shown;
    }

    /// <summary>Such as <c>has U+200B</c>: what sets a name apart from the one that it looks like.</summary>
    public static string Difference(string spelled, string original)
    {
        static List<Rune> RunesOf(string name)
        {
            Span<byte> bytes = stackalloc byte[SsidText.MostBytes];
            SsidText.TryGetBytes(name, bytes, out var length);
            return [.. Encoding.UTF8.GetString(bytes[..length]).EnumerateRunes()];
        }
        static string Beyond(string name, string other)
        {
            var runes = RunesOf(name);
            RunesOf(other).ForEach(rune => runes.Remove(rune));
            return MessageText.List(runes.Distinct().Select(rune => $"U+{rune.Value:X4}"));
        }
        return Beyond(spelled, original) is { Length: > 0 } added ? $"has {added}"
            : Beyond(original, spelled) is { Length: > 0 } missing ? $"lacks {missing}"
            : "has its characters in another order";
    }

    /// <summary>Null for a character that does not show.</summary>
    private static Rune? LookOf(Rune rune)
    {
        if (Rune.IsWhiteSpace(rune) || rune.Value == BlankBraille)
        {
            return new Rune(' ');
        }
        // The rest are variation selectors, the grapheme joiner, and Hangul's fillers.
        var isInvisible =
            Rune.GetUnicodeCategory(rune) is UnicodeCategory.Control or UnicodeCategory.Format
            || rune.Value
                is (>= 0xFE00 and <= 0xFE0F)
                    or (>= 0xE0100 and <= 0xE01EF)
                    or 0x34F
                    or 0x115F
                    or 0x1160
                    or 0x3164
                    or 0xFFA0;
        return isInvisible ? null
            : rune.Value is >= FirstFullWidth and <= LastFullWidth ? new Rune(rune.Value - FirstFullWidth + '!')
            : rune is { IsAscii: false, IsBmp: true } && Foreign.IndexOf((char)rune.Value) is >= 0 and var at
                ? new Rune(Latin[at])
            : rune;
    }
}
