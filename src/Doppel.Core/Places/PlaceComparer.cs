using Doppel.Signals;

namespace Doppel.Places;

/// <summary>What <see cref="PlaceComparer"/> makes of two groups of frames.</summary>
/// <param name="SameLogOdds">The log of how much likelier their levels are from one place than from two; 0 if it cannot tell.</param>
/// <param name="Receivers">How many receivers heard both, antennas aside.</param>
/// <param name="GainDb">The part of the second group's difference that those have in common, as with another power.</param>
internal readonly record struct PlaceVerdict(float SameLogOdds, int Receivers, float GainDb)
{
    /// <summary>
    /// The log of how much likelier their levels are from one place than from anywhere. It falls further with the distance, so it
    /// says which of two places a frame is from.
    /// </summary>
    public float FitLogOdds { get; init; }

    /// <summary>
    /// The mean size of the receivers' differences, and of the part of each that the frames' rates cannot explain.
    /// </summary>
    public (float Db, float BeyondRatesDb) Size { get; init; }

    /// <summary>The standard deviation of one frame's level, in the group where that is greater.</summary>
    public float ScatterDb { get; init; }

    /// <summary>
    /// How far apart the groups are, as a share of what an alert needs. One or two receivers cannot tell another place from
    /// another power, so their log-odds never get far, and there it is the size of the difference that counts.
    /// </summary>
    /// <param name="apartDb">The least difference that is a second place at one or two receivers.</param>
    /// <param name="allowsForRate">Another rate excuses a difference, as does another power at many receivers.</param>
    public float Separation(float apartDb, bool allowsForRate = true)
    {
        // The difference must also be so many times the scatter. At many receivers, a unit of log-odds is worth so many dB.
        const float ApartScatters = 2.7f,
            DbPerLogOdds = 3;
        var bySize = (allowsForRate ? Size.BeyondRatesDb : Size.Db) / Math.Max(apartDb, ApartScatters * ScatterDb);
        var byLogOdds = -SameLogOdds * DbPerLogOdds / apartDb;
        return Receivers <= ReceiverSet.FewDevices ? bySize
            : allowsForRate ? byLogOdds
            : Math.Max(bySize, byLogOdds);
    }
}

/// <summary>
/// Are two groups of frames from one place? It is the paper's question asked of groups, and like the paper's network it gives the
/// same answer in either order. It compares two models of each receiver's <see cref="ReceiverDifference"/>. From one place, the
/// differences are noise, perhaps with a change of power that all share, and perhaps with one receiver blocked. From two places,
/// each receiver also differs on its own, a little for neighbours and much for distant places.
/// </summary>
internal static class PlaceComparer
{
    /// <summary>
    /// The variance that all receivers share, by <see cref="ChannelMatch"/>. Another channel may be in another band.
    /// </summary>
    private static ReadOnlySpan<float> SharedVariances => [0.5f * 0.5f, 4 * 4, 12 * 12];

    /// <summary>
    /// A receiver that only one group has counts if it heard so many frames, so far above the other's weakest level.
    /// </summary>
    private const int RegularFrames = 8;

    private const float AudibleDb = 6;

    /// <summary>What each pair of such receivers, one of each group, takes off the log-odds.</summary>
    private const float UnsharedLogOdds = 3;

    /// <summary>The standard deviation of a level from anywhere.</summary>
    private const float AnywhereDb = 16;

    /// <summary>A level that is far off may be a stray, and then it does not matter how far.</summary>
    private const float StrayLogOdds = -4.5f;

