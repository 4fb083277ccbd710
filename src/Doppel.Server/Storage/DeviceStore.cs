using System.Data.Common;
using Doppel.Detectors;

namespace Doppel.Server.Storage;

/// <summary>What has been declared of an identity, or of all that have a prefix.</summary>
internal sealed record Device(string Identity)
{
    public string? Name { get; init; }
    public bool Watched { get; init; }
    public bool Fixed { get; init; }
    public bool Muted { get; init; }

    /// <summary>It should always be heard. Null leaves that to its prefix, and then to whether it is fixed.</summary>
    public bool? Expected { get; init; }

    /// <summary>Null for a mute that lasts.</summary>
    public DateTimeOffset? MutedUntil { get; init; }

    public Sensitivity? Sensitivity { get; init; }

    /// <summary>How often a new home has been accepted.</summary>
    public long HomeEpoch { get; init; }

    public bool IsMutedAt(DateTimeOffset now) => Muted && !(MutedUntil <= now);

    public IdentitySettings ToIdentitySettings() =>
        new()
        {
            IsFixed = Fixed,
            IsListed = Watched,
            HasName = Name is not null,
            Sensitivity = Sensitivity,
            HomeEpoch = HomeEpoch,
        };
}

/// <summary>The declared devices. They are cached, so a change must go through <see cref="SettingsCache.Change"/>.</summary>
internal static class DeviceStore
{
    public static List<Device> All(Sql sql) => Where(sql, $"1 = 1");

    /// <summary>A device whose settings are all back at their defaults is removed.</summary>
    public static Device Change(Sql sql, string identity, Func<Device, Device> change)
    {
        var blank = new Device(identity);
        var device = change(Where(sql, $"identity = {identity}").FirstOrDefault(blank));
        sql.Run($"DELETE FROM identities WHERE identity = {identity}");
        if (device != blank)
        {
            var name = device.Name ?? "";
            var until = device.MutedUntil ?? DateTimeOffset.UnixEpoch;
            var sensitivity = $"{device.Sensitivity}";
            sql.Run(
                $"""
                INSERT INTO identities (identity, name, watched, fixed, muted, muted_until_ms, sensitivity, home_epoch, expected)
                VALUES ({identity}, {name}, {device.Watched}, {device.Fixed}, {device.Muted}, {until}, {sensitivity},
                {device.HomeEpoch}, CAST({device.Expected} AS BIGINT))
                """
            );
        }
        return device;
    }

    /// <summary>Has the device's home learned afresh, from where it is now.</summary>
    public static void ResetHome(Sql sql, string identity) =>
        Change(sql, identity, device => device with { HomeEpoch = device.HomeEpoch + 1 });

    /// <summary>Removes all that is declared of it, and its dismissed senders. Returns false if there was nothing.</summary>
    public static bool Remove(Sql sql, string identity) =>
        sql.Run($"DELETE FROM identities WHERE identity = {identity}") + DismissalStore.RemoveOfIdentity(sql, identity) > 0;

    private static List<Device> Where(Sql sql, FormattableString condition) =>
        sql.Rows(
            $"""
            SELECT identity, name, watched, fixed, muted, muted_until_ms, sensitivity, home_epoch, expected
            FROM identities WHERE {condition}
            """,
            ToDevice
        );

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
            Expected = row.IsDBNull(8) ? null : row.GetFlag(8),
        };
}
