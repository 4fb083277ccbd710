using System.Runtime.CompilerServices;
using Doppel.Numerics;
using Doppel.Signals;

namespace Doppel.Recall;

/// <summary>
/// All that the detector keeps of one identity. Each frame is first described against it, and then, once the network has said
/// whose it seems to be, learned from. So what a second sender sends is kept apart from what is usual.
/// </summary>
internal sealed class Profile
{
    /// <summary>It has a column only for each receiver that hears this identity, however large the site.</summary>
    public const int MaxReceivers = 256;

    public const int OwnFeatures = 32;

    /// <summary>A receiver that has missed this many frames gives up its column to a new one.</summary>
    private const int FramesToVacate = 300;

    private const int ColumnStep = 4;

    /// <summary>No frame is so surely a second sender's that the usual stream learns nothing, or a mistake would last.</summary>
    private const float LeastUsualWeight = 0.02f;

    private readonly ChannelMeans channels = new();
    private ReceiverHabit[] habits = [];
    private Pace pace;
    private Temper temper;
    private RunningMean usualLately,
        usual,
        second;
    private float floorDbm = float.NaN;
    private int lastChannel;
    private long newestNanos;

    public Memory Memory { get; } = new();

    /// <summary>The network's recurrent state.</summary>
    public float[] State { get; } = new float[RecallNetwork.StateWidth];

    public int Columns { get; private set; }

    /// <summary>The frames learned from. It stops counting at a billion.</summary>
    public int Frames { get; private set; }

    public ReadOnlySpan<ReceiverHabit> Receivers => habits.AsSpan(0, Columns);
    public ref readonly Pace Pace => ref pace;

    /// <summary>What its habit takes off the network's log-odds, so that the scores it remembers are those that decided.</summary>
    public float Allowance { get; set; }

    /// <summary>Moves the clock to a new frame, and lays it out by column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Admit(in Frame frame, Arrival now)
    {
        var seconds = Frames == 0 ? 1 : (frame.TimeNanos - newestNanos) / (float)UnixTime.Second;
        // A long step back is a wrong clock, and says nothing of how much time has passed.
        seconds = seconds < -1 ? pace.PeriodSeconds : Math.Max(0, seconds);
        newestNanos = frame.TimeNanos;
        pace.Pass(seconds);
        Memory.Pass(seconds);

        now.Begin(frame, Columns);
        now.Entry = channels.EntryFor(now.Channel, frame.Manner);
        var column = -1;
        foreach (var level in frame.Levels)
        {
            var follows = column + 1 < Columns && habits[column + 1].Receiver == level.Receiver;
            column = follows ? column + 1 : ColumnFor(level.Receiver, now);
            if (column < 0)
            {
                now.Refused++;
                continue;
            }
            var entry = level.Channel is null ? now.Entry : channels.EntryFor(ChannelMeans.CodeOf(level.Channel), frame.Manner);
            now.Set(column, level.RssDbm, entry);
            now.IsMixed |= entry != now.Entry;
            LearnFloor(level.RssDbm);
        }
    }

    /// <summary>Fills the network's inputs for the frame last admitted. Returns how many rows of receivers there are.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Describe(Arrival now, Matrix pairs, Matrix receivers, Span<float> own)
    {
        var common = Compare(now);
        WriteChannelSlot(now);
        var described = new NewFrame
        {
            Heard = now.Heard,
            Missed = now.Missed,
            Channel = now.PairChannel,
            Manner = now.PairManner,
            FloorDbm = floorDbm,
            PeriodSeconds = pace.PeriodSeconds,
            NearestDb = temper.NearestDb,
            FarDb = temper.FarDb,
        };
        Kernels.Best.DescribeMemory(Memory.Cells, described, pairs, now.DistancesDb);
        now.Summarise(Memory);

        pace.Describe(own);
        temper.Describe(now.Distances, now.Heard.Length, HasHopped(now), own[Pace.Features..]);
        var rest = own[(Pace.Features + Temper.Features)..];
        rest[0] = 3 / MathF.Sqrt(1 + (Math.Min(Frames, 512) / 2f));
        rest[1] = 2 * common.SecondMass;
        rest[2] = 2 * Scale.Flag(now.Manner.MayBeSteered);
        rest[3] = now.Manner.RateClass * 0.7f;
        rest[4] = 2 * Scale.Flag(now.IsMixed);

        var rows = 0;
        for (var column = 0; column < Columns; column++)
        {
            if (!float.IsNaN(now.Levels[column]) || habits[column].IsExpected)
            {
                habits[column].Describe(now.Levels[column], now.ChannelLevels[column], common, receivers[rows++]);
            }
        }
        return rows;
    }

