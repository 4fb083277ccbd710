using Doppel.Numerics;

namespace Doppel.Training;

/// <summary>Things that happen to an honest device's levels, and must raise no alert.</summary>
internal static class Mishaps
{
    /// <summary>Some frames go out at another power. Below <paramref name="floorDbm"/> they are no longer heard.</summary>
    public static void PowerControl(Clip clip, float floorDbm, Rng rng)
    {
        var share = rng.Uniform(0.15, 0.6);
        var step = rng.Next(2, 16) * (rng.Chance(Odds.PowerStepsDown) ? -1 : 1);
        var varies = rng.Chance(Odds.PowerStepVaries);
        for (var frame = 0; frame < clip.Length; frame++)
        {
            if (rng.Chance(share))
            {
                clip.Shift(frame, varies ? MathF.Round(step * (float)rng.Uniform()) : step);
                foreach (ref var level in clip[frame])
                {
                    level = level < floorDbm ? float.NaN : level;
                }
            }
        }
    }

    /// <summary>
    /// A share of the receivers is silent for frames <paramref name="first"/> up to <paramref name="end"/>, in each with the
    /// given chance.
    /// </summary>
    public static void Outage(Clip clip, double share, int first, int end, double chance, Rng rng)
    {
        Span<bool> silent = stackalloc bool[clip.Receivers];
        for (var receiver = 0; receiver < silent.Length; receiver++)
        {
            silent[receiver] = rng.Chance(share);
        }
        for (var frame = first; frame < end; frame++)
        {
            if (rng.Chance(chance))
            {
                for (var receiver = 0; receiver < silent.Length; receiver++)
                {
                    clip[frame][receiver] = silent[receiver] ? float.NaN : clip[frame][receiver];
                }
            }
        }
    }

    public static void LoseReadings(Clip clip, double share, Rng rng)
    {
        foreach (ref var level in clip.Levels)
        {
            level = rng.Chance(share) ? float.NaN : level;
        }
    }

    /// <summary>
    /// The receivers' range is short: the weakest readings, up to this share of them, are not heard. Senders far apart then share
    /// few receivers, or none.
    /// </summary>
    public static void ShortenRange(Clip clip, double share, Rng rng)
    {
        var floorDbm = Statistics.Quantile(
            Enumerable.Range(0, 48).Select(_ => clip.Levels[rng.Next(clip.Levels.Length)]).Where(float.IsFinite),
            share
        );
        foreach (ref var level in clip.Levels)
        {
            level = level < floorDbm ? float.NaN : level;
        }
    }

    /// <summary>Someone passes between the device and a few receivers.</summary>
    public static void Shadow(Clip clip, Rng rng)
    {
        for (var receiver = 0; receiver < clip.Receivers; receiver++)
        {
            if (rng.Chance(Odds.ReceiverShadowed))
            {
                var first = rng.Next(clip.Length);
                var lossDb = (float)rng.Uniform(2, 12);
                for (int frame = first, end = Math.Min(clip.Length, first + rng.Next(2, 16)); frame < end; frame++)
                {
                    clip[frame][receiver] -= lossDb * (float)rng.Uniform(0.6, 1);
                }
            }
        }
    }

    /// <summary>Only <paramref name="kept"/> of the receivers that hear the clip remain.</summary>
    public static void KeepReceivers(Clip clip, int kept, Rng rng)
    {
        foreach (var receiver in rng.Permutation(clip.Receivers))
        {
            var heard = 0;
            for (var frame = 0; frame < clip.Length; frame++)
            {
                heard += float.IsNaN(clip[frame][receiver]) ? 0 : 1;
                clip[frame][receiver] = kept > 0 ? clip[frame][receiver] : float.NaN;
            }
            kept -= 2 * heard > clip.Length ? 1 : 0;
        }
    }

    /// <summary>
    /// Marks the frames as sent on several channels. Their levels stay, as the network never compares across channels.
    /// </summary>
    public static void NameChannels(Clip clip, Rng rng)
    {
        var channels = rng.Chance(Odds.FewChannels) ? rng.Next(2, 4) : rng.Next(4, 10);
        var inTurn = rng.Chance(Odds.ChannelsInTurn);
        var dwell = rng.Chance(Odds.HopsEveryFrame) ? 1 : rng.Next(2, 9);
        for (var frame = 0; frame < clip.Length; frame++)
        {
            clip.Channels[frame] =
                frame % dwell > 0
                    ? clip.Channels[frame - 1]
                    : (byte)(1 + (inTurn ? frame / dwell % channels : rng.Next(channels)));
        }
    }
}
