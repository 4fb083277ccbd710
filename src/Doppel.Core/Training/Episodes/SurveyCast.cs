using Doppel.Numerics;
using Doppel.Training.Imagined;

namespace Doppel.Training.Episodes;

/// <summary>Devices made from a still survey: they stand at a position, glide between positions, or go from one to the next.</summary>
internal sealed class SurveyCast(Motion motion, int[] receivers, double periodSeconds, bool allWalk) : ICast
{
    private static readonly (Gait, double)[] Gaits = [(Gait.Stands, 55), (Gait.Glides, 27), (Gait.Pauses, 8), (Gait.Steps, 10)];

    [ThreadStatic]
    private static Clip? whole,
        paused;

    private int? firstPosition;

    private enum Gait
    {
        Stands,
        Glides,

        /// <summary>Glides, and stands for a stretch.</summary>
        Pauses,

        /// <summary>Stays a few frames at each of a chain of neighbouring positions.</summary>
        Steps,
    }

    /// <param name="motion">The survey.</param>
    /// <param name="variety">How often an episode has fewer receivers or another pace than the survey, from 0 to 1.</param>
    /// <param name="walkersShare">The share of episodes in which every device walks, beside those in which that falls out.</param>
    public static Venue Of(Motion motion, double variety, double walkersShare = 0) =>
        rng => new SurveyCast(
            motion,
            Venues.SomeReceivers(motion.Map.Receivers, 0.35 * variety, rng),
            rng.Pick(motion.Map.Positions).PeriodSeconds * (rng.Chance(0.5 * variety) ? rng.LogUniform(0.2, 5) : 1),
            allWalk: walkersShare > 0 && rng.Chance(walkersShare)
        );

    public bool Record(Clip clip, int frames, bool nearFirst, Rng rng)
    {
        var position = firstPosition is { } first ? motion.OtherPosition(first, nearFirst, rng) : motion.AnyPosition(rng);
        firstPosition ??= position;
        var gait = allWalk ? Gait.Glides : rng.PickByWeight<Gait>(Gaits);
        var source = Scratch(ref whole, frames);
        switch (gait)
        {
            case Gait.Stands:
                Stand(source, 0, frames, position, rng);
                if (rng.Chance(0.3))
                {
                    motion.ScaleNoise(source, position, (float)rng.LogUniform(0.6, 1.4));
                }
                break;
            case Gait.Steps:
                Step(source, position, rng);
                break;
            default:
                Glide(source, position, gait == Gait.Pauses, rng);
                break;
        }
        clip.Reset(frames, receivers.Length);
        for (var frame = 0; frame < frames; frame++)
        {
            for (var receiver = 0; receiver < receivers.Length; receiver++)
            {
                clip[frame][receiver] = source[frame][receivers[receiver]];
            }
            clip.Channels[frame] = source.Channels[frame];
        }
        Timetable.Periodic(clip.Seconds.AsSpan(0, frames), periodSeconds, rng.Chance(0.3) ? 0 : rng.LogUniform(0.002, 0.05), rng);
        return gait == Gait.Stands;
    }

    private Clip Scratch(ref Clip? clip, int frames)
    {
        clip ??= new Clip(Director.MostFrames);
        clip.Reset(frames, motion.Map.Receivers);
        return clip;
    }

    private void Stand(Clip clip, int first, int end, int position, Rng rng)
    {
        var recording = motion.Map.Positions[position];
        var start = rng.Next(2 * recording.Count);
        var stride = rng.Chance(0.85) ? 1 : rng.Next(2, 6);
        for (var frame = first; frame < end; frame++)
        {
            clip.Take(frame, recording, Venues.BackAndForth(start + (frame * stride), recording.Count));
        }
    }

    private void Glide(Clip clip, int position, bool pauses, Rng rng)
    {
        var legsPerFrame = rng.Chance(0.9) ? rng.LogUniform(0.01, 0.25) : rng.LogUniform(0.25, 1);
        if (!pauses)
        {
            motion.Walk(clip, position, legsPerFrame, rng);
            return;
        }
        // The walk leads away from the position, so played backwards it arrives there.
        var walk = Scratch(ref paused, clip.Length);
        motion.Walk(walk, position, legsPerFrame, rng);
        var arrives = rng.Next(clip.Length);
        var leaves = rng.Next(arrives, clip.Length + 1);
        Stand(clip, arrives, leaves, position, rng);
        for (var frame = 0; frame < arrives; frame++)
        {
            clip.Take(frame, walk, arrives - 1 - frame);
        }
        for (var frame = leaves; frame < clip.Length; frame++)
        {
            clip.Take(frame, walk, frame - leaves);
        }
    }

    private void Step(Clip clip, int position, Rng rng)
    {
        var stay = rng.LogUniform(4, 40);
        for (var first = 0; first < clip.Length;)
        {
            var end = Math.Min(clip.Length, first + 1 + (int)rng.Exponential(stay));
            Stand(clip, first, end, position, rng);
            position = motion.OtherPosition(position, near: true, rng);
            first = end;
        }
    }
}
