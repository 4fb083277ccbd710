using Doppel.Numerics;
using Doppel.Training.Synthetic;

namespace Doppel.Training.Episodes;

/// <summary>
/// Gives a second sender's frames the times and channels of an <see cref="AttackShape"/>, and merges them with the victim's.
/// </summary>
internal static class SecondSenderTiming
{
    /// <summary>A channel that no recording uses.</summary>
    public const byte OwnChannel = 250;

    private const double EvenBurstChance = 0.5;
    private const double BurstJitterPeriods = 0.15;
    private const int VictimFramesAfterBurst = 3;
    private const int LeastDripStepFrames = 2;
    private const double EvenDripChance = 0.5;
    private const double SimilarPeriodChance = 0.7;
    private const double StationarySeconds = 1;
    private const double FullCopyReachChance = 0.7;
    private const double FullCopyReachSeconds = 1;
    private const int CopyReachFrames = 4;
    private const float UnheardMarginDb = 3;
    private const int GapFrames = 40;
    private const double EvenSpliceChance = 0.65;
    private const double EvenSpliceShare = 0.5;
    private const double SpliceInRunsChance = 0.1;
    private const double RandomTrainOrderChance = 0.5;
    private const ulong AlternatingTrainBits = 0xAAAA_AAAA_AAAA_AAAA;

    private static readonly LogIntegerRange BurstFrames = new(5, 70);
    private static readonly LogIntegerRange FloodFrames = new(70, 400);
    private static readonly IntegerRange DripFrames = new(5, 13);
    private static readonly LogRange BurstSpacingSeconds = new(0.001, 0.008);
    private static readonly LogRange FloodSpacingSeconds = new(0.001, 0.02);
    private static readonly UniformRange SimilarPeriodFactor = new(0.9, 1.1);
    private static readonly LogRange OtherPeriodFactor = new(0.3, 5);
    private static readonly LogIntegerRange MostStationaryFrames = new(1, 8);
    private static readonly UniformRange RepeatNoiseDb = new(0.3, 1.2);
    private static readonly LogRange ShortCopyReachSeconds = new(0.01, 1);
    private static readonly LogRange UnevenSpliceShare = new(0.1, 0.6);
    private static readonly UniformRange SameSenderAgainChance = new(0.2, 0.6);
    private static readonly LogIntegerRange TrainFrames = new(8, 110);
    private static readonly LogRange TrainSpacingSeconds = new(0.0005, 0.006);
    private static readonly LogRange TrainPauseSeconds = new(0.03, 1.3);
    private static readonly UniformRange PlaceBetweenFrames = new(0.02, 0.98);

    /// <summary>How many frames to ask of the second sender.</summary>
    public static int FramesNeeded(in EpisodePlan plan, Rng rng) =>
        plan.Shape switch
        {
            AttackShape.Burst => BurstFrames.Draw(rng),
            AttackShape.Flood => FloodFrames.Draw(rng),
            AttackShape.Drip => DripFrames.Draw(rng),
            AttackShape.Splice or AttackShape.SpliceFromStart or AttackShape.Trains => plan.Span,
            AttackShape.OtherChannel => 2 * plan.Span,
            _ => plan.Span + (plan.Span / 4),
        };

    /// <summary>Sets the times of the second sender's frames, and drops those that do not fit the plan.</summary>
    public static void SetTimes(FrameSequence secondSender, FrameSequence victim, in EpisodePlan plan, Rng rng)
    {
        var onset = TimeAfterFrame(victim, Math.Max(0, plan.History - 1), rng);
        var end = victim.Seconds[Math.Min(victim.Length - 1, plan.History + plan.Span)];
        switch (plan.Shape)
        {
            case AttackShape.Burst or AttackShape.Flood:
                var spacing = plan.Shape == AttackShape.Burst ? BurstSpacingSeconds.Draw(rng) : FloodSpacingSeconds.Draw(rng);
                FrameTimes.Periodic(
                    secondSender.Seconds.AsSpan(0, secondSender.Length),
                    spacing,
                    rng.Chance(EvenBurstChance) ? 0 : BurstJitterPeriods,
                    rng
                );
                ShiftAndStretchTimes(secondSender, onset, 1);
                secondSender.Shorten(secondSender.CountBefore(victim.Seconds[Math.Max(0, victim.Length - VictimFramesAfterBurst)]));
                break;
            case AttackShape.Drip:
                var step = Math.Max(LeastDripStepFrames, plan.Span / secondSender.Length);
                var jitterFrames = rng.Chance(EvenDripChance) ? 1 : step;
                secondSender.Shorten(plan.Span / step);
                for (var frame = 0; frame < secondSender.Length; frame++)
                {
                    secondSender.Seconds[frame] =
                        TimeAfterFrame(victim, plan.History + (frame * step) + rng.Next(jitterFrames), rng);
                }
                break;
            case AttackShape.Splice or AttackShape.SpliceFromStart:
                SetSpliceTimes(secondSender, victim, plan, rng);
                break;
            case AttackShape.Trains:
                SetTrainTimes(secondSender, victim, plan, rng);
                break;
            default:
                ShiftAndStretchTimes(
                    secondSender,
                    onset,
                    rng.Chance(SimilarPeriodChance) ? SimilarPeriodFactor.Draw(rng) : OtherPeriodFactor.Draw(rng)
                );
                secondSender.Shorten(secondSender.CountBefore(end));
                break;
        }
    }

