using System.Runtime.CompilerServices;
using Doppel.Numerics;

namespace Doppel.Recall;

/// <summary>How much a frame teaches the means of the usual stream and of the second.</summary>
/// <param name="Usual">Its weight in the usual stream.</param>
/// <param name="Second">Its weight in the second.</param>
/// <param name="Pace">A factor for the slow means, small in a burst.</param>
/// <param name="UsualLatelyStep">The step of a share that is taken over the usual stream's last few frames.</param>
/// <param name="UsualStep">The same over many frames.</param>
/// <param name="SecondStep">The same for the second stream.</param>
internal readonly record struct Weights(
    float Usual,
    float Second,
    float Pace,
    float UsualLatelyStep,
    float UsualStep,
    float SecondStep
);

/// <summary>What all of a new frame's readings have in common.</summary>
/// <param name="FloorDbm">About the weakest level that is heard.</param>
/// <param name="GainDb">The mean change from the usual stream's latest levels.</param>
/// <param name="SecondGainDb">The second stream's mean difference from the usual one.</param>
/// <param name="SecondMass">How much there is of a second stream, from 0 to 1.</param>
internal readonly record struct Common(float FloorDbm, float GainDb, float SecondGainDb, float SecondMass);

/// <summary>What one receiver usually hears of one identity, and what it hears of the frames that seem to be another's.</summary>
internal struct ReceiverHabit(int receiver)
{
    public const int Features = 32;

    /// <summary>The frames that each mean remembers.</summary>
    public const float LatelySpan = 4,
        UsualSpan = 32,
        SecondSpan = 12,
        AllSpan = 12;

    /// <summary>A receiver that hears less than this share of a stream has no part in its mean.</summary>
    private const float RegularShare = 0.2f;

    /// <summary>The range of levels shrinks by this much at each reading.</summary>
    private const float RangeDecayDb = 0.04f;

    private RunningMean usualLately,
        usual,
        secondLately,
        second,
        all;
    private float heardLately,
        heardUsually,
        heardOfSecond,
        spreadDb = 3,
        stepDb = 3,
        channelSpreadDb = 3,
        lastDbm,
        peakDbm,
        troughDbm;

    public int Receiver { get; set; } = receiver;
    public int FramesUnheard { get; private set; }
    public readonly bool IsKnown => all.Mass > 0;

    /// <summary>Whether its missing a frame says anything.</summary>
    public readonly bool IsExpected => heardUsually > 0.05f || heardOfSecond > 0.1f || FramesUnheard < 4;

    public readonly float UsualDbm => usual.Mean;
    public readonly float UsualShare => heardUsually;
    public readonly float SpreadDb => spreadDb;
    public readonly float LatelyDbm => usualLately.Mean;

    /// <summary>The second stream's level less the usual one's, or NaN unless it hears both.</summary>
    public readonly float SecondChangeDb =>
        heardOfSecond > RegularShare && heardUsually > RegularShare ? second.Mean - usualLately.Mean : float.NaN;

    public readonly NewReading Reading(int column, float level) => new(column, level, all.Or(level), 1 / (spreadDb + 0.7f));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void WriteMeans(Memory memory, int column)
    {
        memory.Level(column, (int)MeanSlot.UsualLately) = heardLately > RegularShare ? usualLately.Mean : float.NaN;
        memory.Level(column, (int)MeanSlot.Usual) = heardUsually > RegularShare ? usual.Mean : float.NaN;
        memory.Level(column, (int)MeanSlot.SecondLately) = heardOfSecond > RegularShare ? secondLately.Mean : float.NaN;
        memory.Level(column, (int)MeanSlot.Second) = heardOfSecond > RegularShare ? second.Mean : float.NaN;
        memory.Level(column, (int)MeanSlot.All) = IsKnown && FramesUnheard < AllSpan ? all.Mean : float.NaN;
    }

