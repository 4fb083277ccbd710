using System.Data.Common;
using Doppel.Watching;

namespace Doppel.Server.Storage;

/// <summary>What has been declared of an identity, or of all that have a prefix.</summary>
internal sealed record Device(string Identity)
{
    public string? Name { get; init; }
    public bool Watched { get; init; }
    public bool Fixed { get; init; }
    public bool Muted { get; init; }

    /// <summary>Null for a mute that lasts.</summary>
    public DateTimeOffset? MutedUntil { get; init; }

    public Sensitivity? Sensitivity { get; init; }

    /// <summary>How often a new home has been accepted.</summary>
    public long HomeEpoch { get; init; }

    public bool IsMutedAt(DateTimeOffset now) => Muted && !(MutedUntil <= now);

    public Treatment ToTreatment() =>
        new()
        {
            IsFixed = Fixed,
            IsListed = Watched,
            Sensitivity = Sensitivity,
            HomeEpoch = HomeEpoch,
        };
}

/// <summary>The declared devices. A change is part of the <see cref="Snapshot"/>, and so needs <see cref="Settings.Change"/>.</summary>
internal static class DeviceStore
{
    public static List<Device> All(Sql sql) =>
        sql.Rows(
            $"SELECT identity, name, watched, fixed, muted, muted_until_ms, sensitivity, home_epoch FROM identities",
            ToDevice
        );

    /// <summary>A device of which nothing is left to say is removed.</summary>
    public static Device Change(Sql sql, string identity, Func<Device, Device> change)
    {
        var blank = new Device(identity);
        var stored = sql.Rows(
            $"SELECT identity, name, watched, fixed, muted, muted_until_ms, sensitivity, home_epoch FROM identities WHERE identity = {identity}",
            ToDevice
        );
        var device = change(stored.FirstOrDefault(blank));
        sql.Run($"DELETE FROM identities WHERE identity = {identity}");
        if (device != blank)
        {
            var name = device.Name ?? "";
            var until = device.MutedUntil ?? DateTimeOffset.UnixEpoch;
            var sensitivity = $"{device.Sensitivity}";
            sql.Run(
                $"""
                INSERT INTO identities (identity, name, watched, fixed, muted, muted_until_ms, sensitivity, home_epoch)
                VALUES ({identity}, {name}, {device.Watched}, {device.Fixed}, {device.Muted}, {until}, {sensitivity}, {device.HomeEpoch})
                """
            );
        }
        return device;
    }

    /// <summary>Has the device's home learned afresh, from where it is now.</summary>
    public static void Rehome(Sql sql, string identity) =>
        Change(sql, identity, device => device with { HomeEpoch = device.HomeEpoch + 1 });

    private static Device ToDevice(DbDataReader row) =>
        new(row.GetString(0))
        {
            Name = row.GetTextOrNull(1),
            Watched = row.GetFlag(2),
            Fixed = row.GetFlag(3),
            Muted = row.GetFlag(4),
            MutedUntil = row.GetTimeOrNull(5),
            Sensitivity = Enum.TryParse<Sensitivity>(row.GetString(6), out var own) ? own : null,
            HomeEpoch = row.GetInt64(7),
        };
}
