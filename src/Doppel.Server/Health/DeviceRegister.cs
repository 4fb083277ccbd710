using Doppel.Server.Pipeline;
using Doppel.Server.Storage;
using Doppel.Watching;

namespace Doppel.Server.Health;

/// <summary>How the protected devices fare. The lists hold their names.</summary>
internal sealed record DeviceCensus(int Well, int Weakly, IReadOnlyList<string> Unjudged, IReadOnlyList<string> Unheard);

/// <summary>Keeps an eye on the protected devices: those that are declared one by one, as fixed, watched or with a name.</summary>
internal sealed class DeviceRegister
{
    private Dictionary<string, Entry> entries = [];

    public bool IsUnheard(string identity) => entries.GetValueOrDefault(identity)?.IsUnheard == true;

    public DeviceCensus Take(IEnumerable<IdentityStatus> tracked, Snapshot settings, DateTimeOffset now)
    {
        bool IsProtected(string identity, Treatment treatment) =>
            treatment.IsFixed || treatment.IsListed || settings.Devices.GetValueOrDefault(identity)?.Name is not null;
        entries = settings
            .Roster.Named.Where(each => IsProtected(each.Key, each.Value) && !settings.IsMuted(each.Key, now))
            .ToDictionary(each => each.Key, each => entries.GetValueOrDefault(each.Key) ?? new Entry(now));
        var statuses = tracked.DistinctBy(status => status.Identity).ToDictionary(status => status.Identity);
        foreach (var (identity, entry) in entries)
        {
            entry.Observe(statuses.GetValueOrDefault(identity), now);
        }
        string[] Names(Func<Entry, bool> which) =>
            [.. entries.Where(each => which(each.Value)).Select(each => Label(each.Key, settings)).Order()];
        return new DeviceCensus(
            entries.Values.Count(entry => entry is { IsUnheard: false, Protection: "well" }),
            entries.Values.Count(entry => entry is { IsUnheard: false, Protection: "weakly" }),
            Names(entry => entry.IsUnjudged),
            Names(entry => entry.IsUnheard)
        );
    }

    private static string Label(string identity, Snapshot settings) =>
        settings.Devices.GetValueOrDefault(identity)?.Name ?? identity;

    /// <summary>A device has a little while, from its declaration or from this node's start, before it is missed.</summary>
    private sealed class Entry(DateTimeOffset since)
    {
        private readonly Cadence cadence = new();

        public string? Protection { get; private set; }
        public bool IsUnheard { get; private set; }
        public bool IsUnjudged { get; private set; }

        public void Observe(IdentityStatus? status, DateTimeOffset now)
        {
            if (status?.LastArrival is { } heard && heard < since)
            {
                cadence.Recall(heard, TimeSpan.Zero);
            }
            else if (status?.LastArrival is { } lately)
            {
                cadence.Observe(lately);
            }
            var isDue = now - since > Cadence.LeastSilence;
            Protection = status?.Protection;
            IsUnheard = isDue && cadence.IsSilent(now, TimeSpan.FromSeconds(status?.PeriodSeconds ?? 0));
            IsUnjudged = isDue && !IsUnheard && Protection == "none";
        }
    }
}
