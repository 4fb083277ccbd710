using Doppel.Detectors;
using Doppel.Scoring;
using Doppel.Signals;
using Doppel.Training.Episodes;

namespace Doppel.Training;

/// <summary>
/// Scores one identity's frames with the <see cref="SpoofingDetector"/> that <c>detect</c> uses, under a threshold that no score
/// reaches. Up to an identity's first alert, its scores are the same under any threshold. Each thread needs its own.
/// </summary>
internal sealed class SequenceScorer(LevelNetwork network)
{
    /// <summary>No threshold is this low, so lower peaks are spared the work of building an alert.</summary>
    private const float LowestThreshold = -1;

    /// <summary>Names for a sequence's columns.</summary>
    public static readonly ReceiverSet Numbered = new(Enumerable.Range(0, ReceiverSet.Limit).Select(number => $"{number}"));

    private readonly SequenceFrameReader reader = new();
    private readonly DetectorContext context = new(
        new DetectorWeights(network, float.MaxValue),
        Sensitivity.Normal,
        Numbered,
        new TrackerListener()
    );

    /// <summary>The highest score that could raise an alert, from the episode's first forged frame on if it has one.</summary>
    public float Peak(FrameSequence episode)
    {
        var firstForged = episode.FromAttacker.AsSpan(0, episode.Length).IndexOf(true);
        var detector = new SpoofingDetector("");
        var peak = DetectorWeights.NoEvidence;
        for (var frame = 0; frame < episode.Length; frame++)
        {
            var score = Add(detector, reader.FrameOf(episode, frame));
            if (
                frame >= firstForged
                && score > peak
                && (score < LowestThreshold || detector.Levels.ShowsTwoSenders(hasOneCount: false, Numbered))
            )
            {
                peak = score;
            }
        }
        return peak;
    }

    /// <summary>Each frame's score.</summary>
    public float[] Scores(FrameSequence sequence)
    {
        var detector = new SpoofingDetector("");
        return [.. Enumerable.Range(0, sequence.Length).Select(frame => Add(detector, reader.FrameOf(sequence, frame)))];
    }

    /// <inheritdoc cref="Scores(FrameSequence)"/>
    public float[] Scores(IEnumerable<OwnedFrame> frames)
    {
        var detector = new SpoofingDetector("");
        return [.. frames.Select(frame => Add(detector, frame.View()))];
    }

    private float Add(SpoofingDetector detector, in Frame frame)
    {
        detector.Add(frame, FrameStatus.Ordinary, context);
        return detector.Levels.LastScore;
    }
}
