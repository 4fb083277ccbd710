using Doppel.Server.Pipeline;
using Doppel.Server.Storage;
using Doppel.Signals;
using Doppel.Watching;

namespace Doppel.Server.Api;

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

/// <summary>Names one identity.</summary>
internal sealed record IdentityWish(string? Identity);

/// <summary>A second sender that was called a false alarm, and so raises no alert.</summary>
internal sealed record DismissalView(long Id, string Identity, long AlertId, DateTimeOffset Created, string Actor, string? LoudestAt);

/// <summary>Identities, and what is declared of them.</summary>
internal sealed class DeviceRoutes(ServerOptions options, IShards shards, Settings settings, AlertStore alerts)
{
    private readonly Roster flags = new(options.Watch);

    public void Map(IEndpointRouteBuilder api)
    {
        api.MapGet("/identities", List)
            .For(Token.Viewer, "Identities that contain the search text: those under alert, the declared ones, then the busiest.");
        api.MapPut("/identities", Declare).For(Token.Admin, "Declare an identity fixed or muted, or no longer so.");
        api.MapPost("/identities/home", AcceptHome).For(Token.Admin, "Take where a fixed device is now as its home.");
        api.MapGet("/dismissals", Dismissals).For(Token.Viewer, "The second senders that were called false alarms.");
        api.MapDelete("/dismissals/{id:long}", Undo).For(Token.Admin, "Let a dismissed sender raise alerts again.");
    }

    private static string IdentityOf(string? given) => Identities.Canonical(Routes.Required(given, "identity", Identities.MaxLength));

    private async Task<Page<IdentityView>> List(string? search, int? limit)
    {
        var text = Identities.Canonical(search?.Trim());
        var count = Routes.Limit(limit, 100, 1000);
        var current = settings.Current;
        var unheard = current
            .Roster.Named.Keys.Where(identity => identity.Contains(text, StringComparison.OrdinalIgnoreCase))
            .Select(identity => new IdentityStatus(identity, 0, null, null, false));
        var found = (await shards.Identities(text, count))
            .UnionBy(unheard, status => status.Identity)
            .OrderByDescending(status => (status.Alerting, current.Roster.Named.ContainsKey(status.Identity), status.Frames))
            .Take(count);
        return new([.. found.Select(status => ViewOf(status, current))]);
    }

    private IdentityView ViewOf(IdentityStatus status, Snapshot current) =>
        new(
            status.Identity,
            status.Frames,
            status.LastFrame,
            status.Score,
            status.Alerting,
            current.Roster.For(status.Identity).IsFixed,
            current.IsMuted(status.Identity, options.Time.GetUtcNow()),
            status.Protection,
            status.Weakness
        );

    private Declaration Declare(Declaration asked)
    {
        var identity = IdentityOf(asked.Identity);
        if (asked.Fixed == false && flags.For(identity).IsFixed)
        {
            throw new BadHttpRequestException(
                $"{Words.Quote(identity)} is fixed by the server's --fixed flag; take it out of that, and restart the server",
                StatusCodes.Status409Conflict
            );
        }
        var device = settings.Change(sql =>
            DeviceStore.Change(sql, identity, before => before with { Fixed = asked.Fixed ?? before.Fixed, Muted = asked.Muted ?? before.Muted, HomeEpoch = asked.Fixed == false ? 0 : before.HomeEpoch })
        );
        return new Declaration(identity, device.Fixed, device.Muted);
    }

    private IResult AcceptHome(IdentityWish asked, HttpContext context)
    {
        var identity = IdentityOf(asked.Identity);
        if (!settings.Refresh().Roster.For(identity).IsFixed)
        {
            return Guard.Refuse(409, $"{Words.Quote(identity)} is not fixed, so it has no home");
        }
        alerts.AcceptHome(identity, Guard.Caller(context).Name);
        return Results.NoContent();
    }

    private Page<DismissalView> Dismissals(string? identity)
    {
        var all = settings.Current.Dismissals;
        var chosen = string.IsNullOrEmpty(identity) ? all.SelectMany(each => each) : all[IdentityOf(identity)];
        return new([
            .. from each in chosen
            let loudest = each.Sender.SecondDbm.OrderByDescending(level => level.Value).Select(level => level.Key).FirstOrDefault()
            select new DismissalView(each.Sender.Id, each.Identity, each.AlertId, each.Created, each.Actor, loudest),
        ]);
    }

    private IResult Undo(long id, HttpContext context) =>
        alerts.UndoDismissal(id, Guard.Caller(context).Name) ? Results.NoContent() : Routes.NotFound("dismissal");
}
