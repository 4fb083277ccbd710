using System.Runtime.CompilerServices;
using Doppel.Numerics;
using static Doppel.Recall.RecallNetwork;

namespace Doppel.Recall;

/// <summary>
/// Condenses a frame's codes into one row: the mean and the maximum over each group of slots and over the receivers, the codes of
/// single slots as they are, and then the frame's own features. It notes which slot was where, for the way back.
/// </summary>
internal sealed class Pooling
{
    public const int Width = OwnStart + Profile.OwnFeatures;
    public const int OwnStart = SinglesStart + ((LatestSingles + MeanSlots) * CodeWidth);

    private const int Groups = 5,
        LatestSingles = 2,
        MeanSlots = MemoryRows.Slots - Memory.Frames,
        PoolWidth = 2 * CodeWidth,
        ReceiversStart = Groups * PoolWidth,
        SinglesStart = ReceiversStart + PoolWidth;

    private static readonly byte[] Counting = [.. Enumerable.Range(0, Profile.MaxReceivers).Select(row => (byte)row)];

    private readonly byte[] order = [.. Counting.AsSpan(0, MemoryRows.Slots)];
    private int tiered,
        odd;

    public int Receivers { get; private set; }

    /// <summary>Where each group starts in the memory's order.</summary>
    private static ReadOnlySpan<int> GroupStarts =>
        [LatestSingles, 5, Memory.Latest, Memory.Latest + Memory.Older, Memory.Tiered, Memory.Frames];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Forward(Memory memory, Matrix pairCodes, Matrix receiverCodes, Span<float> pooled)
    {
        memory.Order.CopyTo(order);
        tiered = memory.TieredCount;
        odd = memory.OddCount;
        Receivers = receiverCodes.Rows;
        for (var group = 0; group < Groups; group++)
        {
            Kernels.Best.Pool(pairCodes, SlotsOf(group), pooled.Slice(group * PoolWidth, PoolWidth));
        }
        Kernels.Best.Pool(receiverCodes, Counting.AsSpan(0, Receivers), pooled.Slice(ReceiversStart, PoolWidth));
        for (var single = 0; single < LatestSingles + MeanSlots; single++)
        {
            pairCodes[SlotOf(single)].CopyTo(pooled[(SinglesStart + (single * CodeWidth))..]);
        }
    }

    /// <summary>Adds to the codes' gradients.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Backward(
        (Matrix Codes, Matrix Gradient) pairs,
        (Matrix Codes, Matrix Gradient) receivers,
        ReadOnlySpan<float> pooled,
        ReadOnlySpan<float> gradient
    )
    {
        for (var group = 0; group < Groups; group++)
        {
            var part = (group * PoolWidth)..((group + 1) * PoolWidth);
            Kernels.Best.BackThroughPool(pairs.Codes, SlotsOf(group), pooled[part], gradient[part], pairs.Gradient);
        }
        Kernels.Best.BackThroughPool(
            receivers.Codes,
            Counting.AsSpan(0, Receivers),
            pooled[ReceiversStart..SinglesStart],
            gradient[ReceiversStart..SinglesStart],
            receivers.Gradient
        );
        for (var single = 0; single < LatestSingles + MeanSlots; single++)
        {
            Kernels.Best.AddScaled(
                gradient.Slice(SinglesStart + (single * CodeWidth), CodeWidth),
                1,
                pairs.Gradient[SlotOf(single)]
            );
        }
    }

    private int SlotOf(int single) => single < LatestSingles ? order[single] : Memory.Frames + single - LatestSingles;

    private ReadOnlySpan<byte> SlotsOf(int group)
    {
        var start = GroupStarts[group];
        var filled = start == Memory.Tiered ? odd : tiered - start;
        return order.AsSpan(start, Math.Clamp(filled, 0, GroupStarts[group + 1] - start));
    }
}
