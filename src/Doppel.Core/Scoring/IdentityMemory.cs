using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Doppel.Numerics;
using Doppel.Signals;

namespace Doppel.Scoring;

/// <summary>
/// All that the detector keeps of one identity. Each frame is first described against it, and then, once the network has said
/// whose it seems to be, learned from. So what a second sender sends is kept apart from what is usual.
/// </summary>
internal sealed class IdentityMemory
{
    /// <summary>It has a column only for each receiver that hears this identity, however large the site.</summary>
    public const int MaxReceivers = 256;

    /// <summary>A receiver that has missed this many frames gives up its column to a new one.</summary>
    private const int FramesToVacate = 300;

    private const int ColumnStep = 4;

    /// <summary>
    /// Every frame has at least this weight in the usual sender's means, so that a wrong assignment can be undone.
    /// </summary>
    private const float LeastUsualWeight = 0.02f;

    private readonly ChannelMeans channels = new();
    private ReceiverStatistics[] statistics = [];
    private FrameTiming timing;
    private LevelVariability variability;
    private RunningMean usualRecent,
        usual,
        secondSender;
    private float floorDbm = float.NaN;
    private int lastChannel;
    private long newestNanos;

    public FrameHistory History { get; } = new();

    /// <summary>The network's recurrent state.</summary>
    public float[] State { get; } = new float[LevelNetwork.StateWidth];

    public int Columns { get; private set; }

    /// <summary>The frames learned from. It stops counting at a billion.</summary>
    public int Frames { get; private set; }

    public ReadOnlySpan<ReceiverStatistics> Receivers => statistics.AsSpan(0, Columns);
    public ref readonly FrameTiming Timing => ref timing;
    public ref readonly LevelVariability Variability => ref variability;

    /// <summary>
    /// What its <c>ScoreOffset</c> takes off the network's log-odds, so that the scores it remembers are those that decided.
    /// </summary>
    public float ScoreOffset { get; set; }

    /// <summary>Moves the clock to a new frame, and lays it out by column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Begin(in Frame frame, CurrentFrame now)
    {
        var seconds = Frames == 0 ? 1 : (frame.TimeNanos - newestNanos) / (float)UnixTime.Second;
        // A long step back is a wrong clock, and says nothing of how much time has passed.
        seconds = seconds < -1 ? timing.PeriodSeconds : Math.Max(0, seconds);
        newestNanos = frame.TimeNanos;
        timing.Advance(seconds);
        History.Advance(seconds);

        now.Begin(frame, Columns);
        now.Entry = channels.EntryFor(now.Channel, frame.Facts);
        var column = -1;
        foreach (var level in frame.Levels)
        {
            column = FindColumn(level.Receiver, after: column) ?? AddColumn(level.Receiver, now);
            if (column < 0)
            {
                now.Refused++;
                continue;
            }
            var entry = level.Channel is null ? now.Entry : channels.EntryFor(ChannelMeans.CodeOf(level.Channel), frame.Facts);
            now.Set(column, level.RssDbm, entry);
            now.IsMixed |= entry != now.Entry;
            LearnFloor(level.RssDbm);
        }
    }

    /// <summary>Fills the network's inputs for the frame last begun. Returns how many rows of receivers there are.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Describe(CurrentFrame now, Matrix pairs, Matrix receivers, Span<float> own)
    {
        var frameWide = Compare(now);
        WriteChannelSlot(now);
        var described = new NewFrame
        {
            Heard = now.Heard,
            Missed = now.Missed,
            Channel = now.PairChannel,
            TypeAndRate = now.PairTypeAndRate,
            FloorDbm = floorDbm,
            PeriodSeconds = timing.PeriodSeconds,
            NearestDb = variability.NearestDb,
            FarDb = variability.FarDb,
        };
        Kernels.Best.DescribeMemory(History.Cells, described, pairs, now.DistancesDb);
        now.Summarise(History);

        ref var inputs = ref MemoryMarshal.Cast<float, FrameInputs>(own)[0];
        timing.Describe(ref inputs.Timing);
        variability.Describe(now.Distances, now.Heard.Length, HasHopped(now), ref inputs.Variability);
        inputs.Youth = 3 / MathF.Sqrt(1 + (Math.Min(Frames, 512) / 2f));
        inputs.SecondSenderMass = 2 * frameWide.SecondSenderMass;
        inputs.MayBeSteered = 2 * InputScale.Flag(now.Facts.MayBeSteered);
        inputs.RateClass = now.Facts.RateClass * 0.7f;
        inputs.HasMixedChannels = 2 * InputScale.Flag(now.IsMixed);

        var rows = 0;
        for (var column = 0; column < Columns; column++)
        {
            if (!float.IsNaN(now.Levels[column]) || statistics[column].IsExpected)
            {
                ref var row = ref MemoryMarshal.Cast<float, ReceiverInputs>(receivers[rows++])[0];
                statistics[column].Describe(now.Levels[column], now.ChannelLevels[column], frameWide, ref row);
            }
        }
        return rows;
    }

