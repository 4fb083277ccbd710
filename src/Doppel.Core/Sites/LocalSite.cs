using Doppel.Alerts;
using Doppel.Detectors;
using Doppel.Signals;
using Doppel.Tracking;

namespace Doppel.Sites;

/// <summary>The <see cref="SiteStage"/> of trackers that run in this process, and the alerts that it holds.</summary>
internal sealed class LocalSite
{
    private readonly SiteStage stage = new();
    private readonly Dictionary<(string, AlertKind, DateTimeOffset), HeldAlert> open = [];
    private long rounds,
        incidents;
    private TrackerListener? listening;
    private bool isFinishing;

    /// <summary>Takes each alert once, whole, with its incident and its leads. Incidents are numbered in no order.</summary>
    public Action<Alert>? AlertSettled { get; init; }

    public Action<ReceiverChange>? ReceiverChanged { get; set; }
    public InputState Input { get; set; }

    /// <inheritdoc cref="FloodFinder.IsBusy"/>
    public bool IsFollowingNewAddresses => stage.IsFollowingNewAddresses;

    /// <summary>What to give the trackers, for a listener that wants their own events too. It is also told of floods.</summary>
    public TrackerListener Listening(TrackerListener listener) =>
        listening = listener with
        {
            AlertRaised = listener.AlertRaised + Follow,
            AlertConfirmed = listener.AlertConfirmed + Follow,
            AlertEnded = listener.AlertEnded + Follow,
            AlertProgressed = (raised, progress) => Follow(open[raised.Key], progress),
        };

    public SiteQuestion Ask() => stage.Ask(++rounds, Input);

    public void Take(SiteQuestion question, IReadOnlyList<SiteAnswer> answers, TimeSpan elapsed = default)
    {
        var decided = stage.Take(question, answers, elapsed, endsFloods: isFinishing);
        decided.Changes.ForEach(change => ReceiverChanged?.Invoke(change));
        decided.Floods.ForEach(flood => Report(flood.Update, flood.Alert));
        if (stage.IsSettlingDue)
        {
            Settle(isEverything: false);
        }
    }

    /// <summary>Runs a round, and more until no fixed device waits.</summary>
    public void RunRounds(Func<SiteQuestion, SiteAnswer[]> askAll, TimeSpan elapsed = default)
    {
        for (var isWaiting = true; isWaiting; elapsed = default)
        {
            var question = Ask();
            var answers = askAll(question);
            Take(question, answers, elapsed);
            isWaiting = Array.Exists(answers, answer => answer.IsWaiting);
        }
    }

    /// <summary>Ends the input. Call it before the trackers forget their identities, since each may be an alert's lead.</summary>
    public void Finish(Func<SiteQuestion, SiteAnswer[]> askAll, Action endAlerts)
    {
        // The first round ends the floods, and the second tells the impostors whether they were part of one.
        isFinishing = true;
        RunRounds(askAll);
        RunRounds(askAll);
        isFinishing = false;
        endAlerts();
        var before = Input;
        Input = InputState.Ended;
        RunRounds(askAll);
        Input = before;
        Settle(isEverything: true);
    }

    /// <summary>The alerts that are not settled and pass a test, oldest first, as they were last reported.</summary>
    public Alert[] Unsettled(Func<Alert, bool> isWanted)
    {
        stage.Link(NewNumber);
        return [.. stage.Alerts.Cast<HeldAlert>().Where(held => isWanted(held.Latest)).Select(held => held.Whole)];
    }

    private static AlertProgress ProgressOf(Alert alert) =>
        new((alert.End ?? alert.Time).ToUnixNanos(), alert.End is not null, alert.Newcomer.Trace);

    private long NewNumber() => ++incidents;

    private void Report(AlertUpdate update, Alert alert)
    {
        if (update == AlertUpdate.Continuing)
        {
            Follow(open[alert.Key], ProgressOf(alert) with { HasEnded = false });
            return;
        }
        (update == AlertUpdate.Raised ? listening?.AlertRaised : listening?.AlertEnded)?.Invoke(alert);
    }

    private void Follow(Alert alert)
    {
        var held = open.GetValueOrDefault(alert.Key) ?? (open[alert.Key] = new HeldAlert(alert));
        held.Latest = alert;
        Follow(held, ProgressOf(alert));
        if (alert.End is not null)
        {
            open.Remove(alert.Key);
        }
    }

    private void Follow(HeldAlert held, AlertProgress progress)
    {
        held.Progress = progress;
        stage.Follow(held);
    }

    private void Settle(bool isEverything)
    {
        stage.Link(NewNumber);
        stage.Settle(isEverything).ForEach(alert => AlertSettled?.Invoke(((HeldAlert)alert).Whole));
    }

    private sealed class HeldAlert(Alert raised)
        : SiteAlert(raised.Identity, raised.Kind, raised.Time.ToUnixNanos(), raised.Start.ToUnixNanos(), ProgressOf(raised))
    {
        public Alert Latest { get; set; } = raised;
        public Alert Whole => Latest.InIncident(Incident, Leads);
    }
}
