using Doppel.Alerts;
using Doppel.Formats.Output;

namespace Doppel.Pictures;

/// <summary>The receivers and an alert's two senders, to scale, on the newcomer's floor.</summary>
internal static class MapPicture
{
    private const int Width = 330,
        Height = 270,
        Top = 44,
        Edge = 16;

    /// <summary>Empty if neither sender has a place.</summary>
    public static Markup Draw(Alert alert, FloorMap map)
    {
        var floor = alert.SenderLevels.LastOrDefault(sender => sender.Place is not null)?.Floor;
        var placed = alert
            .SenderLevels.Where(sender => sender.Place is not null && sender.Floor == floor)
            .Select(sender => (Sender: sender, At: sender.Place!.Value))
            .ToArray();
        if (placed.Length == 0)
        {
            return Markup.Empty;
        }
        LocationEstimate[] all =
        [
            .. placed.Select(each => each.At),
            .. map.Receivers.Values.Select(spot => new LocationEstimate(spot.X, spot.Y, 0)),
        ];
        var left = all.Min(place => place.X - place.RadiusMetres);
        var top = all.Max(place => place.Y + place.RadiusMetres);
        var width = all.Max(place => place.X + place.RadiusMetres) - left;
        var height = top - all.Min(place => place.Y - place.RadiusMetres);
        var scale = Math.Min((Width - (2 * Edge)) / width, (Height - Top - Edge) / height);
        double X(double metres) => ((Width - (width * scale)) / 2) + ((metres - left) * scale);
        double Y(double metres) => Top + ((top - metres) * scale);

        Markup Receiver(string id, FloorPoint spot)
        {
            var name = map.Labels.Of(id);
            var label = alert.SenderLevels.Any(sender => sender.LoudestAt == id) ? name : "";
            // The name goes on the side away from the nearest sender, whose dot would cover it.
            var nearest = placed.MinBy(each => double.Hypot(each.At.X - spot.X, each.At.Y - spot.Y)).At;
            var labelY = Y(spot.Y) + (nearest.Y < spot.Y ? -7 : 14);
            return Markup.Of(
                $"""<rect x="{X(spot.X) - 3}" y="{Y(spot.Y) - 3}" width="6" height="6"><title>{name}</title></rect><text x="{X(spot.X)}" y="{labelY}" text-anchor="middle">{label}</text>"""
            );
        }
        Markup Circle(SenderSummary sender, LocationEstimate at)
        {
            var colour = Chart.Colours[sender.Number - 1];
            var key = Edge + ((sender.Number - 1) * Width / 2);
            var x = X(at.X);
            var y = Y(at.Y);
            var radius = at.RadiusMetres * scale;
            var label = AlertText.Label(alert, sender);
            return Markup.Of(
                $"""
                <circle cx="{x}" cy="{y}" r="{radius}" fill="{colour}" fill-opacity=".15" stroke="{colour}"/>
                <circle cx="{x}" cy="{y}" r="4" fill="{colour}"/>
                <circle cx="{key + 5}" cy="30" r="5" fill="{colour}"/>
                <text x="{key + 14}" y="34">{label}, within {at.RadiusMetres} m</text>
                """
            );
        }
        var title = floor is null ? "Where, nine times in ten" : $"Where on floor {floor}, nine times in ten";
        var circles = placed.Select(each => Circle(each.Sender, each.At));
        var receivers = map
            .Receivers.Where(each => each.Value.Floor == (floor ?? ""))
            .Select(each => Receiver(each.Key, each.Value));
        return Chart.Svg("A map of the senders", Width, Height, Markup.Of($"{Chart.Title(title, Edge)}{circles}{receivers}"));
    }
}
