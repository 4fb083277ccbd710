using Doppel.Numerics;
using static Doppel.Recall.RecallNetwork;

namespace Doppel.Recall;

/// <summary>The network's activations for some frames. Detection keeps a few identities' latest; training keeps an episode's.</summary>
internal sealed class Tape
{
    private const int Slots = MemoryRows.Slots;

    private readonly int receivers;
    private readonly bool keepsCodes;
    private readonly Matrix pairFeatures,
        pairHidden,
        pairCodes,
        receiverFeatures,
        receiverHidden,
        receiverCodes;

    /// <param name="frames">How many frames it holds.</param>
    /// <param name="receivers">The most receivers that a frame may have.</param>
    /// <param name="keepsCodes">Each frame has its own room for what comes before the pooling, as the gradient needs.</param>
    public Tape(int frames, int receivers, bool keepsCodes = true)
    {
        this.receivers = receivers;
        this.keepsCodes = keepsCodes;
        var rooms = keepsCodes ? frames : 1;
        pairFeatures = new(rooms * MemoryFeatures.Count, Slots);
        pairHidden = new(rooms * Slots, Hidden);
        pairCodes = new(rooms * Slots, CodeWidth);
        receiverFeatures = new(rooms * receivers, ReceiverHabit.Features);
        receiverHidden = new(rooms * receivers, Hidden);
        receiverCodes = new(rooms * receivers, CodeWidth);
        Poolings = [.. Enumerable.Range(0, frames).Select(_ => new Pooling())];
        Pooled = new(frames, Pooling.Width);
        Steps = new(frames, StateWidth + FrameWidth + StateWidth);
        Gates = new(frames, 2 * StateWidth);
        VerdictHidden = new(frames, Hidden);
        Verdicts = new(frames, Outputs);
    }

    public int Capacity => Poolings.Length;
    public Pooling[] Poolings { get; }

    /// <summary>These have a row for each frame.</summary>
    public Matrix Pooled { get; }

    /// <summary>The state before the frame, the frame's code, and the state after it.</summary>
    public Matrix Steps { get; }

    public Matrix Gates { get; }
    public Matrix VerdictHidden { get; }
    public Matrix Verdicts { get; }

    public Matrix FrameCodes => Steps.ColumnRange(StateWidth, FrameWidth);
    public Matrix GateInputs => Steps.ColumnRange(0, StateWidth + FrameWidth);
    public Matrix VerdictInputs => Steps.ColumnRange(StateWidth, FrameWidth + StateWidth);

    /// <summary>[feature, slot].</summary>
    public Matrix PairFeatures(int frame) => pairFeatures.RowRange(Room(frame) * MemoryFeatures.Count, MemoryFeatures.Count);

    public Matrix PairHidden(int frame) => pairHidden.RowRange(Room(frame) * Slots, Slots);

    public Matrix PairCodes(int frame) => pairCodes.RowRange(Room(frame) * Slots, Slots);

    public Matrix ReceiverFeatures(int frame, int? rows = null) =>
        receiverFeatures.RowRange(Room(frame) * receivers, rows ?? receivers);

    public Matrix ReceiverHidden(int frame, int rows) => receiverHidden.RowRange(Room(frame) * receivers, rows);

    public Matrix ReceiverCodes(int frame, int rows) => receiverCodes.RowRange(Room(frame) * receivers, rows);

    private int Room(int frame) => keepsCodes ? frame : 0;
}
