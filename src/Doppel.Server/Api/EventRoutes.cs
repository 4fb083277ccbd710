using System.Net.ServerSentEvents;
using System.Runtime.CompilerServices;
using System.Text.Json;
using Doppel.Server.Storage;

namespace Doppel.Server.Api;

/// <summary>The stream of changes to alerts.</summary>
internal sealed class EventRoutes(
    AlertStore alerts,
    SettingsCache settings,
    TokenStore tokens,
    IHostApplicationLifetime lifetime,
    TimeProvider time
)
{
    private const int PollsBetweenPings = 20;

    private volatile TaskCompletionSource change = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public void Map(IEndpointRouteBuilder api)
    {
        alerts.Changed += () =>
            Interlocked.Exchange(ref change, new(TaskCreationOptions.RunContinuationsAsynchronously)).SetResult();
        api.MapGet("/events", Events)
            .For(Token.Viewer, "A server-sent event for each change to an alert. Last-Event-ID resumes the stream.")
            .Produces(200, contentType: "text/event-stream");
    }

    private IResult Events(HttpContext context)
    {
        var after = long.TryParse(context.Request.Headers["Last-Event-ID"], out var last) ? last : alerts.LatestEvent();
        return Results.ServerSentEvents(Follow(after, AccessMiddleware.Caller(context), context.RequestAborted));
    }

    /// <summary>
    /// It reads the store, so it also shows what other nodes did, and misses nothing. It ends when its token is revoked.
    /// </summary>
    private async IAsyncEnumerable<SseItem<string>> Follow(
        long after,
        Token caller,
        [EnumeratorCancellation] CancellationToken aborted
    )
    {
        bool IsWanted() =>
            !aborted.IsCancellationRequested && !lifetime.ApplicationStopping.IsCancellationRequested && tokens.IsActive(caller);
        for (var polls = 0; IsWanted(); polls++)
        {
            var changed = change.Task;
            var events = alerts.EventsAfter(after);
            foreach (var each in events)
            {
                var stored = alerts.Find(each.AlertId);
                var alert = stored is null ? null : new AlertView(stored, settings.Current, withEvidence: false);
                var data = JsonSerializer.Serialize(new { each.Event, Alert = alert }, AlertView.JsonOptions);
                after = each.Id;
                yield return new SseItem<string>(data, "alert") { EventId = $"{after}" };
            }
            if (polls % PollsBetweenPings == 0)
            {
                yield return new SseItem<string>("{}", "ping") { EventId = $"{after}" };
            }
            await (events.Count > 0 ? Task.CompletedTask : Task.WhenAny(changed, Task.Delay(TimeSpan.FromSeconds(1), time, aborted)));
        }
    }
}