    /// <summary>Takes in the frame last described.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Learn(in Frame frame, CurrentFrame now, NetworkOutput output)
    {
        var weights = Weigh(Frames == 0 ? 0 : output.SecondSenderChance);
        var remembered = new RememberedFrame(frame.TimeNanos, frame.Channel, frame.Facts, output.Score - ScoreOffset);
        var novelty = variability.Novelty(now.Distances);
        Remember(History.AddLatest(remembered, weights.Elapsed), now, weights.SecondSender, novelty);
        if (Frames == 0)
        {
            timing = default;
        }
        else
        {
            timing.Learn(weights.SecondSender);
            if (variability.Learn(now.Distances, now.Heard.Length, HasHopped(now), weights))
            {
                Remember(History.AddOutlier(remembered), now, weights.SecondSender, novelty);
            }
        }
        LearnLevels(now, weights);
        var isSecondSender = weights.SecondSender > 0.5f;
        WriteSlotFacts(
            (int)(isSecondSender ? MeanSlot.SecondSenderRecent : MeanSlot.UsualRecent),
            now,
            weights.SecondSender,
            novelty
        );
        WriteSlotFacts((int)(isSecondSender ? MeanSlot.SecondSender : MeanSlot.Usual), now, isSecondSender ? 1 : 0, 0);
        WriteSlotFacts((int)MeanSlot.All, now, 0, 0);
        lastChannel = now.Channel;
        Frames = Frames < 1 << 30 ? Frames + 1 : 1 << 29;
    }

    public void SaveOrLoad(StateArchive archive)
    {
        Columns = archive.SaveOrLoad(Columns);
        Frames = archive.SaveOrLoad(Frames);
        statistics = archive.SaveOrLoadArray(statistics);
        foreach (ref var receiver in statistics.AsSpan(0, Columns))
        {
            receiver.Receiver = archive.SaveOrLoadReceiver(receiver.Receiver);
        }
        timing = archive.SaveOrLoad(timing);
        variability = archive.SaveOrLoad(variability);
        usualRecent = archive.SaveOrLoad(usualRecent);
        usual = archive.SaveOrLoad(usual);
        secondSender = archive.SaveOrLoad(secondSender);
        floorDbm = archive.SaveOrLoad(floorDbm);
        lastChannel = archive.SaveOrLoad(lastChannel);
        newestNanos = archive.SaveOrLoad(newestNanos);
        archive.SaveOrLoad(State.AsSpan());
        channels.SaveOrLoad(archive);
        History.SaveOrLoad(archive);
    }

    private bool HasHopped(CurrentFrame now) => Frames > 0 && now.Channel != lastChannel;

