using System.IO.Compression;
using Doppel.Models;
using Doppel.Windows;

namespace Doppel.Tests.Cli;

/// <summary>Files of released format versions, made from simulated data, must keep opening and keep their meaning.</summary>
public class ReleasedFormatTests
{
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
        var model = Unpack("v1.doppel", scratch["model"]);
        var frames =
            "time,identity,rx01,rx02,rx03,rx04\n"
            + string.Concat(
                Enumerable.Range(0, 20).Select(n => $"{n},x,-{60 + (n % 2 * 9)},-{75 - (n % 3)},,-{80 - (n % 2 * 7)}\n")
            );
        var run = Run.Piped(frames, "compare", "-", "--model", model, "--method", method, "--format", "csv");
        Assert.Equal(score, double.Parse(run.Succeeds().Lines[^1].Split(',')[2]), 1e-3);
    }

    [Fact]
    public void A_model_of_version_1_keeps_its_window_network_and_its_bytes_and_gets_the_built_in_detector()
    {
        using var scratch = new Scratch();
        var model = Model.Load(Unpack("v1.doppel", scratch["model"]));
        var window = new Window();
        window.Reset(20, 3);
        for (var n = 0; n < 20; n++)
        {
            window.SetFrame(n, [-60 - (n % 2 * 9), -75 + (n % 3), -80 + (n % 2 * 7)], 0);
        }
        string Alerts(params string[] flags) => Run.Doppel(["detect", Simulated.File("traffic.csv"), .. flags]).Succeeds().Out;

        Assert.Equal(0.2101, new WindowPass(model.Windows).Score(window), 1e-3);
        Assert.Equal(File.ReadAllBytes(scratch["model"]), ModelFile.ToBytes(model));
        Assert.Contains("spoofed", Alerts("--model", scratch["model"]));
        Assert.Equal(Alerts(), Alerts("--model", scratch["model"]));
    }

    [Fact]
    public async Task A_store_of_version_1_opens_whole()
    {
        using var scratch = new Scratch();
        Unpack("v1.db", scratch["doppel.db"]);
        await using var server = await TestServer.Start(options =>
            options with
            {
                DataFolder = scratch.Folder,
                Model = null,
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

    private static string Unpack(string fixture, string path)
    {
        using var packed = new GZipStream(
            File.OpenRead(Path.Combine(Needs.Root, "tests/Doppel.Tests/Fixtures", $"{fixture}.gz")),
            CompressionMode.Decompress
        );
        using var file = File.Create(path);
        packed.CopyTo(file);
        return path;
    }
}