    /// <param name="first">One group.</param>
    /// <param name="second">The other.</param>
    /// <param name="without">A receiver to leave out, with its antennas.</param>
    public static PlaceVerdict Compare(LevelProfile first, LevelProfile second, string? without = null)
    {
        Span<ReceiverDifference> differences = stackalloc ReceiverDifference[first.Rows.Length];
        var count = 0;
        var match = ChannelMatch.SameChannel;
        var firstHasOwnReceiver = false;
        foreach (var row in first.Rows)
        {
            if (!IsDeviceOtherThan(row, without))
            {
                continue;
            }
            if (ReceiverDifference.OfDevice(first, second, row) is not { } difference)
            {
                firstHasOwnReceiver = true;
                continue;
            }
            differences[count++] = difference;
            match = difference.ChannelMatch > match ? difference.ChannelMatch : match;
        }
        // A receiver that only one group has may have been off at the time. With one on each side, that is unlikely.
        var unsharedPairs = firstHasOwnReceiver ? Math.Min(HeardOnlyIn(first, second, without), HeardOnlyIn(second, first, without)) : 0;
        var unshared = UnsharedLogOdds * unsharedPairs;
        if (count == 0)
        {
            return new PlaceVerdict(-unshared, 0, 0) { FitLogOdds = -unshared };
        }
        differences = differences[..count];
        var (same, apart) = PlaceLikelihood.LogDensities(differences, SharedVariances[(int)match]);
        var fit = Math.Max(same + (count * MathF.Log(AnywhereDb)), count * StrayLogOdds);
        var verdict = Summarise(differences);
        return verdict with { SameLogOdds = same - apart - unshared, FitLogOdds = fit - unshared };
    }

    private static bool IsDeviceOtherThan(ReceiverCells row, string? device) =>
        row.IsFirstOfDevice && (device is null || !row.Device.SequenceEqual(device));

    /// <summary>All but the log-odds.</summary>
    private static PlaceVerdict Summarise(ReadOnlySpan<ReceiverDifference> differences)
    {
        var (weightedDb, weights) = (0.0, 0.0);
        var (sizeDb, beyondRatesDb, scatterDb) = (0f, 0f, 0f);
        foreach (ref readonly var difference in differences)
        {
            weightedDb += (double)difference.Db / difference.Variance;
            weights += 1.0 / difference.Variance;
            sizeDb += Math.Abs(difference.Db);
            beyondRatesDb += Math.Abs(difference.BeyondRatesDb);
            scatterDb += MathF.Sqrt(difference.FrameVariance);
        }
        var count = differences.Length;
        return new PlaceVerdict(0, count, (float)(weightedDb / weights))
        {
            Size = (sizeDb / count, beyondRatesDb / count),
            ScatterDb = scatterDb / count,
        };
    }

    /// <summary>The receivers that hear one group well, and never heard the other though it has frames enough.</summary>
    private static int HeardOnlyIn(LevelProfile group, LevelProfile other, string? without)
    {
        var weakestDbm = float.PositiveInfinity;
        var loudestDbm = float.NegativeInfinity;
        var otherFrames = 0;
        foreach (var row in other.Rows)
        {
            var (frames, meanDbm) = Overall(row.Cells);
            weakestDbm = float.MinNumber(weakestDbm, meanDbm);
            otherFrames = Math.Max(otherFrames, frames);
        }
        foreach (var row in group.Rows)
        {
            loudestDbm = float.MaxNumber(loudestDbm, Overall(row.Cells).MeanDbm);
        }
        var audibleDbm = Math.Min(weakestDbm + AudibleDb, loudestDbm - AudibleDb);
        var count = 0;
        foreach (var row in group.Rows)
        {
            var (frames, meanDbm) = Overall(row.Cells);
            var isOnlyHere = IsDeviceOtherThan(row, without) && other.FindDevice(row.Device) is null;
            count += isOnlyHere && Math.Min(frames, otherFrames) >= RegularFrames && meanDbm >= audibleDbm ? 1 : 0;
        }
        return count;
    }

    /// <summary>The mean is NaN for no cells.</summary>
    private static (int Frames, float MeanDbm) Overall(ReadOnlySpan<LevelCell> cells)
    {
        var frames = 0;
        var sumDbm = 0f;
        foreach (ref readonly var cell in cells)
        {
            frames += cell.Frames;
            sumDbm += cell.Frames * cell.MeanDbm;
        }
        return (frames, sumDbm / frames);
    }
}
