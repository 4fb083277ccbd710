using System.Runtime.CompilerServices;
using Doppel.Numerics;
using Doppel.Signals;

namespace Doppel.Scoring;

/// <summary>
/// A new frame, laid out by the columns of its identity's <see cref="IdentityMemory"/>. One instance is filled again and again.
/// </summary>
internal sealed class CurrentFrame
{
    private readonly NewReading[] heard = new NewReading[IdentityMemory.MaxReceivers];
    private readonly int[] missed = new int[IdentityMemory.MaxReceivers];
    private int heardCount,
        missedCount,
        entry,
        columns;

    /// <summary>By column, NaN where missed.</summary>
    public float[] Levels { get; } = new float[IdentityMemory.MaxReceivers];

    /// <summary>By column, the entry of <see cref="ChannelMeans"/> for the channel that the receiver heard.</summary>
    public int[] Entries { get; } = new int[IdentityMemory.MaxReceivers];

    /// <summary>By column, that entry's mean.</summary>
    public float[] ChannelLevels { get; } = new float[IdentityMemory.MaxReceivers];

    /// <summary>By slot of the history.</summary>
    public float[] DistancesDb { get; } = new float[HistoryRows.Slots];

    public HistoryDistances Distances { get; private set; }
    public int Channel { get; private set; }
    public FrameFacts Facts { get; private set; }

    /// <summary>Its receivers heard it on different channels.</summary>
    public bool IsMixed { get; set; }

    /// <summary>Levels left out because the memory has its limit of receivers.</summary>
    public int Refused { get; set; }

    /// <summary>The entry for the frame's own channel. Setting it sets that of every column.</summary>
    public int Entry
    {
        get => entry;
        set => Entries.AsSpan(0, columns).Fill(entry = value);
    }

    public float PairChannel => IsMixed ? 0 : Channel;
    public float PairTypeAndRate => (Facts.MayBeSteered ? HistoryRows.Steered : 0) + Facts.RateClass;
    public ReadOnlySpan<NewReading> Heard => heard.AsSpan(0, heardCount);
    public ReadOnlySpan<int> Missed => missed.AsSpan(0, missedCount);

    public void Begin(in Frame frame, int knownColumns)
    {
        columns = knownColumns;
        Levels.AsSpan(0, columns).Fill(float.NaN);
        Channel = ChannelMeans.CodeOf(frame.Channel);
        Facts = frame.Facts;
        IsMixed = false;
        Refused = heardCount = missedCount = 0;
    }

    public void Set(int column, float level, int channelEntry)
    {
        Levels[column] = level;
        Entries[column] = channelEntry;
    }

    public void AddHeard(NewReading reading) => heard[heardCount++] = reading;

    public void AddMissed(int column) => missed[missedCount++] = column;

    /// <summary>Sets <see cref="Distances"/> from <see cref="DistancesDb"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Summarise(FrameHistory history)
    {
        var slots = history.Order[..history.TieredCount];
        if (slots.IsEmpty)
        {
            Distances = default;
            return;
        }
        var nearest = float.MaxValue;
        foreach (var slot in slots)
        {
            nearest = float.MinNative(nearest, DistancesDb[slot]);
        }
        var far = 0f;
        var older = slots[(slots.Length * FrameHistory.Latest / FrameHistory.Tiered)..];
        foreach (var slot in older)
        {
            far += DistancesDb[slot];
        }
        Distances = new HistoryDistances(nearest, DistancesDb[slots[0]], far / older.Length);
    }
}
