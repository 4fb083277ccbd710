using System.Text.Json.Nodes;

namespace Doppel.Server.Notifications;

/// <summary>
/// One message from the outbox: <c>{"id", "event", "alert"}</c>, or <c>"health"</c> in place of the alert. Its id stays the same
/// when it is delivered again.
/// </summary>
internal sealed class Notification(string json)
{
    private readonly JsonNode root = JsonNode.Parse(json)!;

    public string Json => json;
    public string Id => (string)root["id"]!;

    /// <summary><c>raised</c>, <c>reopened</c>, <c>test</c> or <c>health</c>.</summary>
    public string Event => (string)root["event"]!;

    public bool IsOfHealth => Event == "health";

    public string Summary =>
        Event switch
        {
            "health" => $"The server is {this["state"]}",
            "raised" => $"{Device} is {this["kind"]}",
            _ => $"{Device} is {this["kind"]} ({Event})",
        };

    /// <summary>Why, on one line.</summary>
    public string Reason
    {
        get
        {
            if (!IsOfHealth)
            {
                return $"{this["reason"]} {this["who"]}".TrimEnd();
            }
            var problems = Subject["problems"]!.AsArray().Select(problem => $"{problem}");
            return Words.Printable(string.Join(' ', problems.DefaultIfEmpty("Nothing is wrong any more.")));
        }
    }

    /// <summary>Its page in the dashboard, if the server knows its own address.</summary>
    public string? Link => (string?)Subject["url"];

    private string Device => this["name"] is { Length: > 0 } name ? $"{name} ({this["identity"]})" : this["identity"];
    private JsonNode Subject => root[IsOfHealth ? "health" : "alert"]!;

    /// <summary>One of the alert's or the health's fields, safe for one line of text.</summary>
    public string this[string field] => Words.Printable(Subject[field]?.ToString() ?? "");
}

/// <summary>A way to tell somebody.</summary>
internal interface INotifier
{
    /// <summary>Names the channel in the outbox and the dashboard; holds no secret.</summary>
    string Name { get; }

    /// <summary>How long a delivery may take.</summary>
    TimeSpan Patience => TimeSpan.FromSeconds(30);

    /// <summary>Throws unless the other side has taken it.</summary>
    Task Send(Notification notification, CancellationToken cancel);
}
