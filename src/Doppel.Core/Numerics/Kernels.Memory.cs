using System.Runtime.CompilerServices;
using static Doppel.Numerics.SlotInputs;

namespace Doppel.Numerics;

// Describing a new frame against a memory. The lanes run across the memory's slots.
internal sealed unsafe partial class Kernels<T>
{
    private const int Slots = HistoryRows.Slots;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void DescribeMemory(ReadOnlySpan<float> cells, in NewFrame frame, Matrix features, Span<float> distancesDb)
    {
        Matrix.Require(features.Rows == Count && features.Stride == Slots && distancesDb.Length == Slots);
        var columns = (uint)((cells.Length / Slots) - HistoryRows.Levels);
        foreach (var reading in frame.Heard)
        {
            Matrix.Require((uint)reading.Column < columns);
        }
        foreach (var column in frame.Missed)
        {
            Matrix.Require((uint)column < columns);
        }
        fixed (
            float* memory = cells,
                target = &features.Start,
                distances = distancesDb
        )
        {
            for (var slot = 0; slot < Slots; slot += T.Count)
            {
                var levels = memory + (HistoryRows.Levels * Slots) + slot;
                DescribeLevels(levels, frame, target + slot, distances + slot);
                DescribeCorrelation(levels, frame.Heard, target + slot);
                DescribeCircumstances(memory + slot, frame, target + slot);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Put(float* target, int feature, T value) => value.Store(target + (feature * Slots));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Limit(T value, float size) => T.Min(T.Max(value, T.All(-size)), T.All(size));

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void DescribeLevels(float* levels, in NewFrame frame, float* target, float* distances)
    {
        T one = T.All(1),
            both = default,
            gain = default,
            total = default,
            lone = default,
            loneStrength = default,
            loudestLone = default;
        foreach (var reading in frame.Heard)
        {
            var change = T.All(reading.RssDbm) - T.Load(levels + (reading.Column * Slots));
            var above = T.IfNumber(change, default, T.All(float.MaxNative(reading.RssDbm - frame.FloorDbm, 0)));
            both += T.IfNumber(change, one, default);
            change = T.IfNumber(change, change, default);
            gain += change;
            total += T.Abs(change);
            loneStrength += above;
            loudestLone = T.Max(loudestLone, above);
        }
        foreach (var column in frame.Missed)
        {
            var level = T.Load(levels + (column * Slots));
            var above = T.Max(T.IfNumber(level, level - T.All(frame.FloorDbm), default), default);
            lone += T.IfNumber(level, one, default);
            loneStrength += above;
            loudestLone = T.Max(loudestLone, above);
        }
        lone += T.All(frame.Heard.Length) - both;
        var perBoth = one / T.Max(both, one);
        var perEither = one / T.Max(both + lone, one);
        gain *= perBoth;
        Put(target, Gain, T.Min(T.Abs(gain), T.All(32)) * T.All(0.1f));
        Put(target, SmallGain, T.Min(T.Abs(gain), T.All(2)) - one);
        Put(target, Scarcity, (T.All(3) / (both + one)) - one);
        Put(target, LoneShare, lone * perEither * T.All(2));
        Put(target, LoneStrength, T.Min(loneStrength * perEither, T.All(40)) * T.All(0.1f));
        Put(target, LoudestLone, T.Min(loudestLone, T.All(48)) * T.All(0.0625f));

        // One plain distance, in which a lone reading counts for a part of its strength.
        var distance = (total + lone + (loneStrength * T.All(0.4f))) * perEither;
        var doublings = T.RoughLog2(distance + T.All(0.5f));
        distance.Store(distances);
        Put(target, AgainstNearest, (doublings - T.RoughLog2(T.All(frame.NearestDb + 0.5f))) * T.All(0.7f));
        Put(target, AgainstFar, doublings - T.RoughLog2(T.All(frame.FarDb + 0.5f)));
        DescribeChanges(levels, frame.Heard, gain, perBoth, target);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void DescribeChanges(float* levels, ReadOnlySpan<NewReading> heard, T gain, T perReceiver, float* target)
    {
        BandSums changes = default,
            shapes = default;
        T largest = default,
            surprise = default;
        foreach (var reading in heard)
        {
            var difference = T.All(reading.RssDbm) - T.Load(levels + (reading.Column * Slots));
            var change = T.IfNumber(difference, T.Abs(difference), default);
            var shape = T.IfNumber(difference, T.Abs(difference - gain), default);
            changes.Add(change);
            shapes.Add(shape);
            largest = T.Max(largest, shape);
            surprise += T.Min(change * T.All(reading.PerSpread), T.All(8));
        }
        changes.Write(perReceiver, target + (Change * Slots));
        shapes.Write(perReceiver, target + (Shape * Slots));
        Put(target, LargestShape, T.Min(largest, T.All(32)) * T.All(0.1f));
        Put(target, NormalisedChange, (surprise * perReceiver * T.All(0.6f)) - T.All(0.7f));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void DescribeCorrelation(float* levels, ReadOnlySpan<NewReading> heard, float* target)
    {
        T one = T.All(1),
            both = default,
            sumX = default,
            sumY = default,
            sumXX = default,
            sumXY = default,
            sumYY = default;
        foreach (var reading in heard)
        {
            var remembered = T.Load(levels + (reading.Column * Slots));
            var x = T.IfNumber(remembered, T.All(reading.RssDbm - reading.CentreDbm), default);
            var y = T.IfNumber(remembered, remembered - T.All(reading.CentreDbm), default);
            both += T.IfNumber(remembered, one, default);
            sumX += x;
            sumY += y;
            sumXX = T.MultiplyAdd(x, x, sumXX);
            sumXY = T.MultiplyAdd(x, y, sumXY);
            sumYY = T.MultiplyAdd(y, y, sumYY);
        }
        var per = one / T.Max(both, one);
        var covariance = (sumXY - (sumX * sumY * per)) * per;
        var spreadX = T.Abs(sumXX - (sumX * sumX * per)) * per;
        var spreadY = T.Abs(sumYY - (sumY * sumY * per)) * per;
        var departure = T.Sqrt((spreadX + T.All(0.1f)) * (spreadY + T.All(0.1f)));
        Put(target, Correlation, covariance * T.All(2) / departure);
        Put(target, Covariance, Limit(covariance * T.All(0.3f) / T.Sqrt(T.Abs(covariance) + one), 4));
        Put(target, Departure, (T.RoughLog2(departure + T.All(0.4f)) * T.All(0.4f)) - one);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void DescribeCircumstances(float* memory, in NewFrame frame, float* target)
    {
        var one = T.All(1);
        var age = T.Load(memory + (HistoryRows.Age * Slots)) + T.All(0.001f);
        var periods = age * T.All(1 / frame.PeriodSeconds);
        var nearPeriods = T.Min(periods, T.All(6.25f));
        Put(target, Age, Limit(T.RoughLog2(age) * T.All(0.25f), 3));
        Put(target, AgeInPeriods, Limit(T.RoughLog2(periods) * T.All(0.3f), 3));
        Put(target, Phase, one - (T.Abs(nearPeriods - T.Round(nearPeriods)) * T.All(4)));
        var framesAgo = T.Min(T.Load(memory + (HistoryRows.FramesAgo * Slots)), T.All(512));
        Put(target, FramesAgo, (T.RoughLog2(framesAgo + one) * T.All(0.4f)) - T.All(1.5f));

        var channel = T.Load(memory + (HistoryRows.Channel * Slots));
        var bothKnown = T.Min(T.Min(channel, T.All(frame.Channel)), one);
        var otherChannel = T.Min(T.Abs(channel - T.All(frame.Channel)), bothKnown);
        Put(target, SameChannel, bothKnown - otherChannel);
        Put(target, OtherChannel, otherChannel * T.All(2));

        var typeAndRate = T.Load(memory + (HistoryRows.TypeAndRate * Slots));
        var steered = T.Round(typeAndRate * T.All(1f / HistoryRows.Steered));
        var steeredNow = T.All(frame.TypeAndRate >= HistoryRows.Steered ? 1 : 0);
        var rateChange = typeAndRate - T.All(frame.TypeAndRate) - ((steered - steeredNow) * T.All(HistoryRows.Steered));
        Put(target, OneSteered, T.Abs(steered - steeredNow) * T.All(2));
        Put(target, BothSteered, steered * steeredNow * T.All(2));
        Put(target, OtherRate, T.Sqrt(T.Abs(rateChange)));
        Put(target, SecondSenderChance, T.Load(memory + (HistoryRows.SecondSenderChance * Slots)) * T.All(3));
        Put(target, Novelty, T.Load(memory + (HistoryRows.Novelty * Slots)));
    }

    /// <summary>Sums of changes, each cut off at the end of one band.</summary>
    private struct BandSums
    {
        private T first,
            second,
            third,
            fourth;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(T changeDb)
        {
            first += T.Min(changeDb, T.All(1.5f));
            second += T.Min(changeDb, T.All(4));
            third += T.Min(changeDb, T.All(10));
            fourth += T.Min(changeDb, T.All(25));
        }

        /// <summary>The share of each band that is covered, scaled and shifted to lie around zero.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Write(T perReceiver, float* target)
        {
            Put(target, 0, (first * perReceiver * T.All(3 / 1.5f)) - T.All(2));
            Put(target, 1, ((second - first) * perReceiver * T.All(3 / 2.5f)) - T.All(1));
            Put(target, 2, ((third - second) * perReceiver * T.All(4 / 6f)) - T.All(0.6f));
            Put(target, 3, (fourth - third) * perReceiver * T.All(6 / 15f));
        }
    }
}
