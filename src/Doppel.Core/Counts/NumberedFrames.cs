using System.Numerics;
using System.Runtime.InteropServices;
using Doppel.Numerics;
using Doppel.Signals;

namespace Doppel.Counts;

/// <summary>What has been found out about a numbered frame.</summary>
[Flags]
internal enum FrameMarks : byte
{
    None = 0,

    /// <summary>Of two frames with one number, or in one beacon interval, the one that sounds like the frames before.</summary>
    Original = 1,

    /// <summary>The other of those two.</summary>
    Copy = 2,

    /// <summary>Its timestamp is not of the identity's usual clock.</summary>
    OtherClock = 4,

    /// <summary>It is a probe response with the usual clock.</summary>
    UsualResponse = 8,
}

/// <summary>
/// An identity's latest numbered management frames, and a client's data, oldest first, with their levels in whole decibels. A
/// group of them is a bit mask of their places, and holds until the next frame is added. The count with the most frames gives up
/// its oldest to make room, so a flood cannot push out its victim.
/// </summary>
internal sealed class NumberedFrames
{
    public const int Capacity = 32;

    /// <summary>Levels are held for so many receivers. More add little to a comparison of two groups.</summary>
    public const int MostColumns = 6;

    private const sbyte Missed = sbyte.MinValue;

    private readonly Entry[] entries = new Entry[Capacity];
    private readonly byte[] counts = new byte[Capacity];
    private readonly byte[] subtypes = new byte[Capacity];
    private readonly FrameMarks[] marks = new FrameMarks[Capacity];
    private int[] receivers = [];

    /// <summary>[column, place], in dBm.</summary>
    private sbyte[] levels = [];

    public int Length { get; private set; }
    public int Newest => Length - 1;
    public ReadOnlySpan<int> Receivers => receivers;

    private uint All => (uint)((1ul << Length) - 1);

    public ref readonly Entry this[int place] => ref entries[place];

    public static uint Only(int place) => 1u << place;

    public static uint Before(int place) => Only(place) - 1;

    public static int NewestOf(uint group) => BitOperations.Log2(group);

    /// <summary>The newest few of a group.</summary>
    public static uint Latest(uint group, int frames)
    {
        while (BitOperations.PopCount(group) > frames)
        {
            group &= group - 1;
        }
        return group;
    }

    /// <summary>The slot in <see cref="SequenceCounts"/> that a frame's number belongs to.</summary>
    public int CountOf(int place) => counts[place];

    public void Mark(int place, FrameMarks mark) =>
        marks[place] = (marks[place] & ~(FrameMarks.Original | FrameMarks.Copy)) | mark;

    /// <summary>NaN where the receiver gave none.</summary>
    public float Level(int column, int place) => levels[(column * Capacity) + place] is not Missed and var dbm ? dbm : float.NaN;

    public uint OnCount(int count) => ByteMasks.EqualTo(counts, (byte)count) & All;

    public uint Marked(FrameMarks mark) => ByteMasks.WithAnyOf(MemoryMarshal.AsBytes(marks.AsSpan()), (byte)mark) & All;

    public uint Since(long timeNanos)
    {
        var group = 0u;
        for (var place = 0; place < Length; place++)
        {
            group |= (entries[place].TimeNanos >= timeNanos ? 1u : 0u) << place;
        }
        return group;
    }

    public uint OfSubtype(ManagementSubtype subtype) => ByteMasks.EqualTo(subtypes, (byte)subtype) & All;

    public uint Disconnections => OfSubtype(ManagementSubtype.Deauthentication) | OfSubtype(ManagementSubtype.Disassociation);

    public OwnedFrame Copy(int place)
    {
        var (timeNanos, facts, channel) = entries[place];
        var heard = receivers.Select((receiver, column) => new Level(receiver, Level(column, place)));
        return new OwnedFrame(
            new FrameHeader(timeNanos, "", channel == 0 ? null : $"{channel}", facts),
            [.. heard.Where(level => !float.IsNaN(level.RssDbm))]
        );
    }

    /// <summary>Moves the frames of a count whose slot is being given to another.</summary>
    public void Reassign(int count, int to) => counts.AsSpan(0, Length).Replace((byte)count, (byte)to);

    public void Add(in Frame frame, int count, FrameMarks mark)
    {
        if (Length == Capacity)
        {
            Remove(counts.AsSpan().IndexOf(FullestCount()));
        }
        var place = Length++;
        entries[place] = new Entry(frame.TimeNanos, frame.Facts, WifiChannels.Number(frame.Channel));
        counts[place] = (byte)count;
        subtypes[place] = (byte)(frame.Facts is { Type: FrameType.Management, Subtype: { } subtype } ? subtype : byte.MaxValue);
        marks[place] = mark;
        for (var column = 0; column < receivers.Length; column++)
        {
            levels[(column * Capacity) + place] = Missed;
        }
        foreach (var level in frame.Levels)
        {
            // A receiver that is tuned beside the frame's channel hears it weaker.
            if (level.Channel is null && ColumnFor(level.Receiver) is >= 0 and var column)
            {
                levels[(column * Capacity) + place] = (sbyte)Math.Clamp(MathF.Round(level.RssDbm), Missed + 1, sbyte.MaxValue);
            }
        }
    }

    private byte FullestCount()
    {
        var fullest = 0;
        Span<int> sizes = stackalloc int[SequenceCounts.Labels];
        foreach (var count in counts)
        {
            fullest = ++sizes[count] > sizes[fullest] ? count : fullest;
        }
        return (byte)fullest;
    }

    private void Remove(int place)
    {
        var later = --Length - place;
        MoveDown(entries, place, later);
        MoveDown(counts, place, later);
        MoveDown(subtypes, place, later);
        MoveDown(marks, place, later);
        for (var at = place; at < levels.Length; at += Capacity)
        {
            MoveDown(levels, at, later);
        }
    }

    private static void MoveDown<T>(T[] items, int to, int count) => items.AsSpan(to + 1, count).CopyTo(items.AsSpan(to));

    /// <summary>Returns −1 if every column is in use.</summary>
    private int ColumnFor(int receiver)
    {
        var column = Array.IndexOf(receivers, receiver);
        if (column >= 0)
        {
            return column;
        }
        if (receivers.Length < MostColumns)
        {
            receivers = [.. receivers, receiver];
            Array.Resize(ref levels, receivers.Length * Capacity);
            levels.AsSpan(^Capacity).Fill(Missed);
            return receivers.Length - 1;
        }
        for (column = 0; column < MostColumns; column++)
        {
            if (!levels.AsSpan(column * Capacity, Length).ContainsAnyExcept(Missed))
            {
                receivers[column] = receiver;
                return column;
            }
        }
        return -1;
    }

    internal readonly record struct Entry(long TimeNanos, FrameFacts Facts, ushort Channel);
}
