using System.Runtime.InteropServices;
using Doppel.Signals;

namespace Doppel.Places;

/// <summary>One receiver's levels for those frames of a group that share a channel and a class of type and rate.</summary>
/// <param name="Receiver">Its name.</param>
/// <param name="Channel">Null where the input names none.</param>
/// <param name="Class">The frames' <see cref="FrameFacts.Class"/>.</param>
/// <param name="MeanDbm">Their mean level.</param>
/// <param name="Variance">Their variance about that mean, in dB².</param>
/// <param name="Frames">How many frames the mean rests on.</param>
internal record struct LevelCell(string Receiver, string? Channel, int Class, float MeanDbm, float Variance, int Frames);

/// <summary>
/// How a group of frames is heard: what <see cref="PlaceComparer"/> compares. Its size is bounded, and adding a frame allocates
/// only for a receiver or a channel that is new to it.
/// </summary>
/// <param name="span">Each mean remembers about so many frames.</param>
internal sealed class LevelProfile(int span = LevelProfile.LongSpan)
{
    public const int LongSpan = 256;

    /// <summary>The variance of one frame's level, in dB², where nothing more is known.</summary>
    public const float UsualVariance = 4 * 4;

    private const int MostReceivers = 256;

    /// <summary>From the fourth level on, a stray one counts as if it lay this far from the mean, or three deviations.</summary>
    private const float StrayDb = 10;

    private const int FramesToKnowStrays = 3;

    /// <summary>The standard deviation of normal levels, over their median absolute deviation.</summary>
    private const float DeviationsPerMad = 1.4826f;

    /// <summary>Among so few receivers, comparing names is quicker than hashing one.</summary>
    private const int MostScanned = 16;

    /// <summary>Those in use, and then those that <see cref="Clear"/> has left for use again.</summary>
    private readonly List<ReceiverCells> rows = [];
    private int rowCount;
    private bool hasAntennas;

    /// <summary>The rows that are not scanned.</summary>
    private Dictionary<string, ReceiverCells>? byName;
    private Dictionary<string, float>? drift;

    /// <summary>Everything that it holds, as it is stored and sent.</summary>
    public LevelCell[] Cells => [.. rows.Take(rowCount).SelectMany(row => row.Cells.ToArray())];

    /// <summary>The receivers and antennas that have heard the group.</summary>
    public ReadOnlySpan<ReceiverCells> Rows => CollectionsMarshal.AsSpan(rows)[..rowCount];

    public bool HasLevels => rowCount > 0;

    /// <summary>How many receivers have heard the group, antennas aside.</summary>
    public int Devices => rows.Take(rowCount).Count(row => row.IsFirstOfDevice);

    /// <summary>Cells of one receiver, channel and class are pooled, so this also merges profiles.</summary>
    public static LevelProfile Of(IEnumerable<LevelCell> cells, int span = LongSpan)
    {
        var profile = new LevelProfile(span);
        foreach (var cell in cells)
        {
            profile.Add(cell);
        }
        return profile;
    }

    public bool HasChannel(string? channel)
    {
        foreach (var row in Rows)
        {
            foreach (ref readonly var cell in row.Cells)
            {
                if (cell.Channel == channel)
                {
                    return true;
                }
            }
        }
        return false;
    }

    public ReadOnlySpan<LevelCell> CellsOf(string receiver) => RowOf(receiver) is { } row ? row.Cells : [];

    /// <summary>The variance, in dB², of the slow changes that this receiver has shown while the sender stood still.</summary>
    public float DriftAt(string receiver) => drift?.GetValueOrDefault(receiver) ?? 0;

    public void SetDrift(string receiver, float variance) => (drift ??= new(StringComparer.Ordinal))[receiver] = variance;

    public void Add(in Frame frame, ReceiverSet receivers)
    {
        foreach (var level in frame.Levels)
        {
            Add(receivers[level.Receiver], level.Channel ?? frame.Channel, frame.Facts.Class, level.RssDbm);
        }
    }

    public void Add(string receiver, string? channel, int frameClass, float levelDbm)
    {
        var cell = Find(receiver, channel, frameClass);
        if (cell.IsEmpty)
        {
            return;
        }
        ref var own = ref cell[0];
        var departureDb = levelDbm - own.MeanDbm;
        if (own.Frames >= FramesToKnowStrays)
        {
            var limitDb = Math.Max(StrayDb, 3 * MathF.Sqrt(own.Variance));
            departureDb = Math.Clamp(departureDb, -limitDb, limitDb);
        }
        own.Frames = Math.Min(own.Frames + 1, span);
        var share = 1f / own.Frames;
        own.MeanDbm += share * departureDb;
        own.Variance = (1 - share) * (own.Variance + (share * departureDb * departureDb));
    }

