using Doppel.Scoring;
using Doppel.Signals;

namespace Doppel.Detectors;

/// <summary>
/// A fixed device's latest frames. It has a column only for each receiver that hears this device, however large the site.
/// </summary>
internal sealed class RecentFrameBuffer
{
    private const int Capacity = 32;

    private readonly FrameHeader[] headers = new FrameHeader[Capacity];
    private int[] receivers = [];
    private float[] levels = [];
    private int oldest;

    public int Length { get; private set; }
    public int Columns { get; private set; }
    public long NewestNanos => TimeNanos(Length - 1);

    /// <summary>A frame's levels by column, NaN where missed. Frame 0 is the oldest.</summary>
    public Span<float> this[int frame] => levels.AsSpan(Slot(frame) * receivers.Length, Columns);

    public long TimeNanos(int frame) => headers[Slot(frame)].TimeNanos;

    public string? Channel(int frame) => headers[Slot(frame)].Channel;

    public FrameFacts Facts(int frame) => headers[Slot(frame)].Facts;

    public int ReceiverOf(int column) => receivers[column];

    public OwnedFrame Copy(int frame)
    {
        var heard = this[frame].ToArray().Select((dbm, column) => new Level(receivers[column], dbm));
        return new OwnedFrame(headers[Slot(frame)], [.. heard.Where(level => !float.IsNaN(level.RssDbm))]);
    }

    public void ForgetColumn(int column)
    {
        for (var frame = 0; frame < Length; frame++)
        {
            this[frame][column] = float.NaN;
        }
    }

    public void Clear()
    {
        Length = 0;
        Columns = 0;
    }

    /// <summary>
    /// Levels beyond the limit of receivers are left out, as the identity's memory leaves them out and counts them.
    /// </summary>
    /// <param name="frame">The newest frame.</param>
    /// <param name="pinned">So many of the oldest frames stay, and the one after them makes room.</param>
    public void Add(in Frame frame, int pinned)
    {
        if (Length == Capacity)
        {
            Drop(pinned);
        }
        Length++;
        var slot = Slot(Length - 1);
        var column = -1;
        headers[slot] = frame.Header;
        levels.AsSpan(slot * receivers.Length, receivers.Length).Fill(float.NaN);
        foreach (var level in frame.Levels)
        {
            column = column + 1 < Columns && receivers[column + 1] == level.Receiver ? column + 1 : ColumnFor(level.Receiver);
            if (column >= 0)
            {
                levels[(slot * receivers.Length) + column] = level.RssDbm;
            }
        }
    }

    public void SaveOrLoad(StateArchive archive)
    {
        Length = archive.SaveOrLoad(Length);
        Columns = archive.SaveOrLoad(Columns);
        oldest = archive.SaveOrLoad(oldest);
        levels = archive.SaveOrLoadArray(levels);
        Array.Resize(ref receivers, levels.Length / Capacity);
        foreach (ref var receiver in receivers.AsSpan(0, Columns))
        {
            receiver = archive.SaveOrLoadReceiver(receiver);
        }
        foreach (ref var header in headers.AsSpan())
        {
            header = header with { TimeNanos = archive.SaveOrLoad(header.TimeNanos) };
        }
        foreach (ref var header in headers.AsSpan())
        {
            header = header with { Channel = archive.SaveOrLoadText(header.Channel) };
        }
        // Version 1 has no facts, without which its frames cannot be compared with those that follow.
        if (archive.Version == 1)
        {
            Length = 0;
            return;
        }
        foreach (ref var header in headers.AsSpan())
        {
            header = header with { Facts = header.Facts.SaveOrLoad(archive) };
        }
    }

    private void Drop(int dropped)
    {
        for (var frame = dropped; frame > 0; frame--)
        {
            headers[Slot(frame)] = headers[Slot(frame - 1)];
            this[frame - 1].CopyTo(this[frame]);
        }
        oldest = Slot(1);
        Length--;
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
        if (column == IdentityMemory.MaxReceivers)
        {
            return -1;
        }
        if (column == receivers.Length)
        {
            Widen();
        }
        receivers[column] = receiver;
        Columns = Math.Max(Columns, column + 1);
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
