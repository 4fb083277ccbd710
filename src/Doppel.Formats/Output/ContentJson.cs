using Doppel.Alerts;
using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Output;

/// <summary>One of a sender's <c>joined</c>.</summary>
internal sealed record JoinedJson(string Identity, string Time)
{
    public static JoinedJson From(JoinedClient client) => new(client.Identity, UnixTime.Iso(client.Time));
}

/// <summary>One of a sender's <c>offers</c>. What the frames did not say is null.</summary>
internal sealed record OfferJson(
    string? Network,
    int? Channel,
    string? Security,
    string? Protection,
    int? SwitchChannel,
    int Frames
)
{
    public static OfferJson From(OfferCount count) =>
        new(
            count.Network,
            count.Offer.Channel == 0 ? null : count.Offer.Channel,
            FrameContentText.NameOf(count.Offer.Security),
            FrameContentText.NameOf(count.Offer.Protection),
            count.Offer.SwitchChannel == 0 ? null : count.Offer.SwitchChannel,
            count.Frames
        );

    public OfferCount ToCount()
    {
        var (security, protection) = (FrameContentText.SecurityOf(Security), FrameContentText.ProtectionOf(Protection));
        return new(Network, new NetworkOffer((byte)(Channel ?? 0), security, protection, (byte)(SwitchChannel ?? 0)), Frames);
    }
}
