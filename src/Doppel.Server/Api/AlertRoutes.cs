using System.Net.ServerSentEvents;
using System.Runtime.CompilerServices;
using System.Text.Json.Nodes;
using Doppel.Formats.Pictures;
using Doppel.Server.Storage;
using Doppel.Signals;

namespace Doppel.Server.Api;

/// <summary>A new state for an alert: open, acknowledged, resolved or false_alarm.</summary>
internal sealed record StateChange(string? State, string? Note = null);

/// <summary>Alerts, their pictures and their event stream.</summary>
internal sealed class AlertRoutes(AlertStore alerts, TokenStore tokens, IHostApplicationLifetime lifetime)
{
    private volatile TaskCompletionSource change = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public void Map(IEndpointRouteBuilder api)
    {
        alerts.Changed += () =>
            Interlocked.Exchange(ref change, new(TaskCreationOptions.RunContinuationsAsynchronously)).SetResult();
        api.MapGet("/alerts", List)
            .For(
                Token.Viewer,
                "Alerts, newest first, at most 1,000 a page. Each has the fields of detect's JSON, with id, state and stored."
            );
        api.MapGet("/alerts/{id:long}", (long id) => Detail(alerts.Find(id)))
            .For(Token.Viewer, "One alert, with its timeline and the names of its pictures.")
            .Produces<JsonObject>();
        api.MapGet("/alerts/{id:long}/pictures/{name}", Picture)
            .For(Token.Viewer, "One of an alert's pictures.")
            .Produces(200, contentType: "image/svg+xml");
        api.MapPut("/alerts/{id:long}/state", SetState).For(Token.Admin, "Change an alert's state.").Produces<JsonObject>();
        api.MapGet("/events", Events)
            .For(Token.Viewer, "A server-sent event for each change to an alert. Last-Event-ID resumes the stream.")
            .Produces(200, contentType: "text/event-stream");
    }

    private static string State(string? given) =>
        AlertStore.States.Contains(given)
            ? given!
            : throw new DoppelException($"state is {Words.Quote(given)}, not one of {string.Join(", ", AlertStore.States)}");

    private Page<JsonObject> List(int? limit, long? before, string? state, string? identity, bool? evidence)
    {
        var count = Routes.Limit(limit, 50, 1000);
        var found = alerts.Page(
            before ?? long.MaxValue,
            count + 1,
            string.IsNullOrEmpty(state) ? "" : State(state),
            Identities.Canonical(identity)
        );
        return new(
            [.. found.Take(count).Select(alert => alert.ToJson(evidence ?? true))],
            found.Count > count ? found[count - 1].Id : null
        );
    }

    private IResult Detail(StoredAlert? alert)
    {
        if (alert is null)
        {
            return Routes.NotFound("alert");
        }
        var json = alert.ToJson();
        json["timeline"] = System.Text.Json.JsonSerializer.SerializeToNode(
            alerts.Timeline(alert.Id),
            System.Text.Json.JsonSerializerOptions.Web
        );
        json["pictures"] = new JsonArray([
            .. AlertPictures.All(alert.ToAlert()).Select(picture => (JsonNode)picture.Name),
        ]);
        return Results.Json(json);
    }

    private IResult Picture(long id, string name) =>
        alerts.Find(id) is { } alert
        && AlertPictures.All(alert.ToAlert()).FirstOrDefault(picture => picture.Name == name).Svg is { } svg
            ? Results.Text(svg.ToString(), "image/svg+xml; charset=utf-8")
            : Routes.NotFound("picture");

    private IResult SetState(long id, StateChange asked, HttpContext context)
    {
        var note = string.IsNullOrWhiteSpace(asked.Note) ? "" : Routes.Required(asked.Note, "note", 2000);
        alerts.SetState([id], State(asked.State), Guard.Caller(context).Name, note);
        return Detail(alerts.Find(id));
    }

    private IResult Events(HttpContext context) =>
        Results.ServerSentEvents(
            Follow(
                long.TryParse(context.Request.Headers["Last-Event-ID"], out var last) ? last : alerts.LatestEvent(),
                Guard.Caller(context),
                context.RequestAborted
            )
        );

    /// <summary>
    /// It reads the store, so it also shows what other nodes did, and misses nothing. It ends when its token is revoked.
    /// </summary>
    private async IAsyncEnumerable<SseItem<string>> Follow(
        long after,
        Token caller,
        [EnumeratorCancellation] CancellationToken gone
    )
    {
        for (
            var quiet = 0;
            !gone.IsCancellationRequested && !lifetime.ApplicationStopping.IsCancellationRequested && tokens.IsActive(caller);
            quiet++
        )
        {
            var (changed, events) = (change.Task, alerts.EventsAfter(after));
            foreach (var each in events)
            {
                var data = new JsonObject
                {
                    ["event"] = each.Event,
                    ["alert"] = alerts.Find(each.AlertId)?.ToJson(withEvidence: false),
                };
                yield return new SseItem<string>(data.ToJsonString(), "alert") { EventId = $"{after = each.Id}" };
            }
            if (quiet % 20 == 0)
            {
                yield return new SseItem<string>("{}", "ping") { EventId = $"{after}" };
            }
            await (events.Count > 0 ? Task.CompletedTask : Task.WhenAny(changed, Task.Delay(1000, gone)));
        }
    }
}
