using System.Runtime.CompilerServices;
using Doppel.Numerics;
using Doppel.Signals;
using Doppel.Windows;

namespace Doppel.Watching;

/// <summary>
/// An identity's latest frames. It has a column only for each receiver that hears this identity, however large the site.
/// </summary>
internal sealed class FrameRing
{
    private const int Capacity = Window.MaxFrames,
        NoveltyFrames = 20;

    private readonly long[] times = new long[Capacity];
    private readonly string?[] channels = new string?[Capacity];
    private int[] receivers = [];
    private float[] levels = [];
    private int oldest;

    public int Length { get; private set; }
    public int Columns { get; private set; }
    public long NewestNanos => TimeNanos(Length - 1);

    /// <summary>A frame's levels by column, NaN where missed. Frame 0 is the oldest.</summary>
    public Span<float> this[int frame] => levels.AsSpan(Slot(frame) * receivers.Length, Columns);

    public long TimeNanos(int frame) => times[Slot(frame)];

    public string? Channel(int frame) => channels[Slot(frame)];

    public int ReceiverOf(int column) => receivers[column];

    public void Clear() => (Length, Columns) = (0, 0);

    /// <summary>Returns how many of the frame's levels found no room, the window being at its limit of receivers.</summary>
    public int Add(in Frame frame)
    {
        (oldest, Length) = Length == Capacity ? (Slot(1), Length) : (oldest, Length + 1);
        var (slot, refused, column) = (Slot(Length - 1), 0, -1);
        (times[slot], channels[slot]) = (frame.TimeNanos, frame.Channel);
        levels.AsSpan(slot * receivers.Length, receivers.Length).Fill(float.NaN);
        foreach (var level in frame.Levels)
        {
            column = column + 1 < Columns && receivers[column + 1] == level.Receiver ? column + 1 : ColumnFor(level.Receiver);
            if (column < 0)
            {
                refused++;
                continue;
            }
            levels[(slot * receivers.Length) + column] = level.RssDbm;
        }
        return refused;
    }

    /// <summary>
    /// The mean change, in dB, from the newest frame to the recent one that is most like it; NaN if none shares two receivers
    /// with it.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public float NewestDistanceToNearest()
    {
        var nearest = float.PositiveInfinity;
        var newest = levels.AsSpan(Slot(Length - 1) * receivers.Length, receivers.Length);
        for (var frame = Math.Max(0, Length - 1 - NoveltyFrames); frame < Length - 1; frame++)
        {
            var (sum, compared) = Vectors.AbsoluteDifference(
                newest,
                levels.AsSpan(Slot(frame) * receivers.Length, receivers.Length)
            );
            nearest = compared >= 2 ? float.MinNative(nearest, sum / compared) : nearest;
        }
        return float.IsFinite(nearest) ? nearest : float.NaN;
    }

    public void CopyTo(Window window)
    {
        window.Reset(Length, Columns);
        for (var frame = 0; frame < Length; frame++)
        {
            // A channel's number is the place of the first frame on it.
            var first = 0;
            while (Channel(first) != Channel(frame))
            {
                first++;
            }
            window.SetFrame(frame, this[frame], (byte)(Channel(frame) is null ? 0 : first + 1));
        }
    }

    private int Slot(int frame) => (oldest + frame) % Capacity;

    private int ColumnFor(int receiver)
    {
        var column = receivers.AsSpan(0, Columns).IndexOf(receiver);
        if (column >= 0)
        {
            return column;
        }
        column = 0;
        while (column < Columns && IsHeard(column))
        {
            column++;
        }
        if (column == Window.MaxReceivers)
        {
            return -1;
        }
        if (column == receivers.Length)
        {
            Widen();
        }
        (receivers[column], Columns) = (receiver, Math.Max(Columns, column + 1));
        return column;
    }

    private bool IsHeard(int column)
    {
        for (var frame = Length - 1; frame >= 0; frame--)
        {
            if (!float.IsNaN(this[frame][column]))
            {
                return true;
            }
        }
        return false;
    }

    private void Widen()
    {
        var width = Math.Max(8, 2 * receivers.Length);
        var wider = new float[Capacity * width];
        Array.Fill(wider, float.NaN);
        for (var slot = 0; slot < Capacity; slot++)
        {
            levels.AsSpan(slot * receivers.Length, receivers.Length).CopyTo(wider.AsSpan(slot * width));
        }
        levels = wider;
        Array.Resize(ref receivers, width);
    }
}
