using Doppel.Alerts;
using Doppel.Sites;

namespace Doppel.Formats.Output;

/// <summary>An incident in words.</summary>
internal static class IncidentText
{
    private const int VictimsNamed = 4;

    /// <summary>A few words for a heading or a subject line, such as <c>20 devices spoofed with deauthentications</c>.</summary>
    /// <param name="incident">The incident.</param>
    /// <param name="nameOf">Gives the name that a user has given an identity, or null.</param>
    public static string Title(Incident incident, Func<string, string?>? nameOf = null) =>
        string.Join("; ", ByKind(incident).Select(part => TitleOfKind(part, nameOf)));

    /// <summary>What was sent, how much, to whom and for how long: a sentence for each kind of alert.</summary>
    /// <param name="incident">The incident.</param>
    /// <param name="nameOf">Gives the name that a user has given an identity, or null.</param>
    public static string Summary(Incident incident, Func<string, string?>? nameOf = null)
    {
        var parts = ByKind(incident);
        string Sentence(Incident part) =>
            parts.Length > 1 && part.Victims is [var only] && part.Attacker.Addresses is null
                ? $"{Named(only, nameOf)}: {SummaryOfKind(part, nameOf)}"
                : SummaryOfKind(part, nameOf);
        return string.Join(' ', parts.Select(Sentence));
    }

    /// <summary>A sentence on where the attacker is and who it sounds like, or null if nothing can be said.</summary>
    public static string? Place(Incident incident, FloorMap map)
    {
        var attacker = incident.Attacker;
        if (attacker.LoudestAt is null || AlertText.IsHeardByOneReceiver(incident.Alerts.SelectMany(alert => alert.SenderLevels)))
        {
            return null;
        }
        if (!incident.Alerts.Any(AlertText.HasKnownRoles))
        {
            return AlertText.WhoIsWho(map.Locate(incident.Alerts[^1]));
        }
        var subject = incident.Alerts.All(alert => alert.Kind == AlertKind.Displaced) ? "Now it" : "The sender";
        return $"{subject} is {AlertText.Whereabouts(map.Placed(attacker))}{AlertText.Lead(attacker)}.";
    }

    /// <summary>One line on what to do next.</summary>
    public static string Advice(Incident incident) => AdviceText.For(incident.Alerts, incident.Attacker);

    /// <summary>Such as <c>2026-03-02 14:05:11 UTC, for 41 min</c>.</summary>
    public static string When(Incident incident) =>
        $"{incident.Start:yyyy-MM-dd HH:mm:ss} UTC, "
        + (incident.End is { } end ? $"for {AlertText.Length(end - incident.Start)}" : "and still going on");

    /// <summary>What its one victim is, such as <c>access point of "office"</c>; null for several, or if nothing is known.</summary>
    public static string? Device(Incident incident) =>
        incident.Victims.Length == 1 && incident.Attacker.Addresses is null
            ? DeviceJson.Of(incident.Alerts[^1])?.InWords()
            : null;

    /// <summary>The alerts of each kind, as an incident of their own.</summary>
    private static Incident[] ByKind(Incident incident) =>
        [
            .. from alert in incident.Alerts
            group alert by alert.Kind into same
            orderby same.Key
            select new Incident(incident.Number, [.. same]),
        ];

    public static string Named(string identity, Func<string, string?>? nameOf) =>
        MessageText.Printable(nameOf?.Invoke(identity) is { Length: > 0 } name ? $"{name} ({identity})" : identity);

    private static string TitleOfKind(Incident part, Func<string, string?>? nameOf)
    {
        var first = part.Alerts[0];
        var victims = part.Victims is [var only] ? Named(only, nameOf) : Devices(part);
        return first.Kind switch
        {
            AlertKind.Flood =>
                $"flood of {SentFramesText.Kinds(part.Attacker) ?? "frames"} under {AlertText.Addresses(part.Attacker)}",
            AlertKind.Impostor when first.Newcomer.Addresses > 1 =>
                $"{AlertText.Addresses(part.Attacker)} posing as {Networks(part)}",
            AlertKind.Impostor => $"{victims} posing as {Networks(part)}",
            AlertKind.Spoofed when part.Alerts.Any(AlertText.HasKnownRoles) && SentFramesText.Kinds(part.Attacker) is { } kinds =>
                $"{victims} spoofed with {kinds}{StoryText.Techniques(part, namesDeauthentication: false)}",
            AlertKind.Spoofed => $"{victims} spoofed{StoryText.Techniques(part, namesDeauthentication: true)}",
            _ => $"{victims} {first.Kind.Name()}",
        };
    }

    private static string SummaryOfKind(Incident part, Func<string, string?>? nameOf)
    {
        var first = part.Alerts[0];
        if (part.Alerts.Count == 1 || first.Kind == AlertKind.Flood)
        {
            return string.Join(' ', part.Alerts.Take(VictimsNamed).Select(AlertText.Reason));
        }

        var sent = SentFramesText.Of(part.Attacker);
        var opening = part.Alerts.Count > part.Victims.Length ? ", on and off for" : " in";
        var period = AlertText.Period(part.Start, part.Alerts.Max(AlertText.LastSeen), isOver: part.End is not null, opening);
        var isOneVictim = part.Victims.Length == 1;
        var listed = MessageText.List(part.Victims.Select(victim => Named(victim, nameOf)), VictimsNamed);
        var victims = isOneVictim ? $"This {AlertText.DeviceNoun(first)}" : $"{Devices(part)} ({listed})";
        if (first.Kind == AlertKind.Displaced)
        {
            return $"{victims}, declared fixed, sent {sent} from another place{period}.";
        }
        if (first.Kind == AlertKind.Impostor)
        {
            return $"{victims}, not among your declared devices, posed as {Networks(part)}, and sent {sent}{period}.";
        }
        var address = isOneVictim ? $"this {AlertText.DeviceNoun(first)}'s address" : $"the addresses of {victims}";
        var source = part.Alerts.Any(AlertText.ShowsTwoPlaces) ? "from another place" : "by a second sender";
        var doubt = part.Alerts.Any(AlertText.HasKnownRoles) ? "" : "; either sender may be the forger";
        var support = isOneVictim ? AlertText.Support(part.Alerts.MaxBy(alert => alert.Newcomer.Frames)!) : "";
        return $"{sent} were sent under {address} {source}{period}{support}{doubt}.";
    }

    /// <summary>Such as <c>3 access points</c>.</summary>
    private static string Devices(Incident part) =>
        MessageText.Count(part.Victims.Length, Common(part, AlertText.DeviceNoun) ?? "device");

    private static string Networks(Incident part) => Common(part, AlertText.Network) ?? "your networks";

    /// <summary>The words that fit every alert, or null if they differ.</summary>
    private static string? Common(Incident part, Func<Alert, string> words) =>
        part.Alerts.Select(words).Distinct().ToArray() is [var only] ? only : null;
}
