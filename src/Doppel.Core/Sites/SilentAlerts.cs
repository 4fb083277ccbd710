using Doppel.Tracking;

namespace Doppel.Sites;

/// <summary>
/// Ends the alerts of identities that have fallen silent, and those that no tracker holds any more, as after a crash. An identity
/// that is heard again after such a silence ends its alerts by the same <see cref="TrackedIdentity.SilenceNanos"/>, so the result
/// does not depend on when the rounds come.
/// </summary>
internal sealed class SilentAlerts(SiteClock clock)
{
    /// <summary>Each end is a write to a server's store, which readings wait for.</summary>
    private const int MostInARound = 100;

    /// <summary>A server's stage may hear of an identity before the store has its alert. Such news is cleared every so many rounds.</summary>
    private const int RoundsUnmatched = 600;

    private readonly Dictionary<SiteAlert, Silence> open = [];
    private readonly Dictionary<(string, AlertKind), SiteAlert> latest = [];
    private readonly Dictionary<(string, AlertKind), Silence> unmatched = [];

    public void Follow(SiteAlert alert)
    {
        var key = (alert.Identity, alert.Kind);
        unmatched.Remove(key, out var early);
        if (alert.Progress.HasEnded)
        {
            open.Remove(alert);
            latest.Remove(latest.GetValueOrDefault(key) == alert ? key : default);
            return;
        }
        var known = open.GetValueOrDefault(alert) ?? early;
        var silenceNanos = known?.Activity.SilenceNanos ?? TrackedIdentity.LeastSilenceNanos - alert.QuietNanos;
        var seen = new AlertActivity(alert.Identity, alert.Kind, alert.Progress.SeenNanos, silenceNanos);
        open[alert] = known?.Activity.HeardNanos >= seen.HeardNanos ? known : SilenceAfter(seen);
        latest[key] = latest.GetValueOrDefault(key)?.RaisedNanos > alert.RaisedNanos ? latest[key] : alert;
    }

    /// <summary>The alerts that the trackers should end in this round.</summary>
    public AlertActivity[] Ask(long round)
    {
        var due = open.Values.Where(each => each.Since.ElapsedNanos() > each.Activity.SilenceNanos && each.EndedInRound is null).ToList();
        var asked = due.Take(MostInARound).ToList();
        asked.ForEach(each => each.EndedInRound = round);
        return [.. asked.Select(each => each.Activity)];
    }

    /// <summary>Returns the alerts that should have ended by this round, and of which no tracker has said so.</summary>
    public SiteAlert[] Take(long round, IEnumerable<SiteAnswer> answers)
    {
        if (clock.Rounds % RoundsUnmatched == 0)
        {
            unmatched.Clear();
        }
        foreach (var heard in answers.SelectMany(answer => answer.Heard))
        {
            if (latest.TryGetValue((heard.Identity, heard.Kind), out var alert))
            {
                open[alert] = SilenceAfter(heard);
            }
            else
            {
                unmatched[(heard.Identity, heard.Kind)] = SilenceAfter(heard);
            }
        }
        return [.. open.Where(each => each.Value.EndedInRound <= round).Select(each => each.Key)];
    }

    private Silence SilenceAfter(AlertActivity activity) => new(activity, new SiteMoment(activity.HeardNanos, clock));

    private sealed record Silence(AlertActivity Activity, SiteMoment Since)
    {
        public long? EndedInRound { get; set; }
    }
}
