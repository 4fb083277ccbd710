using Doppel.Numerics;

namespace Doppel.Training.Episodes;

/// <summary>What receivers, their drivers and their clocks do to an episode, whoever sent its frames.</summary>
internal static class Reception
{
    private static readonly (Action<Clip, Clip, Rng> Happen, double Chance)[] Troubles =
    [
        (ShortRange, 0.1),
        ((clip, _, rng) => Mishaps.LoseReadings(clip, rng.Uniform(0.05, 0.45), rng), 0.08),
        (Outage, 0.1),
        (Stutter, 0.04),
        (Glitch, 0.07),
        (Mistune, 0.03),
        (TakeTurns, 0.025),
        (LoseFrames, 0.2),
        (Wobble, 0.1),
        (Split, 0.13),
    ];

    /// <param name="clip">The episode.</param>
    /// <param name="spare">Working room.</param>
    /// <param name="variety">A factor on the chance of each trouble.</param>
    /// <param name="rng">The dice.</param>
    public static void Apply(Clip clip, Clip spare, double variety, Rng rng)
    {
        var isWhole = clip.Levels.ToArray().All(level => float.IsNaN(level) || float.IsInteger(level));
        foreach (var (happen, chance) in Troubles)
        {
            if (clip.Length > 1 && rng.Chance(chance * variety))
            {
                happen(clip, spare, rng);
            }
        }
        if (isWhole || rng.Chance(0.8))
        {
            foreach (ref var level in clip.Levels)
            {
                level = MathF.Round(level);
            }
        }
        clip.Keep(clip.IsHeard);
    }

    /// <summary>About the level that this share of the readings lie below.</summary>
    public static float Quantile(Clip clip, double share, Rng rng) =>
        Statistics.Quantile(
            Enumerable.Range(0, 64).Select(_ => clip.Levels[rng.Next(clip.Levels.Length)]).Where(float.IsFinite),
            share
        );

    private static void ShortRange(Clip clip, Clip spare, Rng rng)
    {
        var floorDbm = Quantile(clip, rng.Uniform(0.1, 0.7), rng);
        foreach (ref var level in clip.Levels)
        {
            level = level + (1.5f * rng.Bell()) < floorDbm ? float.NaN : level;
        }
    }

    /// <summary>A third of the receivers go, or come, or are away for a while.</summary>
    private static void Outage(Clip clip, Clip spare, Rng rng)
    {
        var first = rng.Chance(0.8) ? rng.Next(clip.Length) : 0;
        var end = first > 0 && rng.Chance(0.6) ? clip.Length : rng.Next(first, clip.Length);
        Mishaps.Outage(clip, 0.33, first, end, 1, rng);
    }

    /// <summary>Some receivers miss frames together.</summary>
    private static void Stutter(Clip clip, Clip spare, Rng rng) =>
        Mishaps.Outage(clip, rng.Uniform(0.1, 0.6), 0, clip.Length, rng.Uniform(0.05, 0.7), rng);

    /// <summary>One receiver now and then reports a level that is far too low.</summary>
    private static void Glitch(Clip clip, Clip spare, Rng rng)
    {
        var receiver = rng.Next(clip.Receivers);
        var share = rng.LogUniform(0.005, clip.Receivers > 2 ? 0.3 : 0.03);
        var lossDb = (float)rng.Uniform(7, 50);
        var isConstant = rng.Chance(0.5);
        var wrong = float.NaN;
        for (var frame = rng.Chance(0.7) ? 0 : rng.Next(clip.Length); frame < clip.Length; frame++)
        {
            ref var level = ref clip[frame][receiver];
            if (!float.IsNaN(level) && rng.Chance(share))
            {
                level = wrong = isConstant && !float.IsNaN(wrong) ? wrong : level - lossDb;
            }
        }
    }