    /// <summary>Keeps a second sender on the channel that its victim is on, unless they hop.</summary>
    public static void FollowVictimChannel(FrameSequence secondSender, FrameSequence victim)
    {
        if (victim.Hops())
        {
            return;
        }
        for (var frame = 0; frame < secondSender.Length; frame++)
        {
            secondSender.Channels[frame] = victim.Channels[Math.Max(0, victim.CountBefore(secondSender.Seconds[frame]) - 1)];
        }
    }

    /// <summary>Makes a sender that moves stand where it starts: in a burst there is no time to go anywhere.</summary>
    public static void MakeStationary(FrameSequence secondSender, FrameSequence spare, Rng rng)
    {
        spare.Reset(0, secondSender.Receivers);
        var firstFrames =
            Math.Clamp(secondSender.CountBefore(secondSender.Seconds[0] + StationarySeconds), 1, MostStationaryFrames.Draw(rng));
        for (var frame = 0; frame < firstFrames; frame++)
        {
            spare.Append(secondSender, frame);
        }
        var noiseDb = (float)RepeatNoiseDb.Draw(rng);
        for (var frame = 0; frame < secondSender.Length; frame++)
        {
            CopyWithNoise(secondSender, frame, spare, rng.Next(firstFrames), noiseDb, rng);
        }
    }

    /// <summary>
    /// Gives each of the second stream's frames the levels of a victim's frame from about that time, plus noise.
    /// </summary>
    public static void CopyVictimLevels(FrameSequence secondSender, FrameSequence victim, Rng rng)
    {
        var reach = rng.Chance(FullCopyReachChance) ? FullCopyReachSeconds : ShortCopyReachSeconds.Draw(rng);
        var noiseDb = (float)RepeatNoiseDb.Draw(rng);
        for (var frame = 0; frame < secondSender.Length; frame++)
        {
            var time = secondSender.Seconds[frame];
            var next = Math.Clamp(victim.CountBefore(time), 1, victim.Length - 1);
            var nearest = time - victim.Seconds[next - 1] < victim.Seconds[next] - time ? next - 1 : next;
            var first = Math.Max(nearest - CopyReachFrames, victim.CountBefore(time - reach));
            var end = Math.Min(nearest + CopyReachFrames, victim.CountBefore(time + reach));
            CopyWithNoise(secondSender, frame, victim, first < end ? rng.Next(first, end) : nearest, noiseDb, rng);
        }
    }

    /// <summary>Spreads the victim's frames, in order, over the times of both streams, as if it only sent more often.</summary>
    public static void DistributeVictimFrames(FrameSequence secondSender, FrameSequence victim, FrameSequence spare)
    {
        spare.CopyFrom(victim);
        int ours = 0,
            theirs = 0;
        for (var frame = 0; frame < spare.Length; frame++)
        {
            if (theirs < secondSender.Length && secondSender.Seconds[theirs] <= victim.Seconds[ours])
            {
                secondSender.Take(theirs++, spare, frame);
            }
            else
            {
                victim.Take(ours++, spare, frame);
            }
        }
        victim.Shorten(ours);
        secondSender.Shorten(theirs);
    }

