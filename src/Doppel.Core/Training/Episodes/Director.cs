using Doppel.Numerics;
using Doppel.Training.Imagined;

namespace Doppel.Training.Episodes;

/// <summary>
/// Stages episodes from honest devices, so that training needs no recorded attack. Every attack's timing also comes as a decoy,
/// with the victim's own levels, so timing alone teaches nothing. Each thread needs its own.
/// </summary>
/// <param name="variety">How often receivers and senders misbehave: 1 as in training, 0 never.</param>
/// <param name="plots">Draws each episode's shape and lengths.</param>
internal sealed class Director(double variety, Func<Rng, Plot> plots)
{
    public const int MostFrames = 2400;

    /// <summary>Senders whose mean levels are closer than this are as good as in one place.</summary>
    private const float LeastGapDb = 1.5f;

    /// <summary>At a single receiver, any less could be a change of power.</summary>
    private const float LeastLoneGapDb = 8;

    private const double NearShare = 0.2,
        MatchedPowerShare = 0.2,
        LongLifeShare = 0.1,
        DealtShare = 0.65,
        PowerControlShare = 0.1,
        InventedMannersShare = 0.07;

    private const int LeastFrames = 12;

    private static readonly (Scene, double)[] HonestScenes =
    [
        (Scene.Life, 33),
        (Scene.Decoy, 42),
        (Scene.Errand, 20),
        (Scene.SameSpot, 5),
    ];

    private readonly Clip victim = new(MostFrames),
        second = new(MostFrames),
        spare = new(MostFrames);
    private bool inventsManners;

    private enum Scene
    {
        Life,
        Decoy,
        Errand,
        SameSpot,
    }

    /// <summary>The episode last staged.</summary>
    public Clip Episode { get; } = new(MostFrames);

    /// <summary>Stages an episode with one sender. Returns false if the draw did not fit the venue.</summary>
    public bool TryHonest(Venue venue, Rng rng)
    {
        var scene = rng.PickByWeight<Scene>(HonestScenes);
        if (scene == Scene.Decoy)
        {
            return TryDecoy(venue, plots(rng), rng);
        }
        var cast = Open(venue, rng);
        var frames = scene == Scene.Life && rng.Chance(LongLifeShare) ? rng.LogNext(300, 2000) : plots(rng).Frames;
        var isStill = Record(cast, Episode, frames, near: false, rng);
        if (Episode.Length < LeastFrames)
        {
            return false;
        }
        if (scene == Scene.Errand)
        {
            Record(cast, second, frames, near: false, rng);
            if (second.Length < LeastFrames)
            {
                return false;
            }
            Errands.Any(Episode, second, rng);
        }
        else if (scene == Scene.SameSpot && isStill)
        {
            Errands.SameSpot(Episode, rng);
        }
        return Receive(rng);
    }

    /// <summary>Stages an attack. Returns false if the draw did not fit the venue.</summary>
    public bool TryAttack(Venue venue, Rng rng)
    {
        var plot = plots(rng);
        var cast = Open(venue, rng);
        Record(cast, victim, plot.Frames, near: false, rng);
        var isStill = Record(cast, second, Intrusion.FramesNeeded(plot, rng), rng.Chance(NearShare), rng);
        if (victim.Length < LeastFrames || second.Length < 3)
        {
            return false;
        }
        if (plot.Shape is Shape.Burst or Shape.Flood && !isStill && rng.Chance(0.7))
        {
            Intrusion.Freeze(second, spare, rng);
        }
        plot = plot.Within(victim.Length);
        Intrusion.Time(second, victim, plot, rng);
        Intrusion.Follow(second, victim);
        if (plot.Shape == Shape.Channel)
        {
            Separate(rng);
        }
        if (second.Length < 3 || victim.Length < LeastFrames)
        {
            return false;
        }
        Forge(plot.Shape, rng);
        var gapDb = Intrusion.GapDb(victim, victim.CountBefore(second.Seconds[0]), second);
        if (gapDb < (victim.Receivers > 1 ? LeastGapDb : LeastLoneGapDb))
        {
            return false;
        }
        second.FromAttacker.AsSpan(0, second.Length).Fill(true);
        if (plot.Shape == Shape.Creep)
        {
            Creep(gapDb, rng);
        }
        return Mix(plot, rng) && ShowsBoth();
    }

    /// <summary>Stages an attack's timing with the victim's own levels.</summary>
    private bool TryDecoy(Venue venue, Plot plot, Rng rng)
    {
        var cast = Open(venue, rng);
        var added = Intrusion.FramesNeeded(plot, rng);
        var isStill = Record(cast, victim, plot.Frames + added, near: false, rng);
        Record(cast, second, added, near: false, rng);
        if (victim.Length < LeastFrames || second.Length < 3)
        {
            return false;
        }
        plot = plot.Within(victim.Length);
        Intrusion.Time(second, victim, plot, rng);
        if (plot.Shape is Shape.Splice or Shape.YoungSplice or Shape.Volleys)
        {
            second.Shorten(0);
            return Mix(plot with { Tail = plot.Frames }, rng);
        }
        // Dealing hurries a device along its way, which in a burst only one that stands can bear.
        if ((isStill || plot.Shape is not (Shape.Burst or Shape.Flood)) && rng.Chance(DealtShare))
        {
            Intrusion.Deal(second, victim, spare);
        }
        else
        {
            Intrusion.Echo(second, victim, rng);
        }
        if (plot.Shape == Shape.Channel)
        {
            Refade(rng);
            Separate(rng);
        }
        return victim.Length >= LeastFrames && Mix(plot, rng);
    }

