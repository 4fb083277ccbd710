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
    bool HasWatchList,
    long OpenIncidents
)
{
    /// <summary>What people call the receivers that have been given a name, by their ids.</summary>
    public required IReadOnlyDictionary<string, string> ReceiverLabels { get; init; }
}

/// <summary>The site: its status, health and notification channels.</summary>
internal sealed class SiteRoutes(
    ServerOptions options,
    HealthMonitor monitor,
    SettingsCache settings,
    AlertStore alerts,
    IncidentStore incidents,
    Outbox outbox,
    AlertWriter alertWriter
)
{
    public void Map(IEndpointRouteBuilder api)
    {
        api.MapGet("/status", GetStatus).For(Token.Viewer, "The server at a glance.");
        api.MapGet("/health", async () => (await monitor.Check()).Report)
            .For(Token.Viewer, "Whether the server can see and tell: ok, degraded or blind, with each cause in words.");
        api.MapGet("/notifications", () => new Page<ChannelStatus>(outbox.Status()))
            .For(Token.Viewer, "Each notification channel, and what it is still owed.");
        api.MapPost("/notifications/test", SendTest)
            .For(Token.Admin, "Send a test alert through the outbox to every channel, and try the parked ones again.");
    }

    private Status GetStatus(HttpContext context) =>
        new(
            Release.Version,
            AccessMiddleware.Caller(context).Actor,
            AccessMiddleware.Caller(context).Role,
            alerts.CountOpen(),
            settings.Current.ModelId,
            options.IsDemo,
            alertWriter.Failure,
            settings.Current.Declared.HasList,
            incidents.CountOpen()
        )
        {
            ReceiverLabels = settings.Current.Map.Labels.ByReceiver,
        };

    private Page<ChannelStatus> SendTest(HttpContext context)
    {
        if (outbox.Channels.Count == 0)
        {
            throw new DoppelException(
                "no notification channel is set up; start the server with --webhook, --slack, --discord, --teams, --syslog, --smtp or --mqtt-alerts"
            );
        }
        var now = UnixTime.Iso(options.Time.GetUtcNow());
        var alert = new
        {
            Id = 0,
            Identity = "02:00:00:00:00:00",
            Kind = AlertKind.Spoofed,
            Confidence = AlertConfidence.Suspected,
            Witnesses = Array.Empty<Witness>(),
            Time = now,
            Start = now,
            Score = 0,
            Url = options.Notify.LinkTo("overview"),
            Reason = $"This is a test, sent by {AccessMiddleware.Caller(context).Actor}. Nothing is wrong.",
        };
        outbox.Unpark();
        outbox.Add(Outbox.Message("test", "alert", alert));
        return new(outbox.Status());
    }
}
