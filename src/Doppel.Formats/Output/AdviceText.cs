using Doppel.Alerts;

namespace Doppel.Formats.Output;

/// <summary>What to do about one attacker's alerts, on one line: how to limit the harm, and then how to find the sender.</summary>
internal static class AdviceText
{
    private const int MostRemedies = 3;

    private const string Suspected = "This is only suspected, and may be an honest device: see whether it goes on or comes back.",
        Disconnections = "Require protected management frames (802.11w), so that forged frames cannot disconnect clients.",
        AlreadyProtected =
            "The access point already requires protected management frames, so see whether clients were cut off all the same.",
        Downgrade = "Have clients forget the network and join it again, set to accept only its strongest security.",
        ChannelSwitch = "Turn on beacon protection, where access points and clients have it, against forged channel switches.",
        Twin = "Treat the sender that is not yours as an evil twin: find it, switch it off, and check whether clients joined it.",
        Relay = "Look for a relay or a copy of this device, and check whether clients connect through it.",
        Takeover = "Check that the real device is still on and in its place, and until then distrust what this address sends.",
        Spoofed = "Distrust what was sent meanwhile, and check that no two devices of yours share an address.",
        Displaced =
            "Check that the device is in its place: if it is, another sender has its address; if you moved it, accept its new home.",
        BeaconFlood = "Warn users not to join networks that they do not know, and see whether clients still find yours.",
        AuthenticationFlood =
            "See whether real clients can still join, and have the access point limit requests to join (for WPA3, anti-clogging).",
        OtherFlood = "See whether phones, scanners and gateways nearby are slowed, and have them ignore unknown addresses.",
        FloodOfName = "Check whether clients tried to join the false networks.",
        Impostor = "If the access point is yours, declare it; if not, switch it off, and check whether clients joined it.";

    /// <param name="alerts">At least one.</param>
    /// <param name="attacker">Their newcomers as one sender.</param>
    public static string For(IReadOnlyList<Alert> alerts, SenderSummary attacker)
    {
        var largestFirst = alerts.OrderByDescending(alert => alert.Newcomer.Frames);
        var specific = largestFirst.SelectMany(alert => Remedies(alert, attacker)).Distinct().Take(MostRemedies);
        string?[] sentences =
        [
            alerts.All(alert => alert.Confidence == AlertConfidence.Suspected) ? Suspected : null,
            .. specific.DefaultIfEmpty(Spoofed),
            Search(alerts, attacker),
            Channels(alerts),
            attacker.SoundsLike is [var lead, ..]
                ? $"Check {MessageText.Printable(lead)} first: it sends from the same place, which is a lead and not a verdict."
                : null,
        ];
        return string.Join(' ', sentences.OfType<string>());
    }

    private static IEnumerable<string> Remedies(Alert alert, SenderSummary attacker)
    {
        var story = new AttackStory(alert);
        if (alert.Kind != AlertKind.Spoofed)
        {
            yield return alert.Kind switch
            {
                AlertKind.Displaced => Displaced,
                AlertKind.Impostor => alert.Newcomer.Addresses is null ? Impostor : FloodOfName,
                _ when story.Techniques.Contains(Technique.BeaconFlood) => BeaconFlood,
                _ when story.Techniques.Contains(Technique.AuthenticationFlood) => AuthenticationFlood,
                _ => OtherFlood,
            };
            yield break;
        }

        var suspects = AlertText.HasKnownRoles(alert) ? [attacker] : alert.SenderLevels;
        if (suspects.Any(SentFramesText.DisconnectsClients))
        {
            yield return story.IsVictimProtected ? AlreadyProtected : Disconnections;
        }
        if (alert.Evidence.Pattern is AttackPattern.Copies or AttackPattern.Takeover)
        {
            yield return alert.Evidence.Pattern == AttackPattern.Copies ? Relay : Takeover;
        }
        else if (alert.Witnesses.Contains(Witness.Clock) || suspects.All(SentFramesText.AnnouncesNetwork))
        {
            yield return Twin;
        }
        if (story.Techniques.Contains(Technique.Downgrade))
        {
            yield return Downgrade;
        }
        if (story.Techniques.Contains(Technique.ChannelSwitch))
        {
            yield return ChannelSwitch;
        }
    }

    /// <summary>
    /// The channels that the forger names as its own, or else those on which it was heard. Null unless it is Wi-Fi's.
    /// </summary>
    private static string? Channels(IReadOnlyList<Alert> alerts)
    {
        var named = StoryText.Forgers(alerts).SelectMany(AttackStory.OffersOf).Where(count => count.Offer.Channel != 0);
        var heard =
            from alert in alerts
            from sender in new AttackStory(alert).Suspects
            where sender.Content.Targets.Length > 0
            from frame in alert.Evidence.Frames
            where frame.Sender == sender.Number && frame.Channel is not null
            select frame.Channel!;
        string[] channels = [.. (named.Any() ? named.Select(count => $"{count.Offer.Channel}") : heard).Distinct()];
        return channels.Length == 0
            ? null
            : $"Search on {(channels.Length == 1 ? "channel" : "channels")} {MessageText.List(channels, 3)}.";
    }

    private static string? Search(IReadOnlyList<Alert> alerts, SenderSummary attacker)
    {
        if (attacker.LoudestLabel is not { } loudest)
        {
            return alerts.Any(alert => alert.SenderLevels[0].Levels.Count > 0)
                ? "The sender has no usable level, so look right beside the sniffer, or at the sniffer's own card."
                : "To search for the sender, capture with signal levels.";
        }
        if (AlertText.IsHeardByOneReceiver(alerts.SelectMany(alert => alert.SenderLevels)))
        {
            return "One receiver cannot locate a sender: add more, or walk with a sniffer to where its frames are strongest.";
        }
        if (!alerts.Any(AlertText.HasKnownRoles))
        {
            return "Either sender may be the forger: see which one is where the real device stands.";
        }
        return $"Start looking near {MessageText.Printable(loudest)}.";
    }
}
