using Doppel.Numerics;
using Doppel.Surveys;
using Doppel.Training;
using Doppel.Training.Episodes;

namespace Doppel.Lab.Evaluation;

/// <summary>A kind of test episode.</summary>
/// <param name="Name">What happens in it.</param>
/// <param name="IsAttack">A second sender takes part.</param>
/// <param name="Fill">Fills a clip; an attack begins at the given frame.</param>
internal sealed record EpisodeKind(string Name, bool IsAttack, Action<Clip, int, Rng> Fill)
{
    /// <summary>The attack has no lead-in.</summary>
    public bool IsFromTheStart { get; init; }
}

/// <summary>
/// Test episodes cut from real recordings. An attack is two of them spliced frame by frame. Unlike a rehearsal,
/// no level is synthesised, so without recorded walks there are no walking episodes.
/// </summary>
internal sealed class Episodes(Survey still, IReadOnlyList<Recording> walks, double periodSeconds)
{
    private const int BurstFrames = 16,
        DripStep = 12;

    private const double BurstSpacingSeconds = 0.003;

    private readonly Motion motion = Motion.Over(still);

    public IEnumerable<EpisodeKind> Kinds(int length)
    {
        yield return new("stands still", false, (clip, _, rng) => Stand(clip, rng));
        yield return new("moves once", false, (clip, _, rng) =>
            Replace(clip, Elsewhere(clip, Stand(clip, rng), near: false, rng), rng.Next(4, length - 4), 1, rng)
        );
        yield return new("same spot, two times", false, (clip, _, rng) =>
            Replace(clip, At(clip, Stand(clip, rng), rng), 0, 0.5, rng)
        );
        yield return new("varies its power", false, (clip, _, rng) =>
        {
            Stand(clip, rng);
            Array.ForEach(rng.Permutation(length)[..(length / 2)], frame => clip.Shift(frame, -8));
        });
        yield return new("receivers drop out", false, (clip, _, rng) =>
        {
            Stand(clip, rng);
            Mishaps.Outage(clip, 1 / 3.0, length / 2, length, 1, rng);
        });
        yield return new("both still", true, (clip, first, rng) =>
            Attack(clip, Elsewhere(clip, Stand(clip, rng), near: false, rng), first, 0.5, rng)
        );
        yield return new("attacker sends 15%", true, (clip, first, rng) =>
            Attack(clip, Elsewhere(clip, Stand(clip, rng), near: false, rng), first, 0.15, rng)
        );
        yield return new("like-sounding spot", true, (clip, first, rng) =>
            Attack(clip, Elsewhere(clip, Stand(clip, rng), near: true, rng), first, 0.5, rng)
        );
        yield return new("power matched", true, (clip, first, rng) =>
        {
            var other = Elsewhere(clip, Stand(clip, rng), near: false, rng);
            var gain = MathF.Round(clip.MeanLevel() - other.MeanLevel());
            Array.ForEach(rng.Permutation(length), frame => other.Shift(frame, gain));
            Attack(clip, other, first, 0.5, rng);
        });
        var longEnough = walks.Where(walk => walk.Count >= length).ToArray();
        if (longEnough.Length > 0)
        {
            yield return new("walks", false, (clip, _, rng) => Walk(clip, rng.Pick(longEnough), rng));
            yield return new("victim walks", true, (clip, first, rng) =>
                Attack(Walk(clip, rng.Pick(longEnough), rng), At(clip, motion.AnyPosition(rng), rng), first, 0.5, rng)
            );
        }
        if (longEnough.Length > 1)
        {
            yield return new("both walk", true, (clip, first, rng) =>
            {
                var two = rng.Permutation(longEnough.Length);
                Attack(Walk(clip, longEnough[two[0]], rng), Walk(Like(clip), longEnough[two[1]], rng), first, 0.5, rng);
            });
        }
    }

