using System.Text.Json.Nodes;

namespace Doppel.Server.Notifications;

/// <summary>
/// One message from the outbox: <c>{"id", "event", "alert"}</c>. Its id stays the same when it is delivered again.
/// </summary>
internal sealed class Notification(string json)
{
    private readonly JsonNode root = JsonNode.Parse(json)!;

    public string Json => json;
    public string Id => (string)root["id"]!;

    /// <summary><c>raised</c>, <c>reopened</c> or <c>test</c>.</summary>
    public string Event => (string)root["event"]!;

    public string Summary => $"{this["identity"]} is {this["kind"]}{(Event == "raised" ? "" : $" ({Event})")}";

    /// <summary>One of the alert's fields, safe for one line of text.</summary>
    public string this[string field] => Words.Printable(root["alert"]![field]?.ToString() ?? "");
}

/// <summary>A way to tell somebody.</summary>
internal interface INotifier
{
    /// <summary>Names the channel in the outbox and the dashboard; holds no secret.</summary>
    string Name { get; }

    /// <summary>Throws unless the other side has taken it.</summary>
    Task Send(Notification notification, CancellationToken cancel);
}