    /// <summary>The estimate of the weakest audible level drops quickly to a weaker reading, and rises slowly.</summary>
    private void LearnFloor(float level)
    {
        floorDbm = float.IsNaN(floorDbm) ? level : floorDbm;
        floorDbm += level < floorDbm ? 0.3f * (level - floorDbm) : 0.002f;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private FrameWideLevels Compare(CurrentFrame now)
    {
        RunningSum gain = default,
            secondSenderGain = default;
        for (var column = 0; column < Columns; column++)
        {
            ref readonly var receiver = ref statistics[column];
            var level = now.Levels[column];
            now.ChannelLevels[column] = channels.Level(now.Entries[column], column);
            History.Level(column, (int)MeanSlot.SameChannel) = now.ChannelLevels[column];
            secondSenderGain.AddIfNumber(receiver.SecondSenderChangeDb);
            if (float.IsNaN(level))
            {
                now.AddMissed(column);
                continue;
            }
            now.AddHeard(receiver.Reading(column, level));
            gain.AddIfNumber(receiver.IsKnown ? level - receiver.RecentDbm : float.NaN);
        }
        return new FrameWideLevels(
            floorDbm,
            gain.Mean,
            secondSenderGain.Mean,
            MathF.Sqrt(Math.Min(1, secondSender.Mass * secondSender.Mean / 6))
        );
    }

    private void WriteChannelSlot(CurrentFrame now)
    {
        const int Slot = (int)MeanSlot.SameChannel;
        ref readonly var entry = ref channels[now.Entry];
        WriteSlotFacts(Slot, now, 1 - entry.Trust, 0);
        History[HistoryRows.FramesAgo, Slot] = entry.FramesBefore(Frames);
        History[HistoryRows.Age, Slot] = entry.FramesBefore(Frames) * timing.PeriodSeconds;
    }

    private LearningWeights Weigh(float secondSenderChance)
    {
        var usualWeight = Math.Max(1 - secondSenderChance, LeastUsualWeight);
        var secondSenderWeight = Math.Max(secondSenderChance, 1e-4f);
        return new LearningWeights(
            usualWeight,
            secondSenderWeight,
            timing.Weight,
            usualRecent.Add(1, usualWeight, ReceiverStatistics.RecentSpan),
            usual.Add(1, usualWeight * timing.Weight, ReceiverStatistics.UsualSpan),
            secondSender.Add(secondSenderWeight, secondSenderWeight, ReceiverStatistics.SecondSenderSpan)
        );
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void LearnLevels(CurrentFrame now, in LearningWeights weights)
    {
        var step = channels.Count(now.Entry, Frames, weights.Usual);
        for (var column = 0; column < Columns; column++)
        {
            var level = now.Levels[column];
            statistics[column].Learn(level, now.ChannelLevels[column], weights);
            statistics[column].WriteMeans(History, column);
            if (!float.IsNaN(level))
            {
                channels.Learn(now.Entries[column], column, now.ChannelLevels[column], level, step);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Remember(int slot, CurrentFrame now, float secondSenderChance, float novelty)
    {
        WriteSlotFacts(slot, now, secondSenderChance, novelty);
        for (var column = 0; column < Columns; column++)
        {
            History.Level(column, slot) = now.Levels[column];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WriteSlotFacts(int slot, CurrentFrame now, float secondSenderChance, float novelty)
    {
        History[HistoryRows.Age, slot] = 0;
        History[HistoryRows.FramesAgo, slot] = 0;
        History[HistoryRows.Channel, slot] = now.PairChannel;
        History[HistoryRows.TypeAndRate, slot] = now.PairTypeAndRate;
        History[HistoryRows.SecondSenderChance, slot] = secondSenderChance;
        History[HistoryRows.Novelty, slot] = novelty;
    }

    /// <summary>Frames mostly list their receivers in one order, so the search starts after the last one's column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int? FindColumn(int receiver, int after)
    {
        var receivers = Receivers;
        var column = after;
        for (var tried = 0; tried < receivers.Length; tried++)
        {
            column = column + 1 < receivers.Length ? column + 1 : 0;
            if (receivers[column].Receiver == receiver)
            {
                return column;
            }
        }
        return null;
    }

    /// <summary>Returns −1 if there is no room.</summary>
    private int AddColumn(int receiver, CurrentFrame now)
    {
        var vacant = -1;
        for (var column = 0; column < Columns; column++)
        {
            vacant = statistics[column].FramesUnheard > FramesToVacate && float.IsNaN(now.Levels[column]) ? column : vacant;
        }
        if (Columns == statistics.Length && vacant >= 0)
        {
            History.ForgetColumn(vacant);
            channels.ForgetColumn(vacant);
            statistics[vacant] = new ReceiverStatistics(receiver);
            return vacant;
        }
        if (Columns == MaxReceivers)
        {
            return -1;
        }
        if (Columns == statistics.Length)
        {
            Array.Resize(ref statistics, Columns + ColumnStep);
            History.Widen(statistics.Length);
            channels.Widen(statistics.Length);
        }
        statistics[Columns] = new ReceiverStatistics(receiver);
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