    /// <summary>Takes in the frame last described.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Learn(in Frame frame, Arrival now, Verdict verdict)
    {
        var weights = Weigh(Frames == 0 ? 0 : verdict.Second);
        var remembered = new Remembered(frame.TimeNanos, frame.Channel, frame.Manner, verdict.Score - Allowance);
        var novelty = temper.Novelty(now.Distances);
        Remember(Memory.AddLatest(remembered, weights.Pace), now, weights.Second, novelty);
        if (Frames == 0)
        {
            pace = default;
        }
        else
        {
            pace.Learn(weights.Second);
            if (temper.Learn(now.Distances, now.Heard.Length, HasHopped(now), weights))
            {
                Remember(Memory.AddOdd(remembered), now, weights.Second, novelty);
            }
        }
        LearnLevels(now, weights);
        var isSecond = weights.Second > 0.5f;
        Stamp((int)(isSecond ? MeanSlot.SecondLately : MeanSlot.UsualLately), now, weights.Second, novelty);
        Stamp((int)(isSecond ? MeanSlot.Second : MeanSlot.Usual), now, isSecond ? 1 : 0, 0);
        Stamp((int)MeanSlot.All, now, 0, 0);
        lastChannel = now.Channel;
        Frames = Frames < 1 << 30 ? Frames + 1 : 1 << 29;
    }

    public void Keep(Archive archive)
    {
        Columns = archive.Keep(Columns);
        Frames = archive.Keep(Frames);
        habits = archive.KeepArray(habits);
        foreach (ref var habit in habits.AsSpan(0, Columns))
        {
            habit.Receiver = archive.KeepReceiver(habit.Receiver);
        }
        pace = archive.Keep(pace);
        temper = archive.Keep(temper);
        usualLately = archive.Keep(usualLately);
        usual = archive.Keep(usual);
        second = archive.Keep(second);
        floorDbm = archive.Keep(floorDbm);
        lastChannel = archive.Keep(lastChannel);
        newestNanos = archive.Keep(newestNanos);
        archive.Keep(State.AsSpan());
        channels.Keep(archive);
        Memory.Keep(archive);
    }

    private bool HasHopped(Arrival now) => Frames > 0 && now.Channel != lastChannel;

