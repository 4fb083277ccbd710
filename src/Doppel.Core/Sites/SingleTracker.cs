using Doppel.Detectors;
using Doppel.Signals;
using Doppel.Tracking;

namespace Doppel.Sites;

/// <summary>A whole site in one tracker, on the caller's thread.</summary>
internal sealed class SingleTracker(Model model, WatchOptions options, ReceiverSet receivers, TrackerListener listener, LocalSite site)
{
    private const long RoundEveryNanos = 10 * UnixTime.Second,
        BusyRoundEveryNanos = UnixTime.Second;

    private long roundNanos;

    public IdentityTracker Identities { get; } = new IdentityTracker(model, options, receivers, site.Listening(listener)).InSite();

    public void Add(in Frame frame)
    {
        Identities.Add(frame);
        var everyNanos = Identities.HasNewsForSite || site.IsFollowingNewAddresses ? BusyRoundEveryNanos : RoundEveryNanos;
        if (Identities.IsWaitingForSite || Math.Abs(frame.TimeNanos - roundNanos) >= everyNanos)
        {
            roundNanos = frame.TimeNanos;
            site.RunRounds(AskAll);
        }
    }

    /// <summary>Ends the open alerts, and forgets everything.</summary>
    public void Finish()
    {
        site.Finish(AskAll, Identities.EndAlerts);
        Identities.Finish();
    }

    private SiteAnswer[] AskAll(SiteQuestion question) => [Identities.Answer(question)];
}
