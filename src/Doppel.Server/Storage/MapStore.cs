using Doppel.Alerts;

namespace Doppel.Server.Storage;

/// <summary>A picture of the floor. Its bottom left corner is at (0, 0).</summary>
internal sealed record FloorPlan(DateTimeOffset Stored, double WidthMetres, double HeightMetres);

/// <summary>The receivers' places, and the floor plan that they are shown on.</summary>
internal sealed class MapStore(Database database, SettingsCache settings, TimeProvider time)
{
    private const double UsualWidthMetres = 20;

    public static FloorMap Load(Sql sql) =>
        new(
            sql.Rows($"SELECT receiver, x, y FROM places ORDER BY receiver", row =>
                    (row.GetString(0), new FloorPoint(row.GetDouble(1), row.GetDouble(2)))
                )
                .ToDictionary()
        )
        {
            Labels = ReceiverSettingsStore.Labels(sql),
        };

    /// <summary>A spot of null takes the receiver off the map.</summary>
    public void Place(string receiver, FloorPoint? spot) => settings.Change(sql => Place(sql, receiver, spot));

    /// <summary>Takes the map named at the start, unless it was named last time too.</summary>
    public void StartWith(FloorMap map)
    {
        var places = map.Receivers.Select(each => $"{each.Key} {each.Value.X} {each.Value.Y}");
        var text = string.Join('\n', places.Concat(map.Labels.ByReceiver.Select(each => $"{each.Key} {each.Value}")).Order());
        settings.ApplyFlagIfChanged("startup map", text, sql =>
        {
            sql.Run($"DELETE FROM places");
            foreach (var (receiver, spot) in map.Receivers)
            {
                Place(sql, receiver, spot);
            }
            foreach (var (receiver, label) in map.Labels.ByReceiver)
            {
                ReceiverSettingsStore.SetLabel(sql, receiver, label);
            }
        });
    }

    public FloorPlan? Plan() =>
        database
            .Rows(
                $"SELECT stored_ms, width_metres, width, height FROM floor_plan",
                row => new FloorPlan(row.GetTime(0), row.GetDouble(1), row.GetDouble(1) * row.GetInt64(3) / row.GetInt64(2))
            )
            .FirstOrDefault();

    public (byte[]? Bytes, string MediaType) Image() =>
        database
            .Rows($"SELECT image, media_type FROM floor_plan", row => ((byte[]?)row.GetValue(0), row.GetString(1)))
            .FirstOrDefault();

    /// <summary>It keeps the width of the plan that it replaces.</summary>
    public void SetPlan(byte[] image, ImageHeader header) =>
        database.Write(sql =>
        {
            var metres = sql.Rows($"DELETE FROM floor_plan RETURNING width_metres", row => row.GetDouble(0))
                .FirstOrDefault(UsualWidthMetres);
            sql.Run(
                $"INSERT INTO floor_plan VALUES ({time.GetUtcNow()}, {header.MediaType}, {header.Width}, {header.Height}, {metres}, {image})"
            );
        });

    /// <summary>Returns false if there is no plan.</summary>
    /// <param name="widthMetres">Of the whole picture.</param>
    /// <param name="movesReceivers">They stay where they are on the picture, and so get other coordinates.</param>
    public bool SetScale(double widthMetres, bool movesReceivers) =>
        settings.Change(sql =>
        {
            if (sql.Rows($"SELECT width_metres FROM floor_plan", row => row.GetDouble(0)) is not [var before])
            {
                return false;
            }
            var factor = movesReceivers ? widthMetres / before : 1;
            sql.Run($"UPDATE places SET x = x * {factor}, y = y * {factor}");
            return sql.Run($"UPDATE floor_plan SET width_metres = {widthMetres}") == 1;
        });

    public void RemovePlan() => database.Run($"DELETE FROM floor_plan");

    private static void Place(Sql sql, string receiver, FloorPoint? spot)
    {
        sql.Run($"DELETE FROM places WHERE receiver = {receiver}");
        if (spot is var (x, y))
        {
            sql.Run($"INSERT INTO places VALUES ({receiver}, {x}, {y})");
        }
    }
}
