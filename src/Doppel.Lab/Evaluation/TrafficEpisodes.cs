using Doppel.Numerics;
using Doppel.Signals;

namespace Doppel.Lab.Evaluation;

/// <summary>Test episodes cut from traffic: it picks a moment of the victim's, and another sender to play the forger.</summary>
internal sealed class TrafficEpisodes
{
    /// <summary>A victim needs a stretch of the first many frames, and a forger sends the second many.</summary>
    public const int LeastVictimFrames = 100,
        ForgedFrames = 40;

    /// <summary>Senders whose mean levels differ by less, as a root mean square over the receivers, may be in one place.</summary>
    public const float ApartDb = 8;

    /// <summary>The victim's frames before an attack, or half of its stretch if that is less; and the most after its onset.</summary>
    private const int HistoryFrames = 200,
        MostLaterFrames = 1000;

    /// <summary>The victim sends at least so many frames during any attack but a burst or a takeover. So many after it are replayed.</summary>
    private const int FramesDuring = 10,
        FramesAfter = 10;

    private const int LeastBurstFrames = 8,
        MostBurstFrames = 64,
        DripFrames = 8,
        LeastDripStep = 30,
        MostDripStep = 60;

    /// <summary>Where frames come further apart than this, the radio or the receivers cannot carry a burst.</summary>
    private const float LongestPeriodForBursts = 30;

    /// <summary>A receiver that hears less of a sender's frames is taken to hear it at the site's weakest level.</summary>
    private const double LeastHeardShare = 0.25,
        WeakestQuantile = 0.01;

    private readonly Dictionary<Modulation, HonestStretch[]> sources;
    private readonly string?[] channels;
    private readonly float weakestDbm;

    public TrafficEpisodes(HonestStretch[] stretches)
    {
        sources = stretches
            .Where(stretch => stretch.Usual.Length >= ForgedFrames)
            .GroupBy(stretch => stretch.Usual[0].Header.Facts.Modulation)
            .ToDictionary(same => same.Key, same => same.ToArray());
        channels = [.. stretches.SelectMany(stretch => stretch.Channels).Distinct()];
        var levels = stretches.SelectMany(stretch => stretch.Frames.Take(MostLaterFrames)).SelectMany(frame => frame.Levels);
        weakestDbm = Statistics.Quantile(levels.Select(level => level.RssDbm), WeakestQuantile);
    }

    public bool NamesChannels => channels is not [null];

    /// <summary>Why a kind of attack cannot be staged on a device, whoever forges; null if it can.</summary>
    public string? Obstacle(AttackKind kind, HonestStretch longest, bool isFixed) =>
        (kind, longest.Usual[0].Header.Facts) switch
        {
            (not AttackKind.Takeover, _) when longest.Usual[0].Header.IsSmoothed =>
                "the gateways report smoothed or periodic levels, in which a second sender is missed",
            (AttackKind.Burst, _) when longest.Device.PeriodSeconds > LongestPeriodForBursts =>
                $"frames come more than {LongestPeriodForBursts} s apart, so the input could not hold a burst",
            (AttackKind.Drip, _) when longest.Frames.Length < 2 * DripFrames * LeastDripStep =>
                $"it takes {2 * DripFrames * LeastDripStep} usable frames in a row",
            (AttackKind.Channel, _) when channels is [not null] => "only one channel was heard, so a forger on any other would be missed",
            (AttackKind.Mimic, { Sequence: null }) => "the frames have no sequence numbers to copy",
            (AttackKind.Takeover, var facts) when !isFixed && !facts.Is(ManagementSubtype.Beacon) =>
                "it looks like a move, so it is missed unless the device is an access point or --fixed",
            _ => null,
        };

    /// <summary>An attack, and whether its forger sounds like the victim. Null if this draw does not fit the recordings.</summary>
    public (Episode Episode, bool IsAlike)? Attack(AttackKind kind, HonestStretch victim, bool allowsAlike, Rng rng)
    {
        var plan = Plan(kind, rng);
        var (frames, onset) = Cut(victim, plan, rng);
        var forgersChannels = victim.Channels;
        if (kind == AttackKind.Channel && NamesChannels)
        {
            // A victim that hops gives up these channels.
            var kept = frames[onset].Channel;
            string?[] others = [.. channels.Where(channel => channel != kept)];
            rng.Shuffle<string?>(others);
            forgersChannels = others[..((others.Length + 1) / 2)];
            onset = frames.Take(onset).Count(frame => !forgersChannels.Contains(frame.Channel));
            frames = Array.FindAll(frames, frame => !forgersChannels.Contains(frame.Channel));
        }
        var stager = new AttackStager(frames, onset, rng);
        OwnedFrame[] during = [.. stager.Imitated.SkipWhile(frame => frame.TimeNanos < frames[onset].TimeNanos).Take(ForgedFrames)];
        if (onset == 0 || during.Length < FramesDuring || !HasRoom(plan, frames, onset))
        {
            return null;
        }
        if (Source(victim.Device, during[0], forgersChannels, rng) is not { } source)
        {
            return null;
        }
        var isAlike = DistanceDb(during, source) < ApartDb;
        // The victim's own frames from the same place are no attack, unless they get another clock.
        var hasOwnClock = kind is AttackKind.Clone or AttackKind.Twin && during[0].Header.Facts.ClockMicros is not null;
        var isNoAttack = source[0].Identity == victim.Device.Identity && !hasOwnClock;
        if (isAlike && (!allowsAlike || isNoAttack))
        {
            return null;
        }
        return Fitted(plan, stager.Attack(plan, source)) is { } episode ? (episode, isAlike) : null;
    }

