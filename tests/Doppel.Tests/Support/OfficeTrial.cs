using Doppel.Detectors;
using Doppel.Signals;
using Doppel.Sites;
using Doppel.Tracking;

namespace Doppel.Tests.Support;

/// <summary>One tracker that hears the office's check positions through a random choice of its receivers.</summary>
internal sealed class OfficeTrial
{
    public const long PeriodNanos = 450 * UnixTime.Millisecond;

    private static readonly Lazy<CheckSpot[]> Spots = new(() => Office.Check);

    private readonly Random rng;
    private readonly int[] listening;
    private readonly Dictionary<CheckSpot, int> played = [];

    public OfficeTrial(int seed, int receivers = 12, bool areFixed = false)
    {
        rng = new Random(seed);
        listening = [.. Enumerable.Range(0, Names.Count).OrderBy(_ => rng.Next()).Take(receivers)];
        Site = new SingleTracker(
            Model.Default,
            new WatchOptions { FixedIdentities = areFixed ? ["*"] : [] },
            Names,
            new TrackerListener { AlertRaised = Raised.Add, AlertEnded = Ended.Add },
            new LocalSite { ReceiverChanged = Changes.Add, AlertSettled = Settled.Add }
        );
    }

    public ReceiverSet Names { get; } = Office.Receivers();
    public SingleTracker Site { get; }
    public IdentityTracker Tracker => Site.Identities;
    public List<Alert> Raised { get; } = [];
    public List<Alert> Ended { get; } = [];
    public List<Alert> Settled { get; } = [];
    public List<ReceiverChange> Changes { get; } = [];
    public long NowNanos { get; set; } = 1_700_000_000 * UnixTime.Second;
    public int FirstReceiver => listening[0];

    /// <summary>Changes each level before the tracker gets it.</summary>
    public Func<CheckSpot, Level, Level> Fault { get; set; } = (_, level) => level;

    public int Next(int below) => rng.Next(below);

    public CheckSpot[] AllSpots() => [.. Spots.Value.OrderBy(_ => rng.Next())];

    /// <summary>Positions that are all at least so far from each other.</summary>
    public CheckSpot[] Apart(int count, double metres)
    {
        while (true)
        {
            // Many positions are seldom all apart by chance, so those are picked one by one.
            List<CheckSpot> spots = [];
            foreach (var spot in count > 3 ? AllSpots() : AllSpots()[..count])
            {
                spots.AddRange(spots.TrueForAll(other => other.MetresTo(spot) >= metres) ? [spot] : []);
            }
            if (spots.Count >= count)
            {
                return [.. spots[..count]];
            }
        }
    }

    /// <summary>The position whose levels differ most in shape from another's, since a few receivers cannot see every move.</summary>
    public CheckSpot MostUnlike(CheckSpot spot)
    {
        double Mean(CheckSpot at, int receiver) =>
            at.Frames.Take(100)
                .SelectMany(levels => levels)
                .Where(level => level.Receiver == receiver)
                .Average(level => (double?)Fault(at, level).RssDbm) ?? -100;
        return Spots.Value.MaxBy(other =>
        {
            var differences = Array.ConvertAll(listening, receiver => Mean(other, receiver) - Mean(spot, receiver));
            return differences.Sum(db => Math.Abs(db - differences.Average()));
        });
    }

    /// <summary>Sends a position's next frame, and then lets time pass.</summary>
    public void Send(string identity, CheckSpot spot, long waitNanos = PeriodNanos)
    {
        played[spot] = played.TryGetValue(spot, out var last) ? last + 1 : rng.Next(spot.Frames.Length);
        var heard = spot.Frames[played[spot] % spot.Frames.Length].Where(level => listening.Contains(level.Receiver));
        Level[] levels = [.. heard.Select(level => Fault(spot, level))];
        if (levels.Length > 0)
        {
            Site.Add(new Frame(new FrameHeader(NowNanos, identity), levels));
        }
        NowNanos += waitNanos;
    }

    /// <summary>Each frame comes from one of the positions, at random.</summary>
    public void Mix(string identity, int frames, params CheckSpot[] spots)
    {
        for (var frame = 0; frame < frames; frame++)
        {
            Send(identity, spots[rng.Next(spots.Length)]);
        }
    }

    /// <summary>A device at each position, named by its index, sends once in each round.</summary>
    public void Rounds(int rounds, CheckSpot[] spots)
    {
        for (var frame = 0; frame < rounds * spots.Length; frame++)
        {
            Send($"{frame % spots.Length}", spots[frame % spots.Length], PeriodNanos / spots.Length);
        }
    }

    public void Burst(string identity, CheckSpot spot, int frames)
    {
        for (var frame = 0; frame < frames; frame++)
        {
            Send(identity, spot, 3 * UnixTime.Millisecond);
        }
    }
}
