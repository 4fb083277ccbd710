using Doppel.Signals;

namespace Doppel.Places;

/// <summary>What <see cref="PlaceComparer"/> makes of two groups of frames.</summary>
/// <param name="SameLogOdds">The log of how much likelier their levels are from one place than from two; 0 if it cannot tell.</param>
/// <param name="Receivers">How many receivers heard both.</param>
/// <param name="GainDb">The part of the second group's difference that those have in common, as with another power.</param>
internal readonly record struct PlaceVerdict(float SameLogOdds, int Receivers, float GainDb)
{
    /// <summary>
    /// The log of how much likelier their levels are from one place than from anywhere. It goes on falling with the distance, so it
    /// says which of two places a frame is from.
    /// </summary>
    public float FitLogOdds { get; init; }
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

    /// <summary>A receiver that only one group has counts if it heard so many frames, so far above the other's weakest level.</summary>
    private const int RegularFrames = 8;

    private const float AudibleDb = 6;

    /// <summary>What each pair of such receivers, one of each group, takes off the log-odds.</summary>
    private const float UnsharedLogOdds = 3;

    /// <summary>The standard deviation of a level from anywhere.</summary>
    private const float AnywhereDb = 16;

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
            if (row.Cells.IsEmpty || (without is not null && ReceiverSet.IsOf(row.Receiver, without)))
            {
                continue;
            }
            var other = second.CellsOf(row.Receiver);
            if (other.IsEmpty)
            {
                firstHasOwnReceiver = true;
                continue;
            }
            var difference = ReceiverDifference.Of(row.Cells, other, first.DriftAt(row.Receiver) + second.DriftAt(row.Receiver));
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
        return new PlaceVerdict(same - apart - unshared, count, WeightedMeanDb(differences))
        {
            FitLogOdds = same + (count * MathF.Log(AnywhereDb)) - unshared,
        };
    }

    private static float WeightedMeanDb(ReadOnlySpan<ReceiverDifference> differences)
    {
        var sumDb = 0.0;
        var weights = 0.0;
        foreach (var (db, variance, _) in differences)
        {
            var weight = 1.0 / variance;
            sumDb += weight * db;
            weights += weight;
        }
        return (float)(sumDb / weights);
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
            var isOnlyHere = !ReceiverSet.IsOf(row.Receiver, without) && other.CellsOf(row.Receiver).IsEmpty;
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