    /// <summary>Merges two streams by time. A second sender's frame at the very time of a victim's takes its place.</summary>
    public static void Merge(FrameSequence victim, FrameSequence secondSender, FrameSequence merged)
    {
        merged.Reset(0, victim.Receivers);
        var next = 0;
        for (var frame = 0; frame < victim.Length; frame++)
        {
            var isReplaced = false;
            for (; next < secondSender.Length && secondSender.Seconds[next] <= victim.Seconds[frame]; next++)
            {
                isReplaced = secondSender.Seconds[next] == victim.Seconds[frame];
                merged.Append(secondSender, next);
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
    public static float GapDb(FrameSequence victim, int first, FrameSequence secondSender)
    {
        var ours = Means(victim, first);
        var theirs = Means(secondSender, 0);
        var floor = ours.Concat(theirs).Where(float.IsFinite).DefaultIfEmpty().Min() - UnheardMarginDb;
        var squares = ours.Zip(theirs)
            .Where(means => float.IsFinite(means.First) || float.IsFinite(means.Second))
            .Select(means => MathF.Pow(float.MaxNumber(means.First, floor) - float.MaxNumber(means.Second, floor), 2));
        return MathF.Sqrt(squares.DefaultIfEmpty().Average());
    }

    private static float[] Means(FrameSequence sequence, int first)
    {
        var end = Math.Min(sequence.Length, first + GapFrames);
        var means = new float[sequence.Receivers];
        for (var receiver = 0; receiver < means.Length; receiver++)
        {
            var mean = default(RunningMean);
            for (var frame = first; frame < end; frame++)
            {
                if (!float.IsNaN(sequence[frame][receiver]))
                {
                    mean.Add(sequence[frame][receiver], 1, end);
                }
            }
            means[receiver] = 4 * mean.Mass >= end - first ? mean.Or(float.NaN) : float.NaN;
        }
        return means;
    }

    private static void CopyWithNoise(FrameSequence sequence, int frame, FrameSequence source, int from, float noiseDb, Rng rng)
    {
        sequence.Take(frame, source, from);
        foreach (ref var level in sequence[frame])
        {
            level += noiseDb * rng.Bell();
        }
    }

    private static void SetSpliceTimes(FrameSequence secondSender, FrameSequence victim, EpisodePlan plan, Rng rng)
    {
        var share = rng.Chance(EvenSpliceChance) ? EvenSpliceShare : UnevenSpliceShare.Draw(rng);
        var stickiness = rng.Chance(SpliceInRunsChance) ? SameSenderAgainChance.Draw(rng) : 0;
        var isTheirs = false;
        secondSender.Shorten(plan.Span);
        Array.Copy(victim.Seconds, plan.History, secondSender.Seconds, 0, secondSender.Length);
        if (plan.IsInTurns)
        {
            secondSender.Filter(frame => frame % 2 == 0);
            return;
        }
        secondSender.Filter(_ => isTheirs = rng.Chance(stickiness) ? isTheirs : rng.Chance(share));
    }

    /// <summary>Gives the victim's frames the times of trains, and some of the trains to the second sender.</summary>
    private static void SetTrainTimes(FrameSequence secondSender, FrameSequence victim, EpisodePlan plan, Rng rng)
    {
        var length = TrainFrames.Draw(rng);
        var spacing = TrainSpacingSeconds.Draw(rng);
        var pause = TrainPauseSeconds.Draw(rng);
        var theirs = rng.Chance(RandomTrainOrderChance) ? rng.NextBits() : AlternatingTrainBits;
        for (var frame = 0; frame < victim.Length; frame++)
        {
            victim.Seconds[frame] = (frame * spacing) + (frame / length * pause);
        }
        secondSender.Shorten(plan.Span);
        Array.Copy(victim.Seconds, plan.History, secondSender.Seconds, 0, secondSender.Length);
        var firstTrain = (plan.History + length - 1) / length;
        secondSender.Filter(frame =>
            (plan.History + frame) / length is var train && train >= firstTrain && ((theirs >> (train % 64)) & 1) == 1
        );
    }

    private static void ShiftAndStretchTimes(FrameSequence sequence, double onset, double stretch)
    {
        var first = sequence.Seconds[0];
        foreach (ref var time in sequence.Seconds.AsSpan(0, sequence.Length))
        {
            time = onset + (stretch * (time - first));
        }
    }

    private static double TimeAfterFrame(FrameSequence sequence, int frame, Rng rng)
    {
        frame = Math.Min(frame, sequence.Length - 2);
        return double.Lerp(sequence.Seconds[frame], sequence.Seconds[frame + 1], PlaceBetweenFrames.Draw(rng));
    }
}
