using System.Runtime.CompilerServices;
using Doppel.Numerics;

namespace Doppel.Recall;

/// <summary>An identity's clock: the usual time between its frames, and how the new frame stands to that beat.</summary>
internal struct Pace
{
    public const int Features = 11;

    /// <summary>Times closer than this are not told apart.</summary>
    private const float Tick = 0.001f;

    private const float Span = 64;

    private RunningMean doublings,
        jitter,
        quickShare;
    private float gap,
        lastGap,
        gapBeforeLast,
        sinceUsual,
        sinceSecond,
        secondPeriod;

    public readonly float PeriodSeconds => float.Exp2(doublings.Mass > 0 ? doublings.Mean : float.Log2(gap + Tick));

    /// <summary>The time from the last frame to the new one.</summary>
    public readonly float GapSeconds => gap;

    /// <summary>How much the new frame counts as time going by: 1 at the usual pace, little in a burst.</summary>
    public float Weight { get; private set; }

    public void Pass(float seconds)
    {
        gapBeforeLast = lastGap;
        lastGap = gap;
        gap = seconds;
        sinceUsual += seconds;
        sinceSecond += seconds;
        Weight = Math.Clamp(4 * (seconds + Tick) / PeriodSeconds, 0.03f, 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public readonly void Describe(Span<float> features)
    {
        var period = PeriodSeconds;
        var offBeat = OffBeat(sinceUsual, period);
        features[0] = Scale.Limit(Scale.Doublings(gap + Tick) / 4, 3);
        features[1] = Scale.Limit(Scale.Doublings((gap + Tick) / period) / 2, 4);
        features[2] = Scale.Limit(Scale.Doublings(period) / 4, 3);
        features[3] = Nearness(offBeat);
        features[4] = Scale.Limit(Scale.Doublings((offBeat + 0.01f) / (jitter.Mean + 0.01f)) / 2, 3);
        features[5] = Nearness(jitter.Mean);
        features[6] = secondPeriod > 0 ? Nearness(OffBeat(sinceSecond, secondPeriod)) : 0;
        features[7] = Scale.Limit(Scale.Doublings((sinceUsual + Tick) / period) / 2, 4);
        features[8] = 3 * quickShare.Mean;
        // Two senders at one pace make gaps that alternate.
        features[9] = Nearness(Math.Abs(gap - lastGap) / (gap + lastGap + Tick));
        features[10] = Nearness(Math.Abs(gap - gapBeforeLast) / (gap + gapBeforeLast + Tick));
    }

    /// <summary>Learns from a frame that is not the identity's first.</summary>
    /// <param name="second">The chance that it is not of the usual stream.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Learn(float second)
    {
        quickShare.Add(1 - Weight, 1, Span);
        if (second > 0.5f)
        {
            secondPeriod = sinceSecond + Tick;
            sinceSecond = 0;
            return;
        }
        // Like a median, the pace goes only a short way towards a gap that is far off, as after a missed frame.
        var seen = float.Log2(sinceUsual + Tick);
        var error = seen - doublings.Or(seen);
        var reach = doublings.Mass < 4 ? float.MaxValue : (2 * jitter.Mean) + 0.02f;
        var weight = Math.Max(Weight, 0.25f);
        jitter.Add(Math.Min(Math.Abs(error), Math.Min(reach, 2)), weight, Span / 2);
        doublings.Add(seen - error + Scale.Limit(error, reach), Weight, Span / 2);
        sinceUsual = 0;
    }

    /// <summary>How far a time is from a whole number of periods, one or more, in periods.</summary>
    private static float OffBeat(float seconds, float period)
    {
        var periods = Math.Min((seconds + Tick) / period, 8.25f);
        return Math.Abs(periods - Math.Max(1, MathF.Round(periods)));
    }

    /// <summary>From about −1.5 for no error to 1.5 for a whole one.</summary>
    private static float Nearness(float error) => (Scale.Doublings(error + 0.015f) / 2) + 1.5f;
}
