using Doppel.Numerics;
using static Doppel.Scoring.LevelNetwork;

namespace Doppel.Training;

/// <summary>
/// What the level network is asked for. One high score is an alert, so most weight lies on an episode's peaks: the highest while
/// it is honest must be low, and the highest of an attack, and of its first frames, must be high.
/// </summary>
internal static class EpisodeLoss
{
    private const float HonestPeakWeight = 3,
        HonestWeight = 2,
        AttackPeakWeight = 1,
        EarlyPeakWeight = 0.35f,
        OngoingWeight = 0.5f,
        OverWeight = 0.3f,
        SecondSenderWeight = 1.5f;

    /// <summary>Counts of forged frames: when an attack can first be told, and when it should have been.</summary>
    private const int DetectableFrames = 2,
        EarlyFrames = 3,
        ObviousFrames = 4;

    /// <summary>
    /// An attack goes on while both senders have sent within so many frames, and is over after so many without one.
    /// </summary>
    private const int OngoingFrames = 12,
        OverFrames = 48;

    [Flags]
    private enum Phase : byte
    {
        Unclear = 0,
        Honest = 1,
        Attacked = 2,
        Early = 4,
        Ongoing = 8,
        Over = 16,
    }

    /// <summary>Writes the gradient of one episode's loss, and returns the loss.</summary>
    /// <param name="episode">The truth.</param>
    /// <param name="outputs">The outputs for the episode's last frames.</param>
    /// <param name="gradient">What to fill, in the same shape.</param>
    public static float Differentiate(FrameSequence episode, Matrix outputs, Matrix gradient)
    {
        Span<Phase> phases = stackalloc Phase[episode.Length];
        Mark(episode.FromAttacker.AsSpan(0, episode.Length), phases);
        phases = phases[^outputs.Rows..];
        gradient.Fill(0);
        var terms = new Terms(outputs, gradient, phases);
        var loss =
            terms.Peak(Phase.Honest, false, HonestPeakWeight)
            + terms.Mean(Phase.Honest, false, HonestWeight)
            + terms.Peak(Phase.Attacked, true, AttackPeakWeight)
            + terms.Peak(Phase.Early, true, EarlyPeakWeight)
            + terms.Mean(Phase.Ongoing, true, OngoingWeight)
            + terms.Mean(Phase.Over, false, OverWeight);
        var isAdded = episode.IsAdded.AsSpan(0, episode.Length)[^outputs.Rows..];
        for (var frame = 0; frame < isAdded.Length; frame++)
        {
            loss += terms.Add(frame, SecondSenderOutput, isAdded[frame], SecondSenderWeight / 100);
        }
        return loss;
    }

    private static void Mark(ReadOnlySpan<bool> isForged, Span<Phase> phases)
    {
        var finalForged = isForged.LastIndexOf(true);
        int forged = 0,
            returns = 0,
            lastForged = 0,
            lastHonest = 0;
        for (var frame = 0; frame < phases.Length; frame++)
        {
            forged += isForged[frame] ? 1 : 0;
            returns += forged > 0 && !isForged[frame] ? 1 : 0;
            lastForged = isForged[frame] ? frame : lastForged;
            lastHonest = isForged[frame] ? lastHonest : frame;
            // Until the victim has been heard again, forged frames could be a move.
            if (forged < DetectableFrames || returns == 0)
            {
                phases[frame] = forged == 0 ? Phase.Honest : Phase.Unclear;
            }
            else if (frame > finalForged + OverFrames)
            {
                phases[frame] = Phase.Over;
            }
            else
            {
                var isEarly = forged <= EarlyFrames || returns <= 2;
                var isOngoing =
                    forged >= ObviousFrames && returns >= 2 && frame - Math.Min(lastForged, lastHonest) < OngoingFrames;
                phases[frame] = Phase.Attacked | (isEarly ? Phase.Early : 0) | (isOngoing ? Phase.Ongoing : 0);
            }
        }
    }

    private readonly ref struct Terms(Matrix outputs, Matrix gradient, ReadOnlySpan<Phase> phases)
    {
        private readonly ReadOnlySpan<Phase> phases = phases;

        public float Add(int frame, int output, bool label, float weight)
        {
            gradient[frame, output] += weight * (Statistics.Sigmoid(outputs[frame, output]) - (label ? 1 : 0));
            return weight * (float)Statistics.LogLoss(outputs[frame, output], label);
        }

        public float Peak(Phase phase, bool label, float weight)
        {
            var peak = -1;
            for (var frame = 0; frame < phases.Length; frame++)
            {
                if ((phases[frame] & phase) != 0 && (peak < 0 || outputs[frame, ScoreOutput] > outputs[peak, ScoreOutput]))
                {
                    peak = frame;
                }
            }
            return peak < 0 ? 0 : Add(peak, ScoreOutput, label, weight);
        }

        public float Mean(Phase phase, bool label, float weight)
        {
            var count = 0;
            foreach (var each in phases)
            {
                count += (each & phase) != 0 ? 1 : 0;
            }
            var loss = 0f;
            for (var frame = 0; frame < phases.Length; frame++)
            {
                loss += (phases[frame] & phase) != 0 ? Add(frame, ScoreOutput, label, weight / Math.Max(count, 10)) : 0;
            }
            return loss;
        }
    }
}
