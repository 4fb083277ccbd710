using System.Text.Json.Nodes;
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
    string? StoreFailure
);

/// <summary>An identity that is being watched or has been declared.</summary>
internal sealed record IdentityView(
    string Identity,
    long Frames,
    DateTimeOffset? LastFrame,
    float? Score,
    bool Alerting,
    bool Fixed,
    bool Muted,
    string Protection,
    string Weakness
);

/// <summary>How an identity is to be treated. What is left out stays as it is.</summary>
internal sealed record Declaration(string? Identity, bool? Fixed = null, bool? Muted = null);

/// <summary>The site: its status, identities, receivers and notification channels.</summary>
internal sealed class SiteRoutes(
    ServerOptions options,
    IShards shards,
    Settings settings,
    AlertStore alerts,
    Outbox outbox,
    Scribe scribe
)
{
    public void Map(IEndpointRouteBuilder api)
    {
        api.MapGet("/status", GetStatus).For(Token.Viewer, "The server at a glance.");
        api.MapGet("/identities", ListIdentities)
            .For(
                Token.Viewer,
                "Identities that contain the search text: those under alert, the declared ones, then the busiest."
            );
        api.MapPut("/identities", Declare).For(Token.Admin, "Declare an identity fixed or muted, or no longer so.");
        api.MapGet("/receivers", async () =>
                new Page<ReceiverStatus>(
                    ReceiverWatch.Judge(await shards.Receivers(), settings.Current.Model, options.Time.GetUtcNow())
                )
            )
            .For(Token.Viewer, "Each receiver's health.");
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
            scribe.Failure
        );

    private async Task<Page<IdentityView>> ListIdentities(string? search, int? limit)
    {
        var (text, count, declared) = (
            Identities.Canonical(search?.Trim()),
            Routes.Limit(limit, 100, 1000),
            settings.Current.Identities
        );
        var watched = await shards.Identities(text, count);
        var unheard = declared
            .Keys.Where(identity => identity.Contains(text, StringComparison.OrdinalIgnoreCase))
            .Select(identity => new IdentityStatus(identity, 0, null, null, false));
        return new([
            .. watched
                .UnionBy(unheard, status => status.Identity)
                .Select(status => (Status: status, Flags: declared.GetValueOrDefault(status.Identity)))
                .OrderByDescending(each => (each.Status.Alerting, each.Flags is not null, each.Status.Frames))
                .Take(count)
                .Select(each => new IdentityView(
                    each.Status.Identity,
                    each.Status.Frames,
                    each.Status.LastFrame,
                    each.Status.Score,
                    each.Status.Alerting,
                    each.Flags?.Fixed == true || options.Watch.FixedIdentities.Intersect([each.Status.Identity, "*"]).Any(),
                    each.Flags?.Muted == true,
                    each.Status.Protection,
                    each.Status.Weakness
                )),
        ]);
    }

    private Declaration Declare(Declaration asked)
    {
        var identity = Identities.Canonical(Routes.Required(asked.Identity, "identity", Identities.MaxLength));
        var before = settings.Refresh().Identities.GetValueOrDefault(identity, new IdentityFlags(false, false));
        var flags = new IdentityFlags(asked.Fixed ?? before.Fixed, asked.Muted ?? before.Muted);
        settings.Declare(identity, flags);
        return new Declaration(identity, flags.Fixed, flags.Muted);
    }

    private Page<ChannelStatus> SendTest(HttpContext context)
    {
        var now = UnixTime.Iso(options.Time.GetUtcNow());
        outbox.Add(
            "test",
            new JsonObject
            {
                ["id"] = 0,
                ["identity"] = "02:00:00:00:00:00",
                ["kind"] = "spoofed",
                ["time"] = now,
                ["start"] = now,
                ["score"] = 0,
                ["reason"] = $"This is a test, sent by {Guard.Caller(context).Name}. Nothing is wrong.",
            }
        );
        return outbox.Status() is { Count: > 0 } channels
            ? new(channels)
            : throw new DoppelException(
                "no notification channel is set up; start the server with --webhook, --syslog, --smtp or --mqtt-alerts"
            );
    }
}