    /// <summary>The floor drops quickly to a weaker level, and creeps back up.</summary>
    private void LearnFloor(float level)
    {
        floorDbm = float.IsNaN(floorDbm) ? level : floorDbm;
        floorDbm += level < floorDbm ? 0.3f * (level - floorDbm) : 0.002f;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Common Compare(Arrival now)
    {
        RunningSum gain = default,
            secondGain = default;
        for (var column = 0; column < Columns; column++)
        {
            ref readonly var habit = ref habits[column];
            var level = now.Levels[column];
            now.ChannelLevels[column] = channels.Level(now.Entries[column], column);
            Memory.Level(column, (int)MeanSlot.SameChannel) = now.ChannelLevels[column];
            secondGain.AddIfNumber(habit.SecondChangeDb);
            if (float.IsNaN(level))
            {
                now.AddMissed(column);
                continue;
            }
            now.AddHeard(habit.Reading(column, level));
            gain.AddIfNumber(habit.IsKnown ? level - habit.LatelyDbm : float.NaN);
        }
        return new Common(floorDbm, gain.Mean, secondGain.Mean, MathF.Sqrt(Math.Min(1, second.Mass * second.Mean / 6)));
    }

    private void WriteChannelSlot(Arrival now)
    {
        const int Slot = (int)MeanSlot.SameChannel;
        ref readonly var entry = ref channels[now.Entry];
        Stamp(Slot, now, 1 - entry.Trust, 0);
        Memory[MemoryRows.FramesAgo, Slot] = entry.FramesBefore(Frames);
        Memory[MemoryRows.Age, Slot] = entry.FramesBefore(Frames) * pace.PeriodSeconds;
    }

    private Weights Weigh(float secondChance)
    {
        var usualWeight = Math.Max(1 - secondChance, LeastUsualWeight);
        var secondWeight = Math.Max(secondChance, 1e-4f);
        return new Weights(
            usualWeight,
            secondWeight,
            pace.Weight,
            usualLately.Add(1, usualWeight, ReceiverHabit.LatelySpan),
            usual.Add(1, usualWeight * pace.Weight, ReceiverHabit.UsualSpan),
            second.Add(secondWeight, secondWeight, ReceiverHabit.SecondSpan)
        );
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void LearnLevels(Arrival now, in Weights weights)
    {
        var step = channels.Count(now.Entry, Frames, weights.Usual);
        for (var column = 0; column < Columns; column++)
        {
            var level = now.Levels[column];
            habits[column].Learn(level, now.ChannelLevels[column], weights);
            habits[column].WriteMeans(Memory, column);
            if (!float.IsNaN(level))
            {
                channels.Learn(now.Entries[column], column, now.ChannelLevels[column], level, step);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Remember(int slot, Arrival now, float secondChance, float novelty)
    {
        Stamp(slot, now, secondChance, novelty);
        for (var column = 0; column < Columns; column++)
        {
            Memory.Level(column, slot) = now.Levels[column];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Stamp(int slot, Arrival now, float secondChance, float novelty)
    {
        Memory[MemoryRows.Age, slot] = 0;
        Memory[MemoryRows.FramesAgo, slot] = 0;
        Memory[MemoryRows.Channel, slot] = now.PairChannel;
        Memory[MemoryRows.Manner, slot] = now.PairManner;
        Memory[MemoryRows.Second, slot] = secondChance;
        Memory[MemoryRows.Novelty, slot] = novelty;
    }

    /// <summary>Returns −1 if there is no room.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int ColumnFor(int receiver, Arrival now)
    {
        var vacant = -1;
        for (var column = 0; column < Columns; column++)
        {
            if (habits[column].Receiver == receiver)
            {
                return column;
            }
            vacant = habits[column].FramesUnheard > FramesToVacate && float.IsNaN(now.Levels[column]) ? column : vacant;
        }
        if (Columns == habits.Length && vacant >= 0)
        {
            Memory.ForgetColumn(vacant);
            channels.ForgetColumn(vacant);
            habits[vacant] = new ReceiverHabit(receiver);
            return vacant;
        }
        if (Columns == MaxReceivers)
        {
            return -1;
        }
        if (Columns == habits.Length)
        {
            Array.Resize(ref habits, Columns + ColumnStep);
            Memory.Widen(habits.Length);
            channels.Widen(habits.Length);
        }
        habits[Columns] = new ReceiverHabit(receiver);
        return Columns++;
    }

    private struct RunningSum
    {
        private float sum;
        private int count;

        public readonly float Mean => sum / Math.Max(count, 1);

        public void AddIfNumber(float value)
        {
            sum += float.IsNaN(value) ? 0 : value;
            count += float.IsNaN(value) ? 0 : 1;
        }
    }
}
