using Doppel.Numerics;
using static Doppel.Windows.WindowNetwork;

namespace Doppel.Windows;

/// <summary>Runs one round of the window network, forwards and backwards, and holds its activations.</summary>
internal sealed class RoundPass
{
    private readonly RoundLayers layers;

    /// <summary>[pairs; likeness; lag].</summary>
    private readonly Matrix state = new(Width + Views + LagFeatures, PairGrid.Pairs);

    private readonly Matrix views = new(Views, PairGrid.Pairs);
    private readonly Matrix frameTerms = new(Hidden, PairGrid.Frames);
    private readonly Matrix hidden;
    private readonly FrameSummary summary = new();
    private readonly Likeness[] likeness = [.. Enumerable.Range(0, Views).Select(_ => new Likeness())];

    /// <param name="layers">The round's layers.</param>
    /// <param name="hidden">[hidden, pair]. Rounds may share it if no backward pass follows.</param>
    public RoundPass(RoundLayers layers, Matrix hidden)
    {
        this.layers = layers;
        this.hidden = hidden;
        for (var pair = 0; pair < PairGrid.Pairs; pair++)
        {
            var (i, j) = PairGrid.FramesOf(pair);
            for (var feature = 0; feature < LagFeatures; feature++)
            {
                state[Width + Views + feature, pair] = LagFeature(feature, Math.Abs(i - j));
            }
        }
    }

    /// <summary>The round's input, [width, pair], which the stage before it writes.</summary>
    public Matrix Pairs => state.RowRange(0, Width);

    public void Forward(Matrix parameters, PairGrid grid, Matrix output)
    {
        layers.View.Forward(parameters, Pairs, views);
        for (var view = 0; view < Views; view++)
        {
            likeness[view].Forward(views[view], grid, state[Width + view]);
        }
        summary.Forward(Pairs, grid);
        layers.Frames.Forward(parameters, summary.Values, frameTerms);
        Kernels.Best.SpreadToPairs(frameTerms, PairGrid.Ones, hidden, accumulate: false);
        layers.Hidden.Forward(parameters, state, hidden, accumulate: true);
        Pairs.CopyTo(output);
        layers.Output.Forward(parameters, hidden, output, accumulate: true);
    }

    /// <summary>
    /// The first rows of <paramref name="stateGradient"/> come in as the output's gradient and leave as the input's.
    /// </summary>
    public void Backward(Matrix parameters, Matrix gradients, PairGrid grid, Matrix stateGradient, Matrix hiddenGradient)
    {
        var pairsGradient = stateGradient.RowRange(0, Width);
        var viewsGradient = stateGradient.RowRange(Width, Views);
        layers.Output.Backward(parameters, gradients, hidden, default, pairsGradient, hiddenGradient);
        viewsGradient.Fill(0);
        layers.Hidden.Backward(parameters, gradients, state, hidden, hiddenGradient, stateGradient, accumulate: true);
        Kernels.Best.GatherToFrames(hiddenGradient, PairGrid.Ones, frameTerms);
        layers.Frames.Backward(parameters, gradients, summary.Values, default, frameTerms, summary.Gradient);
        summary.Backward(pairsGradient, grid);
        for (var view = 0; view < Views; view++)
        {
            likeness[view].Backward(viewsGradient[view], grid);
        }
        layers.View.Backward(parameters, gradients, Pairs, default, viewsGradient, pairsGradient, accumulate: true);
    }
}
