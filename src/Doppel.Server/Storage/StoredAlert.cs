using System.Data.Common;
using System.Text.Json.Nodes;
using Doppel.Formats.Output;
using Doppel.Signals;

namespace Doppel.Server.Storage;

/// <summary>One entry in an alert's timeline.</summary>
internal sealed record AlertEvent(long Id, long AlertId, DateTimeOffset Time, string Event, string Actor, string Note);

/// <summary>An alert as it is stored.</summary>
/// <param name="Id">Its number.</param>
/// <param name="Identity">Whose it is.</param>
/// <param name="State">One of <see cref="AlertStore.States"/>.</param>
/// <param name="EndNanos">Null until it has ended.</param>
/// <param name="Stored">By the server's clock.</param>
/// <param name="Body">Its JSON at the time it was raised.</param>
/// <param name="Senders">The JSON of its senders, if they were refined since.</param>
internal sealed record StoredAlert(
    long Id,
    string Identity,
    string State,
    long? EndNanos,
    DateTimeOffset Stored,
    string Body,
    string? Senders
)
{
    /// <summary>Reads the columns id, identity, state, ended, seen_ns, stored_ms, body and senders.</summary>
    public static StoredAlert From(DbDataReader row) =>
        new(
            row.GetInt64(0),
            row.GetString(1),
            row.GetString(2),
            row.GetFlag(3) ? row.GetInt64(4) : null,
            row.GetTime(5),
            row.GetString(6),
            row.GetTextOrNull(7)
        );

    public Alert ToAlert() => AlertJson.Parse(Body, Senders);

    /// <summary>The fields of <c>detect</c>'s JSON and the store's own, with the names and the map of today.</summary>
    public JsonObject ToJson(Snapshot settings, bool withEvidence = true)
    {
        var json = JsonNode.Parse(Body)!.AsObject();
        var located = settings.Map.Locate(ToAlert());
        json.Insert(0, "id", Id);
        json.Insert(1, "state", State);
        json.Insert(2, "stored", UnixTime.Iso(Stored));
        json["end"] = EndNanos is { } end ? UnixTime.Iso(UnixTime.ToDate(end)) : null;
        json["name"] = settings.NameOf(Identity);
        json["who"] = AlertText.WhoIsWho(located);
        json["evidence"]!["senders"] = SenderJson.From(located.Heard);
        if (!withEvidence)
        {
            json.Remove("evidence");
        }
        return json;
    }
}
