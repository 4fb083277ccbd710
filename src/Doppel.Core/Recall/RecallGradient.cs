using System.Runtime.CompilerServices;
using Doppel.Numerics;
using static Doppel.Recall.RecallNetwork;

namespace Doppel.Recall;

/// <summary>
/// Carries a loss back through a tape and through time. What a profile learned from the verdicts counts as given. Each thread
/// needs its own.
/// </summary>
/// <param name="net">The network.</param>
/// <param name="tape">Its activations.</param>
/// <param name="faint">
/// Frames whose code has a gradient shorter than this are sampled in proportion to that length, and scaled up to it. That keeps the
/// gradient's mean, and spares most of the work on a network that is already trained. Zero takes every frame.
/// </param>
internal sealed class RecallGradient(RecallNetwork net, Tape tape, float faint = 0)
{
    /// <summary>On a trained network this takes a quarter of the frames, and a step's gradient is about 4% off.</summary>
    public const float Faint = 0.03f;

    private const float FirstCredit = 0.5f;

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

    /// <summary>The frames that were sampled. The next three, and the gradient of the pooled codes, have a row for each.</summary>
    private readonly List<int> sampled = [];
    private readonly Matrix pooled = new(tape.Capacity, Pooling.Width),
        frameCodes = new(tape.Capacity, FrameWidth),
        ofFrameCodes = new(tape.Capacity, FrameWidth);

    /// <summary>The chances of the faint frames since the last that was taken, summed.</summary>
    private float credit = FirstCredit;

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
        gates.AddCarried(Taped(ofGates), Taped(ofSteps), firstInput: StateWidth, FrameWidth);

        Sample(frames);
        Matrix Sampled(Matrix rows) => rows.RowRange(0, sampled.Count);

        frame.Add(Sampled(pooled), Sampled(frameCodes), Sampled(ofFrameCodes));
        frame.Carry(Sampled(ofFrameCodes), Sampled(ofPooled));
        for (var row = sampled.Count - 1; row >= 0; row--)
        {
            BackThroughCodes(sampled[row], ofPooled[row]);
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
        credit = FirstCredit;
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
            gates.AddCarried(ofGates.RowRange(at, 1), ofSteps.RowRange(at, 1), firstInput: 0, StateWidth);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Sample(int frames)
    {
        sampled.Clear();
        for (var at = 0; at < frames; at++)
        {
            var gradient = ofSteps[at].Slice(StateWidth, FrameWidth);
            var length = MathF.Sqrt(Kernels.Best.Dot(gradient, gradient));
            var chance = length < faint ? length / faint : 1;
            credit += chance;
            if (credit < 1 || chance == 0)
            {
                continue;
            }
            credit--;
            var row = sampled.Count;
            sampled.Add(at);
            tape.Pooled[at].CopyTo(pooled[row]);
            tape.FrameCodes[at].CopyTo(frameCodes[row]);
            ofFrameCodes[row].Clear();
            Kernels.Best.AddScaled(gradient, 1 / chance, ofFrameCodes[row]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void BackThroughCodes(int at, ReadOnlySpan<float> ofItsPooled)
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
                ofItsPooled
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
