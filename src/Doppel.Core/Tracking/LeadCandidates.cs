using System.Numerics;
using Doppel.Places;
using Doppel.Signals;

namespace Doppel.Tracking;

/// <summary>Asks who else sends from the place of an alert's newcomer.</summary>
/// <param name="Victim">The alert's identity, which is no lead.</param>
/// <param name="Newcomer">How the newcomer is heard.</param>
/// <param name="HeardSinceNanos">An identity that fell silent before this time is left out.</param>
/// <param name="AtNanos">The others are taken to be where they were at this time.</param>
internal sealed record LeadQuery(string Victim, LevelCell[] Newcomer, long HeardSinceNanos, long AtNanos);

/// <summary>An identity, and the log-odds that it sends from the newcomer's place.</summary>
internal sealed record Lead(string Identity, float LogOdds);

/// <summary>One tracker's answer to a <see cref="LeadQuery"/>.</summary>
/// <param name="Compared">How many identities it compared.</param>
/// <param name="Best">The likeliest of them.</param>
internal sealed record LeadMatches(int Compared, Lead[] Best);

/// <summary>Finds the identities of one tracker that could be leads.</summary>
internal static class LeadCandidates
{
    public const int MostNamed = 3;

    /// <summary>Only the identities within this rough distance go to <see cref="PlaceComparer"/>.</summary>
    private const float MostRoughDb = 3;

    public static LeadMatches Find(LeadQuery query, IEnumerable<TrackedIdentity> identities, ReceiverSet receivers)
    {
        var meansDbm = query.Newcomer.GroupBy(cell => cell.Receiver).ToDictionary(same => same.Key, same => same.Average(cell => cell.MeanDbm));
        var byNumber = receivers.Names.Select(name => meansDbm.GetValueOrDefault(name, float.NaN)).ToArray();
        var newcomer = LevelProfile.Of(query.Newcomer);
        var compared = 0;
        List<Lead> leads = [];
        foreach (var each in identities)
        {
            if (each.Places.At(query.AtNanos) is not { } place || each.NewestNanos < query.HeardSinceNanos || each.Identity == query.Victim)
            {
                continue;
            }
            var db = RoughDistanceDb(place, byNumber, receivers);
            compared += float.IsNaN(db) ? 0 : 1;
            if (db <= MostRoughDb)
            {
                leads.Add(new Lead(each.Identity, PlaceComparer.Compare(newcomer, place.ToProfile(receivers)).SameLogOdds));
            }
        }
        return new LeadMatches(compared, [.. Likeliest(leads)]);
    }

    public static IEnumerable<Lead> Likeliest(IEnumerable<Lead> leads) =>
        leads.OrderByDescending(lead => lead.LogOdds).ThenBy(lead => lead.Identity, StringComparer.Ordinal).Take(MostNamed);

    /// <summary>
    /// The standard deviation of the receivers' differences, which is quick to take of every identity. It is NaN where too few
    /// receivers hear both to tell places apart.
    /// </summary>
    private static float RoughDistanceDb(PlaceRecord place, float[] newcomerDbm, ReceiverSet receivers)
    {
        var devices = 0ul;
        var count = 0;
        var sum = 0f;
        var squares = 0f;
        foreach (var (receiver, dbm, _, _) in place.Means)
        {
            var db = receiver < newcomerDbm.Length ? dbm - newcomerDbm[receiver] : float.NaN;
            if (!float.IsNaN(db))
            {
                devices |= receivers.DeviceBit(receiver);
                count++;
                sum += db;
                squares += db * db;
            }
        }
        var variance = Math.Max(0, (squares - (sum * sum / count)) / count);
        return BitOperations.PopCount(devices) > ReceiverSet.FewDevices ? MathF.Sqrt(variance) : float.NaN;
    }
}
