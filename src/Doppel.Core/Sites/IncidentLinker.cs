using Doppel.Alerts;
using Doppel.Places;
using Doppel.Senders;
using Doppel.Signals;

namespace Doppel.Sites;

/// <summary>An alert has got an incident, or another.</summary>
/// <param name="Alert">It has the new number.</param>
/// <param name="From">The old one, or zero.</param>
internal sealed record IncidentMove(SiteAlert Alert, long From);

/// <summary>
/// Decides which alerts are one attacker's. Each alert joins the earlier one that its newcomer is likeliest to share a radio with, if
/// the evidence is enough. So the incidents follow from the alerts' latest states, in whatever order those came, and one alert
/// cannot tie two incidents together.
/// </summary>
internal sealed class IncidentLinker
{
    /// <summary>An alert joins no other that had shown nothing for this long when it began.</summary>
    private const long LongestPauseNanos = 15 * 60 * UnixTime.Second;

    /// <summary>An alert is compared with so many that were raised just before it, and with its victim's last one.</summary>
    private const int AlertsCompared = 64;

    /// <summary>The log-odds that link two alerts. Levels reach them only at three receivers or more.</summary>
    private const float LeastLogOdds = 2.5f;

    /// <summary>What one victim, or one count of sequence numbers, adds. Either links two alerts unless their places differ.</summary>
    private const float TieLogOdds = 7;

    private static readonly Comparer<Member> InOrder = Comparer<Member>.Create(
        (one, other) =>
            one.Alert.RaisedNanos != other.Alert.RaisedNanos ? one.Alert.RaisedNanos.CompareTo(other.Alert.RaisedNanos)
            : string.CompareOrdinal(one.Alert.Identity, other.Alert.Identity) is not 0 and var byName ? byName
            : (one.Alert.Kind, one.Arrival).CompareTo((other.Alert.Kind, other.Arrival))
    );

    private readonly List<Member> members = [];
    private readonly Dictionary<SiteAlert, Member> byAlert = [];
    private readonly Dictionary<(string, AlertKind), List<Member>> byVictim = [];
    private readonly HashSet<Member> changed = [];
    private long arrivals;

    /// <summary>Oldest first.</summary>
    public IEnumerable<SiteAlert> Alerts => members.Select(member => member.Alert);

    public int Count => members.Count;

    public void Follow(SiteAlert alert)
    {
        if (!byAlert.TryGetValue(alert, out var member))
        {
            byAlert[alert] = member = new Member(alert, arrivals++);
            byVictim.TryAdd(member.Victim, []);
            Insert(members, member);
            Insert(byVictim[member.Victim], member);
        }
        changed.Add(member);
    }

    /// <summary>Brings the incidents up to date.</summary>
    /// <param name="newNumber">Gives an incident a number that has not been used.</param>
    public List<IncidentMove> Link(Func<long> newNumber)
    {
        var traced = changed.Where(member => member.TakeTrace()).ToHashSet();
        HashSet<Member> unlinked = [.. traced];
        foreach (var member in changed)
        {
            var at = members.BinarySearch(member, InOrder);
            var followers = members
                .GetRange(at + 1, Math.Min(AlertsCompared + 1, members.Count - at - 1))
                .Concat(byVictim[member.Victim]);
            unlinked.UnionWith(
                followers.Where(later => !unlinked.Contains(later) && MayChoose(later, member, traced.Contains(member)))
            );
            member.SeenNanos = member.Alert.Progress.SeenNanos;
        }
        changed.Clear();
        unlinked.ToList().ForEach(ChooseParent);
        return unlinked.Count == 0 ? [] : Number(newNumber);
    }

    /// <summary>Takes alerts out for good. Those that had joined them stay together.</summary>
    public void Remove(IReadOnlySet<SiteAlert> alerts)
    {
        foreach (var member in members.Where(member => alerts.Contains(member.Alert)))
        {
            member.Parent = null;
            changed.Remove(member);
            byAlert.Remove(member.Alert);
            byVictim[member.Victim].Remove(member);
            byVictim.Remove(byVictim[member.Victim].Count == 0 ? member.Victim : default);
        }
        members.RemoveAll(member => alerts.Contains(member.Alert));
    }

    private static void Insert(List<Member> sorted, Member member) =>
        sorted.Insert(~sorted.BinarySearch(member, InOrder), member);

