using Doppel.Alerts;
using Doppel.Server.Storage;

namespace Doppel.Server.Api;

/// <summary>A receiver's place, in metres. With neither coordinate, it is taken off the map. With no floor, it stays on its own.</summary>
internal sealed record Placement(string? Receiver, double? X, double? Y, string? Floor = null);

/// <summary>The first floor plan, if there is one, the receivers that have a place, and all floors and plans.</summary>
internal sealed record MapView(
    FloorPlan? Plan,
    IReadOnlyList<Placement> Receivers,
    string[] Floors,
    IReadOnlyList<FloorPlan> Plans
);

/// <summary>A floor, and its new name.</summary>
internal sealed record FloorRequest(string? Floor, string? Name);

/// <summary>The width of the whole floor plan, and whether the receivers stay where they are on its picture.</summary>
internal sealed record ScaleRequest(double? WidthMetres, bool MoveReceivers = false, string? Floor = null);

/// <summary>The map.</summary>
internal sealed class MapRoutes(MapStore maps, SettingsCache settings)
{
    private const int MostPlanBytes = 8 << 20;

    public void Map(IEndpointRouteBuilder api)
    {
        api.MapGet("/map", View).For(Token.Viewer, "The floor plan's size, and the receivers' places.");
        api.MapPut("/map/receivers", Place).For(Token.Admin, "Place a receiver, or take it off the map.");
        api.MapGet("/map/plan", Image).For(Token.Viewer, "The floor plan's picture.").Produces(200, contentType: "image/png");
        api.MapPut("/map/plan", Upload).For(Token.Admin, "Store a floor plan, which is the body: a PNG or a JPEG of up to 8 MB.");
        api.MapPut("/map/scale", SetScale).For(Token.Admin, "Say how wide the floor plan is.");
        api.MapPut("/map/floor", Rename).For(Token.Admin, "Rename a floor.");
        api.MapDelete("/map/plan", RemovePlan).For(Token.Admin, "Remove the floor plan. The receivers keep their places.");
    }

    private MapView View()
    {
        var map = settings.Current.Map;
        var plans = maps.Plans();
        var placements = map.Receivers.Select(each => new Placement(each.Key, each.Value.X, each.Value.Y, each.Value.Floor));
        return new(plans.FirstOrDefault(), [.. placements], [.. map.Floors.Union(plans.Select(plan => plan.Floor))], plans);
    }

    /// <summary>A call that names no floor means that of the first plan, or else the first floor.</summary>
    private string FloorOf(string? given) =>
        ReceiverRoutes.CheckedName(given, "floor")
        ?? maps.Plans().FirstOrDefault()?.Floor
        ?? settings.Current.Map.Floors.FirstOrDefault("");

    private IResult Image(string? floor) =>
        maps.Image(FloorOf(floor)) is ({ } bytes, var mediaType)
            ? Results.Bytes(bytes, mediaType)
            : Routes.NotFound("floor plan");

    private IResult Rename(FloorRequest asked)
    {
        var (floor, name) = (FloorOf(asked.Floor), FloorOf(Routes.Required(asked.Name, "name", 64)));
        if (View().Floors.Except([floor]).Contains(name))
        {
            return Routes.Conflict($"there is already a floor {MessageText.Quote(name)}");
        }
        maps.RenameFloor(floor, name);
        return Results.Json(View());
    }

    private MapView Place(Placement asked)
    {
        var receiver = Routes.Required(asked.Receiver, "receiver", 512);
        var floor = FloorOf(asked.Floor ?? settings.Current.Map.SpotOf(receiver)?.Floor);
        FloorPoint? spot = asked switch
        {
            { X: null, Y: null } => null,
            { X: { } x, Y: { } y } when Math.Max(Math.Abs(x), Math.Abs(y)) <= FloorMap.MostMetres => new FloorPoint(x, y, floor),
            _ => throw new DoppelException("a place needs both x and y, in metres"),
        };
        maps.Place(receiver, spot);
        return View();
    }

    private async Task<MapView> Upload(HttpRequest request, string? floor)
    {
        var image = (await request.Body(MostPlanBytes)).ToArray();
        try
        {
            maps.SetPlan(image, ImageHeader.Read(image), FloorOf(floor));
        }
        catch (InvalidDataException problem)
        {
            throw new DoppelException($"the floor plan: {problem.Message}", problem);
        }
        return View();
    }

    private IResult SetScale(ScaleRequest asked)
    {
        if (asked.WidthMetres is not (>= 1 and <= FloorMap.MostMetres and var metres))
        {
            throw new DoppelException($"widthMetres must be from 1 to {FloorMap.MostMetres:N0}");
        }
        return maps.SetScale(metres, asked.MoveReceivers, FloorOf(asked.Floor))
            ? Results.Json(View())
            : Routes.NotFound("floor plan");
    }

    private MapView RemovePlan(string? floor)
    {
        maps.RemovePlan(FloorOf(floor));
        return View();
    }
}
