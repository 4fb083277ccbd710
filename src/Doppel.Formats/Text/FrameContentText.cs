using System.Globalization;
using Doppel.Signals;

namespace Doppel.Formats.Text;

/// <summary>
/// A <see cref="FrameContent"/> as tables and batches hold it: words such as <c>to=ff:ff:ff:ff:ff:ff channel=6
/// security=wpa2+wpa3</c>. A word with an unknown name is passed over, so that later releases may add some. An instance holds the
/// latest that it has read.
/// </summary>
internal sealed class FrameContentText
{
    private const int MostHeld = 20_000,
        MostLength = 256;

    private readonly Dictionary<string, FrameContent?> known = new(StringComparer.Ordinal);

    public static string Of(FrameContent? content)
    {
        if (content is not var (target, offer, admits))
        {
            return "";
        }
        string?[] words =
        [
            target is null ? null : $"to={target}",
            offer.Channel == 0 ? null : $"channel={offer.Channel}",
            NameOf(offer.Security) is { } security ? $"security={security}" : null,
            NameOf(offer.Protection) is { } protection ? $"protection={protection}" : null,
            offer.SwitchChannel == 0 ? null : $"switch={offer.SwitchChannel}",
            admits ? "admits=1" : null,
        ];
        return string.Join(' ', words.OfType<string>());
    }

    /// <summary>Such as <c>wpa2+wpa3</c>; null where it is not known.</summary>
    public static string? NameOf(WifiSecurity security) =>
        security == WifiSecurity.Unknown ? null : $"{security}".Replace(", ", "+", StringComparison.Ordinal).ToLowerInvariant();

    public static string? NameOf(ManagementProtection protection) =>
        protection == ManagementProtection.Unknown ? null : $"{protection}".ToLowerInvariant();

    /// <summary>Unknown if any part is.</summary>
    public static WifiSecurity SecurityOf(string? name)
    {
        var parts = Array.ConvertAll(name?.Split('+') ?? [], part =>
            Array.Find(Enum.GetValues<WifiSecurity>(), each => NameOf(each) == part)
        );
        return parts.Contains(WifiSecurity.Unknown)
            ? WifiSecurity.Unknown
            : parts.Aggregate(WifiSecurity.Unknown, (all, part) => all | part);
    }

    public static ManagementProtection ProtectionOf(string? name) =>
        Array.Find(Enum.GetValues<ManagementProtection>(), each => NameOf(each) == name);

    /// <summary>Null if the text is empty, or is no such words.</summary>
    public FrameContent? Read(ReadOnlySpan<char> text)
    {
        if (text.IsEmpty || text.Length > MostLength)
        {
            return null;
        }
        if (known.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(text, out var content))
        {
            return content;
        }
        if (known.Count == MostHeld)
        {
            known.Clear();
        }
        var key = text.ToString();
        return known[key] = key.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)
            .Aggregate((FrameContent?)new(null), With);
    }

    private static FrameContent? With(FrameContent? content, string word)
    {
        if (content is not { Offer: var offer } || word.ToLowerInvariant().Split('=') is not [var name, var value])
        {
            return null;
        }
        var isChannel = byte.TryParse(value, NumberStyles.None, CultureInfo.InvariantCulture, out var channel);
        return name switch
        {
            "to" => IdentitySpelling.IsSixBytes(value) ? content with { Target = value } : null,
            "channel" => isChannel ? content with { Offer = offer with { Channel = channel } } : null,
            "switch" => isChannel ? content with { Offer = offer with { SwitchChannel = channel } } : null,
            "security" => content with { Offer = offer with { Security = SecurityOf(value) } },
            "protection" => content with { Offer = offer with { Protection = ProtectionOf(value) } },
            "admits" => content with { Admits = value == "1" },
            _ => content,
        };
    }
}
