using System.Text.Json;
using Doppel.Server.Storage;

namespace Doppel.Server.Notifications;

/// <summary>One message from the outbox, and its words. Its id stays the same when it is delivered again.</summary>
internal sealed class Notification(string json)
{
    public string Json => json;
    public NotificationBody Body { get; } = JsonSerializer.Deserialize<NotificationBody>(json, JsonSerializerOptions.Web)!;

    /// <summary>A heading, safe for one line of text.</summary>
    public string Summary =>
        MessageText.Printable(
            Body switch
            {
                { Alert: { } alert, Event: "raised" } => $"{Device(alert.Identity, alert.Name)} is {Predicate(alert.Kind)}",
                { Alert: { } alert } => $"{Device(alert.Identity, alert.Name)} is {Predicate(alert.Kind)} ({Body.Event})",
                { Incident: { } incident } => incident.Heading,
                _ => $"The server is {Body.Health!.State}",
            }
        );

    /// <summary>Why, on one line.</summary>
    public string Reason =>
        MessageText.Printable(
            Body switch
            {
                { Alert: { } alert } => $"{alert.Reason} {alert.Who}".TrimEnd(),
                { Incident: { } incident } => string.Join(' ', incident.Lines),
                _ => string.Join(' ', Body.Health!.Problems.DefaultIfEmpty("Nothing is wrong any more.")),
            }
        );

    /// <summary>What people read below the heading. Each is safe for one line of text.</summary>
    public string[] Lines =>
        Body switch
        {
            { Incident: { } incident } => Array.ConvertAll(incident.Lines, MessageText.Printable),
            { Alert: { Confidence: { } confidence } alert } => [ConfidenceAndWitnesses(confidence, alert.Witnesses ?? []), Reason],
            _ => [Reason],
        };

    /// <summary>Its page in the dashboard, if the server knows its own address.</summary>
    public string? Link => Body.Alert?.Url ?? Body.Incident?.Url ?? Body.Health?.Url;

    public static string Device(string identity, string? name) => string.IsNullOrEmpty(name) ? identity : $"{name} ({identity})";

    /// <summary>Such as <c>Confidence: confirmed. Witnesses: levels, clock.</c></summary>
    public static string ConfidenceAndWitnesses(string confidence, string[] witnesses) =>
        $"Confidence: {confidence}.{(witnesses.Length > 0 ? $" Witnesses: {string.Join(", ", witnesses)}." : "")}";

    private static string Predicate(string kind) =>
        kind switch
        {
            "impostor" => "an impostor",
            "flood" => "the first address of a flood",
            _ => kind,
        };
}

/// <summary>A channel that delivers notifications.</summary>
internal interface INotifier
{
    /// <summary>Names the channel in the outbox and the dashboard; holds no secret.</summary>
    string Name { get; }

    RecipientKind RecipientKind => RecipientKind.Programs;

    /// <summary>How long a delivery may take.</summary>
    TimeSpan Timeout => TimeSpan.FromSeconds(30);

    /// <summary>Throws unless the other side has taken it.</summary>
    Task Send(Notification notification, CancellationToken cancel);
}