    /// <summary>Hopping sniffers hear a frame from the channels beside it too, weaker, and report their own tuning.</summary>
    private static void Mistune(Clip clip, Clip spare, Rng rng)
    {
        const int Reach = 2,
            Centre = 240;
        if (clip.Hops())
        {
            return;
        }
        var lossDb = (float)rng.Uniform(3, 14);
        var hopChance = rng.LogUniform(0.05, 1);
        var inStep = rng.Chance(0.25);
        Span<int> offsets = stackalloc int[clip.Receivers];
        for (var frame = 0; frame < clip.Length; frame++)
        {
            var channel = clip.Channels[frame] == Intrusion.OwnChannel ? Intrusion.OwnChannel : Centre;
            for (var receiver = 0; receiver < offsets.Length; receiver++)
            {
                var own = rng.Chance(hopChance) ? rng.Next(-Reach, Reach + 1) : offsets[receiver];
                offsets[receiver] = inStep && receiver > 0 ? offsets[0] : own;
                clip[frame][receiver] -= lossDb * Math.Abs(offsets[receiver]);
                clip.Tunings(frame)[receiver] = (byte)(channel + offsets[receiver]);
            }
        }
    }

    /// <summary>Two groups of receivers never hear the same frame.</summary>
    private static void TakeTurns(Clip clip, Clip spare, Rng rng)
    {
        var switchChance = rng.Chance(0.4) ? 1 : rng.Uniform(0.1, 0.9);
        var border = rng.Next(1, Math.Max(2, clip.Receivers));
        var isFirst = true;
        for (var frame = 0; frame < clip.Length; frame++)
        {
            isFirst ^= rng.Chance(switchChance);
            (isFirst ? clip[frame][..border] : clip[frame][border..]).Fill(float.NaN);
        }
    }

    private static void LoseFrames(Clip clip, Clip spare, Rng rng)
    {
        var share = rng.LogUniform(0.01, 0.5);
        clip.Keep(_ => !rng.Chance(share));
    }

    /// <summary>Times are taken late, as behind a serial port or a network, or are cut to whole seconds.</summary>
    private static void Wobble(Clip clip, Clip spare, Rng rng)
    {
        var period = (clip.Seconds[clip.Length - 1] - clip.Seconds[0]) / clip.Length;
        var delay = Math.Min(period * rng.LogUniform(0.03, 1), 1);
        var isCut = period > 0.1 && rng.Chance(0.15);
        var before = double.MinValue;
        foreach (ref var time in clip.Seconds.AsSpan(0, clip.Length))
        {
            time = before = isCut ? Math.Floor(time) : Math.Max(before, time + rng.Exponential(delay));
        }
    }

    /// <summary>Some readings fail to fuse with their frame: now and then, or always those of some receivers.</summary>
    private static void Split(Clip clip, Clip spare, Rng rng)
    {
        var isClock = rng.Chance(0.3);
        var share = isClock && rng.Chance(0.6) ? 1 : rng.LogUniform(0.01, 0.4);
        var lateShare = rng.LogUniform(0.08, 0.5);
        var first = rng.Chance(0.7) ? 0 : rng.Next(clip.Length);
        var delay = rng.LogUniform(0.005, 0.5);
        spare.Reset(0, clip.Receivers);
        for (var frame = 0; frame < clip.Length && spare.Append(clip, frame); frame++)
        {
            if (frame < first || frame + 1 == clip.Length || !rng.Chance(share) || !spare.Append(clip, frame))
            {
                continue;
            }
            var late = spare.Length - 1;
            var room = 0.9 * (clip.Seconds[frame + 1] - clip.Seconds[frame]);
            spare.Seconds[late] += Math.Min(room, delay * (isClock ? 1 : rng.Uniform(0.3, 1.5)));
            for (var receiver = 0; receiver < clip.Receivers; receiver++)
            {
                var isLate = isClock ? receiver < lateShare * clip.Receivers : rng.Chance(lateShare);
                spare[isLate ? late - 1 : late][receiver] = float.NaN;
            }
        }
        clip.CopyFrom(spare);
    }
}
