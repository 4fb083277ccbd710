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
/// How a group of frames is heard: what <see cref="PlaceComparer"/> compares. Its size is bounded, and adding a frame allocates only
/// for a receiver or a channel that is new to it.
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

    /// <summary>Among so few receivers, looking for the same string object is quicker than hashing the name.</summary>
    private const int MostScanned = 16;

    private readonly Dictionary<string, ReceiverCells> byName = new(StringComparer.Ordinal);
    private readonly List<ReceiverCells> rows = [];
    private Dictionary<string, float>? drift;

    /// <summary>Everything that it holds, as it is stored and sent.</summary>
    public LevelCell[] Cells => [.. rows.SelectMany(row => row.Cells.ToArray())];

    /// <summary>The receivers that have heard the group, or had before <see cref="Clear"/>.</summary>
    public Dictionary<string, ReceiverCells>.KeyCollection Receivers => byName.Keys;

    /// <summary>The same receivers, with their cells.</summary>
    public ReadOnlySpan<ReceiverCells> Rows => CollectionsMarshal.AsSpan(rows);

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
        foreach (var row in rows.FindAll(row => ReceiverSet.IsOf(row.Receiver, device)))
        {
            rows.Remove(row);
            byName.Remove(row.Receiver);
            drift?.Remove(row.Receiver);
        }
    }

    /// <summary>Empties it, and keeps its room for the next group.</summary>
    public void Clear()
    {
        foreach (var row in Rows)
        {
            row.Clear();
        }
    }

    private ReceiverCells? RowOf(string receiver)
    {
        foreach (var row in rows.Count <= MostScanned ? Rows : [])
        {
            if (ReferenceEquals(row.Receiver, receiver))
            {
                return row;
            }
        }
        return byName.TryGetValue(receiver, out var found) ? found : null;
    }

    /// <summary>The one cell, added if it is new; or none, if there is no room for it.</summary>
    private Span<LevelCell> Find(string receiver, string? channel, int frameClass)
    {
        if (RowOf(receiver) is not { } row)
        {
            if (rows.Count == MostReceivers)
            {
                return default;
            }
            byName[receiver] = row = new ReceiverCells(receiver);
            rows.Add(row);
        }
        return row.Find(channel, frameClass);
    }
}
