using Doppel.Alerts;
using Doppel.Tracking;

namespace Doppel.Sites;

/// <summary>One attacker's alerts, summed up.</summary>
/// <param name="Number">The value of each one's <see cref="Alert.Incident"/>.</param>
/// <param name="Alerts">At least one, oldest first.</param>
internal sealed record Incident(long Number, IReadOnlyList<Alert> Alerts)
{
    /// <summary>In the order in which they were attacked.</summary>
    public string[] Victims => [.. Alerts.Select(alert => alert.Identity).Distinct()];

    public AlertConfidence Confidence => Alerts.Max(alert => alert.Confidence);
    public DateTimeOffset Start => Alerts.Min(alert => alert.Start);

    /// <summary>Null while any of its alerts is open.</summary>
    public DateTimeOffset? End => Alerts.All(alert => alert.End is not null) ? Alerts.Max(alert => alert.End) : null;

    /// <summary>The incidents of numbered alerts: confirmed ones first, then those with the most victims and frames.</summary>
    public static Incident[] Ranked(IEnumerable<Alert> alerts) =>
        [
            .. from alert in alerts
            orderby alert.Time
            group alert by alert.Incident ?? 0 into same
            let incident = new Incident(same.Key, [.. same])
            let frames = same.Sum(each => (long)each.Newcomer.Frames)
            orderby incident.Confidence descending, incident.Victims.Length descending, frames descending
            select incident,
        ];

    /// <summary>The alerts' newcomers as one sender, with no <see cref="SenderSummary.Place"/> yet.</summary>
    public SenderSummary Attacker
    {
        get
        {
            var newcomers = Alerts.Select(alert => alert.Newcomer).ToArray();
            var leads = newcomers.SelectMany(sender => sender.SoundsLike).CountBy(identity => identity);
            return newcomers.Aggregate(new SenderSummary(2, SenderRole.Newcomer, 0, []), (sum, sender) => sum.Plus(sender)) with
            {
                SoundsLike = [.. leads.OrderByDescending(lead => lead.Value).Select(lead => lead.Key).Take(LeadCandidates.MostNamed)],
                Labels = Alerts[0].Labels,
            };
        }
    }
}
