using System.Net;
using System.Text.Json.Nodes;
using Doppel.Tests.Server;

namespace Doppel.Tests.Cli;

/// <summary>Whose each frame is, in the real attacks of <c>air</c>.</summary>
[Slow]
public sealed class RealAttackTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("ccu-twin-deauth")]
    [InlineData("ccu-twin-group-downgrade")]
    [InlineData("ccu-csa-downgrade")]
    [InlineData("iitb-twin-deauth")]
    [InlineData("iitb-twin-wpa3-only")]
    [InlineData("uah-deauth")]
    public void The_sentence_the_JSON_the_page_and_both_files_count_the_same_frames(string name)
    {
        string[] files =
        [
            "--frames",
            scratch["frames.csv"],
            "--pcapng",
            scratch["frames.pcapng"],
            "--report",
            scratch["report.html"],
        ];
        var alerts = WifiCaseTests.AlertsOf(Run.Doppel(["detect", Capture(name), "--format", "jsonl", .. files]).Succeeds());
        var listed = File.ReadLines(scratch["frames.csv"])
            .Skip(1)
            .Select(line => line.Split(','))
            .ToLookup(row => int.Parse(row[5]));
        var comments = TShark(scratch["frames.pcapng"], "frame", "frame.comment");
        var page = WebUtility.HtmlDecode(File.ReadAllText(scratch["report.html"]));

        Assert.NotEmpty(alerts);
        Assert.All([1, 2], sender =>
        {
            var frames = alerts.Sum(alert => (int)Sender(alert, sender)["frames"]);
            Assert.Equal(
                (frames, frames),
                (listed[sender].Count(), comments.Count(comment => comment.Contains($"sender {sender}")))
            );
        });
        Assert.All(alerts, alert =>
        {
            var second = Sender(alert, 2);
            var subtypes = second["subtypes"].AsObject().Select(each => (int)each.Value).ToArray();
            Assert.Equal((int)second["frames"], subtypes.Sum());
            Assert.Contains($"{subtypes.Max():N0} ", (string)alert["reason"]);
            Assert.Contains((string)alert["reason"], page);
        });
    }

    [Fact]
    public void A_twin_that_was_there_from_the_start_is_told_from_its_victim()
    {
        var run = Run.Doppel("detect", Capture("iitb-twin-wpa3-only"), "--format", "jsonl").Succeeds();
        var alert = Assert.Single(WifiCaseTests.AlertsOf(run));
        Assert.Contains("30 dB apart", (string)alert["reason"]);
        int[] senders = [1, 2];
        Assert.Equal([28, 49], senders.Select(sender => (int)Sender(alert, sender)["subtypes"]["deauthentication"]));
        var levels = Array.ConvertAll(senders, sender => (double)Sender(alert, sender)["levels"][0]["meanDbm"]);
        Assert.Equal([-15.6, -45.5], levels);
        Assert.EndsWith("One is heard at -16 dBm. The other is heard at -45 dBm.", (string)alert["who"]);
        Assert.DoesNotMatch($"wild levels.*{alert["identity"]}", run.Error);
    }

    [Theory]
    [InlineData("iitb-twin-wpa3-only")]
    [InlineData("uah-deauth")]
    public async Task Each_senders_display_filter_selects_none_of_the_others_frames(string name)
    {
        await using var server = await TestServer.Start();
        IngestTests.Send(server.Api.Url, Capture(name)).Succeeds();
        await Api.Eventually(async () => Assert.NotEmpty(await server.Api.Items("alerts")));
        var filters = (await server.Api.Call("GET", "alerts/1"))["displayFilters"][0];
        var forged = Forged(name);

        string[] senders = ["firstSender", "secondSender"];
        var areForged = senders.Select(sender =>
            Assert.Single(
                TShark(Capture(name), (string)filters[sender], "frame.number")
                    .Select(number => forged.Contains(int.Parse(number)))
                    .Distinct()
            )
        );
        Assert.Equal([false, true], areForged.Order());
    }

    [Theory]
    [InlineData("ccu-twin-deauth")]
    [InlineData("ccu-twin-group-downgrade")]
    public async Task A_sender_that_is_dismissed_two_minutes_into_its_attack_raises_nothing_more(string name)
    {
        var start = (DateTimeOffset)WifiCaseTests.AlertsOf(Run.Doppel("detect", Capture(name), "--format", "jsonl"))[0]["start"];
        string Part(string folder, string bound)
        {
            var path = Path.Combine(Directory.CreateDirectory(scratch[folder]).FullName, "hall.pcapng");
            Run.Program(Needs.Program("editcap"), bound, $"{start.ToUnixTimeSeconds() + 120}", Capture(name), path).Succeeds();
            return path;
        }
        await using var server = await TestServer.Start();
        async Task Send(string part, long framesAfter)
        {
            IngestTests.Send(server.Api.Url, part).Succeeds();
            await Api.Eventually(async () =>
                Assert.InRange(
                    (await server.Api.Items("identities")).Sum(each => (long)each["frames"]),
                    0.98 * framesAfter,
                    1.02 * framesAfter
                )
            );
        }
        var before = Part("before", "-B");
        await Send(before, Run.Doppel("convert", before).Rows.Length);
        await Api.Eventually(async () => Assert.Single(await server.Api.Items("alerts")));

        await server.Api.Call("PUT", "alerts/1/state", new { state = "false_alarm" });
        await Send(Part("after", "-A"), Run.Doppel("convert", Capture(name)).Rows.Length);
        await server.Restart();

        Assert.Equal(["false_alarm"], (await server.Api.Items("alerts")).Select(alert => (string)alert["state"]));
    }

    [Fact]
    public void A_fixed_access_point_that_one_sniffers_antennas_all_hear_30_dB_lower_has_moved()
    {
        var rows = Run.Doppel("convert", Capture("tuc-home-a"), "--to", "readings").Succeeds();
        var columns = rows.Lines[0].Split(',');
        int Column(string name) => Array.IndexOf(columns, name);
        var beacons = rows
            .Rows.Where(row => row[Column("subtype")] == "beacon")
            .GroupBy(row => row[Column("identity")])
            .MaxBy(group => group.Count())
            .ToArray();
        Assert.Contains(beacons, row => row[Column("antenna")] == "1");
        foreach (var row in beacons[(beacons.Length / 2)..])
        {
            row[4] = $"{float.Parse(row[4]) - 30}";
        }
        var table = scratch.Write("moved.csv", string.Join('\n', beacons.Prepend(columns).Select(row => string.Join(',', row))));

        var alerts = WifiCaseTests.AlertsOf(Run.Doppel("detect", table, "--fixed", "*", "--format", "jsonl").Succeeds());

        Assert.Equal("displaced", (string)Assert.Single(alerts)["kind"]);
    }

    private static string Capture(string name) => Needs.Shared($"air/{name}.pcap.gz");

    private static JsonNode Sender(JsonNode alert, int sender) => alert["evidence"]["senders"][sender - 1];

    /// <summary>The file lists packets' numbers, and ranges of them.</summary>
    private static HashSet<int> Forged(string name) =>
        [
            .. File.ReadAllText(Needs.Shared($"air/{name}.forged"))
                .Split([' ', ',', '\n'], StringSplitOptions.RemoveEmptyEntries)
                .Select(range => Array.ConvertAll(range.Split('-'), int.Parse))
                .SelectMany(range => Enumerable.Range(range[0], range[^1] - range[0] + 1)),
        ];

    private static string[] TShark(string capture, string filter, string field) =>
        Run.Program(Needs.Program("tshark"), "-r", capture, "-Y", filter, "-T", "fields", "-e", field).Succeeds().Lines;
}
