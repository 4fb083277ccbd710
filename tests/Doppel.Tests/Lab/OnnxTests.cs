using Doppel.Numerics;
using Doppel.Pairs;
using Doppel.Training;
using Doppel.Windows;
using Microsoft.ML.OnnxRuntime;
using Microsoft.ML.OnnxRuntime.Tensors;

namespace Doppel.Tests.Lab;

public sealed class OnnxTests : IDisposable
{
    private const float Tolerance = 1e-4f;

    private readonly Scratch scratch = new();

    public OnnxTests()
    {
        OnnxQuiet.Ensure();
        Run.Doppel("export", "--onnx", "--model", Simulated.ModelPath, "-o", scratch.Folder).Succeeds();
    }

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void The_commutative_network_gives_our_scores_with_missed_readings()
    {
        var pairs = PairSampler.Draw(Simulated.Survey, 100, new Rng(0));
        pairs.Set(0, [.. Enumerable.Repeat(float.NaN, 10)], [.. Enumerable.Repeat(float.NaN, 10)]);
        NamedOnnxValue Side(string name, Matrix side) =>
            Input(name, [.. Enumerable.Range(0, 2000).Select(n => side[n % 10, n / 10])], 200, 10);
        using var session = new InferenceSession(scratch["dnnc.onnx"]);
        using var result = session.Run([Side("first", pairs.First), Side("second", pairs.Second)]);
        Assert.Equal(Simulated.Model.Pairs["dnnc"].Score(pairs), result[0].AsEnumerable<float>(), (ours, theirs) =>
            Math.Abs(ours - theirs) <= Tolerance
        );
    }

    [Fact]
    public void The_window_network_gives_our_scores_at_any_length_with_missed_readings_and_channels()
    {
        using var session = new InferenceSession(scratch["window.onnx"]);
        var rng = new Rng(0);
        var clip = new Clip();
        var window = new Window();
        var pass = new WindowPass(Simulated.Model.Windows);
        var motion = Motion.Over(Simulated.Survey);
        for (var n = 0; n < 200; n++)
        {
            new Rehearsal().Fill(clip, motion, attack: n % 2 == 1, rng, n < 58 ? Math.Max(4 + (n / 2), 6 * (n % 2)) : 32);
            clip.CopyTo(window);
            var channels = clip.Channels.Any(channel => channel > 0)
                ? [Input("channels", [.. clip.Channels.Take(clip.Length).Select(channel => (float)channel)], 1, clip.Length)]
                : Array.Empty<NamedOnnxValue>();
            using var result = session.Run([Input("levels", clip.Levels.ToArray(), 1, clip.Length, clip.Receivers), .. channels]);
            Assert.Equal(pass.Score(window), result[0].AsEnumerable<float>().Single(), Tolerance);
        }
    }

    private static NamedOnnxValue Input(string name, float[] values, params int[] shape) =>
        NamedOnnxValue.CreateFromTensor(name, new DenseTensor<float>(values, shape));
}
