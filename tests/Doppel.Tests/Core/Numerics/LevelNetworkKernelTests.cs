using Doppel.Numerics;

namespace Doppel.Tests.Core.Numerics;

/// <summary>The level network's kernels at every width, against values worked out plainly.</summary>
public class LevelNetworkKernelTests
{
    private readonly Rng rng = new(1);

    public static TheoryData<int> Widths => [128, 256, 512];

    [Theory, MemberData(nameof(Widths))]
    public void A_pair_is_described_by_its_changes_its_lone_readings_and_its_circumstances(int bits)
    {
        const int Slot = 37;
        var features = Describe(bits, [-60, -70, -80, float.NaN], [-66, -72, float.NaN, -75], Slot, out var distanceDb);

        Assert.Equal(0.4, features[SlotInputs.Gain, Slot], 1e-5);
        Assert.Equal(0.2, features[SlotInputs.LargestShape, Slot], 1e-5);
        Assert.Equal(1, features[SlotInputs.LoneShare, Slot], 1e-5);
        Assert.Equal(15 / 16.0, features[SlotInputs.LoudestLone, Slot], 1e-5);
        Assert.Equal((6 + 2 + 2 + (0.4 * (10 + 15))) / 4, distanceDb, 1e-5);
        Assert.Equal(1, features[SlotInputs.Phase, Slot], 0.02);
        Assert.Equal((0, 2), (features[SlotInputs.SameChannel, Slot], features[SlotInputs.OtherChannel, Slot]));
        Assert.Equal((2, 0), (features[SlotInputs.OneSteered, Slot], features[SlotInputs.BothSteered, Slot]));
        Assert.Equal(Math.Sqrt(3), features[SlotInputs.OtherRate, Slot], 1e-5);
    }

    [Theory, MemberData(nameof(Widths))]
    public void Swapping_a_pairs_levels_changes_nothing_and_empty_slots_stay_finite(int bits)
    {
        float[] Levels() => [.. Enumerable.Range(0, 9).Select(_ => rng.Chance(0.2) ? float.NaN : rng.Next(-90, -50))];
        for (var slot = 0; slot < HistoryRows.Slots; slot++)
        {
            var first = Levels();
            var second = Levels();
            var forwards = Describe(bits, first, second, slot, out _);
            var backwards = Describe(128, second, first, slot, out _);
            for (var feature = 0; feature < SlotInputs.Count; feature++)
            {
                Assert.Equal(forwards[feature, slot], backwards[feature, slot], 1e-3);
                Assert.All(forwards[feature].ToArray(), value => Assert.True(float.IsFinite(value)));
            }
        }
    }

    [Theory, MemberData(nameof(Widths))]
    public void Pooling_gives_the_mean_and_the_maximum_of_the_chosen_rows(int bits)
    {
        var codes = Random(9, 16);
        byte[] rows = [7, 2, 4];
        var pooled = new float[32];
        Kernels.OfWidth(bits).Pool(codes, rows, pooled);
        for (var unit = 0; unit < 16; unit++)
        {
            Assert.Equal(rows.Average(row => codes[row, unit]), pooled[unit], 1e-5);
            Assert.Equal(rows.Max(row => codes[row, unit]), pooled[16 + unit]);
        }
        Kernels.OfWidth(bits).Pool(codes, [], pooled);
        Assert.Equal(new float[32], pooled);
        Assert.Throws<ArgumentException>(() => Kernels.OfWidth(bits).Pool(codes, [9], pooled));
    }

    [Theory, MemberData(nameof(Widths))]
    public void A_gate_moves_the_state_part_of_the_way_to_its_proposal(int bits)
    {
        var sums = Random(1, 64)[0].ToArray();
        var state = Random(1, 32)[0].ToArray();
        var next = new float[32];
        Kernels.OfWidth(bits).Gate(sums.ToArray(), state, next);
        for (var unit = 0; unit < 32; unit++)
        {
            Assert.Equal(float.Lerp(state[unit], MathF.Tanh(sums[32 + unit]), Statistics.Sigmoid(sums[unit])), next[unit], 1e-5);
        }
    }

    [Theory, MemberData(nameof(Widths))]
    public void A_product_takes_a_bias_for_each_column(int bits)
    {
        var left = Random(11, 5);
        var right = Random(5, 112);
        var bias = Random(1, 112);
        var result = new Matrix(11, 112);
        Kernels.OfWidth(bits).Multiply(left, right, result, new() { ColumnBias = bias[0] });
        for (var cell = 0; cell < 11 * 112; cell++)
        {
            var (row, column) = Math.DivRem(cell, 112);
            Assert.Equal(
                bias[0, column] + Enumerable.Range(0, 5).Sum(k => left[row, k] * right[k, column]),
                result[row, column],
                1e-4
            );
        }
    }

    private static Matrix Describe(int bits, float[] now, float[] remembered, int slot, out float distanceDb)
    {
        var cells = new float[(HistoryRows.Levels + now.Length) * HistoryRows.Slots];
        cells.AsSpan(HistoryRows.Levels * HistoryRows.Slots).Fill(float.NaN);
        void Set(int row, float value) => cells[(row * HistoryRows.Slots) + slot] = value;
        Set(HistoryRows.Age, 1.5f);
        Set(HistoryRows.Channel, 6);
        Set(HistoryRows.TypeAndRate, HistoryRows.Steered + 3);
        var columns = Enumerable.Range(0, now.Length).ToArray();
        Array.ForEach(columns, column => Set(HistoryRows.Levels + column, remembered[column]));
        var frame = new NewFrame
        {
            Heard = columns.Where(n => !float.IsNaN(now[n])).Select(n => new NewReading(n, now[n], -70, 0.5f)).ToArray(),
            Missed = Array.FindAll(columns, n => float.IsNaN(now[n])),
            Channel = 11,
            FloorDbm = -90,
            PeriodSeconds = 0.5f,
        };
        var features = new Matrix(SlotInputs.Count, HistoryRows.Slots);
        var distances = new float[HistoryRows.Slots];
        Kernels.OfWidth(bits).DescribeMemory(cells, frame, features, distances);
        distanceDb = distances[slot];
        return features;
    }

    private Matrix Random(int rows, int columns)
    {
        var matrix = new Matrix(rows, columns);
        for (var cell = 0; cell < rows * columns; cell++)
        {
            matrix[cell / columns, cell % columns] = 2 * rng.Bell();
        }
        return matrix;
    }
}
