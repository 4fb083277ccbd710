using Doppel.Alerts;
using Doppel.Server.Storage;

namespace Doppel.Server.Api;

/// <summary>A receiver's place, in metres. With neither coordinate, it is taken off the map.</summary>
internal sealed record Placement(string? Receiver, double? X, double? Y);

/// <summary>The floor plan, if there is one, and the receivers that have a place.</summary>
internal sealed record MapView(FloorPlan? Plan, IReadOnlyList<Placement> Receivers);

/// <summary>The width of the whole floor plan, and whether the receivers stay where they are on its picture.</summary>
internal sealed record ScaleRequest(double? WidthMetres, bool MoveReceivers = false);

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
        api.MapDelete("/map/plan", RemovePlan).For(Token.Admin, "Remove the floor plan. The receivers keep their places.");
    }

    private MapView View() =>
        new(maps.Plan(), [.. settings.Current.Map.Receivers.Select(each => new Placement(each.Key, each.Value.X, each.Value.Y))]);

    private IResult Image() =>
        maps.Image() is ({ } bytes, var mediaType) ? Results.Bytes(bytes, mediaType) : Routes.NotFound("floor plan");

    private MapView Place(Placement asked)
    {
        FloorPoint? spot = asked switch
        {
            { X: null, Y: null } => null,
            { X: { } x, Y: { } y } when Math.Max(Math.Abs(x), Math.Abs(y)) <= FloorMap.MostMetres => new FloorPoint(x, y),
            _ => throw new DoppelException("a place needs both x and y, in metres"),
        };
        maps.Place(Routes.Required(asked.Receiver, "receiver", 512), spot);
        return View();
    }

    private async Task<MapView> Upload(HttpRequest request)
    {
        var image = (await request.Body(MostPlanBytes)).ToArray();
        try
        {
            maps.SetPlan(image, ImageHeader.Read(image));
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
        return maps.SetScale(metres, asked.MoveReceivers) ? Results.Json(View()) : Routes.NotFound("floor plan");
    }

    private MapView RemovePlan()
    {
        maps.RemovePlan();
        return View();
    }
}
