using Doppel.Places;
using Doppel.Signals;

namespace Doppel.Tracking;

/// <summary>Asks who else sends from the place of an alert's newcomer.</summary>
/// <param name="Victim">The alert's identity, which is no lead.</param>
/// <param name="Newcomer">How the newcomer is heard.</param>
/// <param name="Start">When the attack began.</param>
internal sealed record LeadQuery(string Victim, LevelCell[] Newcomer, DateTimeOffset Start)
{
    public static LeadQuery Of(Alert alert) => new(alert.Identity, alert.Newcomer.Cells, alert.Start);
}

/// <summary>An identity, and the log-odds that it sends from the newcomer's place.</summary>
internal sealed record Lead(string Identity, float LogOdds);

/// <summary>One tracker's answer to a <see cref="LeadQuery"/>.</summary>
/// <param name="Compared">How many identities it compared.</param>
/// <param name="Best">The likeliest of them.</param>
internal sealed record LeadMatches(int Compared, Lead[] Best);

/// <summary>Chooses the identities that send from a newcomer's place. Naming an innocent device is worse than naming none.</summary>
internal static class LeadSelector
{
    public const int MostNamed = 3;

    /// <summary>A lead must be this much likelier than that one of all those compared matches by chance.</summary>
    private const float LeastLogOdds = 3.5f;

    /// <summary>A displaced device is its own newcomer, and one or two receivers cannot tell places apart.</summary>
    public static bool ArePossibleFor(Alert alert) =>
        alert.Kind != AlertKind.Displaced && alert.Newcomer.Levels.Count > ReceiverSet.FewDevices;

    /// <summary>Puts together the answers of all trackers. The likeliest comes first.</summary>
    public static string[] Choose(IReadOnlyCollection<LeadMatches> answers)
    {
        var least = LeastLogOdds + MathF.Log(Math.Max(1, answers.Sum(answer => answer.Compared)));
        return
        [
            .. answers
                .SelectMany(answer => answer.Best)
                .Where(lead => lead.LogOdds >= least)
                .OrderByDescending(lead => lead.LogOdds)
                .Take(MostNamed)
                .Select(lead => lead.Identity),
        ];
    }
}
