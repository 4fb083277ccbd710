using System.Runtime.CompilerServices;
using Doppel.Numerics;
using static Doppel.Windows.WindowNetwork;

namespace Doppel.Windows;

/// <summary>Runs the window network on one window at a time, allocating nothing. Each thread needs its own.</summary>
internal sealed class WindowPass
{
    /// <summary>Fewer frames cannot show two senders taking turns.</summary>
    public const int MinFrames = 4;

    /// <summary>The score of a window shorter than <see cref="MinFrames"/>.</summary>
    public const float NoEvidence = -10;

    private const int Frames = PairGrid.Frames;

    private readonly WindowNetwork net;
    private readonly RoundPass[] rounds;
    private readonly FrameSummary summary = new();
    private readonly Matrix features = new(Inputs, PairGrid.Pairs),
        encoderHidden = new(Hidden, PairGrid.Pairs),
        refined = new(Width, PairGrid.Pairs);
    private readonly Matrix frameHidden = new(Hidden, Frames),
        pooled = new(2 * Hidden, 1),
        verdictHidden = new(Hidden, 1),
        verdict = new(1, 1),
        senders = new(1, PairGrid.Pairs);
    private readonly Matrix stateGradient,
        hiddenGradient,
        frameGradient,
        pooledGradient,
        verdictGradient;
    private readonly int[] strongestFrame = new int[Hidden];
    private PairGrid grid = PairGrid.Of(Frames);

    public WindowPass(WindowNetwork network, bool training = false)
    {
        net = network;
        rounds =
        [
            .. network.Rounds.Select(layers => new RoundPass(
                layers,
                training ? new Matrix(Hidden, PairGrid.Pairs) : encoderHidden
            )),
        ];
        if (training)
        {
            stateGradient = new(Width + Views, PairGrid.Pairs);
            hiddenGradient = new(Hidden, PairGrid.Pairs);
            frameGradient = new(Hidden, Frames);
            pooledGradient = new(2 * Hidden, 1);
            verdictGradient = new(Hidden, 1);
        }
    }

    private Matrix Parameters => net.Network.Parameters;

    /// <summary>The log-odds that two senders take turns in the window.</summary>
    public float Score(Window window)
    {
        if (window.Length < MinFrames)
        {
            return NoEvidence;
        }
        grid = PairGrid.Of(window.Length);
        Describe(window);
        net.EncoderHidden.Forward(Parameters, features, encoderHidden);
        net.EncoderOutput.Forward(Parameters, encoderHidden, rounds[0].Pairs);
        for (var n = 0; n < rounds.Length; n++)
        {
            rounds[n].Forward(Parameters, grid, n + 1 < rounds.Length ? rounds[n + 1].Pairs : refined);
        }
        summary.Forward(refined, grid);
        net.FrameHidden.Forward(Parameters, summary.Values, frameHidden);
        Pool();
        net.VerdictHidden.Forward(Parameters, pooled, verdictHidden);
        net.Verdict.Forward(Parameters, verdictHidden, verdict);
        return verdict[0, 0];
    }

    /// <summary>
    /// For the window last scored, each pair's log-odds of different senders, in the layout of <see cref="PairGrid"/>.
    /// </summary>
    public Span<float> SenderLogOdds()
    {
        net.Senders.Forward(Parameters, refined, senders);
        return senders[0];
    }

    /// <summary>
    /// Adds the gradients for the window last scored. The caller has overwritten <see cref="SenderLogOdds"/> with its gradient.
    /// </summary>
    public void Backward(float scoreGradient, Matrix gradients)
    {
        var pairsGradient = stateGradient.RowRange(0, Width);
        net.Senders.Backward(Parameters, gradients, refined, default, senders, pairsGradient);
        verdict[0, 0] = scoreGradient;
        net.Verdict.Backward(Parameters, gradients, verdictHidden, default, verdict, verdictGradient);
        net.VerdictHidden.Backward(Parameters, gradients, pooled, verdictHidden, verdictGradient, pooledGradient);
        for (var unit = 0; unit < Hidden; unit++)
        {
            frameGradient[unit][..grid.Length].Fill(pooledGradient[unit, 0] / grid.Length);
            frameGradient[unit][grid.Length..].Clear();
            frameGradient[unit, strongestFrame[unit]] += pooledGradient[Hidden + unit, 0];
        }
        net.FrameHidden.Backward(Parameters, gradients, summary.Values, frameHidden, frameGradient, summary.Gradient);
        summary.Backward(pairsGradient, grid);
        for (var n = rounds.Length - 1; n >= 0; n--)
        {
            rounds[n].Backward(Parameters, gradients, grid, stateGradient, hiddenGradient);
        }
        net.EncoderOutput.Backward(Parameters, gradients, encoderHidden, default, pairsGradient, hiddenGradient);
        net.EncoderHidden.Backward(Parameters, gradients, features, encoderHidden, hiddenGradient, default);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Describe(Window window)
    {
        for (var shift = 1; shift <= Frames / 2; shift++)
        {
            Kernels.Best.DescribePairs(
                window.Rotated(0),
                window.Rotated(shift),
                features.RowRange(0, PairFeatures.Count).ColumnRange((shift - 1) * Frames, Frames)
            );
        }
        var apart = features[PairFeatures.Count];
        apart.Clear();
        if (!window.HasSeveralChannels())
        {
            return;
        }
        for (var pair = 0; pair < PairGrid.Pairs; pair++)
        {
            var (i, j) = PairGrid.FramesOf(pair);
            apart[pair] = window.OnDifferentChannels(i, j) ? 1 : 0;
        }
        for (var feature = 0; feature < PairFeatures.Count; feature++)
        {
            var row = features[feature];
            for (var pair = 0; pair < row.Length; pair++)
            {
                row[pair] *= 1 - apart[pair];
            }
        }
    }

    /// <summary>Each hidden unit's mean and maximum over the frames.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Pool()
    {
        for (var unit = 0; unit < Hidden; unit++)
        {
            var row = frameHidden[unit][..grid.Length];
            var sum = 0f;
            var most = float.MinValue;
            foreach (var value in row)
            {
                sum = sum + value;
                most = float.MaxNative(most, value);
            }
            pooled[unit, 0] = sum / row.Length;
            pooled[Hidden + unit, 0] = most;
            strongestFrame[unit] = stateGradient.IsEmpty ? 0 : Math.Max(0, row.IndexOf(most));
        }
    }
}
