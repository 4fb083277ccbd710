using Doppel.Detectors;
using Doppel.Signals;
using Doppel.Tracking;

namespace Doppel.Sites;

/// <summary>How far a site's input has got.</summary>
internal enum InputState
{
    /// <summary>It is read as fast as it can be, and only whole alerts matter.</summary>
    Recorded,
    Live,
    Ended,
}

/// <summary>What one round has decided.</summary>
/// <param name="Changes">The receivers that have changed.</param>
/// <param name="Searched">The alerts whose leads have changed, or are now final.</param>
/// <param name="Abandoned">Open alerts that no tracker holds any more. They have ended.</param>
internal sealed record SiteDecisions(List<ReceiverChange> Changes, List<SiteAlert> Searched, SiteAlert[] Abandoned)
{
    /// <summary>What is new of the alerts that the stage raises itself. Give them back to it like a tracker's.</summary>
    public List<(AlertUpdate Update, Alert Alert)> Floods { get; init; } = [];
}

/// <summary>
/// Decides all that concerns a whole site: floods, incidents, leads, changed receivers, and the ends of silent alerts. It is given every
/// tracker's alerts, and asks all trackers in rounds. What it decides follows from the frames and their times, not from how the
/// identities are divided or when the rounds come. So a file, a server and a cluster agree. One caller at a time.
/// </summary>
internal sealed class SiteStage
{
    /// <summary>An incident is settled this long after its last alert has shown: by then no alert that could join it is to come.</summary>
    public const long SettledAfterNanos = 45 * 60 * UnixTime.Second;

    /// <summary>Of the alerts that have ended, the oldest beyond so many are settled sooner.</summary>
    public const int MostAlerts = 20_000;

    private const long SettleEveryNanos = 60 * UnixTime.Second;

    private readonly SiteClock clock = new();
    private readonly ReceiverVote receivers;
    private readonly FloodFinder floods;
    private IncidentLinker linker = new();
    private SilentAlerts silent;
    private LeadSearches leads;
    private long settledNanos;
    private int countWhenSettled;

    public SiteStage()
    {
        silent = new SilentAlerts(clock);
        leads = new LeadSearches(clock);
        receivers = new ReceiverVote(clock);
        floods = new FloodFinder(clock);
    }

    /// <summary>Those that are not settled, oldest first.</summary>
    public IEnumerable<SiteAlert> Alerts => linker.Alerts;

    /// <inheritdoc cref="FloodFinder.IsBusy"/>
    public bool IsFollowingNewAddresses => floods.IsBusy;

    /// <summary>It is worth calling <see cref="Settle"/>.</summary>
    public bool IsSettlingDue =>
        linker.Count > 0
        && (clock.NowNanos - settledNanos >= SettleEveryNanos || linker.Count > countWhenSettled + (MostAlerts / 4));

    /// <summary>For a caller that could not keep what was decided of the alerts, and will give them again.</summary>
    public void ForgetAlerts()
    {
        linker = new IncidentLinker();
        silent = new SilentAlerts(clock);
        leads = new LeadSearches(clock);
    }

    /// <summary>Takes a new alert, or one with a new <see cref="SiteAlert.Progress"/>.</summary>
    public void Follow(SiteAlert alert)
    {
        clock.StartAt(alert.Progress.SeenNanos);
        linker.Follow(alert);
        silent.Follow(alert);
        leads.Follow(alert);
    }

    /// <inheritdoc cref="ReceiverVote.Remember"/>
    public void Remember(ReceiverChange change) => receivers.Remember(change);

    /// <inheritdoc cref="IncidentLinker.Link"/>
    public List<IncidentMove> Link(Func<long> newNumber) => linker.Link(newNumber);

    /// <summary>Begins a round. Several may be under way, and one that fails is simply left.</summary>
    /// <param name="round">Higher than any before it, also of an earlier stage that asked the same trackers.</param>
    /// <param name="input">How far the input has got.</param>
    /// <param name="mostSearches">Each search for leads compares every identity.</param>
    public SiteQuestion Ask(long round, InputState input, int mostSearches = int.MaxValue) =>
        new(
            round,
            receivers.DecidedRound,
            receivers.Changes,
            receivers.WantsHomes,
            silent.Ask(round),
            leads.Ask(round, mostSearches, input),
            floods.Verdicts
        );

    /// <summary>Ends a round, in the order in which they began.</summary>
    /// <param name="question">What was asked.</param>
    /// <param name="answers">One from each tracker.</param>
    /// <param name="elapsed">On live input, the time since the last round ended.</param>
    /// <param name="endsFloods">The input has ended.</param>
    public SiteDecisions Take(
        SiteQuestion question,
        IReadOnlyList<SiteAnswer> answers,
        TimeSpan elapsed = default,
        bool endsFloods = false
    )
    {
        var abandoned = silent.Take(question.Round, answers);
        clock.Advance(answers, elapsed.ToNanos());
        return new SiteDecisions(receivers.Take(question, answers), leads.Take(question.Round, answers), abandoned)
        {
            Floods = floods.Take(answers, endsFloods),
        };
    }

    /// <summary>Takes out the alerts that will not change any more, and returns them, oldest first. Call <see cref="Link"/> first.</summary>
    /// <param name="isEverything">The input has ended.</param>
    public List<SiteAlert> Settle(bool isEverything = false)
    {
        settledNanos = clock.NowNanos;
        bool IsOver(SiteAlert alert) =>
            alert.Progress.HasEnded && clock.NowNanos - alert.Progress.SeenNanos > SettledAfterNanos && !leads.IsPending(alert);
        var active = Alerts.Where(alert => !isEverything && !IsOver(alert)).Select(alert => alert.Incident).ToHashSet();
        var ended = Alerts.Where(alert => alert.Progress.HasEnded && !leads.IsPending(alert)).ToList();
        var surplus = ended.SkipLast(MostAlerts).ToHashSet();
        var settled = Alerts.Where(alert => !active.Contains(alert.Incident) || surplus.Contains(alert)).ToList();
        linker.Remove(settled.ToHashSet());
        countWhenSettled = linker.Count;
        return settled;
    }
}
