using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Doppel.Formats.Output;
using Doppel.Pictures;
using Doppel.Server.Storage;
using Doppel.Signals;
using Microsoft.AspNetCore.Mvc;

namespace Doppel.Server.Api;

/// <summary>A new state for an alert, or for those with the given ids: open, acknowledged, resolved or false_alarm.</summary>
internal sealed record StateChange(string? State, string? Note = null, long[]? Ids = null);

/// <summary>The query that picks alerts. The times are those at which they were raised, <paramref name="To"/> not included.</summary>
internal sealed record AlertQuery(
    [FromQuery(Name = "state")] string? State,
    [FromQuery(Name = "identity")] string? Identity,
    [FromQuery(Name = "kind")] string? Kind,
    [FromQuery(Name = "from")] DateTimeOffset? From,
    [FromQuery(Name = "to")] DateTimeOffset? To
)
{
    public static string OneOf(string[] known, string? given, string name) =>
        known.Contains(given)
            ? given!
            : throw new DoppelException($"{name} is {Words.Quote(given)}, not one of {string.Join(", ", known)}");

    public AlertFilter ToFilter() =>
        new(
            string.IsNullOrEmpty(State) ? "" : OneOf(AlertStore.States, State, "state"),
            Identities.Canonical(Identity),
            string.IsNullOrEmpty(Kind) ? "" : OneOf([.. Enum.GetValues<AlertKind>().Select(kind => kind.Name())], Kind, "kind"),
            Nanos(From ?? DateTimeOffset.MinValue),
            Nanos(To ?? DateTimeOffset.MaxValue)
        );

    private static long Nanos(DateTimeOffset time) =>
        UnixTime.Holds(time) ? time.ToUnixNanos() : time.CompareTo(DateTimeOffset.UnixEpoch) * long.MaxValue;
}

/// <summary>Alerts, their evidence and their pictures.</summary>
internal sealed class AlertRoutes(AlertStore alerts, Settings settings)
{
    private const int MostAtOnce = 1000,
        ExportedAtOnce = 200;

    private static readonly string[] ExportedFields =
    [
        "id",
        "state",
        "identity",
        "name",
        "kind",
        "time",
        "start",
        "end",
        "score",
        "reason",
        "who",
    ];

    public void Map(IEndpointRouteBuilder api)
    {
        api.MapGet("/alerts", List)
            .For(
                Token.Viewer,
                "Alerts, newest first, at most 1,000 a page. Each has the fields of detect's JSON, with id, state, stored and name."
            );
        api.MapGet("/alerts/export", Export)
            .For(Token.Viewer, "All the alerts that match, as csv or jsonl.")
            .Produces(200, contentType: "text/csv");
        api.MapPut("/alerts/state", SetStates).For(Token.Admin, "Change the state of up to 1,000 alerts: all of them, or none.");
        api.MapGet("/alerts/{id:long}", (long id) => With(id, Detail))
            .For(Token.Viewer, "One alert, with its timeline, the names of its pictures, and a display filter for each receiver.")
            .Produces<JsonObject>();
        api.MapGet("/alerts/{id:long}/pictures/{name}", (long id, string name) => With(id, alert => Picture(alert, name)))
            .For(Token.Viewer, "One of an alert's pictures.")
            .Produces(200, contentType: "image/svg+xml");
        api.MapGet("/alerts/{id:long}/evidence", (long id) => With(id, Evidence))
            .For(Token.Viewer, "The readings of an alert's evidence.")
            .Produces(200, contentType: "text/csv");
        api.MapPut("/alerts/{id:long}/state", SetState).For(Token.Admin, "Change an alert's state.").Produces<JsonObject>();
    }

    private static IResult Picture(StoredAlert alert, string name) =>
        AlertPictures.All(alert.ToAlert()).FirstOrDefault(picture => picture.Name == name).Draw is { } draw
            ? Routes.Svg(draw())
            : Routes.NotFound("picture");

