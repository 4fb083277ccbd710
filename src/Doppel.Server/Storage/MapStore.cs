using Doppel.Alerts;

namespace Doppel.Server.Storage;

/// <summary>A picture of one floor. Its bottom left corner is at (0, 0).</summary>
internal sealed record FloorPlan(DateTimeOffset Stored, double WidthMetres, double HeightMetres, string Floor);

/// <summary>The receivers' places, and the floor plans that they are shown on.</summary>
internal sealed class MapStore(Database database, SettingsCache settings, TimeProvider time)
{
    private const double UsualWidthMetres = 20;

    public static FloorMap Load(Sql sql) =>
        new(
            sql.Rows($"SELECT receiver, x, y, floor FROM places ORDER BY receiver", row =>
                    (row.GetString(0), new FloorPoint(row.GetDouble(1), row.GetDouble(2), row.GetString(3)))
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
        var places = map.Receivers.Select(each => $"{each.Key} {each.Value.X} {each.Value.Y} {each.Value.Floor}".TrimEnd());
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

    public List<FloorPlan> Plans() =>
        database.Rows(
            $"SELECT stored_ms, width_metres, width, height, floor FROM floor_plan ORDER BY floor",
            row => new FloorPlan(
                row.GetTime(0),
                row.GetDouble(1),
                row.GetDouble(1) * row.GetInt64(3) / row.GetInt64(2),
                row.GetString(4)
            )
        );

    public (byte[]? Bytes, string MediaType) Image(string floor) =>
        database
            .Rows($"SELECT image, media_type FROM floor_plan WHERE floor = {floor}", row =>
                ((byte[]?)row.GetValue(0), row.GetString(1))
            )
            .FirstOrDefault();

    /// <summary>It keeps the width of the plan that it replaces.</summary>
    public void SetPlan(byte[] image, ImageHeader header, string floor = "") =>
        database.Write(sql =>
        {
            var metres = sql.Rows($"DELETE FROM floor_plan WHERE floor = {floor} RETURNING width_metres", row => row.GetDouble(0))
                .FirstOrDefault(UsualWidthMetres);
            sql.Run(
                $"INSERT INTO floor_plan VALUES ({time.GetUtcNow()}, {header.MediaType}, {header.Width}, {header.Height}, {metres}, {image}, {floor})"
            );
        });

    /// <summary>Returns false if there is no plan.</summary>
    /// <param name="widthMetres">Of the whole picture.</param>
    /// <param name="movesReceivers">They stay where they are on the picture, and so get other coordinates.</param>
    /// <param name="floor">Whose plan it is.</param>
    public bool SetScale(double widthMetres, bool movesReceivers, string floor = "") =>
        settings.Change(sql =>
        {
            if (
                sql.Rows($"SELECT width_metres FROM floor_plan WHERE floor = {floor}", row => row.GetDouble(0))
                is not [var before]
            )
            {
                return false;
            }
            var factor = movesReceivers ? widthMetres / before : 1;
            sql.Run($"UPDATE places SET x = x * {factor}, y = y * {factor} WHERE floor = {floor}");
            return sql.Run($"UPDATE floor_plan SET width_metres = {widthMetres} WHERE floor = {floor}") == 1;
        });

    public void RemovePlan(string floor) => database.Run($"DELETE FROM floor_plan WHERE floor = {floor}");

    public void RenameFloor(string floor, string name) =>
        settings.Change(sql =>
        {
            sql.Run($"UPDATE places SET floor = {name} WHERE floor = {floor}");
            sql.Run($"UPDATE floor_plan SET floor = {name} WHERE floor = {floor}");
        });

    private static void Place(Sql sql, string receiver, FloorPoint? spot)
    {
        sql.Run($"DELETE FROM places WHERE receiver = {receiver}");
        if (spot is var (x, y, floor))
        {
            sql.Run($"INSERT INTO places VALUES ({receiver}, {x}, {y}, {floor})");
        }
    }
}
