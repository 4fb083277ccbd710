using Doppel.Numerics;
using Doppel.Training.Synthetic;

namespace Doppel.Training.Episodes;

/// <summary>
/// Devices made from a still survey: they stand at a position, walk between positions, or go from one to the next.
/// </summary>
internal sealed class SurveySampler(SurveyMotion motion, int[] receivers, double periodSeconds, bool allWalk) : IDeviceSampler
{
    private const double FewerReceiversChance = 0.35;
    private const double OtherPeriodChance = 0.5;
    private const double OtherNoiseChance = 0.3;
    private const double NoJitterChance = 0.3;
    private const double EveryFrameChance = 0.85;
    private const double SlowWalkChance = 0.97;

    private static readonly LogRange OtherPeriodFactor = new(0.2, 5);
    private static readonly LogRange OtherNoiseFactor = new(0.6, 1.4);
    private static readonly LogRange JitterPeriods = new(0.002, 0.05);
    private static readonly IntegerRange StrideFrames = new(2, 5);
    private static readonly LogRange SlowWalkLegsPerFrame = new(0.01, 0.25);
    private static readonly LogRange FastWalkLegsPerFrame = new(0.25, 1);
    private static readonly LogRange MeanStayFrames = new(4, 40);

    private static readonly (Movement, double)[] Movements =
    [
        (Movement.Stands, 55),
        (Movement.Walks, 27),
        (Movement.WalksAndPauses, 8),
        (Movement.VisitsPositions, 10),
    ];

    [ThreadStatic]
    private static FrameSequence? allReceiversBuffer,
        walkBuffer;

    private int? firstPosition;

    private enum Movement
    {
        Stands,
        Walks,

        /// <summary>Walks, and stands for a stretch.</summary>
        WalksAndPauses,

        /// <summary>Stays a few frames at each of a chain of neighbouring positions.</summary>
        VisitsPositions,
    }

    /// <param name="motion">The survey.</param>
    /// <param name="augmentationRate">
    /// How often an episode has fewer receivers or another pace than the survey, from 0 to 1.
    /// </param>
    /// <param name="walkersShare">
    /// The share of episodes in which every device walks, beside those in which they do by chance.
    /// </param>
    public static EpisodeSource Of(SurveyMotion motion, double augmentationRate, double walkersShare = 0) =>
        rng => new SurveySampler(
            motion,
            EpisodeSources.SomeReceivers(motion.Statistics.Receivers, FewerReceiversChance * augmentationRate, rng),
            rng.Pick(motion.Statistics.Positions).PeriodSeconds
                * (rng.Chance(OtherPeriodChance * augmentationRate) ? OtherPeriodFactor.Draw(rng) : 1),
            allWalk: walkersShare > 0 && rng.Chance(walkersShare)
        );

    public bool Record(FrameSequence sequence, int frames, bool nearFirst, Rng rng)
    {
        var position = firstPosition is { } first ? motion.OtherPosition(first, nearFirst, rng) : motion.AnyPosition(rng);
        firstPosition ??= position;
        var movement = allWalk ? Movement.Walks : rng.PickByWeight<Movement>(Movements);
        var source = Scratch(ref allReceiversBuffer, frames);
        switch (movement)
        {
            case Movement.Stands:
                Stand(source, 0, frames, position, rng);
                if (rng.Chance(OtherNoiseChance))
                {
                    motion.ScaleNoise(source, position, (float)OtherNoiseFactor.Draw(rng));
                }
                break;
            case Movement.VisitsPositions:
                VisitPositions(source, position, rng);
                break;
            default:
                Walk(source, position, movement == Movement.WalksAndPauses, rng);
                break;
        }
        sequence.Reset(frames, receivers.Length);
        for (var frame = 0; frame < frames; frame++)
        {
            for (var receiver = 0; receiver < receivers.Length; receiver++)
            {
                sequence[frame][receiver] = source[frame][receivers[receiver]];
            }
            sequence.Channels[frame] = source.Channels[frame];
        }
        FrameTimes.Periodic(
            sequence.Seconds.AsSpan(0, frames),
            periodSeconds,
            rng.Chance(NoJitterChance) ? 0 : JitterPeriods.Draw(rng),
            rng
        );
        return movement == Movement.Stands;
    }

    private FrameSequence Scratch(ref FrameSequence? sequence, int frames)
    {
        sequence ??= new FrameSequence(EpisodeGenerator.MostFrames);
        sequence.Reset(frames, motion.Statistics.Receivers);
        return sequence;
    }

    private void Stand(FrameSequence sequence, int first, int end, int position, Rng rng)
    {
        var recording = motion.Statistics.Positions[position];
        var start = rng.Next(2 * recording.Count);
        var stride = rng.Chance(EveryFrameChance) ? 1 : StrideFrames.Draw(rng);
        for (var frame = first; frame < end; frame++)
        {
            sequence.Take(frame, recording, EpisodeSources.BackAndForth(start + (frame * stride), recording.Count));
        }
    }

    private void Walk(FrameSequence sequence, int position, bool pauses, Rng rng)
    {
        var legsPerFrame = rng.Chance(SlowWalkChance) ? SlowWalkLegsPerFrame.Draw(rng) : FastWalkLegsPerFrame.Draw(rng);
        if (!pauses)
        {
            motion.Walk(sequence, position, legsPerFrame, rng);
            return;
        }
        // The walk leads away from the position, so played backwards it arrives there.
        var walk = Scratch(ref walkBuffer, sequence.Length);
        motion.Walk(walk, position, legsPerFrame, rng);
        var arrives = rng.Next(sequence.Length);
        var leaves = rng.Next(arrives, sequence.Length + 1);
        Stand(sequence, arrives, leaves, position, rng);
        for (var frame = 0; frame < arrives; frame++)
        {
            sequence.Take(frame, walk, arrives - 1 - frame);
        }
        for (var frame = leaves; frame < sequence.Length; frame++)
        {
            sequence.Take(frame, walk, frame - leaves);
        }
    }

    private void VisitPositions(FrameSequence sequence, int position, Rng rng)
    {
        var stay = MeanStayFrames.Draw(rng);
        for (var first = 0; first < sequence.Length;)
        {
            var end = Math.Min(sequence.Length, first + 1 + (int)rng.Exponential(stay));
            Stand(sequence, first, end, position, rng);
            position = motion.OtherPosition(position, near: true, rng);
            first = end;
        }
    }
}
