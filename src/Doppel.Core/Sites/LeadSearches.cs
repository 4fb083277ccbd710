using Doppel.Alerts;
using Doppel.Signals;
using Doppel.Tracking;

namespace Doppel.Sites;

/// <summary>
/// Decides when each alert's leads are searched for, and who they are. Naming an innocent device is worse than naming none.
/// </summary>
internal sealed class LeadSearches(SiteClock clock)
{
    /// <summary>A lead must be this much likelier than that one of all those compared matches by chance.</summary>
    private const float LeastLogOdds = 3.5f;

    /// <summary>The attacker's own identity may be heard only after the attack, so the last search is of this much later.</summary>
    private const long AfterNanos = 60 * UnixTime.Second;

    /// <summary>An identity that fell silent longer than this before the attack may have left.</summary>
    private const long BeforeNanos = 30 * 60 * UnixTime.Second;

    /// <summary>Until the last search, the time from one to the next doubles between these limits.</summary>
    private const long LeastGapNanos = UnixTime.Second,
        MostGapNanos = 300 * UnixTime.Second;

    private readonly Dictionary<SiteAlert, Search> pending = [];
    private readonly Queue<(long Round, Search Search, AlertProgress Progress, bool IsLast)> asked = new();

    public bool IsPending(SiteAlert alert) => pending.ContainsKey(alert);

    public void Follow(SiteAlert alert)
    {
        // A displaced device is its own newcomer, and one or two receivers cannot tell places apart.
        var receivers = alert.Progress.Newcomer.Place.DistinctBy(cell => cell.Receiver).Count();
        if (alert.Kind == AlertKind.Displaced || receivers <= ReceiverSet.FewDevices || alert.SearchedNanos == alert.Progress.SeenNanos)
        {
            pending.Remove(alert);
            return;
        }
        var search = pending.GetValueOrDefault(alert) ?? (pending[alert] = new Search(alert));
        search.Changed = new SiteMoment(alert.Progress.SeenNanos, clock);
    }

    /// <param name="round">Its number.</param>
    /// <param name="most">How many searches it may take.</param>
    /// <param name="input">How far the input has got.</param>
    public LeadQuery[] Ask(long round, int most, InputState input)
    {
        bool IsLast(Search search) =>
            input == InputState.Ended || (search.Changed!.ElapsedNanos() > AfterNanos && (input == InputState.Live || search.Alert.Progress.HasEnded));
        var due = pending.Values
            .Select(search => (Search: search, IsLast: IsLast(search)))
            .Where(each => !each.Search.IsAsked && (each.IsLast || (input == InputState.Live && each.Search.NextNanos <= clock.NowNanos)))
            .OrderBy(each => each.Search.GapNanos)
            .Take(most)
            .ToList();
        foreach (var (search, isLast) in due)
        {
            search.IsAsked = true;
            search.GapNanos = Math.Clamp(2 * search.GapNanos, LeastGapNanos, MostGapNanos);
            search.NextNanos = clock.NowNanos + search.GapNanos;
            asked.Enqueue((round, search, search.Alert.Progress, isLast));
        }
        return [.. due.Select(each => QueryOf(each.Search.Alert))];
    }

    /// <summary>Returns the alerts whose leads have changed, or are now final. The searches of a round that failed are due again.</summary>
    public List<SiteAlert> Take(long round, IReadOnlyList<SiteAnswer> answers)
    {
        List<SiteAlert> changed = [];
        for (var place = 0; asked.TryPeek(out var next) && next.Round <= round; asked.Dequeue())
        {
            next.Search.IsAsked = false;
            if (next.Round < round)
            {
                continue;
            }
            var alert = next.Search.Alert;
            var before = alert.Leads;
            var index = place++;
            alert.Leads = Choose([.. answers.Select(answer => answer.Leads[index])]) ?? before;
            var isFinal = next.IsLast && ReferenceEquals(next.Progress, alert.Progress);
            if (isFinal)
            {
                alert.SearchedNanos = alert.Progress.SeenNanos;
                pending.Remove(alert);
            }
            if (isFinal || !before.SequenceEqual(alert.Leads))
            {
                changed.Add(alert);
            }
        }
        return changed;
    }

    private static LeadQuery QueryOf(SiteAlert alert) =>
        new(alert.Identity, alert.Progress.Newcomer.Place, alert.StartNanos - BeforeNanos, alert.Progress.SeenNanos + AfterNanos);

    /// <summary>The likeliest comes first. Null if nobody could be compared, as just after a restart.</summary>
    private static string[]? Choose(LeadMatches[] answers)
    {
        var compared = answers.Sum(answer => answer.Compared);
        var likely = answers.SelectMany(answer => answer.Best).Where(lead => lead.LogOdds >= LeastLogOdds + MathF.Log(compared));
        return compared == 0 ? null : [.. LeadCandidates.Likeliest(likely).Select(lead => lead.Identity)];
    }

    private sealed class Search(SiteAlert alert)
    {
        public SiteAlert Alert => alert;
        public SiteMoment? Changed { get; set; }
        public long NextNanos { get; set; } = long.MinValue;
        public long GapNanos { get; set; }
        public bool IsAsked { get; set; }
    }
}
