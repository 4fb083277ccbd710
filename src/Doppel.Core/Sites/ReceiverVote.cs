using Doppel.Detectors;
using Doppel.Signals;
using Doppel.Tracking;

namespace Doppel.Sites;

/// <summary>
/// Finds the receivers that have changed. One that does shifts many fixed devices at once, at that receiver only, and no sender
/// does that. A change counts from the shift that decided it, so shifts that come in sooner or later change nothing.
/// </summary>
internal sealed class ReceiverVote(SiteClock clock)
{
    private const int LeastDevices = 3;

    /// <summary>
    /// The share of a receiver's devices that must show it. A moved receiver hears many much as before, so few are enough if other
    /// receivers show that they stayed. Otherwise it takes more, and they must all have changed in one direction.
    /// </summary>
    private const float LeastShare = 0.2f,
        LeastShareAlone = 0.5f,
        OneDirectionShare = 0.9f;

    /// <summary>
    /// An attacker can add homes under a declared prefix. So a home votes only once it has this share of the age of the receiver's
    /// oldest, or is a day old.
    /// </summary>
    private const double VotingShareOfAge = 2.0 / 3;

    private const long VotingAgeNanos = 24 * 3600 * UnixTime.Second,
        HomesKeptNanos = 10 * UnixTime.Second;

    private const int MostShiftsKept = 200_000;

    /// <summary>By receiver, each device's latest shift.</summary>
    private readonly Dictionary<string, Dictionary<string, LevelShift>> shifts = new() { [LevelShift.Several] = [] };

    /// <summary>The shifts that have not been voted on.</summary>
    private readonly List<LevelShift> undecided = [];

    private readonly Dictionary<string, ReceiverChange> changes = [];
    private ILookup<string, HomeCount>? homes;
    private long homesNanos;

    public long DecidedRound { get; private set; }
    public ReceiverChange[] Changes => [.. changes.Values];
    public bool WantsHomes => undecided.Count > 0 && (homes is null || clock.NowNanos - homesNanos > HomesKeptNanos);

    /// <summary>Takes a change that was found before a restart, or by another node.</summary>
    public void Remember(ReceiverChange change)
    {
        if (!(changes.GetValueOrDefault(change.Receiver)?.TimeNanos >= change.TimeNanos))
        {
            changes[change.Receiver] = change;
        }
    }

    /// <summary>Returns the new changes.</summary>
    public List<ReceiverChange> Take(SiteQuestion question, IReadOnlyList<SiteAnswer> answers)
    {
        foreach (var shift in answers.SelectMany(answer => answer.Shifts))
        {
            Add(shift);
        }
        if (question.WantsHomes)
        {
            homes = answers.SelectMany(answer => answer.Homes).ToLookup(count => count.Receiver);
            homesNanos = clock.NowNanos;
        }
        if (WantsHomes)
        {
            return [];
        }
        var found = undecided.GroupBy(shift => shift.Receiver).Select(Decide).OfType<ReceiverChange>().ToList();
        found.ForEach(change => changes[change.Receiver] = change);
        undecided.Clear();
        DecidedRound = question.Round;
        return found;
    }

    /// <summary>Of the new shifts' times, the one that most shifts span.</summary>
    private static long BusiestTime(IEnumerable<LevelShift> fresh, IEnumerable<LevelShift> all)
    {
        // Odd bounds never equal the even time that is looked for, so each search gives the count of those below it.
        long[] starts = [.. all.Select(shift => (shift.AfterNanos - LevelShift.AtOnceNanos) | 1).Order()];
        long[] ends = [.. all.Select(shift => (shift.ByNanos + LevelShift.AtOnceNanos) | 1).Order()];
        return fresh.Select(shift => shift.ByNanos & ~1).MaxBy(time => ~Array.BinarySearch(starts, time) - ~Array.BinarySearch(ends, time));
    }

    private void Add(LevelShift shift)
    {
        var own = shifts.GetValueOrDefault(shift.Receiver) ?? (shifts[shift.Receiver] = []);
        var isExplained = changes.TryGetValue(shift.Receiver, out var known) && shift.Spans(known.TimeNanos);
        if (isExplained || own.GetValueOrDefault(shift.Identity)?.Spans(shift.ByNanos) == true)
        {
            return;
        }
        if (own.Count == MostShiftsKept)
        {
            own.Clear();
        }
        own[shift.Identity] = shift;
        if (shift.Receiver != LevelShift.Several && own.Count >= LeastDevices)
        {
            undecided.Add(shift);
        }
    }

    private ReceiverChange? Decide(IGrouping<string, LevelShift> fresh)
    {
        var all = shifts[fresh.Key].Values;
        var counts = homes![fresh.Key].ToArray();
        var nowNanos = fresh.Max(shift => shift.ByNanos);
        var oldestAge = nowNanos - counts.Select(count => count.BeganNanos).Append(nowNanos).Min();
        var votesIfBeganBy = nowNanos - Math.Min(VotingAgeNanos, (long)(VotingShareOfAge * oldestAge));
        var voters = counts.Where(count => count.BeganNanos <= votesIfBeganBy).Sum(count => count.Homes);
        if (all.Count < LeastShare * voters)
        {
            return null;
        }
        var timeNanos = BusiestTime(fresh, all);
        var votes = all.Concat(shifts[LevelShift.Several].Values)
            .Where(shift => shift.Spans(timeNanos) && shift.HomeBeganNanos <= votesIfBeganBy)
            .OrderBy(shift => shift.ReportedNanos)
            .ThenBy(shift => shift.Identity, StringComparer.Ordinal);
        var tally = new Tally();
        foreach (var vote in votes)
        {
            tally.Add(vote);
            if (tally.ShowsChange(voters))
            {
                shifts[fresh.Key].Clear();
                return new ReceiverChange(fresh.Key, vote.ByNanos, tally.Devices, tally.GainDb) { FoundNanos = vote.ReportedNanos };
            }
        }
        return null;
    }

    private sealed class Tally
    {
        private int moved,
            stayed,
            weaker;
        private float sumDb;

        public int Devices { get; private set; }

        /// <summary>Null unless nearly all have changed in one direction.</summary>
        public float? GainDb => Math.Max(weaker, Devices - weaker) >= OneDirectionShare * Devices ? sumDb / Devices : null;

        public void Add(LevelShift shift)
        {
            if (shift.Receiver == LevelShift.Several)
            {
                moved++;
                return;
            }
            Devices++;
            stayed += shift.HasOtherReceivers ? 1 : 0;
            weaker += shift.Db < 0 ? 1 : 0;
            sumDb += shift.Db;
        }

        /// <summary>Where many devices move at once, some do so by chance at one receiver only.</summary>
        public bool ShowsChange(int voters) =>
            Devices > 2 * moved
            && (stayed >= Math.Max(LeastDevices, LeastShare * voters) || (GainDb is not null && Devices >= Math.Max(LeastDevices, LeastShareAlone * voters)));
    }
}