    /// <inheritdoc cref="AttackStager.Decoy"/>
    public static Episode? Decoy(AttackKind kind, HonestStretch victim, Rng rng)
    {
        var plan = Plan(kind, rng);
        var (frames, onset) = Cut(victim, plan, rng);
        return HasRoom(plan, frames, onset) ? Fitted(plan, new AttackStager(frames, onset, rng).Decoy(plan)) : null;
    }

    private static AttackPlan Plan(AttackKind kind, Rng rng) =>
        kind switch
        {
            AttackKind.Burst => new(kind, rng.LogNext(LeastBurstFrames, MostBurstFrames)),
            AttackKind.Drip => new(kind, DripFrames, DripFrames * rng.Next(LeastDripStep, MostDripStep + 1)),
            AttackKind.Splice => new(kind, ForgedFrames, 2 * ForgedFrames),
            _ => new(kind, ForgedFrames),
        };

    /// <summary>A part of a stretch, and the place in it at which the attack begins.</summary>
    private static (OwnedFrame[] Frames, int Onset) Cut(HonestStretch stretch, AttackPlan plan, Rng rng)
    {
        var length = stretch.Frames.Length;
        var onset = plan.Kind == AttackKind.Twin ? 1 : Math.Min(HistoryFrames, length / 2);
        var first = rng.Next(1 + Math.Max(0, length - onset - Math.Max(plan.Span, ForgedFrames) - FramesAfter));
        return (stretch.Frames[first..Math.Min(length, first + onset + MostLaterFrames)], onset);
    }

    private static bool HasRoom(AttackPlan plan, OwnedFrame[] frames, int onset) =>
        plan.Kind != AttackKind.Drip || onset + plan.Span <= frames.Length;

    /// <summary>The episode up to a little after its attack; null if the victim was not sending all through that.</summary>
    private static Episode? Fitted(AttackPlan plan, Episode episode)
    {
        var end = episode.LastStaged + 1 + FramesAfter;
        var victimsFramesDuring = episode.LastStaged + 1 - episode.FirstStaged - plan.Frames;
        var fits = plan.Kind switch
        {
            AttackKind.Takeover or AttackKind.Splice => true,
            AttackKind.Burst => end <= episode.Frames.Length,
            _ => episode.LastStaged + 1 < episode.Frames.Length && victimsFramesDuring >= FramesDuring,
        };
        return fits ? episode with { Frames = [.. episode.Frames.Take(end)] } : null;
    }

    /// <summary>
    /// Frames of another device, or if there is none, of the victim at another time. They have the imitated frame's modulation,
    /// since sniffers measure each differently, and are moved to one of the given channels if too few are on those.
    /// </summary>
    private OwnedFrame[]? Source(HeardDevice victim, OwnedFrame imitated, string?[] allowed, Rng rng)
    {
        if (!sources.TryGetValue(imitated.Header.Facts.Modulation, out var candidates))
        {
            return null;
        }
        var hasOthers = Array.Exists(candidates, stretch => stretch.Device != victim);
        var drawn = rng.Pick(candidates);
        while (hasOthers && drawn.Device == victim)
        {
            drawn = rng.Pick(candidates);
        }
        var recorded = drawn.Usual;
        var later = recorded.Skip(rng.Next(recorded.Length - ForgedFrames + 1)).Take(MostLaterFrames);
        OwnedFrame[] onChannels = [.. later.Where(frame => allowed.Contains(frame.Channel)).Take(ForgedFrames)];
        var channel = allowed.Contains(imitated.Channel) ? imitated.Channel : allowed[0];
        OwnedFrame Moved(OwnedFrame frame) =>
            allowed.Contains(frame.Channel) ? frame : frame with { Header = frame.Header with { Channel = channel } };
        return onChannels.Length == ForgedFrames ? onChannels : [.. later.Take(ForgedFrames).Select(Moved)];
    }

    private double DistanceDb(OwnedFrame[] first, OwnedFrame[] second)
    {
        static Dictionary<int, float> Means(OwnedFrame[] frames) =>
            frames
                .SelectMany(frame => frame.Levels)
                .GroupBy(level => level.Receiver, level => level.RssDbm)
                .Where(levels => levels.Count() >= LeastHeardShare * frames.Length)
                .ToDictionary(levels => levels.Key, levels => levels.Average());
        var one = Means(first);
        var other = Means(second);
        var differences = one
            .Keys.Union(other.Keys)
            .Select(receiver => one.GetValueOrDefault(receiver, weakestDbm) - other.GetValueOrDefault(receiver, weakestDbm));
        return Math.Sqrt(differences.DefaultIfEmpty().Average(db => db * db));
    }
}
