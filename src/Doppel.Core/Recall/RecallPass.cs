using System.Runtime.CompilerServices;
using Doppel.Numerics;
using Doppel.Signals;
using static Doppel.Recall.RecallNetwork;

namespace Doppel.Recall;

/// <summary>Runs the network on one frame at a time, allocating nothing. Each thread needs its own.</summary>
internal sealed class RecallPass(RecallNetwork net, Tape? episodeTape = null)
{
    private readonly Tape tape = episodeTape ?? new Tape(1, Profile.MaxReceivers);
    private readonly Arrival now = new();

    /// <summary>Of the frame last judged, the levels left out because its profile had its limit of receivers.</summary>
    public int RefusedLevels => now.Refused;

    /// <summary>Judges a frame against its identity's profile, which then learns from it.</summary>
    /// <param name="profile">The identity.</param>
    /// <param name="frame">Its next frame.</param>
    /// <param name="at">Where on the tape the activations go.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Verdict Judge(Profile profile, in Frame frame, int at = 0)
    {
        profile.Admit(frame, now);
        var receivers = profile.Describe(
            now,
            tape.PairFeatures(at),
            tape.ReceiverFeatures(at),
            tape.Pooled[at][Pooling.OwnStart..]
        );
        Encode(at, receivers);
        tape.Poolings[at].Forward(profile.Memory, tape.PairCodes(at), tape.ReceiverCodes(at, receivers), tape.Pooled[at]);
        var verdict = Gather(at, profile.State);
        profile.Learn(frame, now, verdict);
        return verdict;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Encode(int at, int receivers)
    {
        net.PairHidden.Forward(tape.PairFeatures(at), tape.PairHidden(at), inputIsTransposed: true);
        net.PairCode.Forward(tape.PairHidden(at), tape.PairCodes(at));
        net.ReceiverHidden.Forward(tape.ReceiverFeatures(at, receivers), tape.ReceiverHidden(at, receivers));
        net.ReceiverCode.Forward(tape.ReceiverHidden(at, receivers), tape.ReceiverCodes(at, receivers));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Verdict Gather(int at, Span<float> state)
    {
        var step = tape.Steps[at];
        state.CopyTo(step);
        net.Frame.Forward(tape.Pooled.RowRange(at, 1), tape.FrameCodes.RowRange(at, 1));
        net.Gates.Forward(tape.GateInputs.RowRange(at, 1), tape.Gates.RowRange(at, 1));
        Kernels.Best.Gate(tape.Gates[at], step[..StateWidth], state);
        state.CopyTo(step[^StateWidth..]);
        net.VerdictHidden.Forward(tape.VerdictInputs.RowRange(at, 1), tape.VerdictHidden.RowRange(at, 1));
        net.Verdict.Forward(tape.VerdictHidden.RowRange(at, 1), tape.Verdicts.RowRange(at, 1));
        return new Verdict(tape.Verdicts[at, ScoreOutput], Statistics.Sigmoid(tape.Verdicts[at, SecondOutput]));
    }
}
