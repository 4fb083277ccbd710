using Doppel.Signals;

namespace Doppel.Formats.Text;

/// <summary>
/// Reads the <see cref="FrameContent"/> of management frames. It holds the latest, so that a repeated one is not allocated again.
/// </summary>
internal sealed class WifiContentReader
{
    /// <summary>An announcement's elements follow its timestamp, its interval and its capabilities.</summary>
    public const int AnnouncementFieldBytes = 12;

    private const int MostHeld = 20_000,
        PrivacyBit = 0x10,
        ProtectionRequiredBit = 0x40,
        ProtectionPossibleBit = 0x80,
        SuiteBytes = 4;

    private const byte ChannelElement = 3,
        SwitchElement = 37,
        RsnElement = 48,
        ExtendedSwitchElement = 60,
        HtOperationElement = 61,
        VendorElement = 221;

    private readonly Dictionary<(ulong Target, NetworkOffer Offer, bool Admits), FrameContent> known = [];

    /// <param name="facts">Those of a management frame.</param>
    /// <param name="target">Its first address.</param>
    /// <param name="body">What follows its header; empty if that is encrypted.</param>
    public FrameContent Read(in FrameFacts facts, ReadOnlySpan<byte> target, ReadOnlySpan<byte> body)
    {
        var offer =
            facts.IsAnnouncement ? OfferIn(body)
            : facts.Is(ManagementSubtype.Action) ? new NetworkOffer { SwitchChannel = SwitchInAction(body) }
            : default;
        var isResponse = facts.Is(ManagementSubtype.AssociationResponse) || facts.Is(ManagementSubtype.ReassociationResponse);
        var admits = isResponse && body is [_, _, 0, 0, ..];
        var key = (((ulong)target.U16(4) << 32) | target.U32(0), offer, admits);
        if (known.TryGetValue(key, out var content))
        {
            return content;
        }
        if (known.Count == MostHeld)
        {
            known.Clear();
        }
        return known[key] = new FrameContent(IdentitySpelling.Address(target), offer, admits);
    }

    private static byte SwitchInAction(ReadOnlySpan<byte> body) =>
        body switch
        {
            [0, 4, SwitchElement, >= 3, _, var channel, ..] => channel,
            [4 or 9, 4, _, _, var channel, _, ..] => channel,
            _ => 0,
        };

    private static NetworkOffer OfferIn(ReadOnlySpan<byte> body)
    {
        if (body.Length < AnnouncementFieldBytes)
        {
            return default;
        }
        var isPrivate = (body[AnnouncementFieldBytes - 2] & PrivacyBit) != 0;
        var offer = new NetworkOffer { Security = isPrivate ? WifiSecurity.Unknown : WifiSecurity.Open };
        for (var elements = new WifiElements(body[AnnouncementFieldBytes..]); elements.TryNext(out var id, out var content);)
        {
            offer = id switch
            {
                ChannelElement when content is [var channel] => offer with { Channel = channel },
                HtOperationElement when content is [var channel, ..] && offer.Channel == 0 => offer with { Channel = channel },
                SwitchElement when content is [_, var channel, _] => offer with { SwitchChannel = channel },
                ExtendedSwitchElement when content is [_, _, var channel, _] => offer with { SwitchChannel = channel },
                VendorElement when content is [0, 0x50, 0xF2, 1, ..] => With(offer, WifiSecurity.Wpa),
                RsnElement => WithRsn(offer, content),
                _ => offer,
            };
        }
        return offer;
    }

    private static NetworkOffer With(NetworkOffer offer, WifiSecurity security) =>
        offer with { Security = (offer.Security & ~WifiSecurity.Open) | security };

    /// <summary>
    /// After the version and the group cipher come a list of ciphers, a list of key managements, and capabilities.
    /// </summary>
    private static NetworkOffer WithRsn(NetworkOffer offer, ReadOnlySpan<byte> rsn)
    {
        var listAt = rsn.Length < 8 ? rsn.Length : 8 + (SuiteBytes * rsn.U16(6));
        if (listAt + 2 > rsn.Length)
        {
            return With(offer, WifiSecurity.Unknown);
        }
        var listEnd = listAt + 2 + (SuiteBytes * rsn.U16(listAt));
        for (var at = listAt + 2; at + SuiteBytes <= Math.Min(listEnd, rsn.Length); at += SuiteBytes)
        {
            offer = With(offer, rsn[at..] is [0, 0x0F, 0xAC, var suite, ..] ? SecurityOf(suite) : WifiSecurity.Unknown);
        }
        var protection =
            listEnd + 2 > rsn.Length ? ManagementProtection.Unknown
            : (rsn[listEnd] & ProtectionRequiredBit) != 0 ? ManagementProtection.Required
            : (rsn[listEnd] & ProtectionPossibleBit) != 0 ? ManagementProtection.Optional
            : ManagementProtection.None;
        return offer with { Protection = protection };
    }

    private static WifiSecurity SecurityOf(byte keyManagement) =>
        keyManagement switch
        {
            1 or 3 or 5 or 11 or 12 or 13 => WifiSecurity.Enterprise,
            2 or 4 or 6 => WifiSecurity.Wpa2,
            8 or 9 or 24 or 25 => WifiSecurity.Wpa3,
            18 => WifiSecurity.Owe,
            _ => WifiSecurity.Unknown,
        };
}
