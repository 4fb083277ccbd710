using Doppel.Detectors;
using Doppel.Signals;

namespace Doppel.Tracking;

/// <summary>One tracker's side of the site stage's rounds.</summary>
internal sealed class SiteAnswerer(IdentityTracker tracker, DetectorContext context)
{
    private const int MostSuspects = 4096;

    /// <summary>Each with the <see cref="TrackedIdentity.LastTouched"/> that the site was last told of.</summary>
    private readonly Dictionary<TrackedIdentity, long> alerting = [];

    private TimeRange? frames;

    public NewAddressReporter NewAddresses { get; } = new(context.Receivers, context.Networks);

    public void NoteFrame(long timeNanos) =>
        frames = frames is var (earliest, latest) ? new(Math.Min(earliest, timeNanos), Math.Max(latest, timeNanos)) : new(timeNanos, timeNanos);

    public void NoteAlert(TrackedIdentity track) => alerting[track] = -1;

    public SiteAnswer Answer(SiteQuestion question)
    {
        var exchange = context.ReceiverChanges!;
        var shifts = exchange.Answer(question.Round, question.DecidedRound, question.Changes);
        Array.ForEach(question.Impostors, Apply);
        foreach (var silent in question.Silent)
        {
            if (tracker.Find(silent.Identity) is { } track && track.NewestNanos == silent.HeardNanos)
            {
                track.EndAlerts(context);
            }
        }
        var leads = Array.ConvertAll(question.Searches, query => LeadCandidates.Find(query, tracker.Tracked, context.Receivers));
        var homes = question.WantsHomes ? CountHomes() : [];
        var report = NewAddresses.Take([.. context.Networks.Suspects.Values.Take(MostSuspects).Select(each => each.FirstFrame!)]);
        var answer = new SiteAnswer(frames, TakeHeard(), shifts, homes, leads, exchange.IsWaiting, report);
        frames = null;
        return answer;
    }

    private void Apply(ImpostorVerdict verdict)
    {
        if (!context.Networks.Suspects.TryGetValue(verdict.Identity, out var suspect))
        {
            return;
        }
        suspect.Decide(verdict.IsOfFlood, context);
        if (!verdict.IsOfFlood)
        {
            NewAddresses.StopReporting(verdict.Identity);
        }
    }

    private AlertActivity[] TakeHeard()
    {
        List<AlertActivity> heard = [];
        foreach (var (track, told) in alerting)
        {
            if (!track.IsAlerting)
            {
                alerting.Remove(track);
            }
            else if (track.LastTouched != told)
            {
                alerting[track] = track.LastTouched;
                foreach (var open in track.OpenAlerts)
                {
                    heard.Add(new AlertActivity(track.Identity, open.Raised.Kind, track.NewestNanos, track.SilenceNanos));
                    context.Listener.AlertProgressed?.Invoke(open.Raised, open.Progress);
                }
            }
        }
        return [.. heard];
    }

    private HomeCount[] CountHomes()
    {
        var homes =
            from home in tracker.Tracked.Select(track => track.Displacement.Home).OfType<Home>()
            from receiver in home.Receivers
            select (Receiver: receiver, Second: home.BeganNanos / UnixTime.Second);
        return [.. homes.CountBy(home => home).Select(each => new HomeCount(each.Key.Receiver, each.Key.Second * UnixTime.Second, each.Value))];
    }
}
