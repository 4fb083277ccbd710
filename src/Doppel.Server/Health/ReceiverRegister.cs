using Doppel.Fusion;
using Doppel.Server.Pipeline;
using Doppel.Server.Storage;
using Doppel.Signals;

namespace Doppel.Server.Health;

/// <summary>
/// A receiver's health: <c>ok</c>, <c>silent</c>, <c>stuck</c>, <c>wrong_clock</c> or <c>not_fusing</c>, with a sentence on what is
/// wrong.
/// </summary>
internal sealed record ReceiverStatus(
    string Name,
    string Health,
    string Detail,
    long Readings,
    DateTimeOffset? LastHeard,
    double? ClockOffsetSeconds,
    bool InModel
)
{
    public const string Ok = "ok",
        Silent = "silent",
        Stuck = "stuck",
        WrongClock = "wrong_clock",
        NotFusing = "not_fusing";

    /// <summary>Its readings can be judged, if only by themselves.</summary>
    public bool Works() => Health is not (Silent or Stuck);
}

/// <summary>Every receiver that the site should have: those that the shards hear, those heard before, and the model's.</summary>
internal sealed class ReceiverRegister
{
    private readonly Dictionary<string, Entry> entries = [];

    public void Recall(IEnumerable<KnownReceiver> stored)
    {
        foreach (var receiver in stored)
        {
            var entry = EntryOf(receiver.Name);
            entry.Retired = receiver.Retired;
            entry.OffsetSeconds ??= receiver.OffsetNanos / 1e9;
            if (receiver.LastHeard is { } heard)
            {
                entry.Cadence.Recall(heard, receiver.UsualGap);
            }
        }
    }

    /// <param name="seen">A receiver is listed once for each shard that has seen it.</param>
    public void Observe(IEnumerable<ReceiverSeen> seen)
    {
        foreach (var group in seen.GroupBy(view => view.Name))
        {
            var views = group.OrderByDescending(view => view.LastArrival).ToArray();
            var entry = EntryOf(group.Key);
            entry.Cadence.Observe(views[0].LastArrival);
            entry.Counts = ReceiverCounts.Sum([.. views.Select(view => view.Counts)]);
            entry.LeadSeconds = views[0].LeadSeconds;
            entry.OffsetSeconds = views
                .Select(view => view.ClockOffsetSeconds)
                .FirstOrDefault(offset => offset is not null, entry.OffsetSeconds);
        }
    }

    /// <summary>Those that were heard at or after a time, as the store keeps them.</summary>
    public List<KnownReceiver> HeardSince(DateTimeOffset time) =>
        [
            .. from each in entries
            let cadence = each.Value.Cadence
            where cadence.LastHeard >= time
            select new KnownReceiver(each.Key, cadence.LastHeard, cadence.UsualGap, (long?)(each.Value.OffsetSeconds * 1e9)),
        ];

    /// <summary>The longest usual gap of a receiver that is not silent: the pace of the site.</summary>
    public TimeSpan SlowestGap(DateTimeOffset now) =>
        entries
            .Values.Where(entry => !entry.Cadence.IsSilent(now))
            .Select(entry => entry.Cadence.UsualGap)
            .DefaultIfEmpty()
            .Max();

    public List<ReceiverStatus> Statuses(Model model, DateTimeOffset now)
    {
        var expected = model.Receivers.Select(name => ReceiverSet.Split(name).Receiver).ToHashSet();
        var leads = entries
            .Values.Where(entry => !entry.Cadence.IsSilent(now))
            .Select(entry => entry.LeadSeconds)
            .OfType<double>()
            .Order()
            .ToArray();
        // Of two middle values the one nearer to the server's clock is right.
        var usualLead =
            leads.Length == 0 ? 0 : ((double[])[leads[(leads.Length - 1) / 2], leads[leads.Length / 2]]).MinBy(Math.Abs);
        var statuses = new List<ReceiverStatus>();
        foreach (var name in entries.Keys.Union(expected).Order(StringComparer.Ordinal))
        {
            var entry = entries.GetValueOrDefault(name) ?? new Entry();
            if (entry.Retired is { } retired && !(entry.Cadence.LastHeard > retired))
            {
                continue;
            }
            var wrongBy = (entry.LeadSeconds ?? usualLead) - usualLead;
            var (health, detail) = Diagnose(entry, now, wrongBy, hasCompany: leads.Length > 1);
            var offset = health == ReceiverStatus.WrongClock ? Math.Round(wrongBy) : entry.OffsetSeconds;
            var isInModel = expected.Count == 0 || expected.Contains(name);
            statuses.Add(
                new ReceiverStatus(name, health, detail, entry.Counts.Readings, entry.Cadence.LastHeard, offset, isInModel)
            );
        }
        return statuses;
    }

    private static (string Health, string Detail) Diagnose(
        Entry entry,
        DateTimeOffset now,
        double wrongBySeconds,
        bool hasCompany
    )
    {
        if (entry.Cadence.LastHeard is not { } heard)
        {
            return (ReceiverStatus.Silent, "The model knows it, but it has not been heard.");
        }
        if (entry.Cadence.IsSilent(now))
        {
            return (ReceiverStatus.Silent, $"Nothing for {Words.Duration((now - heard).TotalSeconds)}.");
        }
        var (fault, detail) = entry.Counts.Diagnose(hasCompany);
        if (fault is Fault.Zeros or Fault.Stuck)
        {
            return (ReceiverStatus.Stuck, $"It {detail}.");
        }
        if (Math.Abs(wrongBySeconds) > ClockMatcher.CertainReach / 1e9)
        {
            var direction = wrongBySeconds > 0 ? "ahead of" : "behind";
            return (
                ReceiverStatus.WrongClock,
                $"Its readings are {Words.Duration(Math.Abs(wrongBySeconds))} {direction} the others', too far to correct."
            );
        }
        return fault == Fault.Unshared ? (ReceiverStatus.NotFusing, $"It {detail}.") : (ReceiverStatus.Ok, "");
    }

    private Entry EntryOf(string name) => entries.TryGetValue(name, out var entry) ? entry : entries[name] = new Entry();

    private sealed class Entry
    {
        public Cadence Cadence { get; } = new();
        public ReceiverCounts Counts { get; set; }
        public double? LeadSeconds { get; set; }
        public double? OffsetSeconds { get; set; }
        public DateTimeOffset? Retired { get; set; }
    }
}
