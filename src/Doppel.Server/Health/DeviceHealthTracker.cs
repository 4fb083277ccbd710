using Doppel.Detectors;
using Doppel.Server.Pipeline;
using Doppel.Server.Storage;

namespace Doppel.Server.Health;

/// <summary>How the protected devices fare. The lists hold the names of those that are expected to be present.</summary>
internal sealed record DeviceHealth(DeviceCounts Counts, IReadOnlyList<string> Unjudged, IReadOnlyList<string> Unheard);

/// <summary>Tracks the protected devices: those that are declared one by one, as fixed, watched, expected or with a name.</summary>
internal sealed class DeviceHealthTracker
{
    private Dictionary<string, Entry> entries = [];

    public bool IsUnheard(string identity) => entries.GetValueOrDefault(identity)?.IsUnheard == true;

    public HashSet<string> Unheard() => [.. entries.Keys.Where(IsUnheard)];

    public DeviceHealth Update(IEnumerable<IdentityStatus> tracked, SettingsSnapshot settings, DateTimeOffset now)
    {
        bool IsProtected(string identity, IdentitySettings declared) =>
            declared.IsOwn || settings.Devices.GetValueOrDefault(identity)?.Expected == true;
        entries = settings
            .Declared.Named.Where(each => IsProtected(each.Key, each.Value))
            .ToDictionary(each => each.Key, each => entries.GetValueOrDefault(each.Key) ?? new Entry(now));
        var statuses = tracked.DistinctBy(status => status.Identity).ToDictionary(status => status.Identity);
        foreach (var (identity, entry) in entries)
        {
            entry.Observe(statuses.GetValueOrDefault(identity), now);
        }
        // A muted device is still said to be silent, but is not counted.
        var counted = entries.Where(each => !settings.IsMuted(each.Key, now)).ToDictionary();
        string[] Expected(Func<Entry, bool> which) =>
            [
                .. counted
                    .Where(each => which(each.Value) && settings.IsExpected(each.Key))
                    .Select(each => Label(each.Key, settings))
                    .Order(),
            ];
        var counts = new DeviceCounts(
            counted.Values.Count(entry => entry is { IsUnheard: false, Protection: "well" }),
            counted.Values.Count(entry => entry is { IsUnheard: false, Protection: "weakly" }),
            counted.Values.Count(entry => entry.IsUnjudged),
            counted.Values.Count(entry => entry.IsUnheard),
            counted.Count(each => each.Value.IsUnheard && !settings.IsExpected(each.Key))
        );
        return new DeviceHealth(counts, Expected(entry => entry.IsUnjudged), Expected(entry => entry.IsUnheard));
    }

    private static string Label(string identity, SettingsSnapshot settings) =>
        settings.Devices.GetValueOrDefault(identity)?.Name ?? identity;

    /// <summary>A device is not reported as unheard just after it is declared, or just after this node starts.</summary>
    private sealed class Entry(DateTimeOffset since)
    {
        private readonly SilenceEstimator silence = new();

        public string? Protection { get; private set; }
        public bool IsUnheard { get; private set; }
        public bool IsUnjudged { get; private set; }

        public void Observe(IdentityStatus? status, DateTimeOffset now)
        {
            if (status?.LastArrival is { } heard && heard < since)
            {
                silence.Restore(heard, TimeSpan.Zero);
            }
            else if (status?.LastArrival is { } lately)
            {
                silence.Observe(lately);
            }
            var isDue = now - since > SilenceEstimator.LeastSilence;
            Protection = status?.Protection;
            IsUnheard = isDue && silence.IsSilent(now, TimeSpan.FromSeconds(status?.PeriodSeconds ?? 0));
            IsUnjudged = isDue && !IsUnheard && Protection == "none";
        }
    }
}
