using System.Text.Json.Nodes;
using static Doppel.Tests.Support.WifiCaptures;

namespace Doppel.Tests.Cli;

public class ImpostorTests
{
    internal const string Mine = "00:00:0c:00:00:01",
        Rogue = "de:ad:be:ef:12:34",
        Neighbour = "00:1b:2f:aa:bb:cc";

    private static readonly WifiPacket[] Honest =
    [
        .. Beacons(Mine, "office", 300),
        .. Beacons(Neighbour, "Office", 300, dbm: -80),
    ];

    /// <summary>An access point of "office", a neighbour with a like name, and ten seconds of an impostor.</summary>
    internal static byte[] Attack { get; } = Merged(Honest, Beacons(Rogue, "office", 100, fromSecond: 5, dbm: -70));

    [Theory]
    [InlineData("--fixed", Mine, "Judged 3 of 3")]
    [InlineData("--fixed", $"*,{Mine}", "Judged 3 of 3")]
    [InlineData("--watch", "00:00:0c:*", "Judged 1 of 1")]
    public void An_undeclared_access_point_with_the_name_is_one_alert_of_its_own_frames(
        string flag,
        string declared,
        string judged
    )
    {
        var run = Detect(Attack, flag, declared);
        var alert = JsonNode.Parse(Assert.Single(run.Lines));
        Assert.Equal($"{Rogue} impostor confirmed", $"{alert["identity"]} {alert["kind"]} {alert["confidence"]}");
        Assert.Equal(
            """{"role":"access_point","network":"office","randomised":true,"maker":null}""",
            alert["device"].ToJsonString()
        );
        Assert.Equal(9.9, ((DateTime)alert["end"] - (DateTime)alert["start"]).TotalSeconds, 0.01);
        var senders = alert["evidence"]["senders"].AsArray();
        Assert.Equal([0, 100], senders.Select(sender => (int)sender["frames"]));
        Assert.Equal("newcomer -70", $"{senders[1]["role"]} {senders[1]["levels"][0]["meanDbm"]}");
        Assert.Contains(judged, run.Error);
        Assert.DoesNotContain("network", run.Error);
    }

    [Theory]
    [InlineData("office", "office\u200b", "has U+200B")]
    [InlineData("office", " office  ", "has U+0020")]
    [InlineData("office", "office\0", "has U+0000")]
    [InlineData("office", "\u043effic\u0435", "has U+043E, U+0435")]
    [InlineData("office", "\uff4fffice", "has U+FF4F")]
    [InlineData("my office", "my\u00a0office", "has U+00A0")]
    [InlineData("caf\u00e9", "cafe\u0301", "has U+0065, U+0301")]
    [InlineData("office\\x20", "office", "lacks U+0020")]
    [InlineData("office", "office-guest", null)]
    [InlineData("office", "of fice", null)]
    [InlineData("office", "0ffice", null)]
    [InlineData("office\\xb0", "office\ufffd", null)]
    public void A_name_that_looks_the_same_counts_and_the_alert_says_how_it_differs(string own, string used, string? difference)
    {
        var run = Run.Piped(
            Merged(Beacons(Rogue, used, 50)),
            "detect",
            "-",
            "--network",
            own,
            "--fixed",
            Mine,
            "--format",
            "jsonl"
        );
        var alerts = WifiCaseTests.AlertsOf(run.Succeeds());
        Assert.Equal(difference is null ? [] : [own], alerts.Select(alert => (string)alert["device"]["looksLike"]));
        Assert.All(alerts, alert => Assert.Contains($"(its name looks the same, but {difference})", (string)alert["reason"]));
    }

    [Fact]
    public async Task A_server_keeps_what_a_name_looks_like_and_a_sensor_with_a_list_sends_it()
    {
        using var scratch = new Scratch();
        await using var server = await TestServer.Start(options =>
            options with
            {
                Watch = new() { Networks = ["office"], Watched = [Mine] },
            }
        );
        var capture = scratch.Write("hall.pcap", Merged(Honest, Beacons(Rogue, "office\u200b", 50)));
        Server.IngestTests.Send(server.Api.Url, capture, "--watch", Mine, "--network", "office").Succeeds();
        await Api.Eventually(async () =>
            Assert.Contains("but has U+200B", (string)Assert.Single(await server.Api.Items("alerts"))["reason"])
        );
        await server.Restart();
        Assert.Contains("but has U+200B", (string)(await server.Api.Call("GET", "alerts/1"))["reason"]);
    }

    [Fact]
    public void Each_network_of_a_Multiple_BSSID_element_has_the_address_that_its_index_gives()
    {
        var identities = Run.Piped(SeveralNetworks, "convert", "-", "--to", "readings")
            .Succeeds()
            .Rows.Select(row => $"{row[1]} {row[^3]}");
        Assert.Equal(["02:00:00:00:00:1e a", "02:00:00:00:00:1f b", "02:00:00:00:00:1c c"], identities);
    }

