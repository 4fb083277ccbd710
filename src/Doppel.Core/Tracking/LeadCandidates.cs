using System.Numerics;
using Doppel.Places;
using Doppel.Scoring;
using Doppel.Senders;
using Doppel.Signals;

namespace Doppel.Tracking;

/// <summary>
/// The identities of one tracker that could be leads. It answers any number of queries, and works out each identity's levels only
/// once, so it holds only until the tracker is given another frame.
/// </summary>
internal sealed class LeadCandidates(IEnumerable<TrackedIdentity> identities, ReceiverSet receivers)
{
    /// <summary>Only so many identities go to <see cref="PlaceTest"/>: the nearest by a rough distance, and none beyond a limit.</summary>
    private const int MostTested = 32;

    private const float MostRoughDb = 5;

    /// <summary>A receiver counts if it hears this share of an identity's frames.</summary>
    private const float LeastShare = 0.2f;

    /// <summary>An identity that fell silent longer than this before the attack may have left.</summary>
    private static readonly TimeSpan HeardWithin = TimeSpan.FromMinutes(30);

    private readonly Candidate[] candidates =
    [
        .. from each in identities
        where each.Spoofing.Levels.CanAlert
        let memory = each.Spoofing.Levels.Memory!
        select new Candidate(each.Identity, each.NewestNanos, memory, UsualMeans(memory)),
    ];

    /// <summary>Give the answers of all of a site's trackers to <see cref="LeadSelector.Choose"/>.</summary>
    public LeadMatches Find(LeadQuery query)
    {
        var meansDbm = query.Newcomer.GroupBy(cell => cell.Receiver).ToDictionary(same => same.Key, same => same.Average(cell => cell.MeanDbm));
        var byNumber = receivers.Names.Select(name => meansDbm.GetValueOrDefault(name, float.NaN)).ToArray();
        var sinceNanos = (query.Start - HeardWithin).ToUnixNanos();
        var compared = 0;
        List<(Candidate Candidate, float Db)> near = [];
        foreach (var candidate in candidates)
        {
            if (candidate.NewestNanos < sinceNanos || candidate.Identity == query.Victim)
            {
                continue;
            }
            var db = RoughDistanceDb(candidate.Means, byNumber);
            compared += float.IsNaN(db) ? 0 : 1;
            if (db <= MostRoughDb)
            {
                near.Add((candidate, db));
            }
        }
        var newcomer = LevelProfile.Of(query.Newcomer);
        Lead Compare(Candidate other) => new(other.Identity, PlaceTest.Compare(newcomer, UsualLevels(other)).SameLogOdds);
        var leads = near.OrderBy(each => each.Db).Take(MostTested).Select(each => Compare(each.Candidate));
        return new LeadMatches(compared, [.. leads.OrderByDescending(lead => lead.LogOdds).Take(LeadSelector.MostNamed)]);
    }

    /// <summary>Every query reads these of every identity, and a compact copy is far quicker to read than the memory.</summary>
    private static Mean[] UsualMeans(IdentityMemory memory)
    {
        Span<Mean> means = stackalloc Mean[memory.Receivers.Length];
        var count = 0;
        foreach (ref readonly var receiver in memory.Receivers)
        {
            if (receiver.UsualShare > LeastShare)
            {
                means[count++] = new Mean(receiver.Receiver, receiver.UsualDbm);
            }
        }
        return means[..count].ToArray();
    }

    private LevelProfile UsualLevels(Candidate candidate)
    {
        if (candidate.Usual is null)
        {
            candidate.Usual = new LevelProfile();
            foreach (var frame in EvidenceBuilder.UsualFrames(candidate.Memory))
            {
                candidate.Usual.Add(frame.View(), receivers);
            }
        }
        return candidate.Usual;
    }

    /// <summary>
    /// The standard deviation of the receivers' differences, which is quick to take of every identity. It is NaN where too few
    /// receivers hear both to tell places apart.
    /// </summary>
    private float RoughDistanceDb(Mean[] means, float[] newcomerDbm)
    {
        var devices = 0ul;
        var count = 0;
        var sum = 0f;
        var squares = 0f;
        foreach (var (receiver, dbm) in means)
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

    private readonly record struct Mean(int Receiver, float Dbm);

    private sealed record Candidate(string Identity, long NewestNanos, IdentityMemory Memory, Mean[] Means)
    {
        public LevelProfile? Usual { get; set; }
    }
}
