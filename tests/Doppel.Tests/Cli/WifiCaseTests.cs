using System.Text.Json.Nodes;

namespace Doppel.Tests.Cli;

/// <summary>The situations of <c>cases/wifi</c>.</summary>
public class WifiCaseTests
{
    [Theory]
    [InlineData("false-strays-at-four-sniffers", 0)]
    [InlineData("refused-wireshark.csv.gz", 0)]
    [InlineData("false-wireshark.csv.gz", 0)]
    [InlineData("missed-zero-clock.pcap.gz", 3)]
    [InlineData("missed-copied-clock.pcap.gz", 3)]
    [InlineData("missed-client-dsss", 5)]
    [InlineData("missed-relay-on-channel-40.pcap.gz", 1)]
    [InlineData("missed-relay-of-fast-beacons.pcap.gz", 1)]
    public void A_case_raises_one_alert_for_each_victim(string name, int victims)
    {
        var alerts = AlertsOf(Detect(name));
        Assert.Equal((victims, victims), (alerts.Length, alerts.DistinctBy(alert => (string)alert["identity"]).Count()));
    }

    [Fact]
    public void Equal_numbers_in_two_bands_are_not_one_frame()
    {
        var run = Detect("false-two-bands-cards");
        Assert.Empty(AlertsOf(run));
        Assert.DoesNotContain("corrected", run.Error);
    }

    [Fact]
    public void Two_clocks_in_two_bands_are_only_suspected()
    {
        var alert = Assert.Single(AlertsOf(Detect("confirmed-two-bands.pcap.gz")));
        Assert.Equal("suspected", (string)alert["confidence"]);
        Assert.EndsWith("one honest access point that uses one address in two bands.", (string)alert["reason"]);
    }

    [Fact]
    public void A_burst_of_one_beacon_is_a_newcomer_and_no_takeover()
    {
        var told = AlertsOf(Detect("wrong-takeover.pcap.gz"))
            .Select(alert => (Pattern: (string)alert["evidence"]["pattern"], Second: alert["evidence"]["senders"][1]))
            .ToArray();
        Assert.Equal(3, told.Length);
        Assert.All(told, each => Assert.Equal(("burst", "newcomer"), (each.Pattern, (string)each.Second["role"])));
        Assert.All(told, each => Assert.InRange((int)each.Second["frames"], 300, 320));
    }

    [Fact]
    public void A_capture_without_levels_shows_twins_and_says_what_it_cannot()
    {
        var run = Detect("refused-airodump.cap.gz");
        Assert.Equal(["twin", "twin", "twin"], AlertsOf(run).Select(alert => (string)alert["evidence"]["pattern"]));
        Assert.Contains("only a twin with a beacon clock of its own can be found", run.Error);
    }

    [Theory]
    [InlineData("missed-invisible-name", "02:10:5a:*", 3)]
    [InlineData("missed-later-impostors", "02:10:5a:*", 5)]
    [InlineData("missed-one-digit-hopping", "02:10:5a:10:07:00,02:10:5a:35:6c:01,02:10:5a:5a:d1:02", 3)]
    [InlineData("missed-name-in-multiple-bssid", "02:00:5e:10:00:01", 1)]
    public void Impostors_as_tools_make_them_are_found(string name, string own, int impostors)
    {
        var alerts = AlertsOf(Detect($"{name}.pcap.gz", "--network", "office", "--fixed", own));
        Assert.Equal(Enumerable.Repeat("impostor", impostors), alerts.Select(alert => (string)alert["kind"]));
    }

    [Fact]
    public void A_room_number_is_no_date() =>
        Assert.Matches("receiver \"room-2011\"(?s:.*)receiver \"room-2012\"", Detect("rotated-room-numbers").Error);

    internal static JsonNode[] AlertsOf(Run run) => [.. run.Lines.Select(line => JsonNode.Parse(line))];

    private static Run Detect(string name, params string[] flags) =>
        Run.Doppel(["detect", Needs.Shared($"cases/wifi/{name}"), "--format", "jsonl", .. flags]).Succeeds();
}
