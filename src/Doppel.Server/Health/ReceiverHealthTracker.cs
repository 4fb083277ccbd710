using Doppel.Fusion;
using Doppel.Server.Pipeline;
using Doppel.Server.Storage;
using Doppel.Signals;

namespace Doppel.Server.Health;

/// <summary>Every receiver that the site should have: those that the shards hear, those heard before, and the model's.</summary>
internal sealed class ReceiverHealthTracker
{
    private readonly Dictionary<string, Entry> entries = [];

    /// <summary>Of the receivers that are not silent or ignored, as of the last <see cref="Statuses"/>.</summary>
    public ChannelCoverage Coverage { get; private set; } = new([]);

    public void Restore(IEnumerable<KnownReceiver> stored)
    {
        foreach (var receiver in stored)
        {
            var entry = EntryOf(receiver.Name);
            entry.Retired = receiver.Retired;
            entry.OffsetSeconds ??= receiver.OffsetNanos / 1e9;
            if (receiver.LastHeard is { } heard)
            {
                entry.Silence.Restore(heard, receiver.UsualGap);
            }
        }
    }

    /// <param name="seen">A receiver is listed once for each shard that has seen it.</param>
    public void Observe(IEnumerable<ReceiverObservation> seen)
    {
        foreach (var group in seen.GroupBy(view => view.Name))
        {
            var views = group.OrderByDescending(view => view.LastArrival).ToArray();
            var entry = EntryOf(group.Key);
            entry.Silence.Observe(views[0].LastArrival);
            entry.Counts = ReceiverCounts.Sum([.. views.Select(view => view.Counts)]);
            entry.LeadSeconds = views[0].LeadSeconds;
            entry.IsBehind = views[0].IsBehind;
            entry.OffsetSeconds = views
                .Select(view => view.ClockOffsetSeconds)
                .FirstOrDefault(offset => offset is not null, entry.OffsetSeconds);
        }
    }

    /// <summary>Those that were heard at or after a time, as the store keeps them.</summary>
    public List<KnownReceiver> HeardSince(DateTimeOffset time) =>
        [
            .. from each in entries
            let silence = each.Value.Silence
            where silence.LastHeard >= time
            select new KnownReceiver(each.Key, silence.LastHeard, silence.UsualGap, (long?)(each.Value.OffsetSeconds * 1e9)),
        ];

    /// <summary>The longest usual gap between readings among the receivers that are not silent.</summary>
    public TimeSpan SlowestGap(DateTimeOffset now) =>
        entries
            .Values.Where(entry => !entry.Silence.IsSilent(now))
            .Select(entry => entry.Silence.UsualGap)
            .DefaultIfEmpty()
            .Max();

