using System.Runtime.CompilerServices;
using Doppel.Numerics;
using Doppel.Places;
using Doppel.Scoring;
using Doppel.Senders;
using Doppel.Signals;

namespace Doppel.Detectors;

/// <summary>The main witness, for one identity: its memory, and the level network's scores of its frames.</summary>
internal sealed class LevelWitness
{
    /// <summary>
    /// Once an honest cause has explained a high score, it is taken to explain those of so many more frames.
    /// </summary>
    private const int FramesExplained = 8;

    /// <summary>So many of each sender's latest frames stand for it.</summary>
    private const int UsualFramesWitnessed = 24,
        SecondFramesWitnessed = 12;

    private ScoreOffset offset;
    private ComparableFrameFilter comparable;
    private int explainedUntilFrame;

    public IdentityMemory? Memory { get; private set; }

    /// <summary>Enough of its frames have been scored for an alert, now or before an interruption.</summary>
    public bool IsJudged { get; private set; }

    /// <summary>The score of the latest frame that was scored, however few came before it.</summary>
    public float Score { get; private set; } = DetectorWeights.NoEvidence;

    /// <summary>The latest and the highest of the scores that could have raised an alert.</summary>
    public float LastScore { get; private set; } = DetectorWeights.NoEvidence;

    /// <inheritdoc cref="LastScore"/>
    public float PeakScore { get; private set; } = DetectorWeights.NoEvidence;

    public bool CanAlert => Memory?.Frames >= DetectorWeights.FramesToJudge;
    public bool HasFewReceivers => comparable.HasFewReceivers;

    /// <summary>Whether <see cref="Add"/> would give this frame to the network.</summary>
    public bool WouldScore(in Frame frame, ReceiverSet receivers) => comparable.Admits(frame, receivers);

    /// <summary>Returns the chance that the frame is a second sender's, or null if its levels cannot be compared.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public float? Add(in Frame frame, DetectorContext context)
    {
        var isScored = WouldScore(frame, context.Receivers);
        comparable.Learn(frame, context.Receivers);
        if (!isScored)
        {
            return null;
        }
        Memory ??= new IdentityMemory();
        Memory.ScoreOffset = offset.LogOdds;
        var output = context.Score(Memory, frame);
        Score = output.Score - offset.LogOdds;
        if (CanAlert)
        {
            IsJudged = true;
            LastScore = Score;
            PeakScore = Math.Max(PeakScore, Score);
            context.JudgedFrames++;
        }
        return output.SecondSenderChance;
    }

    /// <summary>Call after a frame that was scored, once it is known whether an alert is open.</summary>
    public void LearnOffset(bool isAlerting) => offset.Add(Score + offset.LogOdds, Memory!.Timing.GapSeconds, isAlerting);

    /// <summary>Whether a high score would raise an alert now: it does not where the frames have an honest cause.</summary>
    /// <param name="hasOneCount">The frames that the network suspects share their counts with the others.</param>
    /// <param name="receivers">The run's receivers.</param>
    public bool ShowsTwoSenders(bool hasOneCount, ReceiverSet receivers)
    {
        if (Memory!.Frames <= explainedUntilFrame)
        {
            return false;
        }
        var isExplained = new HonestCauses(FindAttack([.. RememberedFrames()], receivers), receivers).Any(hasOneCount);
        explainedUntilFrame = isExplained ? Memory.Frames + FramesExplained : explainedUntilFrame;
        return !isExplained;
    }

    /// <summary>
    /// Finds the attack from the latest frames that the network took for each sender's, of which there is at least one.
    /// </summary>
    public static AttackHistory FindAttack(PastFrame[] frames, ReceiverSet receivers, LevelCell[]? usualBefore = null)
    {
        PastFrame[] scored = [.. frames.Where(frame => frame.NetworkChance is not null)];
        var mostSuspect = scored.TakeLast(FrameHistory.Latest).MaxBy(frame => frame.NetworkChance)!;
        foreach (
            var sender in scored
                .TakeLast(FrameHistory.Frames)
                .GroupBy(frame => frame.NetworkChance > 0.5f || frame == mostSuspect)
        )
        {
            sender
                .TakeLast(sender.Key ? SecondFramesWitnessed : UsualFramesWitnessed)
                .ToList()
                .ForEach(frame => frame.Witnessed = sender.Key);
        }
        return AttackHistory.Find(frames, isFromNetwork: true, receivers, usualBefore);
    }

    /// <summary>The frames in its memory, oldest first.</summary>
    public IEnumerable<PastFrame> RememberedFrames() => RememberedSlots().Select(ReadSlot);

    /// <summary>The remembered frames' scores, oldest first; or no evidence, as of now, where no frame has been scored.</summary>
    public (long TimeNanos, float Score)[] LatestScores(long nowNanos) =>
        [
            .. RememberedSlots()
                .TakeLast(Evidence.MostFrames)
                .Select(slot => (Memory!.History.FrameIn(slot).TimeNanos, Memory.History.FrameIn(slot).Score))
                .DefaultIfEmpty((nowNanos, DetectorWeights.NoEvidence)),
        ];

    public void ForgetFrames()
    {
        Memory = null;
        offset = default;
        explainedUntilFrame = 0;
    }

    /// <summary>Another network cannot read the state that the last one left.</summary>
    public void ChangeNetwork()
    {
        Memory?.State.AsSpan().Clear();
        offset = default;
    }

    public void SaveOrLoad(StateArchive archive)
    {
        IsJudged = archive.SaveOrLoad(IsJudged);
        LastScore = archive.SaveOrLoad(LastScore);
        offset = archive.SaveOrLoad(offset);
        if (archive.SaveOrLoad(Memory is not null))
        {
            Memory ??= new IdentityMemory();
            Memory.SaveOrLoad(archive);
        }
    }

    /// <summary>Each remembered frame once, oldest first.</summary>
    private IEnumerable<byte> RememberedSlots()
    {
        if (Memory?.History is not { } history)
        {
            return [];
        }
        byte[] slots =
        [
            .. history.Order[..history.TieredCount],
            .. history.Order.Slice(FrameHistory.Tiered, history.OutlierCount),
        ];
        return slots
            .DistinctBy(slot => history[HistoryRows.FramesAgo, slot])
            .OrderByDescending(slot => history[HistoryRows.FramesAgo, slot]);
    }

    private PastFrame ReadSlot(byte slot)
    {
        var history = Memory!.History;
        var frame = history.FrameIn(slot);
        var levels = Enumerable
            .Range(0, Memory.Columns)
            .Select(column => new Level(Memory.Receivers[column].Receiver, history.Level(column, slot)));
        var header = new FrameHeader(frame.TimeNanos, "", frame.Channel, frame.Facts);
        var heard = new OwnedFrame(header, [.. levels.Where(level => !float.IsNaN(level.RssDbm))]);
        return new PastFrame(heard, history[HistoryRows.SecondSenderChance, slot]);
    }
}
