using Doppel.Formats.Output;
using Doppel.Pictures;
using Doppel.Server.Alerting;
using Doppel.Server.Health;
using Doppel.Server.Ingest;
using Doppel.Server.Pipeline;
using Doppel.Server.Storage;
using Doppel.Signals;

namespace Doppel.Server.Api;

/// <summary>A page of identities, how many there are in all, and the prefixes that are declared.</summary>
internal sealed record IdentityPage(
    IReadOnlyList<IdentityView> Items,
    int Total,
    IReadOnlyList<Declaration> Prefixes,
    long? Next = null
)
{
    /// <summary>The network that was asked for, as the list of networks spells it.</summary>
    public string? Network { get; init; }
}

/// <summary>What an import did.</summary>
internal sealed record Imported(int Devices, IReadOnlyList<string> Notices);

/// <summary>Names one identity.</summary>
internal sealed record IdentityRequest(string? Identity);

/// <summary>A second sender that was called a false alarm, and so raises no alert.</summary>
internal sealed record DismissalView(
    long Id,
    string Identity,
    long AlertId,
    DateTimeOffset Created,
    string Actor,
    string? LoudestAt
);

/// <summary>Identities, and what is declared of them.</summary>
internal sealed class DeviceRoutes(
    ServerOptions options,
    IShards shards,
    SettingsCache settings,
    AlertTriage triage,
    HealthMonitor monitor
)
{
    private const int MostOffset = 100_000;

    private readonly DeclarationConflicts conflicts = new(options, settings);

    public void Map(IEndpointRouteBuilder api)
    {
        api.MapGet("/identities", List)
            .For(
                Token.Viewer,
                "Identities whose address, name or network has the search text; with network, the access points "
                    + "that use that name now. The order is attention, protection, name, frames or lastFrame."
            );
        api.MapGet("/identities/one", One)
            .For(Token.Viewer, "One identity, with the receivers that hear it and its recent levels.");
        api.MapGet("/identities/levels", Levels)
            .For(Token.Viewer, "A picture of its recent levels.")
            .Produces(200, contentType: "image/svg+xml");
        api.MapPut("/identities", Declare)
            .For(Token.Admin, "Name an identity or a prefix, or declare it watched, fixed, expected or muted.");
        api.MapDelete("/identities", Remove)
            .For(Token.Admin, "Remove all that is declared of an identity or a prefix, and its dismissed senders. Its alerts stay.");
        api.MapPost("/identities/import", Import)
            .For(Token.Admin, "The same for each row of a table, which is the body. All rows apply, or none.");
        api.MapPost("/identities/home", AcceptHome).For(Token.Admin, "Take where a fixed device is now as its home.");
        api.MapGet("/dismissals", Dismissals).For(Token.Viewer, "The second senders that were called false alarms.");
        api.MapDelete("/dismissals/{id:long}", Undo).For(Token.Operator, "Let a dismissed sender raise alerts again.");
    }

    private static IdentityOrder OrderOf(string? text) =>
        text?.ToLowerInvariant() switch
        {
            null or "attention" => IdentityOrder.Attention,
            "protection" => IdentityOrder.Protection,
            "name" => IdentityOrder.Name,
            "frames" => IdentityOrder.Frames,
            "lastframe" => IdentityOrder.LastFrame,
            _ => throw new DoppelException(
                $"order is {MessageText.Quote(text)}, not attention, protection, name, frames or lastFrame"
            ),
        };

    private async Task<IdentityPage> List(string? search, int? limit, int? offset, string? order, bool? declared, string? network)
    {
        if (offset is < 0 or > MostOffset)
        {
            throw new DoppelException($"offset is {offset}, and must be from 0 to {MostOffset}");
        }
        var skipped = offset ?? 0;
        var chosen = OrderOf(order);
        var query = new IdentityQuery(IdentitySpelling.Canonical(search?.Trim()), chosen, skipped + Routes.Limit(limit, 100, 1000))
        {
            Unheard = chosen == IdentityOrder.Protection ? monitor.Unheard() : [],
            DeclaredOnly = declared ?? false,
            Network = network is null ? null : SsidText.Canonical(network, nameof(network)),
        };
        var parts = await shards.Identities(query);
        var current = settings.Current;
        var page = query.First(parts.SelectMany(part => part.First), current).Skip(skipped);
        var prefixes = current.Devices.Values.Where(device => device.Identity.EndsWith('*')).OrderBy(device => device.Identity);
        return new IdentityPage([.. page.Select(ViewOf)], parts.Sum(part => part.Total), [.. prefixes.Select(Declaration.Of)])
        {
            Network = query.Network,
        };
    }

    private async Task<IdentityView> One(string? identity)
    {
        var query = new IdentityQuery(Routes.Identity(identity), IdentityOrder.Attention, 1) { IsExact = true };
        return ViewOf(
            (await shards.Identities(query)).SelectMany(part => part.First).FirstOrDefault(IdentityStatus.Unheard(query.Search))
        );
    }

    private async Task<IResult> Levels(string? identity)
    {
        var heardBy = (await One(identity)).HeardBy ?? [];
        var labels = settings.Current.Map.Labels;
        return Routes.Svg(DevicePicture.Draw(heardBy.Select(each => each with { Receiver = labels.Of(each.Receiver) })));
    }

    private IdentityView ViewOf(IdentityStatus status)
    {
        var current = settings.Current;
        var declared = current.Declared.For(status.Identity);
        var isMuted = current.IsMuted(status.Identity, options.Time.GetUtcNow());
        return new(
            status.Identity,
            status.Frames,
            status.LastFrame,
            status.Score,
            status.Alerting,
            declared.IsFixed,
            isMuted,
            status.Protection,
            current.Declared.Admits(status.Identity) ? status.Weakness : IdentityStatus.Unlisted
        )
        {
            Name = current.NameOf(status.Identity),
            Device = DeviceJson.Of(status.Identity, status.Device),
            Channel = status.Channel,
            HomeRelearned = status.HomeRelearned,
            Own = current.Declared.Own.Covers(status.Identity),
            Watched = declared.IsListed,
            Sensitivity = declared.Sensitivity?.ToString().ToLowerInvariant(),
            MutedUntil = isMuted ? current.Devices.GetValueOrDefault(status.Identity)?.MutedUntil : null,
            Unheard = monitor.IsUnheard(status.Identity),
            Expected = current.IsExpected(status.Identity),
            Declared = current.Declared.Named.ContainsKey(status.Identity) || current.Devices.ContainsKey(status.Identity),
            HeardBy = status.HeardBy,
        };
    }

    private Declaration Declare(Declaration asked)
    {
        if (conflicts.WithChange(asked) is { } conflict)
        {
            throw new BadHttpRequestException(conflict, StatusCodes.Status409Conflict);
        }
        return Declaration.Of(settings.Change(sql => DeviceStore.Change(sql, asked.Pattern(), asked.Apply)));
    }

    private IResult Remove(string? identity)
    {
        var pattern = Routes.Identity(identity);
        if (conflicts.WithRemoval(pattern) is { } conflict)
        {
            return Routes.Conflict(conflict);
        }
        return settings.Change(sql => DeviceStore.Remove(sql, pattern)) ? Results.NoContent() : Routes.NotFound("declared device");
    }

    private async Task<Imported> Import(HttpRequest request, bool? watched)
    {
        void Check(Declaration row)
        {
            if (conflicts.WithChange(row) is { } conflict)
            {
                throw new InvalidDataException(conflict);
            }
        }
        var body = await request.Body(BatchIngestor.MaxBodyBytes);
        var notices = new List<string>();
        var rows = Declaration.ReadTable(new MemoryStream(body.Array!, 0, body.Count), Check, notices.Add);
        var devices = settings.Change(sql =>
            rows.ConvertAll(row => DeviceStore.Change(sql, row.Pattern(), (row with { Watched = row.Watched ?? watched }).Apply))
        );
        if (devices.Count(device => device == new Device(device.Identity)) is > 0 and var blank)
        {
            notices.Add($"{MessageText.Count(blank, "row")} gave no name and declared nothing");
        }
        var warnings = devices.Select(device => MistypedAddress.Warning(device.Identity)).OfType<string>().ToArray();
        if (warnings.Length > 0)
        {
            notices.Add(MessageText.List(warnings));
        }
        return new Imported(devices.DistinctBy(device => device.Identity).Count(), notices);
    }

    private IResult AcceptHome(IdentityRequest asked, HttpContext context)
    {
        var identity = Routes.Identity(asked.Identity);
        if (!settings.Refresh().Declared.For(identity).IsFixed)
        {
            return Routes.Conflict($"{MessageText.Quote(identity)} is not fixed, so it has no home");
        }
        triage.AcceptHome(identity, AccessMiddleware.Caller(context).Actor);
        return Results.NoContent();
    }

    private Page<DismissalView> Dismissals(string? identity)
    {
        var all = settings.Current.Dismissals;
        var chosen = string.IsNullOrEmpty(identity) ? all.SelectMany(each => each) : all[Routes.Identity(identity)];
        return new([
            .. from each in chosen
            let loudest = each
                .Sender.Second.OrderByDescending(cell => cell.MeanDbm)
                .Select(cell => cell.Receiver)
                .FirstOrDefault()
            select new DismissalView(each.Sender.Id, each.Identity, each.AlertId, each.Created, each.Actor, loudest),
        ]);
    }

    private IResult Undo(long id, HttpContext context) =>
        triage.UndoDismissal(id, AccessMiddleware.Caller(context).Actor) ? Results.NoContent() : Routes.NotFound("dismissal");
}
