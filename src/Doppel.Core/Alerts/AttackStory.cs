using System.Text.Json.Serialization;
using Doppel.Signals;

namespace Doppel.Alerts;

/// <summary>A way of attacking Wi-Fi that an alert's frames show.</summary>
[JsonConverter(typeof(JsonStringEnumConverter<Technique>))]
internal enum Technique
{
    [JsonStringEnumMemberName("deauthentication")]
    Deauthentication,

    [JsonStringEnumMemberName("evil_twin")]
    EvilTwin,

    [JsonStringEnumMemberName("channel_switch")]
    ChannelSwitch,

    [JsonStringEnumMemberName("downgrade")]
    Downgrade,

    [JsonStringEnumMemberName("replay")]
    Replay,

    [JsonStringEnumMemberName("takeover")]
    Takeover,

    [JsonStringEnumMemberName("beacon_flood")]
    BeaconFlood,

    [JsonStringEnumMemberName("authentication_flood")]
    AuthenticationFlood,
}

/// <summary>What an alert's two senders show of the attack: who may be the forger, and what that did.</summary>
internal sealed class AttackStory(Alert alert)
{
    /// <summary>A sender does something if so many of its frames do, or half of them. Fewer may be the other sender's.</summary>
    private const int TellingFrames = 10;

    private readonly SenderSummary first = alert.SenderLevels[0],
        second = alert.Newcomer;

    /// <summary>The sender that offers weaker security than the other, if one does.</summary>
    public SenderSummary? Weaker =>
        IsWeaker(second, first) ? second
        : IsWeaker(first, second) ? first
        : null;

    /// <summary>
    /// The newcomer. Where both were there from the start, the weaker one; or the only one that sends no beacons, as the real
    /// access point does; or else both.
    /// </summary>
    public SenderSummary[] Suspects =>
        alert.Kind == AlertKind.Displaced ? []
        : first.Role != SenderRole.Unknown ? [second]
        : Weaker is { } weaker ? [weaker]
        : SendsBeacons(first) == SendsBeacons(second) ? [first, second]
        : [SendsBeacons(first) ? second : first];

    /// <summary>A sender that is no suspect requires protected management frames.</summary>
    public bool IsVictimProtected =>
        alert
            .SenderLevels.Except(Suspects)
            .SelectMany(OffersOf)
            .Any(count => count.Offer.Protection == ManagementProtection.Required);

    public Technique[] Techniques =>
        [.. Enum.GetValues<Technique>().Where(technique => Suspects.Any(sender => Uses(sender, technique)))];

    /// <summary>What a sender offers in enough of its frames, the most frames first.</summary>
    public static IEnumerable<OfferCount> OffersOf(SenderSummary sender) =>
        sender.Content.Offers.Where(count => IsTelling(count.Frames, sender.Content.Offers.Sum(each => (long)each.Frames)));

    private static bool IsTelling(long frames, long all) => frames >= TellingFrames || (frames > 0 && 2 * frames >= all);

    private static bool IsWeaker(SenderSummary sender, SenderSummary other) =>
        OffersOf(other).FirstOrDefault() is { } usual && OffersOf(sender).Any(count => count.Offer.IsWeakerThan(usual.Offer));

    private static bool SendsBeacons(SenderSummary sender) => Sends(sender, facts => facts.Is(ManagementSubtype.Beacon));

    private static bool Sends(SenderSummary sender, Func<FrameFacts, bool> isOfKind)
    {
        var ofKind = sender.Subtypes.Where(count => isOfKind(new FrameFacts(count.Type, 0) { Subtype = count.Subtype }));
        return IsTelling(ofKind.Sum(count => (long)count.Frames), sender.Frames);
    }

    private bool Uses(SenderSummary sender, Technique technique) =>
        technique switch
        {
            Technique.BeaconFlood => alert.Kind == AlertKind.Flood && SendsBeacons(sender),
            Technique.AuthenticationFlood => alert.Kind == AlertKind.Flood && Sends(sender, facts => facts.IsRequestToJoin),
            Technique.Deauthentication => Sends(sender, facts => facts.IsDisconnection),
            Technique.EvilTwin => alert.Kind == AlertKind.Impostor || (alert.Kind == AlertKind.Spoofed && SendsBeacons(sender)),
            Technique.ChannelSwitch => OffersOf(sender).Any(count => count.Offer.SwitchChannel != 0),
            Technique.Downgrade => Weaker == sender,
            Technique.Replay => alert.Evidence.Pattern == AttackPattern.Copies,
            _ => alert.Evidence.Pattern == AttackPattern.Takeover,
        };
}