    /// <summary>Adds a few levels at once, by their median, so that even the first may be stray. It overwrites them.</summary>
    public void Add(string receiver, int frameClass, Span<float> levelsDbm)
    {
        var medianDbm = Median(levelsDbm);
        foreach (ref var level in levelsDbm)
        {
            level = Math.Abs(level - medianDbm);
        }
        var deviationDb = DeviationsPerMad * Median(levelsDbm);
        Add(new LevelCell(receiver, null, frameClass, medianDbm, deviationDb * deviationDb, levelsDbm.Length));
    }

    public void Add(in LevelCell other)
    {
        var cell = other.Frames > 0 ? Find(other.Receiver, other.Channel, other.Class) : default;
        if (cell.IsEmpty)
        {
            return;
        }
        ref var own = ref cell[0];
        var share = (float)other.Frames / (own.Frames + other.Frames);
        var departureDb = other.MeanDbm - own.MeanDbm;
        own.MeanDbm += share * departureDb;
        own.Variance = ((1 - share) * (own.Variance + (share * departureDb * departureDb))) + (share * other.Variance);
        own.Frames = Math.Min(own.Frames + other.Frames, span);
    }

    public void Add(LevelProfile other)
    {
        foreach (var row in other.Rows)
        {
            foreach (ref readonly var cell in row.Cells)
            {
                Add(cell);
            }
        }
    }

    /// <summary>Follows a change of the sender's power.</summary>
    public void Shift(float db)
    {
        foreach (var row in Rows)
        {
            foreach (ref var cell in row.Cells)
            {
                cell.MeanDbm += db;
            }
        }
    }

    /// <summary>Forgets a receiver, with its antennas.</summary>
    public void Forget(string device)
    {
        var cells = Cells.ToLookup(cell => ReceiverSet.IsOf(cell.Receiver, device));
        Clear();
        cells[false].ToList().ForEach(cell => Add(cell));
        cells[true].ToList().ForEach(cell => drift?.Remove(cell.Receiver));
    }

    /// <summary>Empties it, and keeps its room for the next group.</summary>
    public void Clear()
    {
        rowCount = 0;
        byName?.Clear();
    }

    /// <summary>The row of a receiver, or of the first of its antennas.</summary>
    public ReceiverCells? FindDevice(ReadOnlySpan<char> device)
    {
        foreach (var row in Rows)
        {
            if (row.Device.SequenceEqual(device))
            {
                return row;
            }
        }
        return null;
    }

    private static float Median(Span<float> values)
    {
        values.Sort();
        return (values[values.Length / 2] + values[(values.Length - 1) / 2]) / 2;
    }

    private ReceiverCells? RowOf(string receiver)
    {
        var scanned = Rows[..Math.Min(rowCount, MostScanned)];
        // A run has one string object for each name.
        foreach (var row in scanned)
        {
            if (ReferenceEquals(row.Receiver, receiver))
            {
                return row;
            }
        }
        foreach (var row in scanned)
        {
            if (row.Receiver == receiver)
            {
                return row;
            }
        }
        return byName?.GetValueOrDefault(receiver);
    }

    /// <summary>The one cell, added if it is new; or none, if there is no room for it.</summary>
    private Span<LevelCell> Find(string receiver, string? channel, int frameClass) =>
        (RowOf(receiver) ?? AddRow(receiver)) is { } row ? row.Find(channel, frameClass) : default;

    private ReceiverCells? AddRow(string receiver)
    {
        if (rowCount == MostReceivers)
        {
            return null;
        }
        if (rowCount == rows.Count)
        {
            rows.Add(new ReceiverCells());
        }
        var row = rows[rowCount];
        row.Reset(receiver);
        hasAntennas |= row.IsAntenna;
        if (hasAntennas && FindDevice(row.Device) is { } first)
        {
            (row.NextAntenna, first.NextAntenna) = (first.NextAntenna, row);
            row.IsFirstOfDevice = false;
        }
        if (++rowCount > MostScanned)
        {
            (byName ??= new(StringComparer.Ordinal))[receiver] = row;
        }
        return row;
    }
}
