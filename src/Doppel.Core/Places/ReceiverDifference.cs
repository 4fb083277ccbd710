using System.Numerics;
using System.Runtime.CompilerServices;
using Doppel.Signals;

namespace Doppel.Places;

/// <summary>How alike the frames were that two profiles could be compared by.</summary>
internal enum ChannelMatch
{
    /// <summary>The same channel, and the same class of type and rate.</summary>
    SameChannel,
    OtherChannel,

    /// <summary>Another type or rate, which may have been sent, or measured, at quite another level.</summary>
    OtherClass,
}

/// <summary>How differently one receiver hears two groups of frames.</summary>
/// <param name="Db">The second group's level less the first's.</param>
/// <param name="Variance">The variance of that, in dB², if both groups are from one place.</param>
/// <param name="ChannelMatch">Which of their frames were compared.</param>
internal readonly record struct ReceiverDifference(float Db, float Variance, ChannelMatch ChannelMatch)
{
    /// <summary>What one frame's variance is taken to be before any is seen, and how many frames that guess counts for.</summary>
    private const float PriorVariance = 4.5f * 4.5f,
        PriorFrames = 4;

    /// <summary>Rayleigh fading differs between channels, and changes a little on each as people and doors move.</summary>
    private const float ChannelVariance = 5.5f * 5.5f,
        ChannelDriftVariance = 1;

    /// <summary>Data may be steered, and each receiver has its own offset between modulations.</summary>
    private const float OtherClassVariance = 3 * 3;

    /// <summary>The greater of the two groups' variances from frame to frame, in dB².</summary>
    public float FrameVariance { get; init; }

    /// <summary>
    /// 1 if the second group's frames were sent at a faster class of rate than the first's, −1 if at a slower, or else 0.
    /// </summary>
    public int Faster { get; init; }

    /// <summary>The part of <see cref="Db"/> that the rates cannot explain.</summary>
    public float BeyondRatesDb => Faster == 0 ? Db : Faster * ModulationAllowance.Unexplained(Faster * Db);

    /// <summary>
    /// The mean over a device's antennas. Those fade apart when anything nearby moves, and share their device's errors, so
    /// together they say no more than one receiver does. Null unless one of them heard both groups.
    /// </summary>
    /// <param name="first">One group.</param>
    /// <param name="second">The other.</param>
    /// <param name="device">The device's first row in the first group.</param>
    public static ReceiverDifference? OfDevice(LevelProfile first, LevelProfile second, ReceiverCells device)
    {
        var mean = default(ReceiverDifference);
        var antennas = 0;
        for (var row = device; row is not null; row = row.NextAntenna)
        {
            if (second.CellsOf(row.Receiver) is { IsEmpty: false } other)
            {
                var one = Of(row.Cells, other, first.DriftAt(row.Receiver) + second.DriftAt(row.Receiver));
                mean = ++antennas == 1 ? one : mean.Towards(one, 1f / antennas);
            }
        }
        return antennas == 0 ? null : mean;
    }

    /// <summary>Compares the frames that are most alike. Null unless the receiver heard both groups.</summary>
    public static ReceiverDifference? Of(LevelProfile first, LevelProfile second, string receiver)
    {
        var one = first.CellsOf(receiver);
        var other = second.CellsOf(receiver);
        return one.IsEmpty || other.IsEmpty ? null : Of(one, other, first.DriftAt(receiver) + second.DriftAt(receiver));
    }

    /// <param name="one">The receiver's cells of the first group, at least one.</param>
    /// <param name="other">Those of the second.</param>
    /// <param name="driftVariance">The sum of the groups' <see cref="LevelProfile.DriftAt"/>.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ReceiverDifference Of(ReadOnlySpan<LevelCell> one, ReadOnlySpan<LevelCell> other, float driftVariance)
    {
        var (oneSquares, oneFreedom) = Scatter(one);
        var (otherSquares, otherFreedom) = Scatter(other);
        var frameVariance =
            (oneSquares + otherSquares + (PriorFrames * PriorVariance)) / (oneFreedom + otherFreedom + PriorFrames);
        var (weights, sumDb) = SumOnSameChannels(one, other, frameVariance);
        var difference =
            weights != 0
                ? new ReceiverDifference(sumDb / weights, 1 / weights, ChannelMatch.SameChannel)
                : AcrossChannels(one, other, frameVariance);
        return difference with
        {
            Variance = difference.Variance + driftVariance,
            FrameVariance = Math.Max(oneSquares / (oneFreedom + one.Length), otherSquares / (otherFreedom + other.Length)),
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (float Squares, float Freedom) Scatter(ReadOnlySpan<LevelCell> cells)
    {
        var squares = 0f;
        var freedom = 0f;
        foreach (ref readonly var cell in cells)
        {
            squares += cell.Frames * cell.Variance;
            freedom += cell.Frames - 1;
        }
        return (squares, freedom);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (float Weights, float SumDb) SumOnSameChannels(
        ReadOnlySpan<LevelCell> one,
        ReadOnlySpan<LevelCell> other,
        float frameVariance
    )
    {
        var weights = 0f;
        var sumDb = 0f;
        foreach (ref readonly var a in one)
        {
            foreach (ref readonly var b in other)
            {
                if (a.Class == b.Class && (a.Channel == b.Channel || a.Channel is null || b.Channel is null))
                {
                    var weight = 1 / ((frameVariance / a.Frames) + (frameVariance / b.Frames) + ChannelDriftVariance);
                    weights += weight;
                    sumDb += weight * (b.MeanDbm - a.MeanDbm);
                }
            }
        }
        return (weights, sumDb);
    }

    private static ReceiverDifference AcrossChannels(
        ReadOnlySpan<LevelCell> one,
        ReadOnlySpan<LevelCell> other,
        float frameVariance
    )
    {
        var shared = ClassesOf(one) & ClassesOf(other);
        if (shared != 0)
        {
            var across = Difference(one, shared, other, shared, frameVariance, ChannelVariance);
            return across with { ChannelMatch = ChannelMatch.OtherChannel };
        }
        // Without a shared class, the slowest frames of each are the least likely to be steered.
        var oneClass = BitOperations.TrailingZeroCount(ClassesOf(one));
        var otherClass = BitOperations.TrailingZeroCount(ClassesOf(other));
        var channelVariance =
            AreOnOneChannel(one, one[0].Channel) && AreOnOneChannel(other, one[0].Channel) ? 0 : ChannelVariance;
        var difference = Difference(one, 1 << oneClass, other, 1 << otherClass, frameVariance, channelVariance);
        return difference with
        {
            Variance = difference.Variance + OtherClassVariance,
            Faster = Math.Sign((otherClass % FrameFacts.RateClasses) - (oneClass % FrameFacts.RateClasses)),
        };
    }

    private static ReceiverDifference Difference(
        ReadOnlySpan<LevelCell> one,
        int oneClasses,
        ReadOnlySpan<LevelCell> other,
        int otherClasses,
        float frameVariance,
        float channelVariance
    )
    {
        var (oneDbm, oneVariance) = Mean(one, oneClasses, frameVariance, channelVariance);
        var (otherDbm, otherVariance) = Mean(other, otherClasses, frameVariance, channelVariance);
        return new ReceiverDifference(otherDbm - oneDbm, oneVariance + otherVariance, ChannelMatch.OtherClass);
    }

    private static bool AreOnOneChannel(ReadOnlySpan<LevelCell> cells, string? channel)
    {
        foreach (ref readonly var cell in cells)
        {
            if (cell.Channel != channel)
            {
                return false;
            }
        }
        return true;
    }

    /// <summary>A bit for each <see cref="FrameFacts.Class"/>.</summary>
    private static int ClassesOf(ReadOnlySpan<LevelCell> cells)
    {
        var classes = 0;
        foreach (ref readonly var cell in cells)
        {
            classes |= 1 << cell.Class;
        }
        return classes;
    }

    /// <summary>The mean over channels, and how far it may lie from the mean over all channels that there are.</summary>
    private static (float Dbm, float Variance) Mean(
        ReadOnlySpan<LevelCell> cells,
        int classes,
        float frameVariance,
        float channelVariance
    )
    {
        var weights = 0f;
        var sumDbm = 0f;
        foreach (ref readonly var cell in cells)
        {
            var weight = (classes & (1 << cell.Class)) == 0 ? 0 : 1 / ((frameVariance / cell.Frames) + channelVariance);
            weights += weight;
            sumDbm += weight * cell.MeanDbm;
        }
        return (sumDbm / weights, 1 / weights);
    }

    private ReceiverDifference Towards(in ReceiverDifference other, float share) =>
        new(
            float.Lerp(Db, other.Db, share),
            float.Lerp(Variance, other.Variance, share),
            (ChannelMatch)Math.Max((int)ChannelMatch, (int)other.ChannelMatch)
        )
        {
            FrameVariance = float.Lerp(FrameVariance, other.FrameVariance, share),
            Faster = Faster,
        };
}
