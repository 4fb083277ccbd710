using Doppel.Numerics;
using static Doppel.Recall.RecallNetwork;

namespace Doppel.Recall;

/// <summary>The network's activations for some frames in a row. Detection keeps one frame's; training keeps an episode's.</summary>
/// <param name="frames">How many frames it holds.</param>
/// <param name="receivers">The most receivers that a frame may have.</param>
internal sealed class Tape(int frames, int receivers)
{
    private const int Slots = MemoryRows.Slots;

    private readonly Matrix pairFeatures = new(frames * MemoryFeatures.Count, Slots);
    private readonly Matrix pairHidden = new(frames * Slots, Hidden);
    private readonly Matrix pairCodes = new(frames * Slots, CodeWidth);
    private readonly Matrix receiverFeatures = new(frames * receivers, ReceiverHabit.Features);
    private readonly Matrix receiverHidden = new(frames * receivers, Hidden);
    private readonly Matrix receiverCodes = new(frames * receivers, CodeWidth);

    public int Capacity => frames;
    public Pooling[] Poolings { get; } = [.. Enumerable.Range(0, frames).Select(_ => new Pooling())];

    /// <summary>These have a row for each frame.</summary>
    public Matrix Pooled { get; } = new(frames, Pooling.Width);

    /// <summary>The state before the frame, the frame's code, and the state after it.</summary>
    public Matrix Steps { get; } = new(frames, StateWidth + FrameWidth + StateWidth);

    public Matrix Gates { get; } = new(frames, 2 * StateWidth);
    public Matrix VerdictHidden { get; } = new(frames, Hidden);
    public Matrix Verdicts { get; } = new(frames, Outputs);

    public Matrix FrameCodes => Steps.ColumnRange(StateWidth, FrameWidth);
    public Matrix GateInputs => Steps.ColumnRange(0, StateWidth + FrameWidth);
    public Matrix VerdictInputs => Steps.ColumnRange(StateWidth, FrameWidth + StateWidth);

    /// <summary>[feature, slot].</summary>
    public Matrix PairFeatures(int frame) => pairFeatures.RowRange(frame * MemoryFeatures.Count, MemoryFeatures.Count);

    public Matrix PairHidden(int frame) => pairHidden.RowRange(frame * Slots, Slots);

    public Matrix PairCodes(int frame) => pairCodes.RowRange(frame * Slots, Slots);

    public Matrix ReceiverFeatures(int frame, int? rows = null) =>
        receiverFeatures.RowRange(frame * receivers, rows ?? receivers);

    public Matrix ReceiverHidden(int frame, int rows) => receiverHidden.RowRange(frame * receivers, rows);

    public Matrix ReceiverCodes(int frame, int rows) => receiverCodes.RowRange(frame * receivers, rows);
}
