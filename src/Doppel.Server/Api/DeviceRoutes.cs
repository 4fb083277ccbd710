using Doppel.Pictures;
using Doppel.Server.Health;
using Doppel.Server.Ingest;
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
)
{
    public string? Name { get; init; }
    public bool Watched { get; init; }
    public string? Sensitivity { get; init; }
    public DateTimeOffset? MutedUntil { get; init; }

    /// <summary>It is a protected device, and has been silent for longer than is usual for it.</summary>
    public bool Unheard { get; init; }

    /// <summary>Given only for one identity that is asked for by itself.</summary>
    public Portrait[]? HeardBy { get; init; }
}

/// <summary>A page of identities, how many there are in all, and the prefixes that are declared.</summary>
internal sealed record IdentityPage(
    IReadOnlyList<IdentityView> Items,
    int Total,
    IReadOnlyList<Declaration> Prefixes,
    long? Next = null
);

/// <summary>What an import did.</summary>
internal sealed record Imported(int Devices, IReadOnlyList<string> Notices);

/// <summary>Names one identity.</summary>
internal sealed record IdentityWish(string? Identity);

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
    Settings settings,
    AlertStore alerts,
    HealthMonitor monitor
)
{
    private const int MostOffset = 100_000;

    private readonly Roster flags = new(options.Watch);

    public void Map(IEndpointRouteBuilder api)
    {
        api.MapGet("/identities", List)
            .For(
                Token.Viewer,
                "Identities whose address or name has the search text. The order is attention, protection, name, frames or lastFrame."
            );
        api.MapGet("/identities/one", One)
            .For(Token.Viewer, "One identity, with the receivers that hear it and its recent levels.");
        api.MapGet("/identities/levels", Levels)
            .For(Token.Viewer, "A picture of its recent levels.")
            .Produces(200, contentType: "image/svg+xml");
        api.MapPut("/identities", Declare)
            .For(Token.Admin, "Name an identity or a prefix, or declare it watched, fixed or muted.");
        api.MapPost("/identities/import", Import)
            .For(Token.Admin, "The same for each row of a table, which is the body. All rows apply, or none.");
        api.MapPost("/identities/home", AcceptHome).For(Token.Admin, "Take where a fixed device is now as its home.");
        api.MapGet("/dismissals", Dismissals).For(Token.Viewer, "The second senders that were called false alarms.");
        api.MapDelete("/dismissals/{id:long}", Undo).For(Token.Admin, "Let a dismissed sender raise alerts again.");
    }

    private static string IdentityOf(string? given) =>
        Identities.Canonical(Routes.Required(given, "identity", Identities.MaxLength));

    private static IdentityOrder OrderOf(string? text) =>
        Enum.GetValues<IdentityOrder>()
            .Where(order => $"{order}".Equals(text ?? $"{IdentityOrder.Attention}", StringComparison.OrdinalIgnoreCase))
            .ToArray()
            is [var known]
            ? known
            : throw new DoppelException($"order is {Words.Quote(text)}, not attention, protection, name, frames or lastFrame");

    private async Task<IdentityPage> List(string? search, int? limit, int? offset, string? order, bool? declared)
    {
        if (offset is < 0 or > MostOffset)
        {
            throw new DoppelException($"offset is {offset}, and must be from 0 to {MostOffset}");
        }
        var skipped = offset ?? 0;
        var query = new IdentityQuery(
            Identities.Canonical(search?.Trim()),
            OrderOf(order),
            skipped + Routes.Limit(limit, 100, 1000)
        )
        {
            DeclaredOnly = declared ?? false,
        };
        var parts = await shards.Identities(query);
        var current = settings.Current;
        var page = query.First(parts.SelectMany(part => part.First), current).Skip(skipped);
        var prefixes = current.Devices.Values.Where(device => device.Identity.EndsWith('*')).OrderBy(device => device.Identity);
        return new IdentityPage([.. page.Select(ViewOf)], parts.Sum(part => part.Total), [.. prefixes.Select(Declaration.Of)]);
    }

    private async Task<IdentityView> One(string? identity)
    {
        var query = new IdentityQuery(IdentityOf(identity), IdentityOrder.Attention, 1) { IsExact = true };
        return ViewOf(
            (await shards.Identities(query)).SelectMany(part => part.First).FirstOrDefault(IdentityStatus.Unheard(query.Search))
        );
    }

    private async Task<IResult> Levels(string? identity) => Routes.Svg(DevicePicture.Draw((await One(identity)).HeardBy ?? []));

    private IdentityView ViewOf(IdentityStatus status)
    {
        var current = settings.Current;
        var treatment = current.Roster.For(status.Identity);
        var isMuted = current.IsMuted(status.Identity, options.Time.GetUtcNow());
        return new(
            status.Identity,
            status.Frames,
            status.LastFrame,
            status.Score,
            status.Alerting,
            treatment.IsFixed,
            isMuted,
            status.Protection,
            status.Weakness
        )
        {
            Name = current.NameOf(status.Identity),
            Watched = treatment.IsListed,
            Sensitivity = treatment.Sensitivity?.ToString().ToLowerInvariant(),
            MutedUntil = isMuted ? current.Devices.GetValueOrDefault(status.Identity)?.MutedUntil : null,
            Unheard = monitor.IsUnheard(status.Identity),
            HeardBy = status.HeardBy,
        };
    }

    /// <summary>Why a declaration would have no effect, if it would not: a flag or a prefix says otherwise.</summary>
    private string? Conflict(Declaration asked)
    {
        var pattern = asked.Pattern();
        var byFlag = flags.For(pattern);
        if ((asked.Fixed == false && byFlag.IsFixed) || (asked.Watched == false && byFlag.IsListed))
        {
            var flag = asked.Fixed == false && byFlag.IsFixed ? "--fixed" : "--watch";
            return $"{Words.Quote(pattern)} is given by the server's {flag} flag; take it out of that, and restart the server";
        }
        bool Overrules(Device wider) =>
            (asked.Fixed == false && wider.Fixed)
            || (asked.Watched == false && wider.Watched)
            || (asked.Muted == false && wider.IsMutedAt(options.Time.GetUtcNow()));
        return
            settings.Current.Covering(pattern).FirstOrDefault(each => each.Identity != pattern && Overrules(each)) is { } prefix
            ? $"{Words.Quote(pattern)} has that from the prefix {Words.Quote(prefix.Identity)}; change it there"
            : null;
    }

    private Declaration Declare(Declaration asked)
    {
        if (Conflict(asked) is { } conflict)
        {
            throw new BadHttpRequestException(conflict, StatusCodes.Status409Conflict);
        }
        return Declaration.Of(settings.Change(sql => DeviceStore.Change(sql, asked.Pattern(), asked.Apply)));
    }

    private async Task<Imported> Import(HttpRequest request, bool? watched)
    {
        void Check(Declaration row)
        {
            if (Conflict(row) is { } conflict)
            {
                throw new InvalidDataException(conflict);
            }
        }
        var body = await request.Body(Intake.MaxBodyBytes);
        var notices = new List<string>();
        var rows = Declaration.ReadTable(new MemoryStream(body.Array!, 0, body.Count), Check, notices.Add);
        var devices = settings.Change(sql =>
            rows.ConvertAll(row => DeviceStore.Change(sql, row.Pattern(), (row with { Watched = row.Watched ?? watched }).Apply))
        );
        if (devices.Count(device => device == new Device(device.Identity)) is > 0 and var blank)
        {
            notices.Add($"{Words.Count(blank, "row")} gave no name and declared nothing");
        }
        return new Imported(devices.DistinctBy(device => device.Identity).Count(), notices);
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
            let loudest = each
                .Sender.SecondDbm.OrderByDescending(level => level.Value)
                .Select(level => level.Key)
                .FirstOrDefault()
            select new DismissalView(each.Sender.Id, each.Identity, each.AlertId, each.Created, each.Actor, loudest),
        ]);
    }

    private IResult Undo(long id, HttpContext context) =>
        alerts.UndoDismissal(id, Guard.Caller(context).Name) ? Results.NoContent() : Routes.NotFound("dismissal");
}
