using Doppel.Lab.Export;
using Doppel.Numerics;
using Doppel.Pairs;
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
    public void A_trained_model_exports_the_built_in_window_network()
    {
        Run.Doppel("export", "--radio", "ble", "-o", scratch["built-in"]).Succeeds();
        Assert.Equal(File.ReadAllBytes(scratch["built-in/window.onnx"]), File.ReadAllBytes(scratch["window.onnx"]));
    }

    [Theory, Slow]
    [InlineData("wifi", Radio.Wifi)]
    [InlineData("none", Radio.Ble)]
    public void The_start_chooses_which_built_in_window_network_a_model_holds(string start, Radio radio)
    {
        Run.Doppel("simulate", "-o", scratch["site"], "--positions", "4", "--frames", "20", "--receivers", "3").Succeeds();
        Run.Doppel("train", scratch["site/survey.csv"], "--start", start, "--steps", "10", "-o", scratch["model"]).Succeeds();
        Assert.Equal(WindowExport.ToOnnx(Model.BuiltIn(radio)), WindowExport.ToOnnx(Model.Load(scratch["model"])));
    }

    private static NamedOnnxValue Input(string name, float[] values, params int[] shape) =>
        NamedOnnxValue.CreateFromTensor(name, new DenseTensor<float>(values, shape));
}
