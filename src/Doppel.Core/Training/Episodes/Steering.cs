using Doppel.Numerics;
using Doppel.Signals;
using Doppel.Training.Imagined;

namespace Doppel.Training.Episodes;

/// <summary>What a Wi-Fi frame's type and rate do to its levels.</summary>
internal static class Steering
{
    public static bool HasManners(Clip clip) => clip.Manners.AsSpan(0, clip.Length).ContainsAnyExcept(default(Manner));

    /// <summary>Makes some of the frames data, from the start or from some moment on, and the others beacons.</summary>
    public static void InventManners(Clip clip, Rng rng)
    {
        var share = rng.Uniform(0.05, 0.8);
        var first = rng.Chance(0.6) ? 0 : rng.Next(clip.Length);
        var stickiness = rng.Chance(0.6) ? 0 : rng.Uniform(0.3, 0.95);
        Manner[] others =
        [
            Timetable.AnyData(rng),
            rng.Chance(0.85) ? Timetable.AnyData(rng) : Manner.Of(FrameType.Management, 6),
        ];
        var kinds = rng.Next(1, 3);
        var manner = Timetable.Beacon;
        for (var frame = 0; frame < clip.Length; frame++)
        {
            if (frame >= first && !rng.Chance(stickiness))
            {
                manner = rng.Chance(share) ? others[rng.Next(kinds)] : Timetable.Beacon;
            }
            clip.Manners[frame] = manner;
        }
    }

    /// <summary>The sender's part: it steers data towards one client after another, and sends faster frames weaker.</summary>
    public static void Send(Clip clip, Rng rng)
    {
        var beamDb = rng.Chance(0.55) ? (float)rng.Uniform(1, 8) : 0;
        var backOffDb = rng.Chance(0.7) ? (float)rng.Uniform(0, 3) : 0;
        var clients = rng.LogNext(1, 4);
        var switchChance = rng.LogUniform(0.02, 1);
        var beams = new float[clients * clip.Receivers];
        var client = 0;
        for (var frame = 0; frame < clip.Length; frame++)
        {
            if (frame == 0 || rng.Chance(0.003))
            {
                foreach (ref var gain in beams.AsSpan())
                {
                    gain = beamDb * (rng.Bell() - 0.2f);
                }
            }
            clip.Shift(frame, -backOffDb * clip.Manners[frame].RateClass);
            if (clip.Manners[frame] is { MayBeSteered: true, RateClass: > 0 })
            {
                client = rng.Chance(switchChance) ? rng.Next(clients) : client;
                Kernels.Best.AddScaled(beams.AsSpan(client * clip.Receivers, clip.Receivers), 1, clip[frame]);
            }
        }
    }

    /// <summary>The receivers' part: some chipsets measure OFDM lower, and a fast frame needs a strong signal.</summary>
    public static void Receive(Clip clip, Rng rng)
    {
        var lowShare = rng.Chance(0.4) ? rng.Uniform(0.3, 1) : 0;
        var weakest = Reception.Quantile(clip, 0.05, rng);
        var neededDb = rng.Chance(0.5) ? (float)rng.Uniform(0, 11) : 0;
        for (var receiver = 0; receiver < clip.Receivers; receiver++)
        {
            var lowerDb = rng.Chance(lowShare) ? (float)rng.Uniform(2, 13) : 0;
            for (var frame = 0; frame < clip.Length; frame++)
            {
                if (clip.Manners[frame].RateClass is > 0 and var rate)
                {
                    ref var level = ref clip[frame][receiver];
                    var isLost = clip.Receivers > 1 && neededDb > 0 && level < weakest + (neededDb * rate) + rng.Bell();
                    level = isLost ? float.NaN : level - lowerDb;
                }
            }
        }
    }
}
