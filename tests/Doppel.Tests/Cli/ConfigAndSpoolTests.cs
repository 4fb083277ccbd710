using Doppel.Cli.Sending;
using Doppel.Tests.Server;

namespace Doppel.Tests.Cli;

/// <summary>The configuration file, and a sensor's buffer on disk.</summary>
public class ConfigAndSpoolTests
{
    [Theory]
    [InlineData("demo = true\nurl = 'x'", "line 2: \"url\" is not a flag of doppel serve")]
    [InlineData("\n\nretention-days = -1", "line 3: --retention-days takes a number")]
    [InlineData("# where\nsyslog = 'ftp://x'", "line 2: --syslog takes an address")]
    [InlineData("\nmap = '/absent.csv'", "line 2: /absent.csv")]
    [InlineData("cef = 'yes'", "line 1: --cef takes true or false")]
    [InlineData("cef = true\ndata = /var/lib", "line 2: this is not TOML")]
    [InlineData("\n[serve]\ncef = true", "line 2: the file has no sections")]
    [InlineData("max-wait = [1, 2]", "line 1: ")]
    public void A_bad_setting_is_refused_with_its_line(string text, string cause)
    {
        using var scratch = new Scratch();
        Run.Doppel("serve", "--config", scratch.Write("serve.toml", text), "--data", scratch["data"])
            .IsRefused($"serve.toml, {cause}");
    }

    [Fact]
    public async Task Serve_and_send_take_their_flags_from_files_and_the_command_line_wins()
    {
        using var scratch = new Scratch();
        var api = new Api($"http://127.0.0.1:{Api.FreePort()}");
        var serve = $"urls = 'http://127.0.0.1:1'\ndata = '{scratch["data"]}'\nwatch = ['a', 'b']\nmax_wait = 0.5\ndemo = false";
        var send =
            $"input = '{scratch.Write("attacks.csv", Simulated.Attacks("a", "b", "c", "d"))}'\nto = '{api.Url}'\ntoken = '{Api.AdminToken}'\nwatch = 'a,c'";
        using var server = await ChildProcess.Serve("--config", scratch.Write("serve.toml", serve), "--urls", api.Url);
        Run.Doppel("send", "--config", scratch.Write("send.toml", send)).Succeeds();

        Assert.Equal("a", (string)Assert.Single(await api.Items("alerts"))["identity"]);
        Assert.Equal(["a 68", "b 0"], (await api.Items("identities")).Select(each => $"{each["identity"]} {each["frames"]}"));
    }

    [Fact]
    public async Task A_live_sensor_that_is_killed_while_the_server_is_away_delivers_everything_from_its_folder()
    {
        using var scratch = new Scratch();
        var url = $"http://127.0.0.1:{Api.FreePort()}";
        var frames = Simulated.Frames("a".Times(20) + "abbabaab".Times(6));
        long Spooled() =>
            Directory
                .GetFiles(scratch["spool"], "*.batch")
                .Sum(file => long.Parse(Path.GetFileNameWithoutExtension(file).Split('-')[1]));
        using (
            var sensor = Run.Start(
                Run.Executable,
                "send",
                "-",
                "--to",
                url,
                "--token",
                Api.AdminToken,
                "--buffer",
                scratch["spool"]
            )
        )
        {
            await sensor.StandardInput.WriteAsync(Simulated.Table(frames[..60]));
            await sensor.StandardInput.FlushAsync(TestContext.Current.CancellationToken);
            await Api.Eventually(
                () => Task.Run(() => Assert.Equal(frames[..60].Sum(frame => frame.Levels.Length), Spooled())),
                30
            );
            sensor.Kill();
            await sensor.WaitForExitAsync(TestContext.Current.CancellationToken);
        }

        await using var server = await TestServer.Start(options => options with { Urls = [url] });
        IngestTests.Send(url, scratch.Write("rest.csv", Simulated.Table(frames[60..])), "--buffer", scratch["spool"]).Succeeds();
        await server.Api.HasAlerts(
            Api.Detected(scratch.Write("all.csv", Simulated.Table(frames)))
        );
        Assert.Equal((68, 0), ((int)Assert.Single(await server.Api.Items("identities"))["frames"], Spooled()));
    }

    [Fact]
    public void A_full_folder_gives_up_its_oldest_batches_and_counts_them()
    {
        using var scratch = new Scratch();
        using var spool = new Spool(scratch["spool"], mostBytes: 250);
        Assert.Equal(
            [0, 0, 1, 2],
            Enumerable.Range(1, 4).Select(readings => spool.Add(new EncodedBatch(new byte[100], readings)))
        );
        Assert.Equal(3, spool.Oldest().Readings);
    }
}
