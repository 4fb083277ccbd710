using System.Runtime.CompilerServices;
using Doppel.Numerics;
using static Doppel.Recall.RecallNetwork;

namespace Doppel.Recall;

/// <summary>
/// Carries a loss back through a tape and through time. What a profile learned from the verdicts counts as given. Each thread
/// needs its own.
/// </summary>
internal sealed class RecallGradient(RecallNetwork net, Tape tape)
{
    private readonly RowGradient pairHidden = new(net.PairHidden),
        pairCode = new(net.PairCode),
        receiverHidden = new(net.ReceiverHidden),
        receiverCode = new(net.ReceiverCode),
        frame = new(net.Frame),
        gates = new(net.Gates),
        verdictHidden = new(net.VerdictHidden),
        verdict = new(net.Verdict);

    private readonly Matrix ofVerdictHidden = new(tape.Capacity, Hidden),
        ofSteps = new(tape.Capacity, StateWidth + FrameWidth + StateWidth),
        ofGates = new(tape.Capacity, 2 * StateWidth),
        ofPooled = new(tape.Capacity, Pooling.Width),
        ofPairCodes = new(MemoryRows.Slots, CodeWidth),
        ofReceiverCodes = new(Profile.MaxReceivers, CodeWidth),
        ofHidden = new(Profile.MaxReceivers, Hidden);

    /// <summary>The loss's gradient for each frame's outputs, which the caller fills.</summary>
    public Matrix OfVerdicts { get; } = new(tape.Capacity, Outputs);

    /// <summary>Adds the gradients of the tape's first frames.</summary>
    public void Add(int frames)
    {
        Matrix Taped(Matrix rows) => rows.RowRange(0, frames);

        verdict.Add(Taped(tape.VerdictHidden), Taped(tape.Verdicts), Taped(OfVerdicts));
        verdict.Carry(Taped(OfVerdicts), Taped(ofVerdictHidden));
        verdictHidden.Add(Taped(tape.VerdictInputs), Taped(tape.VerdictHidden), Taped(ofVerdictHidden));
        verdictHidden.Carry(Taped(ofVerdictHidden), Taped(ofSteps).ColumnRange(StateWidth, FrameWidth + StateWidth));
        BackThroughTime(frames);
        gates.Add(Taped(tape.GateInputs), Taped(tape.Gates), Taped(ofGates));
        var ofFrameCodes = Taped(ofSteps).ColumnRange(StateWidth, FrameWidth);
        frame.Add(Taped(tape.Pooled), Taped(tape.FrameCodes), ofFrameCodes);
        frame.Carry(ofFrameCodes, Taped(ofPooled));
        for (var at = frames - 1; at >= 0; at--)
        {
            BackThroughCodes(at);
        }
    }

    /// <summary>Writes the gradients into a vector in the shape of the network's parameters, and starts afresh.</summary>
    public void MoveTo(Matrix gradients)
    {
        ReadOnlySpan<RowGradient> layers =
        [
            pairHidden,
            pairCode,
            receiverHidden,
            receiverCode,
            frame,
            gates,
            verdictHidden,
            verdict,
        ];
        foreach (var layer in layers)
        {
            layer.MoveTo(gradients);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void BackThroughTime(int frames)
    {
        for (var at = frames - 1; at >= 0; at--)
        {
            var ofState = ofSteps[at][..StateWidth];
            ofSteps[at][^StateWidth..].CopyTo(ofState);
            if (at + 1 < frames)
            {
                Kernels.Best.AddScaled(ofSteps[at + 1][..StateWidth], 1, ofState);
            }
            Kernels.Best.BackThroughGate(tape.Gates[at], tape.Steps[at][..StateWidth], ofState, ofGates[at]);
            gates.Carry(
                ofGates.RowRange(at, 1),
                ofSteps.RowRange(at, 1).ColumnRange(0, StateWidth + FrameWidth),
                accumulate: true
            );
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void BackThroughCodes(int at)
    {
        var rows = tape.Poolings[at].Receivers;
        var ofReceivers = ofReceiverCodes.RowRange(0, rows);
        ofPairCodes.Fill(0);
        ofReceivers.Fill(0);
        tape.Poolings[at]
            .Backward(
                (tape.PairCodes(at), ofPairCodes),
                (tape.ReceiverCodes(at, rows), ofReceivers),
                tape.Pooled[at],
                ofPooled[at]
            );

        var hidden = ofHidden.RowRange(0, MemoryRows.Slots);
        pairCode.Add(tape.PairHidden(at), tape.PairCodes(at), ofPairCodes);
        pairCode.Carry(ofPairCodes, hidden);
        pairHidden.Add(tape.PairFeatures(at), tape.PairHidden(at), hidden, inputIsTransposed: true);

        hidden = ofHidden.RowRange(0, rows);
        receiverCode.Add(tape.ReceiverHidden(at, rows), tape.ReceiverCodes(at, rows), ofReceivers);
        receiverCode.Carry(ofReceivers, hidden);
        receiverHidden.Add(tape.ReceiverFeatures(at, rows), tape.ReceiverHidden(at, rows), hidden);
    }
}
