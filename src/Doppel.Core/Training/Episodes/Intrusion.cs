using Doppel.Numerics;
using Doppel.Training.Imagined;

namespace Doppel.Training.Episodes;

/// <summary>Gives a second sender's frames the times and channels of a <see cref="Shape"/>, and mixes them with the victim's.</summary>
internal static class Intrusion
{
    /// <summary>A channel that no recording uses.</summary>
    public const byte OwnChannel = 250;

    /// <summary>How many frames to ask of the second sender.</summary>
    public static int FramesNeeded(in Plot plot, Rng rng) =>
        plot.Shape switch
        {
            Shape.Burst => rng.LogNext(5, 70),
            Shape.Flood => rng.LogNext(70, 400),
            Shape.Drip => rng.Next(5, 14),
            Shape.Splice or Shape.YoungSplice or Shape.Volleys => plot.Span,
            Shape.Channel => 2 * plot.Span,
            _ => plot.Span + (plot.Span / 4),
        };

    /// <summary>Sets the times of the second sender's frames, and drops those that do not fit the plot.</summary>
    public static void Time(Clip second, Clip victim, in Plot plot, Rng rng)
    {
        var onset = Between(victim, Math.Max(0, plot.History - 1), rng);
        var end = victim.Seconds[Math.Min(victim.Length - 1, plot.History + plot.Span)];
        switch (plot.Shape)
        {
            case Shape.Burst or Shape.Flood:
                var spacing = plot.Shape == Shape.Burst ? rng.LogUniform(0.001, 0.008) : rng.LogUniform(0.001, 0.02);
                Timetable.Periodic(second.Seconds.AsSpan(0, second.Length), spacing, rng.Chance(0.5) ? 0 : 0.15, rng);
                Move(second, onset, 1);
                second.Shorten(second.CountBefore(victim.Seconds[Math.Max(0, victim.Length - 3)]));
                break;
            case Shape.Drip:
                var step = Math.Max(2, plot.Span / second.Length);
                var wobble = rng.Chance(0.5) ? 1 : step;
                second.Shorten(plot.Span / step);
                for (var frame = 0; frame < second.Length; frame++)
                {
                    second.Seconds[frame] = Between(victim, plot.History + (frame * step) + rng.Next(wobble), rng);
                }
                break;
            case Shape.Splice or Shape.YoungSplice:
                Replace(second, victim, plot, rng);
                break;
            case Shape.Volleys:
                Volley(second, victim, plot, rng);
                break;
            default:
                Move(second, onset, rng.Chance(0.7) ? rng.Uniform(0.9, 1.1) : rng.LogUniform(0.3, 5));
                second.Shorten(second.CountBefore(end));
                break;
        }
    }

    /// <summary>Keeps a second sender on the channel that its victim is on, unless they hop.</summary>
    public static void Follow(Clip second, Clip victim)
    {
        if (victim.Hops())
        {
            return;
        }
        for (var frame = 0; frame < second.Length; frame++)
        {
            second.Channels[frame] = victim.Channels[Math.Max(0, victim.CountBefore(second.Seconds[frame]) - 1)];
        }
    }

    /// <summary>Makes a sender that moves stand where it starts: in a burst there is no time to go anywhere.</summary>
    public static void Freeze(Clip second, Clip spare, Rng rng)
    {
        spare.Reset(0, second.Receivers);
        var alike = Math.Clamp(second.CountBefore(second.Seconds[0] + 1), 1, rng.LogNext(1, 8));
        for (var frame = 0; frame < alike; frame++)
        {
            spare.Append(second, frame);
        }
        var noiseDb = (float)rng.Uniform(0.3, 1.2);
        for (var frame = 0; frame < second.Length; frame++)
        {
            Repeat(second, frame, spare, rng.Next(alike), noiseDb, rng);
        }
    }

    /// <summary>Makes each of the second stream's frames one more from where the victim is at that time.</summary>
    public static void Echo(Clip second, Clip victim, Rng rng)
    {
        var reach = rng.Chance(0.7) ? 1 : rng.LogUniform(0.01, 1);
        var noiseDb = (float)rng.Uniform(0.3, 1.2);
        for (var frame = 0; frame < second.Length; frame++)
        {
            var time = second.Seconds[frame];
            var next = Math.Clamp(victim.CountBefore(time), 1, victim.Length - 1);
            var nearest = time - victim.Seconds[next - 1] < victim.Seconds[next] - time ? next - 1 : next;
            var first = Math.Max(nearest - 4, victim.CountBefore(time - reach));
            var end = Math.Min(nearest + 4, victim.CountBefore(time + reach));
            Repeat(second, frame, victim, first < end ? rng.Next(first, end) : nearest, noiseDb, rng);
        }
    }