    private static float LogOdds(Member later, Member earlier)
    {
        if (later.Alert.StartNanos - earlier.Alert.Progress.SeenNanos > LongestPauseNanos)
        {
            return float.NegativeInfinity;
        }
        if (later.Trace!.Flood is { } flood && flood == earlier.Trace!.Flood)
        {
            return float.MaxValue;
        }
        var isTied = later.Victim == earlier.Victim || CountMarks.AreOneCount(later.Trace.Marks, earlier.Trace!.Marks);
        var hasReceiversEnough = Math.Min(later.Place.Devices, earlier.Place.Devices) > ReceiverSet.FewDevices;
        return isTied || hasReceiversEnough
            ? PlaceComparer.Compare(earlier.Place, later.Place).SameLogOdds + (isTied ? TieLogOdds : 0)
            : 0;
    }

    /// <summary>Whether a change to one alert can change which a later one joins.</summary>
    private bool MayChoose(Member later, Member member, bool hasNewTrace)
    {
        if (
            InOrder.Compare(later, member) <= 0
            || (!hasNewTrace && later.Alert.StartNanos - member.SeenNanos <= LongestPauseNanos)
        )
        {
            return false;
        }
        var isParentGone = later.Parent is { } parent && (parent == member || !Candidates(later).Contains(parent));
        return isParentGone || LogOdds(later, member) >= later.ParentLogOdds;
    }

    /// <summary>The latest first.</summary>
    private IEnumerable<Member> Candidates(Member member)
    {
        var at = members.BinarySearch(member, InOrder);
        for (var n = at - 1; n >= Math.Max(0, at - AlertsCompared); n--)
        {
            yield return members[n];
        }
        var sameVictim = byVictim[member.Victim];
        if (sameVictim.BinarySearch(member, InOrder) is > 0 and var place)
        {
            yield return sameVictim[place - 1];
        }
    }

    private void ChooseParent(Member member)
    {
        member.Parent = null;
        member.ParentLogOdds = member.Alert.KeepsIncident ? float.PositiveInfinity : LeastLogOdds;
        foreach (var earlier in member.Alert.KeepsIncident ? [] : Candidates(member))
        {
            if (LogOdds(member, earlier) is var logOdds && logOdds > member.ParentLogOdds)
            {
                member.Parent = earlier;
                member.ParentLogOdds = logOdds;
            }
        }
    }

    /// <summary>An incident keeps its first alert's number, or else another's, unless an earlier incident has that.</summary>
    private List<IncidentMove> Number(Func<long> newNumber)
    {
        Dictionary<long, Member> kept = [];
        foreach (var member in members)
        {
            member.First = member.Alert.KeepsIncident
                ? kept.GetValueOrDefault(member.Alert.Incident, member)
                : member.Parent?.First ?? member;
            kept.TryAdd(member.Alert.KeepsIncident ? member.Alert.Incident : 0, member);
        }
        Dictionary<Member, long> numbers = [];
        HashSet<long> taken = [0];
        foreach (var member in members.Select(member => member.First!).Concat(members))
        {
            if (!numbers.ContainsKey(member.First!) && taken.Add(member.Alert.Incident))
            {
                numbers[member.First!] = member.Alert.Incident;
            }
        }
        List<IncidentMove> moves = [];
        foreach (var member in members)
        {
            var number = numbers.TryGetValue(member.First!, out var known) ? known : numbers[member.First!] = newNumber();
            if (number != member.Alert.Incident)
            {
                moves.Add(new IncidentMove(member.Alert, member.Alert.Incident));
                member.Alert.Incident = number;
            }
        }
        return moves;
    }

    private sealed class Member(SiteAlert alert, long arrival)
    {
        public SiteAlert Alert => alert;
        public long Arrival => arrival;
        public (string, AlertKind) Victim => (alert.Identity, alert.Kind);

        /// <summary>These three are as of the last linking.</summary>
        public SenderTrace? Trace { get; private set; }

        public LevelProfile Place { get; private set; } = new();
        public long SeenNanos { get; set; }

        /// <summary>The earlier alert that it has joined.</summary>
        public Member? Parent { get; set; }

        public float ParentLogOdds { get; set; }

        /// <summary>The first alert of its incident.</summary>
        public Member? First { get; set; }

        /// <summary>Returns whether the alert has a new trace.</summary>
        public bool TakeTrace()
        {
            if (Trace?.IsSameAs(alert.Progress.Newcomer) == true)
            {
                return false;
            }
            Trace = alert.Progress.Newcomer;
            Place = LevelProfile.Of(Trace.Place);
            return true;
        }
    }
}
