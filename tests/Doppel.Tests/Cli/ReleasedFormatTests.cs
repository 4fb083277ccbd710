using Doppel.Lab.Export;
using Doppel.Models;
using Microsoft.ML.OnnxRuntime;
using Microsoft.ML.OnnxRuntime.Tensors;

namespace Doppel.Tests.Cli;

/// <summary>Files of released format versions, made from simulated data, must keep opening and keep their meaning.</summary>
public class ReleasedFormatTests
{
    private static readonly string AlternatingFrames =
        "time,identity,rx01,rx02,rx03,rx04\n"
        + string.Concat(Enumerable.Range(0, 20).Select(n => $"{n},x,-{60 + (n % 2 * 9)},-{75 - (n % 3)},,-{80 - (n % 2 * 7)}\n"));

    [Theory]
    [InlineData("default", 0.4454)]
    [InlineData("dnnc", -0.0131)]
    [InlineData("l1", -0.9167)]
    [InlineData("l2", -1.2844)]
    [InlineData("kmeans", 1.4810)]
    [InlineData("set", 0.6624)]
    public void A_model_of_version_1_gives_the_scores_that_it_gave(string method, double score)
    {
        using var scratch = new Scratch();
        var model = Fixtures.Unpack("v1.doppel", scratch["model"]);
        var run = Run.Piped(AlternatingFrames, "compare", "-", "--model", model, "--method", method, "--format", "csv");
        Assert.Equal(score, double.Parse(run.Succeeds().Lines[^1].Split(',')[2]), 1e-3);
    }

    [Fact]
    public void A_model_of_version_1_keeps_its_window_network_and_its_bytes_and_gets_the_built_in_detector()
    {
        using var scratch = new Scratch();
        var model = Model.Load(Fixtures.Unpack("v1.doppel", scratch["model"]));
        float[] levels =
        [
            .. Enumerable.Range(0, 20).SelectMany(n => new float[] { -60 - (n % 2 * 9), -75 + (n % 3), -80 + (n % 2 * 7) }),
        ];
        OnnxQuiet.Ensure();
        using var session = new InferenceSession(WindowExport.ToOnnx(model));
        using var result = session.Run([NamedOnnxValue.CreateFromTensor("levels", new DenseTensor<float>(levels, [1, 20, 3]))]);
        string Alerts(params string[] flags) => Run.Doppel(["detect", Simulated.File("traffic.csv"), .. flags]).Succeeds().Out;

        Assert.Equal(0.2101, result[0].AsEnumerable<float>().Single(), 1e-3);
        Assert.Equal(File.ReadAllBytes(scratch["model"]), ModelFile.ToBytes(model));
        Assert.Contains("spoofed", Alerts("--model", scratch["model"]));
        Assert.Equal(Alerts(), Alerts("--model", scratch["model"]));
    }

    /// <summary>
    /// Release 66f8019 trained <c>v2.doppel</c> on a small simulated survey. Its DNNC's weights were then zeroed, so that it
    /// packs small. The scores and <c>v2.window.onnx</c> are what that release gives for the resulting file. Release 27817ba
    /// made <c>v3.doppel</c> in the same way, and in the same format.
    /// </summary>
    [Theory]
    [InlineData("v2.doppel", new[] { -16.0444, -7.1757, -3.6531, -3.7042, -3.5472 })]
    [InlineData("v3.doppel", new[] { -19.9763, -9.0071, -3.6636, -4.0445, -4.0342 })]
    public void A_model_of_version_2_keeps_its_bytes_and_gives_the_detector_scores_that_it_gave(string fixture, double[] released)
    {
        using var scratch = new Scratch();
        var path = Fixtures.Unpack(fixture, scratch["model"]);
        Run.Piped(AlternatingFrames, "detect", "-", "--model", path, "--scores", scratch["scores.csv"]).Succeeds();
        var scores = File.ReadLines(scratch["scores.csv"]).Skip(1).Select(line => double.Parse(line.Split(',')[2]));

        Assert.Equal(released, scores.Where((_, frame) => frame % 4 == 0), (then, now) => Math.Abs(then - now) <= 1e-3);
        Assert.Equal(File.ReadAllBytes(path), ModelFile.ToBytes(Model.Load(path)));
    }

    [Fact]
    public void A_model_of_version_2_exports_the_window_network_that_it_exported()
    {
        using var scratch = new Scratch();
        Run.Doppel("export", "--model", Fixtures.Unpack("v2.doppel", scratch["model"]), "-o", scratch.Folder).Succeeds();
        Assert.Equal(File.ReadAllBytes(Fixtures.Unpack("v2.window.onnx", scratch["released"])), File.ReadAllBytes(scratch["window.onnx"]));
    }

    [Fact]
    public async Task A_store_of_version_1_opens_whole()
    {
        using var scratch = new Scratch();
        Fixtures.Unpack("v1.db", scratch["doppel.db"]);
        await using var server = await TestServer.Start(options =>
            options with
            {
                DataFolder = scratch.Folder,
                AdminToken = null,
                Retention = TimeSpan.FromDays(36_500),
            }
        );
        var api = server.Api.As("fixture");

        var alert = await api.Call("GET", "alerts/1");
        Assert.Equal(
            "02:00:00:00:00:03 acknowledged seen",
            $"{alert["identity"]} {alert["state"]} {alert["timeline"][1]["note"]}"
        );
        Assert.StartsWith("<svg", (await api.Try("GET", "alerts/1/pictures/pairs")).Text);
        Assert.Equal(
            ["mast true true"],
            (await api.Items("identities")).Select(each => $"{each["identity"]} {each["fixed"]} {each["muted"]}")
        );
        Assert.Equal(["admin", "sensor"], (await api.Items("tokens")).Select(token => (string)token["role"]));
        Assert.Equal(1, (int)Assert.Single(await api.Items("notifications"))["waiting"]);
        Assert.Equal(
            "Given at the start",
            (string)Assert.Single(await api.Items("models"), model => (bool)model["active"])["name"]
        );
        Assert.Equal(
            (int)(await api.Items("surveys"))[0]["frames"][0],
            Run.Piped((await api.Try("GET", "surveys/1/frames")).Text, "convert", "-").Succeeds().Rows.Length
        );
    }
}