    /// <summary>Deals the victim's frames, in their order, to the times of both streams: it only sends more often.</summary>
    public static void Deal(Clip second, Clip victim, Clip spare)
    {
        spare.CopyFrom(victim);
        int ours = 0,
            theirs = 0;
        for (var frame = 0; frame < spare.Length; frame++)
        {
            if (theirs < second.Length && second.Seconds[theirs] <= victim.Seconds[ours])
            {
                second.Take(theirs++, spare, frame);
            }
            else
            {
                victim.Take(ours++, spare, frame);
            }
        }
        victim.Shorten(ours);
        second.Shorten(theirs);
    }

    /// <summary>Merges two streams by time. A frame of the second at the very time of a victim's takes its place.</summary>
    public static void Merge(Clip victim, Clip second, Clip merged)
    {
        merged.Reset(0, victim.Receivers);
        var next = 0;
        for (var frame = 0; frame < victim.Length; frame++)
        {
            var isReplaced = false;
            for (; next < second.Length && second.Seconds[next] <= victim.Seconds[frame]; next++)
            {
                isReplaced = second.Seconds[next] == victim.Seconds[frame];
                merged.Append(second, next);
            }
            if (!isReplaced)
            {
                merged.Append(victim, frame);
            }
        }
    }

    /// <summary>
    /// The root mean square difference of two stretches' mean levels. A receiver that hears only one hears the other at the
    /// weakest level of either.
    /// </summary>
    public static float GapDb(Clip victim, int first, Clip second)
    {
        var ours = Means(victim, first);
        var theirs = Means(second, 0);
        var floor = ours.Concat(theirs).Where(float.IsFinite).DefaultIfEmpty().Min() - 3;
        var squares = ours.Zip(theirs)
            .Where(means => float.IsFinite(means.First) || float.IsFinite(means.Second))
            .Select(means => MathF.Pow(float.MaxNumber(means.First, floor) - float.MaxNumber(means.Second, floor), 2));
        return MathF.Sqrt(squares.DefaultIfEmpty().Average());
    }

    private static float[] Means(Clip clip, int first)
    {
        var end = Math.Min(clip.Length, first + 40);
        var means = new float[clip.Receivers];
        for (var receiver = 0; receiver < means.Length; receiver++)
        {
            var mean = default(RunningMean);
            for (var frame = first; frame < end; frame++)
            {
                if (!float.IsNaN(clip[frame][receiver]))
                {
                    mean.Add(clip[frame][receiver], 1, end);
                }
            }
            means[receiver] = 4 * mean.Mass >= end - first ? mean.Or(float.NaN) : float.NaN;
        }
        return means;
    }

    private static void Repeat(Clip clip, int frame, Clip source, int from, float noiseDb, Rng rng)
    {
        clip.Take(frame, source, from);
        foreach (ref var level in clip[frame])
        {
            level += noiseDb * rng.Bell();
        }
    }

    private static void Replace(Clip second, Clip victim, Plot plot, Rng rng)
    {
        var share = rng.Chance(0.65) ? 0.5 : rng.LogUniform(0.1, 0.6);
        var stickiness = rng.Chance(0.1) ? rng.Uniform(0.2, 0.6) : 0;
        var isTheirs = false;
        second.Shorten(plot.Span);
        Array.Copy(victim.Seconds, plot.History, second.Seconds, 0, second.Length);
        second.Keep(_ => isTheirs = rng.Chance(stickiness) ? isTheirs : rng.Chance(share));
    }

    /// <summary>Gives the victim's frames the times of trains, and some of the trains to the second sender.</summary>
    private static void Volley(Clip second, Clip victim, Plot plot, Rng rng)
    {
        var length = rng.LogNext(8, 110);
        var spacing = rng.LogUniform(0.0005, 0.006);
        var pause = rng.LogUniform(0.03, 1.3);
        var theirs = rng.Chance(0.5) ? rng.NextBits() : 0xAAAA_AAAA_AAAA_AAAA;
        for (var frame = 0; frame < victim.Length; frame++)
        {
            victim.Seconds[frame] = (frame * spacing) + (frame / length * pause);
        }
        second.Shorten(plot.Span);
        Array.Copy(victim.Seconds, plot.History, second.Seconds, 0, second.Length);
        var firstTrain = (plot.History + length - 1) / length;
        second.Keep(frame =>
            (plot.History + frame) / length is var train && train >= firstTrain && ((theirs >> (train % 64)) & 1) == 1
        );
    }

    private static void Move(Clip clip, double onset, double stretch)
    {
        var first = clip.Seconds[0];
        foreach (ref var time in clip.Seconds.AsSpan(0, clip.Length))
        {
            time = onset + (stretch * (time - first));
        }
    }

    private static double Between(Clip clip, int frame, Rng rng)
    {
        frame = Math.Min(frame, clip.Length - 2);
        return double.Lerp(clip.Seconds[frame], clip.Seconds[frame + 1], rng.Uniform(0.02, 0.98));
    }
}
