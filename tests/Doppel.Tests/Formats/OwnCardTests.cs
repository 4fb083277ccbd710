namespace Doppel.Tests.Formats;

public class OwnCardTests
{
    private static readonly WifiPacket Victim = new(0, WifiPacket.Beacon, 1);

    [Theory]
    [InlineData("detect")]
    [InlineData("inspect")]
    public void Frames_that_the_sniffer_injected_are_named_with_what_to_do(string command)
    {
        var error = Notices(command, new(0, WifiPacket.Deauthentication, 0) { IsMarkedAsSent = true }, 3);
        Assert.Contains("own card injected 3 deauthentication frames as 02:00:00:00:00:0a", error);
        Assert.Contains("cannot judge", error);
        Assert.Contains("inject from a second card, or capture with one", error);
    }

    [Fact]
    public void A_flood_with_neither_levels_nor_flags_seems_injected() =>
        Assert.Contains("seems to have injected 20", Notices("inspect", new(0, WifiPacket.Deauthentication, 0, Dbm: null), 20));

    [Fact]
    public void The_cards_own_probes_data_without_levels_and_a_near_attacker_are_not_injected() =>
        Assert.All(
            [
                new WifiPacket(0, WifiPacket.ProbeRequest, 0) { IsMarkedAsSent = true, Sender = 11 },
                new WifiPacket(0, WifiPacket.QosData, 0, Dbm: null),
                new WifiPacket(0, WifiPacket.Deauthentication, 0, Dbm: 20),
            ],
            packet => Assert.DoesNotContain("own card", Notices("inspect", packet, 20))
        );

    [Theory]
    [InlineData("owncard-bob-deauth", "1,144 deauthentication frames as 70:5d:cc:00:00:01")]
    [InlineData("owncard-heig-deauth", "64 deauthentication frames as c4:0b:cb:00:00:23")]
    [InlineData("omelug-csa-twin-1", "555 beacon frames as 78:98:e8:00:00:01")]
    [InlineData("drone-flight5", null)]
    public void Real_captures_get_the_notice_only_for_forged_frames(string name, string? frames)
    {
        var error = Run.Doppel("inspect", Needs.Shared($"air/{name}.pcap.gz")).Succeeds().Error;
        Assert.Equal(frames is not null, error.Contains("own card"));
        Assert.Contains(frames ?? "no dBm level", error);
    }

    [Fact]
    public void A_level_that_the_injecting_tool_wrote_is_no_measurement()
    {
        var readings = Run.Doppel("convert", Needs.Shared("air/omelug-csa-twin-1.pcap.gz"), "--to", "readings").Succeeds().Rows;
        // The first is read before the card has reported it.
        Assert.Single(readings.GroupBy(row => row[0]), frame => frame.ToArray() is [[_, "78:98:e8:00:00:01", _, "", "-50", ..]]);
    }

    private static string Notices(string command, WifiPacket packet, int count)
    {
        var packets = Enumerable.Range(1, count).Select(n => packet with { Millis = 10 * n, Sequence = n });
        return Run.Piped(WifiCaptures.Of([Victim, .. packets]), command, "-").Succeeds().Error;
    }
}
