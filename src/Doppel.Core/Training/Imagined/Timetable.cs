using Doppel.Numerics;
using Doppel.Signals;

namespace Doppel.Training.Imagined;

/// <summary>Gives a clip's frames their times, and an access point's their manners.</summary>
internal static class Timetable
{
    public static Manner Beacon { get; } = Manner.Of(FrameType.Management, 1);

    public static Manner AnyData(Rng rng) => Manner.Of(FrameType.Data, rng.Pick([1, 12, 24, 54, 72, 300]));

    public static void Fill(Clip clip, Climate climate, Rng rng)
    {
        var seconds = clip.Seconds.AsSpan(0, clip.Length);
        switch (climate.Rhythm)
        {
            case Rhythm.Periodic:
                Periodic(seconds, climate.PeriodSeconds, climate.Jitter, rng);
                break;
            case Rhythm.Random:
                Random(seconds, climate.PeriodSeconds, rng);
                break;
            case Rhythm.Bursts:
                Bursts(seconds, climate.PeriodSeconds, rng);
                break;
            default:
                AccessPoint(clip, climate.PeriodSeconds, rng);
                break;
        }
    }

    /// <summary>The jitter is the sender's, and adds up, or the receivers', and does not.</summary>
    public static void Periodic(Span<double> seconds, double period, double jitter, Rng rng)
    {
        var addsUp = rng.Chance(0.5);
        var beat = 0.0;
        foreach (ref var time in seconds)
        {
            time = beat + (period * jitter * rng.Bell());
            beat = (addsUp ? time : beat) + period;
        }
        seconds.Sort();
    }

    private static void Random(Span<double> seconds, double period, Rng rng)
    {
        var spread = rng.Uniform(0.2, 1.6);
        var now = 0.0;
        foreach (ref var time in seconds)
        {
            time = now += period * Math.Exp(spread * rng.Bell());
        }
    }

    private static void Bursts(Span<double> seconds, double period, Rng rng)
    {
        var framesPerBurst = rng.LogUniform(2, 30);
        var quick = Math.Min(rng.LogUniform(0.001, 0.08), period / 10);
        var spread = rng.Uniform(0, 1.2);
        var now = 0.0;
        foreach (ref var time in seconds)
        {
            time = now += rng.Chance(1 / framesPerBurst) ? period * Math.Exp(spread * rng.Bell()) : quick * rng.Uniform(0.5, 1.5);
        }
    }

    private static void AccessPoint(Clip clip, double period, Rng rng)
    {
        var beacon = rng.Chance(0.75) ? Beacon : Manner.Of(FrameType.Management, 6);
        var usualData = AnyData(rng);
        var quiet = period * rng.LogUniform(0.5, 30);
        double nextBeacon = 0,
            nextOther = rng.Exponential(quiet),
            spacing = 0;
        var other = usualData;
        var remaining = 1;
        for (var frame = 0; frame < clip.Length; frame++)
        {
            if (nextBeacon <= nextOther)
            {
                clip.Seconds[frame] = nextBeacon;
                clip.Manners[frame] = beacon;
                nextBeacon += period;
                continue;
            }
            clip.Seconds[frame] = nextOther;
            clip.Manners[frame] = other;
            if (--remaining > 0)
            {
                nextOther += rng.Exponential(spacing);
                continue;
            }
            nextOther += rng.Exponential(quiet);
            var isAnswer = rng.Chance(0.3);
            other = isAnswer ? beacon : rng.Pick([usualData, AnyData(rng)]);
            remaining = rng.LogNext(1, !isAnswer && rng.Chance(0.1) ? 300 : 6);
            spacing = rng.LogUniform(0.0003, 0.02);
        }
    }
}