    public List<ReceiverStatus> Statuses(IEnumerable<ListeningPeriod> listening, SettingsSnapshot settings, DateTimeOffset now)
    {
        var live = entries.Where(each => !each.Value.Silence.IsSilent(now) && !settings.Ignored.Covers(each.Key)).ToDictionary();
        Coverage = new ChannelCoverage(ListeningTimes.Latest(listening.Where(period => live.ContainsKey(period.Receiver))));
        var expected = settings.Model.Receivers.Select(name => ReceiverSet.Split(name).Receiver).ToHashSet();
        var ignored = settings.Ignored.Names.ToLookup(name => ReceiverSet.Split(name).Receiver);
        var leads = live.Where(each => !each.Value.IsBehind)
            .Select(each => each.Value.LeadSeconds)
            .OfType<double>()
            .Order()
            .ToArray();
        // Of two middle values the one nearer to the server's clock is right.
        var usualLead =
            leads.Length == 0 ? 0 : ((double[])[leads[(leads.Length - 1) / 2], leads[leads.Length / 2]]).MinBy(Math.Abs);
        var statuses = new List<ReceiverStatus>();
        // An ignored name that matches no receiver is listed by itself, since it may be mistyped.
        var known = entries.Keys.Union(expected).ToArray();
        var unknown = ignored.ExceptBy(known.Select(LatinTextNormaliser.Compose), names => names.Key).SelectMany(names => names);
        foreach (var name in known.Concat(unknown).Order(StringComparer.Ordinal))
        {
            var entry = entries.GetValueOrDefault(name) ?? new Entry();
            var isIgnored = settings.Ignored.Covers(name);
            if (entry.Retired is { } retired && !(entry.Silence.LastHeard > retired) && !isIgnored)
            {
                continue;
            }
            var wrongBy = (entry.LeadSeconds ?? usualLead) - usualLead;
            var (health, detail) = isIgnored
                ? AsIgnored(entry)
                : Diagnose(name, entry, now, wrongBy, hasCompany: leads.Length > 1);
            var change = settings.ReceiverChanges.TryGetValue(name, out var stored)
                ? new ReceiverChangeStatus(stored.FirstReported, stored.Change.Detail, stored.IsProblem(now) && !isIgnored)
                : null;
            if (health == ReceiverStatus.Ok && change is { IsProblem: true })
            {
                (health, detail) = (ReceiverStatus.Changed, $"It {change.Detail}.");
            }
            var offset = health == ReceiverStatus.WrongClock ? Math.Round(wrongBy) : entry.OffsetSeconds;
            var isInModel = expected.Count == 0 || expected.Contains(name);
            statuses.Add(
                new ReceiverStatus(name, health, detail, entry.Counts.Readings, entry.Silence.LastHeard, offset, isInModel)
                {
                    Label = settings.Map.Labels.ByReceiver.GetValueOrDefault(LatinTextNormaliser.Compose(name)),
                    IgnoredAntennas = [.. ignored[name].Where(each => each != name).Order(StringComparer.Ordinal)],
                    Change = change,
                    HasCounts = entry.Counts is { HasCounts: true, Zeros: 0 },
                }
            );
        }
        return statuses;
    }

    private static (string Health, string Detail) AsIgnored(Entry entry) =>
        (ReceiverStatus.Ignored, entry.Silence.LastHeard is null ? "It has never been heard." : "Its readings are left out.");

    private (string Health, string Detail) Diagnose(
        string name,
        Entry entry,
        DateTimeOffset now,
        double wrongBySeconds,
        bool hasCompany
    )
    {
        if (entry.Silence.LastHeard is not { } heard)
        {
            return (ReceiverStatus.Silent, "The model knows it, but it has not been heard.");
        }
        if (entry.Silence.IsSilent(now))
        {
            return (ReceiverStatus.Silent, $"Nothing for {MessageText.Duration((now - heard).TotalSeconds)}.");
        }
        var (fault, detail) = entry.Counts.Diagnose(name, hasCompany, Coverage);
        if (fault is ReceiverFault.Zeros or ReceiverFault.Stuck)
        {
            return (ReceiverStatus.Stuck, $"It {detail}.");
        }
        if (entry.IsBehind)
        {
            return (
                ReceiverStatus.CatchingUp,
                "It is sending a backlog of older readings, which are judged apart from the live ones."
            );
        }
        if (Math.Abs(wrongBySeconds) > ClockMatcher.MaxOffsetNanos / 1e9)
        {
            var direction = wrongBySeconds > 0 ? "ahead of" : "behind";
            return (
                ReceiverStatus.WrongClock,
                $"Its readings are {MessageText.Duration(Math.Abs(wrongBySeconds))} {direction} the others', too far to correct."
            );
        }
        var health = fault switch
        {
            ReceiverFault.Unshared => ReceiverStatus.NotFusing,
            ReceiverFault.OutOfStep => ReceiverStatus.OutOfStep,
            _ => ReceiverStatus.Ok,
        };
        return (health, fault == ReceiverFault.None ? "" : $"It {detail}.");
    }

    private Entry EntryOf(string name) => entries.TryGetValue(name, out var entry) ? entry : entries[name] = new Entry();

    private sealed class Entry
    {
        public SilenceEstimator Silence { get; } = new();
        public ReceiverCounts Counts { get; set; }
        public double? LeadSeconds { get; set; }
        public bool IsBehind { get; set; }
        public double? OffsetSeconds { get; set; }
        public DateTimeOffset? Retired { get; set; }
    }
}
