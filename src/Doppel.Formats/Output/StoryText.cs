using Doppel.Alerts;
using Doppel.Signals;
using Doppel.Sites;

namespace Doppel.Formats.Output;

/// <summary>Whom a Wi-Fi attack's frames went to, and how its senders differ, in words.</summary>
internal static class StoryText
{
    private const int MostNamed = 3;

    /// <summary>All of it, in sentences that each begin with a space; empty where nothing is known.</summary>
    public static string All(Incident incident, Func<string, string?>? nameOf = null) =>
        string.Concat(((string?[])[Targets(incident, nameOf), Senders(incident)]).OfType<string>().Select(text => $" {text}"));

    /// <summary>
    /// Such as <c> (evil twin, downgrade)</c>; empty where there is none beyond those that the title has named.
    /// </summary>
    public static string Techniques(Incident incident, bool namesDeauthentication)
    {
        string[] names =
        [
            .. from technique in incident.Alerts.SelectMany(alert => new AttackStory(alert).Techniques).Distinct().Order()
            where namesDeauthentication || technique != Technique.Deauthentication
            select technique switch
            {
                Technique.EvilTwin => "evil twin",
                Technique.ChannelSwitch => "channel switch",
                _ => $"{technique}".ToLowerInvariant(),
            },
        ];
        return names.Length == 0 ? "" : $" ({string.Join(", ", names)})";
    }

    /// <summary>Null where it is not known whom the frames went to, or which sender is the forger.</summary>
    public static string? Targets(Incident incident, Func<string, string?>? nameOf = null)
    {
        var forged = Forgers(incident.Alerts).Aggregate(SentContent.None, (sum, sender) => sum.Plus(sender.Content));
        if (forged.Targets.Length == 0)
        {
            return null;
        }
        string Named(string identity) => identity == FrameContent.Broadcast ? "everyone" : IncidentText.Named(identity, nameOf);
        var subject = incident.Alerts.All(AlertText.HasKnownRoles) ? "Its" : "The likely forger's";
        var targets = MessageText.List(
            forged.Targets.Select(target => $"{Named(target.Identity)} ({target.Frames:N0})"),
            MostNamed
        );
        var joined = MessageText.List(
            forged.Joined.Select(client => $"{Named(client.Identity)} at {client.Time:HH:mm:ss} UTC"),
            MostNamed
        );
        return $"{subject} management frames went to {targets}."
            + (forged.Joined.Length == 0 ? "" : $" It let in {joined}, which does not show that a password was accepted.");
    }

    /// <summary>What each sender of the largest alert offers. Null unless the second offers something.</summary>
    public static string? Senders(Incident incident)
    {
        var offering = incident.Alerts.Where(alert =>
            alert.Kind != AlertKind.Displaced && AttackStory.OffersOf(alert.Newcomer).Any()
        );
        if (offering.MaxBy(alert => alert.Newcomer.Frames) is not { } largest)
        {
            return null;
        }
        var sentences =
            from sender in largest.SenderLevels
            let offers = AttackStory.OffersOf(sender).Select(Offer).Distinct().Take(MostNamed).ToArray()
            where offers.Length > 0
            select $"{Subject(largest, sender)} {string.Join(", and ", offers)}.";
        var hint =
            !AlertText.HasKnownRoles(largest) && new AttackStory(largest).Weaker is { } weaker
                ? $" Weaker security hints that sender {weaker.Number} is the forger."
                : "";
        return string.Join(' ', sentences) + hint;
    }

    /// <summary>Of each alert that points to one.</summary>
    public static IEnumerable<SenderSummary> Forgers(IEnumerable<Alert> alerts) =>
        alerts
            .Select(alert => new AttackStory(alert).Suspects)
            .Where(suspects => suspects.Length == 1)
            .Select(suspects => suspects[0]);

    private static string Subject(Alert alert, SenderSummary sender) =>
        sender.Role switch
        {
            SenderRole.Unknown => $"Sender {sender.Number}",
            SenderRole.Usual => "The usual sender",
            _ => $"The {AlertText.Label(alert, sender)}",
        };

    private static string Offer(OfferCount count)
    {
        var (channel, security, protection, switchChannel) = count.Offer;
        if (switchChannel != 0)
        {
            return $"tells clients to switch to channel {switchChannel}";
        }
        var ways = Enum.GetValues<WifiSecurity>()
            .Where(way => way != WifiSecurity.Unknown && security.HasFlag(way))
            .Select(NameOf);
        return $"offers {(count.Network is { } name ? MessageText.Quote(name) : "a network")}"
            + (channel == 0 ? "" : $" on channel {channel}")
            + (security == WifiSecurity.Unknown ? "" : $" with {string.Join(" or ", ways)}")
            + (protection > ManagementProtection.None ? $" (802.11w {protection.ToString().ToLowerInvariant()})" : "");
    }

    private static string NameOf(WifiSecurity way) =>
        way switch
        {
            WifiSecurity.Open => "no encryption",
            WifiSecurity.Enterprise => "802.1X",
            _ => $"{way}".ToUpperInvariant(),
        };
}
