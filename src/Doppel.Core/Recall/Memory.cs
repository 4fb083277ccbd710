using System.Runtime.CompilerServices;
using Doppel.Numerics;
using Doppel.Signals;

namespace Doppel.Recall;

/// <summary>What an alert's evidence needs of a remembered frame, beside its levels.</summary>
internal readonly record struct Remembered(long TimeNanos, string? Channel, Manner Manner, float Score);

/// <summary>The slots of a memory that hold means of frames.</summary>
internal enum MeanSlot
{
    UsualLately = Memory.Frames,
    Usual,
    SecondLately,
    Second,
    SameChannel,
    All,
}

/// <summary>
/// The frames that are kept of one identity. They pass down three tiers, each sparser than the one before, so that neither time
/// nor a burst flushes them all; the oddest are also kept apart. A frame never moves: only its place in <see cref="Order"/> does.
/// </summary>
internal sealed class Memory
{
    public const int Latest = 14,
        Older = 12,
        Oldest = 10,
        Odd = 6,
        Tiered = Latest + Older + Oldest,
        Frames = Tiered + Odd;

    private const int Slots = MemoryRows.Slots;

    /// <summary>One frame in so many goes on from the latest to the older, and from those to the oldest.</summary>
    private const float OlderStep = 2.5f,
        OldestStep = 6;

    private static readonly float[] Ones = [.. Enumerable.Repeat(1f, Slots)];

    private readonly Remembered[] frames = new Remembered[Frames];
    private readonly byte[] order = [.. Enumerable.Range(0, Frames).Select(slot => (byte)slot)];
    private float[] cells = new float[MemoryRows.Levels * Slots];
    private float olderCredit,
        oldestCredit;

    /// <summary>[row, slot], as <see cref="MemoryRows"/> says.</summary>
    public ReadOnlySpan<float> Cells => cells;

    /// <summary>The slots of the tiered frames, newest first, then those of the odd ones, newest first.</summary>
    public ReadOnlySpan<byte> Order => order;

    public int TieredCount { get; private set; }
    public int OddCount { get; private set; }

    public ref float this[int row, int slot] => ref cells[(row * Slots) + slot];

    public ref readonly Remembered FrameIn(int slot) => ref frames[slot];

    public ref float Level(int column, int slot) => ref this[MemoryRows.Levels + column, slot];

    public void Widen(int columns)
    {
        var before = cells.Length;
        Array.Resize(ref cells, (MemoryRows.Levels + columns) * Slots);
        cells.AsSpan(before).Fill(float.NaN);
    }

    public void ForgetColumn(int column) => Row(MemoryRows.Levels + column).Fill(float.NaN);

    /// <summary>A new frame has come, so many seconds after the last.</summary>
    public void Pass(float seconds)
    {
        Kernels.Best.AddScaled(Ones, seconds, Row(MemoryRows.Age));
        Kernels.Best.AddScaled(Ones, 1, Row(MemoryRows.FramesAgo));
    }

    /// <summary>Makes room for a new frame, and returns its slot.</summary>
    /// <param name="frame">The frame.</param>
    /// <param name="weight">How much it counts as time going by: little in a burst.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int AddLatest(in Remembered frame, float weight)
    {
        var depth = Depth(weight);
        TieredCount = Math.Max(TieredCount, depth);
        return Take(order.AsSpan(0, depth), frame);
    }

    /// <summary>Makes room for an odd frame, and returns its slot.</summary>
    public int AddOdd(in Remembered frame)
    {
        OddCount = Math.Min(OddCount + 1, Odd);
        return Take(order.AsSpan(Tiered), frame);
    }

    public void Keep(Archive archive)
    {
        TieredCount = archive.Keep(TieredCount);
        OddCount = archive.Keep(OddCount);
        olderCredit = archive.Keep(olderCredit);
        oldestCredit = archive.Keep(oldestCredit);
        cells = archive.KeepArray(cells);
        archive.Keep(order.AsSpan());
        foreach (ref var frame in frames.AsSpan())
        {
            frame = new Remembered(
                archive.Keep(frame.TimeNanos),
                archive.KeepText(frame.Channel),
                archive.Keep(frame.Manner),
                archive.Keep(frame.Score)
            );
        }
    }

    /// <summary>How many places move down by one. The frame in the last of them is forgotten.</summary>
    private int Depth(float weight)
    {
        if (TieredCount < Latest + Older)
        {
            return TieredCount + 1;
        }
        // What a second sender sent is held back, so that the older tiers stay a picture of the usual one.
        olderCredit += weight * (1 - (0.8f * this[MemoryRows.Second, order[Latest - 1]]));
        if (olderCredit < OlderStep)
        {
            return Latest;
        }
        olderCredit -= OlderStep;
        if (TieredCount == Tiered && ++oldestCredit < OldestStep)
        {
            return Latest + Older;
        }
        oldestCredit = 0;
        return Math.Min(TieredCount + 1, Tiered);
    }

    private int Take(Span<byte> places, in Remembered frame)
    {
        var slot = places[^1];
        for (var place = places.Length - 1; place > 0; place--)
        {
            places[place] = places[place - 1];
        }
        places[0] = slot;
        frames[slot] = frame;
        return slot;
    }

    private Span<float> Row(int row) => cells.AsSpan(row * Slots, Slots);
}
