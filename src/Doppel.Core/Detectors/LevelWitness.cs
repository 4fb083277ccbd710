using System.Runtime.CompilerServices;
using Doppel.Scoring;
using Doppel.Senders;
using Doppel.Signals;

namespace Doppel.Detectors;

/// <summary>The main witness, for one identity: its memory, and the level network's scores of its frames.</summary>
internal sealed class LevelWitness
{
    /// <summary>
    /// Once steering or modulation has explained a high score, it is taken to explain those of so many more frames.
    /// </summary>
    private const int FramesExplained = 8;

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

    /// <summary>Whether a high score would raise an alert now: it does not where steering or modulation explains the frames.</summary>
    public bool ShowsTwoSenders(ReceiverSet receivers)
    {
        if (Memory!.Frames <= explainedUntilFrame)
        {
            return false;
        }
        var evidence = EvidenceBuilder.Build("", Memory, receivers, threshold: 0, looksForRun: false).Evidence;
        var isExplained = EvidenceChecks.IsSteering(evidence) || EvidenceChecks.IsModulation(evidence);
        explainedUntilFrame = isExplained ? Memory.Frames + FramesExplained : explainedUntilFrame;
        return !isExplained;
    }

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
}