    [Fact]
    public void It_is_placed_and_every_output_takes_an_alert_with_one_sender()
    {
        using var scratch = new Scratch();
        foreach (var (receiver, dbm) in new[] { ("east", -40), ("west", -75), ("north", -75) })
        {
            scratch.Write($"in/{receiver}.pcap", Merged(Honest, Beacons(Rogue, "office", 100, dbm: dbm)));
        }
        var map = scratch.Write("map.csv", "receiver,x,y\nwest,0,0\neast,20,0\nnorth,10,15\n");
        string[] common = ["detect", scratch["in"], "--network", "office", "--fixed", Mine, "--map", map];
        var alert = JsonNode.Parse(Assert.Single(Run.Doppel([.. common, "--format", "jsonl"]).Succeeds().Lines));
        Assert.InRange((double)alert["evidence"]["senders"][1]["x"], 14, 26);

        Assert.Contains(
            Rogue,
            Run.Doppel([.. common, "--report", scratch["r.html"], "--pcapng", scratch["a.pcapng"]]).Succeeds().Out
        );
        Assert.Contains("impostor", Run.Doppel([.. common, "--format", "csv"]).Succeeds().Lines[1]);
        Assert.Contains(Rogue, File.ReadAllText(scratch["r.html"]));
        Assert.Equal(
            [Rogue],
            Inputs.Readings(File.ReadAllBytes(scratch["a.pcapng"])).Select(reading => reading.Identity).Distinct()
        );
    }

    [Fact]
    public void The_flag_is_refused_with_no_device_declared_or_with_a_name_that_no_network_can_have()
    {
        Run.Piped(Attack, "detect", "-", "--network", "office").IsRefused("--network", "declared", "--fixed");
        Run.Piped(Attack, "detect", "-", "--network", "office", "--fixed", "*").IsRefused("'*' does not count");
        Run.Piped(Attack, "detect", "-", "--network", "x".Times(33), "--fixed", Mine).IsRefused("--network", "1 to 32 bytes");
    }

    [Fact]
    public void A_name_that_was_never_heard_and_an_input_without_names_get_a_notice()
    {
        var misspelt = Detect(Merged(Honest), "--fixed", Mine, "--network", "ofice");
        Assert.Contains("no access point has been heard with the name \"ofice\";", misspelt.Error);
        Assert.Contains("the input carries no network names", Detect(Mixed, "--fixed", Mine).Error);
    }

    [Fact]
    public void Corrupt_addresses_raise_nothing_but_an_impostor_one_digit_away_does()
    {
        const string Near = "00:00:0c:00:00:03";
        var repeated = Enumerable.Range(0, 40).Select(n => WifiPacket.Announcing(10_000 * n, Near, "office"));
        var scattered = Enumerable.Range(2, 250).Select(n => WifiPacket.Announcing(20 * n, $"00:00:0c:00:{n:x2}:01", "office"));
        var run = Detect(Merged(Honest, repeated, scattered), "--fixed", Mine);
        Assert.Empty(run.Lines);
        Assert.Contains("in 290 frames that raised no alert", run.Error);
        Assert.Contains(Near, Assert.Single(Detect(Merged(Honest, Beacons(Near, "office", 20)), "--fixed", Mine).Lines));
    }

    [Fact]
    public void A_few_beacons_are_only_suspected_and_a_return_after_half_an_hour_is_a_new_alert()
    {
        var visits = Beacons(Rogue, "office", 5)
            .Concat(Beacons(Rogue, "office", 5, 600))
            .Concat(Beacons(Rogue, "office", 50, 3000));
        var alerts = Detect(Merged(Honest, visits), "--watch", Mine).Lines.Select(line => JsonNode.Parse(line));
        Assert.Equal(["suspected", "confirmed"], alerts.Select(alert => (string)alert["confidence"]));
    }

    [Theory, InlineData(3000, 1), InlineData(3000, 10), InlineData(150, 280)]
    public void A_flood_with_the_name_is_one_incident_of_two_alerts_and_does_not_delay_a_real_twin(int addresses, int beaconsEach)
    {
        var flood = Enumerable
            .Range(0, addresses)
            .SelectMany(n => Beacons($"fe:ee:11:22:{n / 256:x2}:{n % 256:x2}", "office", beaconsEach, n / 100));
        var twin = Beacons(Rogue, "office", 100, fromSecond: 15, dbm: -70);
        var alerts = WifiCaseTests.AlertsOf(Detect(Merged(Honest, flood, twin), "--watch", Mine));
        Assert.Equal(
            [$"flood 1 {addresses}", $"impostor 1 {addresses}", "impostor 2 "],
            alerts.Select(alert => $"{alert["kind"]} {alert["incident"]} {alert["evidence"]["senders"][1]["addresses"]}").Order()
        );
        Assert.Equal(
            (Rogue, 0.3),
            ((string)alerts[2]["identity"], ((DateTime)alerts[2]["time"] - (DateTime)alerts[2]["start"]).TotalSeconds)
        );
    }

    private static Run Detect(byte[] capture, params string[] flags) =>
        Run.Piped(capture, ["detect", "-", "--network", "office", "--format", "jsonl", .. flags]).Succeeds();
}