    /// <param name="level">The new frame's level here, NaN if missed.</param>
    /// <param name="channelDbm">The mean on its channel, NaN if there is none.</param>
    /// <param name="common">The rest of the frame.</param>
    /// <param name="features">What to fill.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public readonly void Describe(float level, float channelDbm, in Common common, Span<float> features)
    {
        features = features[..Features];
        features.Clear();
        var perSpread = 1 / (spreadDb + 0.7f);
        var hasChannel = !float.IsNaN(channelDbm);
        features[0] = float.IsNaN(level) ? -1 : 1;
        features[1] = hasChannel ? 0 : 1;
        if (!float.IsNaN(level))
        {
            features[2] = Scale.Decibels((level - common.FloorDbm) / 2);
        }
        if (!IsKnown)
        {
            features[3] = 2;
            return;
        }
        features[4] = (2 * heardLately) - 1;
        features[5] = (2 * heardUsually) - 1;
        features[6] = 2 * common.SecondMass * (heardOfSecond - heardUsually);
        features[7] = 2 * common.SecondMass;
        features[8] = Scale.Decibels((usualLately.Mean - common.FloorDbm) / 2);
        features[9] = Scale.Decibels((second.Mean - common.FloorDbm) / 2) * common.SecondMass;
        features[10] = Scale.Distance(spreadDb) - 1.5f;
        features[11] = Scale.Distance(stepDb) - 1.5f;
        features[12] = Scale.Distance(channelSpreadDb) - 1.5f;
        features[13] = Scale.Decibels(usualLately.Mean - usual.Mean);
        features[14] = Scale.Decibels((peakDbm - troughDbm) / 2) - 1;
        var secondTrust = common.SecondMass * float.MinNative(2 * heardOfSecond, 1);
        features[15] = secondTrust * Scale.Decibels(second.Mean - usual.Mean);
        features[16] = secondTrust * Scale.Limit((second.Mean - usual.Mean) * perSpread / 2, 5);
        features[17] = secondTrust * Scale.Decibels(second.Mean - usualLately.Mean - common.SecondGainDb);
        features[18] = secondTrust * Scale.Decibels(secondLately.Mean - usualLately.Mean);
        features[19] = Scale.Doublings(Math.Min(FramesUnheard, 255) + 1) / 3;
        if (float.IsNaN(level))
        {
            return;
        }
        features[20] = Scale.Decibels(level - usualLately.Mean);
        features[21] = Scale.Decibels(level - usualLately.Mean - common.GainDb);
        features[22] = Scale.Decibels(level - usual.Mean);
        features[23] = Scale.Limit((level - usual.Mean) * perSpread / 2, 5);
        features[24] = Scale.Decibels(level - lastDbm);
        features[25] = Scale.Limit((level - usualLately.Mean) / (stepDb + 0.7f) / 2, 5);
        features[26] = Scale.Decibels(float.MaxNative(level - peakDbm, -6) + 3);
        features[27] = Scale.Decibels(float.MaxNative(troughDbm - level, -6) + 3);
        features[28] = secondTrust * Scale.Decibels(level - secondLately.Mean);
        features[29] = secondTrust * Scale.Decibels(Math.Abs(level - usualLately.Mean) - Math.Abs(level - second.Mean));
        if (hasChannel)
        {
            features[30] = Scale.Decibels(level - channelDbm);
            features[31] = Scale.Limit((level - channelDbm) / (channelSpreadDb + 0.7f) / 2, 5);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Learn(float level, float channelDbm, in Weights weights)
    {
        var isHeard = !float.IsNaN(level);
        // Aiming a little above zero keeps a silent receiver's shares out of the denormal numbers, which are slow.
        var heard = isHeard ? 1 : 1e-6f;
        heardLately += weights.UsualLatelyStep * (heard - heardLately);
        heardUsually += weights.UsualStep * (heard - heardUsually);
        heardOfSecond += weights.SecondStep * (heard - heardOfSecond);
        FramesUnheard = isHeard ? 0 : Math.Min(FramesUnheard + 1, int.MaxValue / 2);
        if (!isHeard)
        {
            return;
        }
        if (IsKnown)
        {
            LearnSpreads(level, channelDbm, weights.Usual * weights.Pace);
        }
        else
        {
            peakDbm = troughDbm = level;
        }
        usualLately.Add(level, weights.Usual, LatelySpan);
        usual.Add(level, weights.Usual * weights.Pace, UsualSpan);
        secondLately.Add(level, weights.Second, LatelySpan);
        second.Add(level, weights.Second, SecondSpan);
        all.Add(level, 1, AllSpan);
        lastDbm = level;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void LearnSpreads(float level, float channelDbm, float weight)
    {
        const float Least = 0.01f;
        var step = weight / (usual.Mass + 2);
        spreadDb += step * (Math.Abs(level - usual.Mean) + Least - spreadDb);
        stepDb += step * (Math.Abs(level - usualLately.Mean) + Least - stepDb);
        if (!float.IsNaN(channelDbm))
        {
            channelSpreadDb += step * (Math.Abs(level - channelDbm) + Least - channelSpreadDb);
        }
        peakDbm += weight * weight * float.MaxNative(level - peakDbm, -RangeDecayDb);
        troughDbm += weight * weight * float.MinNative(level - troughDbm, RangeDecayDb);
    }
}
