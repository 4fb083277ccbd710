using System.Text.Json.Nodes;
using Doppel.Server.Health;
using Doppel.Server.Pipeline;
using Doppel.Server.Storage;
using Doppel.Signals;

namespace Doppel.Server.Api;

/// <summary>The server at a glance, as the caller sees it.</summary>
internal sealed record Status(
    string Version,
    string Caller,
    string Role,
    long OpenAlerts,
    string Model,
    bool Demo,
    string? StoreFailure,
    bool HasWatchList
);

/// <summary>The site: its status, health, receivers and notification channels.</summary>
internal sealed class SiteRoutes(
    ServerOptions options,
    HealthMonitor monitor,
    Settings settings,
    AlertStore alerts,
    Outbox outbox,
    Scribe scribe
)
{
    public void Map(IEndpointRouteBuilder api)
    {
        api.MapGet("/status", GetStatus).For(Token.Viewer, "The server at a glance.");
        api.MapGet("/health", async () => (await monitor.Check()).Report)
            .For(Token.Viewer, "Whether the server can see and tell: ok, degraded or blind, with each cause in words.");
        api.MapGet("/receivers", async () => new Page<ReceiverStatus>((await monitor.Check()).Receivers))
            .For(Token.Viewer, "Each receiver's health.");
        api.MapDelete("/receivers", Retire)
            .For(Token.Admin, "Forget a silent receiver that is gone for good, until it reports again.");
        api.MapGet("/notifications", () => new Page<ChannelStatus>(outbox.Status()))
            .For(Token.Viewer, "Each notification channel, and what it is still owed.");
        api.MapPost("/notifications/test", SendTest).For(Token.Admin, "Send a test alert through the outbox to every channel.");
    }

    private Status GetStatus(HttpContext context) =>
        new(
            typeof(Status).Assembly.GetName().Version!.ToString(3),
            Guard.Caller(context).Name,
            Guard.Caller(context).Role,
            alerts.CountOpen(),
            settings.Current.ModelId,
            options.IsDemo,
            scribe.Failure,
            settings.Current.Roster.HasList
        );

    private async Task<IResult> Retire(string name)
    {
        if ((await monitor.Check()).Receivers.FirstOrDefault(each => each.Name == name) is not { } receiver)
        {
            return Routes.NotFound("receiver");
        }
        if (receiver.Health != ReceiverStatus.Silent)
        {
            return Guard.Refuse(409, $"{Words.Quote(name)} is still reporting; stop it first");
        }
        monitor.Retire(name);
        return Results.NoContent();
    }

    private Page<ChannelStatus> SendTest(HttpContext context)
    {
        if (outbox.Channels.Count == 0)
        {
            throw new DoppelException(
                "no notification channel is set up; start the server with --webhook, --slack, --discord, --teams, --syslog, --smtp or --mqtt-alerts"
            );
        }
        var now = UnixTime.Iso(options.Time.GetUtcNow());
        var alert = new JsonObject
        {
            ["id"] = 0,
            ["identity"] = "02:00:00:00:00:00",
            ["kind"] = "spoofed",
            ["time"] = now,
            ["start"] = now,
            ["score"] = 0,
            ["url"] = options.Notify.LinkTo("overview"),
            ["reason"] = $"This is a test, sent by {Guard.Caller(context).Name}. Nothing is wrong.",
        };
        outbox.Add(Outbox.Message("test", "alert", alert));
        return new(outbox.Status());
    }
}