    private ICast Open(Venue venue, Rng rng)
    {
        inventsManners = rng.Chance(InventedMannersShare * variety);
        return venue(rng);
    }

    private bool Record(ICast cast, Clip clip, int frames, bool near, Rng rng)
    {
        var isStill = cast.Record(clip, frames, near, rng);
        if (inventsManners && !Steering.HasManners(clip))
        {
            Steering.InventManners(clip, rng);
        }
        if (Steering.HasManners(clip) && rng.Chance(variety))
        {
            Steering.Send(clip, rng);
        }
        if (rng.Chance(PowerControlShare))
        {
            Mishaps.PowerControl(clip, rng.Chance(0.5) ? Reception.Quantile(clip, 0.02, rng) : float.MinValue, rng);
        }
        clip.Keep(clip.IsHeard);
        return isStill;
    }

    /// <summary>What an attacker can choose: its power, and to send management frames, which need no key.</summary>
    private void Forge(Shape shape, Rng rng)
    {
        var matchDb = rng.Chance(MatchedPowerShare) ? MathF.Round(victim.MeanLevel() - second.MeanLevel()) : 0;
        for (var frame = 0; frame < second.Length; frame++)
        {
            second.Shift(frame, matchDb);
        }
        if (shape is Shape.Burst or Shape.Flood or Shape.Drip && Steering.HasManners(victim) && rng.Chance(0.85))
        {
            var model = Math.Max(0, Array.FindIndex(second.Manners, 0, second.Length, manner => !manner.MayBeSteered));
            for (var frame = 0; frame < second.Length; frame++)
            {
                model = second.Manners[frame].MayBeSteered ? model : frame;
                second.Take(frame, second, model);
                second.Manners[frame] = Timetable.Beacon;
            }
        }
    }

    /// <summary>Leaves the two streams no channel in common.</summary>
    private void Separate(Rng rng)
    {
        if (victim.Hops())
        {
            var theirs = rng.NextBits();
            bool IsTheirs(byte channel) => ((theirs >> (channel % 64)) & 1) == 1;
            victim.Keep(frame => !IsTheirs(victim.Channels[frame]));
            second.Keep(frame => IsTheirs(second.Channels[frame]));
            return;
        }
        second.Channels.AsSpan(0, second.Length).Fill(Intrusion.OwnChannel);
        victim.Channels.AsSpan(0, victim.Length).Replace((byte)0, (byte)1);
    }

    /// <summary>On a new channel, an honest device has other fading, and maybe another power.</summary>
    private void Refade(Rng rng)
    {
        if (victim.Hops())
        {
            return;
        }
        var spreadDb = 5 * MathF.Pow((float)rng.Uniform(), 2);
        var powerDb = rng.Chance(0.3) ? 4 * rng.Bell() : 0;
        for (var receiver = 0; receiver < second.Receivers; receiver++)
        {
            var changeDb = powerDb + (spreadDb * rng.Bell());
            for (var frame = 0; frame < second.Length; frame++)
            {
                second[frame][receiver] += changeDb;
            }
        }
    }

    /// <summary>The attacker sends ever more often, or edges away from the victim.</summary>
    private void Creep(float gapDb, Rng rng)
    {
        var ramp = second.Length * rng.Uniform(0.5, 0.9);
        if (rng.Chance(0.5))
        {
            second.Keep(frame => rng.Chance(0.01 + Math.Pow(frame / ramp, 2)));
            return;
        }
        spare.Reset(second.Length, second.Receivers);
        Array.Copy(second.Seconds, spare.Seconds, second.Length);
        Intrusion.Echo(spare, victim, rng);
        for (var frame = 0; frame < ramp; frame++)
        {
            var way = (float)(frame / ramp);
            for (var receiver = 0; receiver < second.Receivers; receiver++)
            {
                ref var level = ref second[frame][receiver];
                var between = float.Lerp(spare[frame][receiver], level, way);
                var nearer = way < 0.5 ? spare[frame][receiver] : level;
                level = float.IsNaN(between) ? nearer : between;
            }
            second.FromAttacker[frame] = way * gapDb > LeastGapDb;
        }
    }

    private bool Mix(in Plot plot, Rng rng)
    {
        second.IsAdded.AsSpan(0, second.Length).Fill(true);
        victim.Shorten(plot.Tail + (second.Length == 0 ? 0 : 1 + victim.CountBefore(second.Seconds[second.Length - 1])));
        Intrusion.Merge(victim, second, Episode);
        return Receive(rng);
    }

    private bool Receive(Rng rng)
    {
        if (Episode.Length < LeastFrames)
        {
            return false;
        }
        if (Steering.HasManners(Episode) && rng.Chance(variety))
        {
            Steering.Receive(Episode, rng);
        }
        Reception.Apply(Episode, spare, variety, rng);
        if (Episode.Length > 0 && Episode.IsAdded[0])
        {
            SwapSenders();
        }
        return Episode.Length >= LeastFrames;
    }

    /// <summary>Whoever is heard first is the usual sender.</summary>
    private void SwapSenders()
    {
        var isAttack = Episode.FromAttacker.AsSpan(0, Episode.Length).Contains(true);
        for (var frame = 0; frame < Episode.Length; frame++)
        {
            Episode.IsAdded[frame] ^= true;
            Episode.FromAttacker[frame] = isAttack && Episode.IsAdded[frame];
        }
    }

    /// <summary>An attack shows three forged frames, and the victim's again after the first.</summary>
    private bool ShowsBoth()
    {
        var forged = Episode.FromAttacker.AsSpan(0, Episode.Length);
        return forged.Count(true) >= 3 && forged[forged.IndexOf(true)..].Count(false) >= 3;
    }
}
