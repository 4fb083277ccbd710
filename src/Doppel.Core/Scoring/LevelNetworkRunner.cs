using System.Runtime.CompilerServices;
using Doppel.Numerics;
using Doppel.Signals;
using static Doppel.Scoring.LevelNetwork;

namespace Doppel.Scoring;

/// <summary>
/// Runs the network on frames, allocating nothing. Each thread needs its own. The last four layers take one row for each frame,
/// and their weights outgrow the first-level cache, so frames of several identities go faster together: see
/// <see cref="TryQueue"/>.
/// </summary>
internal sealed class LevelNetworkRunner(LevelNetwork net, Activations? episode = null)
{
    /// <summary>The rows of one tile of the matrix product.</summary>
    public const int MostQueued = 6;

    private readonly Activations activations =
        episode ?? new Activations(MostQueued, IdentityMemory.MaxReceivers, storesCodesPerFrame: false);
    private readonly CurrentFrame?[] frames = new CurrentFrame[MostQueued];
    private readonly List<IdentityMemory> queued = new(MostQueued);
    private int finished;

    /// <summary>Of the frame last judged, the levels left out because its memory had its limit of receivers.</summary>
    public int RefusedLevels { get; private set; }

    /// <summary>
    /// Encodes a frame that is about to be scored, unless there is no room or its identity already has one. Frames that were
    /// queued must be the next that are scored, in the same order. Their outputs are the same to the bit.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryQueue(IdentityMemory memory, in Frame frame)
    {
        if (queued.Count == MostQueued || queued.Contains(memory))
        {
            return false;
        }
        Encode(memory, frame, frames[queued.Count] ??= new CurrentFrame(), queued.Count);
        queued.Add(memory);
        return true;
    }

    /// <summary>Scores a frame against its identity's memory, which then learns from it.</summary>
    /// <param name="memory">The identity.</param>
    /// <param name="frame">Its next frame.</param>
    /// <param name="at">The row of an episode's activations to fill.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public NetworkOutput Score(IdentityMemory memory, in Frame frame, int at = 0)
    {
        if (queued.Count > 0)
        {
            return ScoreQueued(memory, frame);
        }
        var now = frames[0] ??= new CurrentFrame();
        Encode(memory, frame, now, at);
        RunRecurrentLayers(at, 1);
        return Finish(memory, frame, now, at);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private NetworkOutput ScoreQueued(IdentityMemory memory, in Frame frame)
    {
        if (queued[finished] != memory)
        {
            throw new InvalidOperationException("A frame was scored ahead of one that was queued.");
        }
        if (finished == 0)
        {
            RunRecurrentLayers(0, queued.Count);
        }
        var output = Finish(memory, frame, frames[finished]!, finished);
        if (++finished == queued.Count)
        {
            queued.Clear();
            finished = 0;
        }
        return output;
    }

    /// <summary>From a frame to its row of pooled codes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Encode(IdentityMemory memory, in Frame frame, CurrentFrame now, int at)
    {
        var pooled = activations.Pooled[at];
        var pairFeatures = activations.PairFeatures(at);
        memory.Begin(frame, now);
        var receivers = memory.Describe(now, pairFeatures, activations.ReceiverFeatures(at), pooled[CodePooling.OwnStart..]);

        var pairHidden = activations.PairHidden(at);
        var pairCodes = activations.PairCodes(at);
        net.PairHidden.Forward(pairFeatures, pairHidden, inputIsTransposed: true);
        net.PairCode.Forward(pairHidden, pairCodes);

        var receiverHidden = activations.ReceiverHidden(at, receivers);
        var receiverCodes = activations.ReceiverCodes(at, receivers);
        net.ReceiverHidden.Forward(activations.ReceiverFeatures(at, receivers), receiverHidden);
        net.ReceiverCode.Forward(receiverHidden, receiverCodes);

        activations.Poolings[at].Forward(memory.History, pairCodes, receiverCodes, pooled);
        memory.State.CopyTo(activations.Steps[at]);
    }

    /// <summary>From rows of pooled codes to their next states and their outputs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void RunRecurrentLayers(int first, int count)
    {
        net.Frame.Forward(activations.Pooled.RowRange(first, count), activations.FrameCodes.RowRange(first, count));
        net.Gates.Forward(activations.GateInputs.RowRange(first, count), activations.Gates.RowRange(first, count));
        for (var at = first; at < first + count; at++)
        {
            var step = activations.Steps[at];
            Kernels.Best.Gate(activations.Gates[at], step[..StateWidth], step[^StateWidth..]);
        }
        var hidden = activations.OutputHidden.RowRange(first, count);
        net.OutputHidden.Forward(activations.OutputInputs.RowRange(first, count), hidden);
        net.Output.Forward(hidden, activations.OutputRows.RowRange(first, count));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private NetworkOutput Finish(IdentityMemory memory, in Frame frame, CurrentFrame now, int at)
    {
        var outputs = activations.OutputRows[at];
        var output = new NetworkOutput(outputs[ScoreOutput], Statistics.Sigmoid(outputs[SecondSenderOutput]));
        activations.Steps[at][^StateWidth..].CopyTo(memory.State);
        memory.Learn(frame, now, output);
        RefusedLevels = now.Refused;
        return output;
    }
}
