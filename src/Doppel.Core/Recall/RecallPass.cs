using System.Runtime.CompilerServices;
using Doppel.Numerics;
using Doppel.Signals;
using static Doppel.Recall.RecallNetwork;

namespace Doppel.Recall;

/// <summary>
/// Runs the network on frames, allocating nothing. Each thread needs its own. The last four layers take one row for each frame,
/// and their weights outgrow the first-level cache, so frames of several identities go faster together: see <see cref="TryForesee"/>.
/// </summary>
internal sealed class RecallPass(RecallNetwork net, Tape? episodeTape = null)
{
    /// <summary>The rows of one tile of the matrix product.</summary>
    public const int MostForeseen = 6;

    private readonly Tape tape = episodeTape ?? new Tape(MostForeseen, Profile.MaxReceivers, keepsCodes: false);
    private readonly Arrival?[] arrivals = new Arrival[MostForeseen];
    private readonly List<Profile> foreseen = new(MostForeseen);
    private int concluded;

    /// <summary>Of the frame last judged, the levels left out because its profile had its limit of receivers.</summary>
    public int RefusedLevels { get; private set; }

    /// <summary>
    /// Begins on a frame that is about to be judged, unless there is no room or its identity already has one. Frames that were
    /// foreseen must be the next that are judged, in the same order. Their verdicts are the same to the bit.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryForesee(Profile profile, in Frame frame)
    {
        if (foreseen.Count == MostForeseen || foreseen.Contains(profile))
        {
            return false;
        }
        Encode(profile, frame, arrivals[foreseen.Count] ??= new Arrival(), foreseen.Count);
        foreseen.Add(profile);
        return true;
    }

    /// <summary>Judges a frame against its identity's profile, which then learns from it.</summary>
    /// <param name="profile">The identity.</param>
    /// <param name="frame">Its next frame.</param>
    /// <param name="at">Where on an episode's tape the activations go.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Verdict Judge(Profile profile, in Frame frame, int at = 0)
    {
        if (foreseen.Count > 0)
        {
            return JudgeForeseen(profile, frame);
        }
        var now = arrivals[0] ??= new Arrival();
        Encode(profile, frame, now, at);
        Gather(at, 1);
        return Conclude(profile, frame, now, at);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Verdict JudgeForeseen(Profile profile, in Frame frame)
    {
        if (foreseen[concluded] != profile)
        {
            throw new InvalidOperationException("A frame was judged ahead of one that was foreseen.");
        }
        if (concluded == 0)
        {
            Gather(0, foreseen.Count);
        }
        var verdict = Conclude(profile, frame, arrivals[concluded]!, concluded);
        if (++concluded == foreseen.Count)
        {
            foreseen.Clear();
            concluded = 0;
        }
        return verdict;
    }

    /// <summary>From a frame to its row of pooled codes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Encode(Profile profile, in Frame frame, Arrival now, int at)
    {
        var pooled = tape.Pooled[at];
        var pairFeatures = tape.PairFeatures(at);
        profile.Admit(frame, now);
        var receivers = profile.Describe(now, pairFeatures, tape.ReceiverFeatures(at), pooled[Pooling.OwnStart..]);

        var pairHidden = tape.PairHidden(at);
        var pairCodes = tape.PairCodes(at);
        net.PairHidden.Forward(pairFeatures, pairHidden, inputIsTransposed: true);
        net.PairCode.Forward(pairHidden, pairCodes);

        var receiverHidden = tape.ReceiverHidden(at, receivers);
        var receiverCodes = tape.ReceiverCodes(at, receivers);
        net.ReceiverHidden.Forward(tape.ReceiverFeatures(at, receivers), receiverHidden);
        net.ReceiverCode.Forward(receiverHidden, receiverCodes);

        tape.Poolings[at].Forward(profile.Memory, pairCodes, receiverCodes, pooled);
        profile.State.CopyTo(tape.Steps[at]);
    }

    /// <summary>From rows of pooled codes to their next states and their outputs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Gather(int first, int count)
    {
        net.Frame.Forward(tape.Pooled.RowRange(first, count), tape.FrameCodes.RowRange(first, count));
        net.Gates.Forward(tape.GateInputs.RowRange(first, count), tape.Gates.RowRange(first, count));
        for (var at = first; at < first + count; at++)
        {
            var step = tape.Steps[at];
            Kernels.Best.Gate(tape.Gates[at], step[..StateWidth], step[^StateWidth..]);
        }
        var hidden = tape.VerdictHidden.RowRange(first, count);
        net.VerdictHidden.Forward(tape.VerdictInputs.RowRange(first, count), hidden);
        net.Verdict.Forward(hidden, tape.Verdicts.RowRange(first, count));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Verdict Conclude(Profile profile, in Frame frame, Arrival now, int at)
    {
        var outputs = tape.Verdicts[at];
        var verdict = new Verdict(outputs[ScoreOutput], Statistics.Sigmoid(outputs[SecondOutput]));
        tape.Steps[at][^StateWidth..].CopyTo(profile.State);
        profile.Learn(frame, now, verdict);
        RefusedLevels = now.Refused;
        return verdict;
    }
}
