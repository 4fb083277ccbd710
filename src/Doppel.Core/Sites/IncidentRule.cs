using Doppel.Places;

namespace Doppel.Sites;

/// <summary>What linking needs of an alert.</summary>
/// <param name="Identity">Its victim.</param>
/// <param name="Kind">Its kind.</param>
/// <param name="Start">Its newcomer's first frame.</param>
/// <param name="End">The last so far.</param>
/// <param name="Newcomer">How the newcomer is heard.</param>
internal sealed record IncidentMember(string Identity, AlertKind Kind, DateTimeOffset Start, DateTimeOffset End, LevelCell[] Newcomer)
{
    public static IncidentMember Of(Alert alert) =>
        new(alert.Identity, alert.Kind, alert.Start, alert.End ?? alert.Time, alert.Newcomer.Cells);
}

/// <summary>Decides which alerts are one attacker's: those whose newcomers are in one place at about the same time.</summary>
internal static class IncidentRule
{
    /// <summary>An incident is over once it has shown nothing for this long.</summary>
    public static readonly TimeSpan LongestPause = TimeSpan.FromMinutes(15);

    /// <summary>An incident's place is that of so many of its latest alerts, which lets it follow an attacker who walks.</summary>
    public const int MembersCompared = 16;

    /// <summary>An alert is compared with at most so many incidents, those that showed last.</summary>
    public const int IncidentsCompared = 64;

    /// <summary>A victim that is attacked again is far likelier to have the same attacker than another.</summary>
    private const float SameVictimLogOdds = 5;

    /// <summary>The index of the incident that an alert belongs to, or null if it begins one.</summary>
    /// <param name="alert">The alert.</param>
    /// <param name="incidents">Each incident's alerts, the latest last.</param>
    public static int? Choose(IncidentMember alert, IReadOnlyList<IReadOnlyList<IncidentMember>> incidents)
    {
        var place = LevelProfile.Of(alert.Newcomer);
        var logOdds = incidents.Select(incident => LogOdds(alert, place, incident)).ToArray();
        var best = logOdds.DefaultIfEmpty().Max();
        return best > 0 ? Array.IndexOf(logOdds, best) : null;
    }

    private static float LogOdds(IncidentMember alert, LevelProfile place, IReadOnlyList<IncidentMember> incident)
    {
        var members = incident.TakeLast(MembersCompared).ToArray();
        if (!members.Any(member => member.Start - alert.End <= LongestPause && alert.Start - member.End <= LongestPause))
        {
            return float.NegativeInfinity;
        }
        var isSameVictim = members.Any(member => member.Identity == alert.Identity && member.Kind == alert.Kind);
        var verdict = PlaceTest.Compare(LevelProfile.Of(members.SelectMany(member => member.Newcomer)), place);
        return verdict.SameLogOdds + (isSameVictim ? SameVictimLogOdds : 0);
    }
}