    /// <summary>Kinds in which frames are added to the victim's, as real attackers add them. They need more than a window.</summary>
    public IEnumerable<EpisodeKind> AddedKinds()
    {
        yield return new("clone at its own pace", true, (clip, first, rng) => Intrude(clip, InTurn(first), rng));
        yield return new("twin from the start", true, (clip, _, rng) => Intrude(clip, InTurn(1), rng)) { IsFromTheStart = true };
        yield return new($"one burst of {BurstFrames} frames", true, (clip, first, rng) => Intrude(clip, Burst(first), rng));
        yield return new($"drip of one frame in {DripStep}", true, (clip, first, rng) =>
            Intrude(clip, frame => frame >= first && (frame - first) % DripStep == 0, rng)
        );
        yield return new("clone on another channel", true, (clip, first, rng) =>
        {
            Intrude(clip, InTurn(first), rng);
            for (var frame = 0; frame < clip.Length; frame++)
            {
                clip.Channels[frame] = clip.FromAttacker[frame] ? Intrusion.OwnChannel : Math.Max(clip.Channels[frame], (byte)1);
            }
        });
        yield return new("doubles its own pace", false, (clip, first, rng) => Hurry(clip, InTurn(first), rng));
        yield return new("sends a burst itself", false, (clip, first, rng) => Hurry(clip, Burst(first), rng));
    }

    public Clip Make(EpisodeKind kind, int length, int attackFrom, Rng rng)
    {
        var clip = new Clip(length);
        clip.Reset(length, still.Receivers.Count);
        clip.Time(periodSeconds);
        kind.Fill(clip, attackFrom, rng);
        return clip;
    }

    private static Func<int, bool> InTurn(int first) => frame => frame >= first && (frame - first) % 2 == 0;

    private static Func<int, bool> Burst(int first) => frame => frame >= first && frame < first + BurstFrames;

    private static Clip Like(Clip clip)
    {
        var other = new Clip(clip.Length);
        other.Reset(clip.Length, clip.Receivers);
        return other;
    }

    private static Clip Walk(Clip clip, Recording walk, Rng rng)
    {
        Motion.Play(clip, walk, rng);
        return clip;
    }

    private static void Attack(Clip clip, Clip attacker, int first, double share, Rng rng) =>
        Array.ForEach(Replace(clip, attacker, first, share, rng), frame => clip.FromAttacker[frame] = true);

    /// <summary>Takes a share of the frames from <paramref name="first"/> on from the other clip, and returns which.</summary>
    private static int[] Replace(Clip clip, Clip other, int first, double share, Rng rng)
    {
        var frames = Array.ConvertAll(
            rng.Permutation(clip.Length - first)[..(int)Math.Round(share * (clip.Length - first))],
            frame => first + frame
        );
        Array.ForEach(frames, frame => clip.Take(frame, other));
        return frames;
    }

    /// <summary>A still device, some of whose frames come between its regular ones. Returns its position.</summary>
    private int Hurry(Clip clip, Func<int, bool> isAdded, Rng rng)
    {
        var phase = rng.Uniform(0.1, 0.7);
        var spacing = Math.Min(BurstSpacingSeconds, 0.25 * periodSeconds / BurstFrames);
        int regular = -1,
            inARow = 0;
        for (var frame = 0; frame < clip.Length; frame++)
        {
            clip.Seconds[frame] = isAdded(frame)
                ? ((regular + phase) * periodSeconds) + (inARow * spacing)
                : ++regular * periodSeconds;
            inARow = isAdded(frame) ? inARow + 1 : 0;
        }
        return Stand(clip, rng);
    }

    /// <summary>The same, but the added frames come from another position.</summary>
    private void Intrude(Clip clip, Func<int, bool> isAdded, Rng rng)
    {
        var attacker = Elsewhere(clip, Hurry(clip, isAdded, rng), near: false, rng);
        foreach (var frame in Enumerable.Range(0, clip.Length).Where(isAdded))
        {
            clip.Take(frame, attacker);
            clip.FromAttacker[frame] = true;
        }
    }

    private int Stand(Clip clip, Rng rng)
    {
        var position = motion.AnyPosition(rng);
        motion.Stand(clip, position, rng);
        return position;
    }

    private Clip At(Clip like, int position, Rng rng)
    {
        var clip = Like(like);
        motion.Stand(clip, position, rng);
        return clip;
    }

    private Clip Elsewhere(Clip like, int position, bool near, Rng rng) =>
        At(like, near ? motion.Map.Neighbours[position][0] : motion.OtherPosition(position, near: false, rng), rng);
}
