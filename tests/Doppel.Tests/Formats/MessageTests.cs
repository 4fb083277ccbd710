namespace Doppel.Tests.Formats;

public class MessageTests
{
    internal const string ChirpStack =
        """{"deduplicationId":"d1","time":"2023-11-14T22:13:20.123456789+00:00","deviceInfo":{"devEui":"0011223344556677"},"rxInfo":[{"gatewayId":"g1","rssi":-128},{"gatewayId":"g2","antenna":1,"rssi":-104}],"txInfo":{"frequency":868100000}}""";
    internal const string ThingsStack =
        """{"end_device_ids":{"dev_eui":"0011223344556677"},"received_at":"2023-11-14T22:13:20.123456789Z","uplink_message":{"rx_metadata":[{"gateway_ids":{"gateway_id":"packetbroker"},"packet_broker":{"forwarder_gateway_id":"g1"},"rssi":-128},{"gateway_ids":{"gateway_id":"g2"},"antenna_index":1,"channel_rssi":-104}],"settings":{"frequency":"868100000"}}}""";

    internal const string EsPresense = """
        {"tst":"2023-11-14T23:13:20.000000Z+0100","topic":"espresense/devices/keys/hall","payload":{"mac":"c01122334455","id":"keys","rssi":-71.25}}
        {"tst":1700000001,"topic":"espresense/rooms/hall/status","payload":"online"}
        1700000003 espresense/devices/keys/den {"mac":"c01122334455","rssi":-60}
        """;

    [Theory]
    [InlineData(ChirpStack)]
    [InlineData(ThingsStack)]
    public void An_uplink_is_one_frame_even_if_delivered_twice(string message) =>
        Assert.Equal(
            "time,identity,channel,g1,g2#1\n1700000000.123456789,00:11:22:33:44:55:66:77,868100000,-128,-104\n",
            Run.Piped($"{message}\n{message}\n", "convert", "-").Succeeds().Out
        );

    [Theory]
    [InlineData(EsPresense)]
    [InlineData(
        """
            {"time":1700000000,"topic":"home/hall/BTtoMQTT/C01122334455","payload":"{\"id\":\"C0:11:22:33:44:55\",\"rssi\":-71.25}"}
            {"time":1700000002,"topic":"home/den/BTtoMQTT/some-uuid","payload":{"id":"some-uuid","mac":"c0:11:22:33:44:55","rssi":-60}}
            """
    )]
    [InlineData(
        """
            {"time":1700000000000,"identity":"c0-11-22-33-44-55","receiver":"hall","rssi":-71.25,"frame":7}

            {"RSSI":"-60 dBm","sensor":"den","mac":"C01122334455","timestamp":"2023-11-14T22:13:21Z","frame":7.0,}
            """
    )]
    public void Reports_from_several_receivers_make_a_frame(string lines) =>
        Assert.Equal(
            "time,identity,hall,den\n1700000000.000,c0:11:22:33:44:55,-71.25,-60\n",
            Run.Piped(lines, "convert", "-").Succeeds().Out
        );

    [Fact]
    public void A_simulated_uplink_is_skipped() =>
        Assert.Contains("1 message: simulated", Run.Piped(ThingsStack.Insert(1, "\"simulated\":true,"), "convert", "-").Error);

    [Theory]
    [InlineData("""{"time":1,"identity":"a","receiver":"r","rssi":"loud"}""", "line 1: \"loud\" in rssi")]
    [InlineData("""{"identity":"a","receiver":"r","rssi":-1}""", "no time")]
    [InlineData("""{"mac":"c01122334455","rssi":-71}""", "mosquitto_sub")]
    [InlineData("""{"time":1,""", "not one JSON object")]
    [InlineData("""[{"time":1}]""", "item 1: this is no message")]
    [InlineData("""{"a":[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[1""", "depth")]
    public void Bad_messages_are_refused_with_the_cause(string line, string cause) =>
        Run.Piped(line, "convert", "-").IsRefused(cause);
}