    private static IResult Evidence(StoredAlert alert)
    {
        using var text = new StringWriter();
        EvidenceTable.Write(alert.ToAlert(), text);
        return Results.File(Encoding.UTF8.GetBytes($"{text}"), "text/csv", $"alert-{alert.Id}.csv");
    }

    private static void WriteRow(CsvWriter csv, JsonObject alert)
    {
        foreach (var value in ExportedFields.Select(field => alert[field]))
        {
            _ =
                value?.GetValueKind() == JsonValueKind.Number
                    ? csv.Number(double.Parse($"{value}"), 2)
                    : csv.Text((string?)value);
        }
        csv.EndRow();
    }

    private IResult With(long id, Func<StoredAlert, IResult> answer) =>
        alerts.Find(id) is { } alert ? answer(alert) : Routes.NotFound("alert");

    private Page<JsonObject> List([AsParameters] AlertQuery query, int? limit, long? before, bool? evidence)
    {
        var count = Routes.Limit(limit, 50, MostAtOnce);
        var found = alerts.Page(before ?? long.MaxValue, count + 1, query.ToFilter());
        return new(
            [.. found.Take(count).Select(alert => alert.ToJson(settings.Current, evidence ?? true))],
            found.Count > count ? found[count - 1].Id : null
        );
    }

    private IResult Export([AsParameters] AlertQuery query, string? format)
    {
        var filter = query.ToFilter();
        var isCsv = AlertQuery.OneOf(["csv", "jsonl"], format ?? "csv", "format") == "csv";
        async Task Write(Stream output)
        {
            using var text = new StringWriter { NewLine = "\n" };
            var csv = new CsvWriter(text);
            if (isCsv)
            {
                csv.Row(ExportedFields);
            }
            for (long? before = long.MaxValue; before is not null; text.GetStringBuilder().Clear())
            {
                var page = alerts.Page(before.Value, ExportedAtOnce, filter);
                foreach (var alert in page.Select(alert => alert.ToJson(settings.Current, withEvidence: !isCsv)))
                {
                    if (isCsv)
                    {
                        WriteRow(csv, alert);
                    }
                    else
                    {
                        text.WriteLine(alert.ToJsonString());
                    }
                }
                await output.WriteAsync(Encoding.UTF8.GetBytes($"{text}"));
                before = page.LastOrDefault()?.Id;
            }
        }
        return Results.Stream(Write, isCsv ? "text/csv" : "application/jsonl", isCsv ? "alerts.csv" : "alerts.jsonl");
    }

    private IResult Detail(StoredAlert stored)
    {
        var json = stored.ToJson(settings.Current);
        var alert = stored.ToAlert();
        json["timeline"] = JsonSerializer.SerializeToNode(alerts.Timeline(stored.Id), JsonSerializerOptions.Web);
        json["pictures"] = new JsonArray([.. AlertPictures.All(alert).Select(picture => (JsonNode)picture.Name)]);
        json["displayFilters"] = JsonSerializer.SerializeToNode(DisplayFilter.For(alert), JsonSerializerOptions.Web);
        return Results.Json(json);
    }

    private long[] Change(long[] ids, StateChange asked, HttpContext context)
    {
        var note = string.IsNullOrWhiteSpace(asked.Note) ? "" : Routes.Required(asked.Note, "note", 2000);
        return alerts.SetState(ids, AlertQuery.OneOf(AlertStore.States, asked.State, "state"), Guard.Caller(context).Name, note);
    }

    private IResult SetState(long id, StateChange asked, HttpContext context)
    {
        Change([id], asked, context);
        return With(id, Detail);
    }

    private IResult SetStates(StateChange asked, HttpContext context)
    {
        if (asked.Ids is not { Length: > 0 and <= MostAtOnce } ids)
        {
            throw new DoppelException($"ids must list 1 to {MostAtOnce:N0} alerts");
        }
        var missing = Change(ids, asked, context);
        return missing.Length == 0
            ? Results.NoContent()
            : Routes.NotFound($"alert: {Words.List(missing.Select(id => $"{id}"))}; none was changed");
    }
}
