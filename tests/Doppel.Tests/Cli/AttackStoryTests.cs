using System.Text.Json.Nodes;
using Doppel.Formats.Batches;
using Doppel.Formats.Text;
using Doppel.Signals;
using Doppel.Tests.Server;
using static Doppel.Tests.Support.BinaryInputs;
using static Doppel.Tests.Support.WifiCaptures;

namespace Doppel.Tests.Cli;

/// <summary>Whom an attack's frames went to, how it was done, and how its senders differ.</summary>
public sealed class AttackStoryTests : IDisposable
{
    private const string Mine = "00:00:0c:00:00:01",
        Laptop = "00:00:0c:00:00:77",
        Stranger = "de:ad:be:ef:12:34",
        Name = "00066f6666696365",
        Ciphers = "0100 000fac04 0100 000fac04",
        Wpa2 = $"3014 {Ciphers} 0100 000fac02 0000",
        Wpa3 = $"3014 {Ciphers} 0100 000fac08 c000";

    private readonly Scratch scratch = new();

    /// <summary>
    /// A twin on channel 6 offers WPA2 in place of WPA3, announces the switch, disconnects two clients, and lets one in.
    /// </summary>
    internal static byte[] Attack { get; } =
        Merged(
            Beacons(Mine, "office", 400).Select(beacon => beacon with { Elements = Hex($"{Name} 030101 {Wpa3}") }),
            Enumerable.Range(0, 150).Select(Forged)
        );

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData(WifiPacket.Beacon, $"{Name} 030106 {Wpa3}", "channel=6 security=wpa3 protection=required")]
    [InlineData(
        WifiPacket.Beacon,
        $"3d0124 3018 {Ciphers} 0200 000fac02 000fac08 8000",
        "channel=36 security=wpa2+wpa3 protection=optional"
    )]
    [InlineData(WifiPacket.Beacon, $"3012 {Ciphers} 0200 000fac01", "security=enterprise")]
    [InlineData(WifiPacket.Beacon, $"dd04 0050f201 {Wpa2} 2503 010b05", "security=wpa+wpa2 protection=none switch=11")]
    [InlineData(WifiPacket.Beacon, "3c04 01732805 3002 0100", "switch=40")]
    [InlineData(WifiPacket.ProbeResponse, Name, "security=open")]
    [InlineData(0x0D, "0004 2503 010b05", "switch=11")]
    [InlineData(0x0D, "0404 01732805", "switch=40")]
    [InlineData(0x0D, "0300 2503 010b05", "")]
    [InlineData(0x01, "1104 0000 01c0", "admits=1")]
    [InlineData(0x03, "1104 1e00 01c0", "")]
    public void A_frames_content_is_read_and_written_as_words(int kind, string bytes, string words)
    {
        var packet = new WifiPacket(0, kind, 1) { Target = Laptop };
        packet = kind is WifiPacket.Beacon or WifiPacket.ProbeResponse
            ? packet with
            {
                Elements = Hex(bytes),
            }
            : packet with
            {
                Body = Hex(bytes),
            };

        var content = Assert.Single(Inputs.Readings(Of(packet))).Content;

        Assert.Equal($"to={Laptop} {words}".Trim(), FrameContentText.Of(content));
        Assert.Equal(content, new FrameContentText().Read(FrameContentText.Of(content)));
    }

    [Fact]
    public void The_terminal_and_the_report_tell_the_story()
    {
        var printed = Run.Piped(Attack, "detect", "-", "--report", scratch["report.html"]).Succeeds().Out;
        var page = System.Net.WebUtility.HtmlDecode(File.ReadAllText(scratch["report.html"]));
        string[] parts =
        [
            "(evil twin, channel switch, downgrade)",
            $"went to everyone (110), {Laptop} (25), {Stranger} (15). It let in {Laptop} at 22:13:54 UTC",
            "The usual sender offers \"office\" on channel 1 with WPA3 (802.11w required).",
            "The newcomer offers \"office\" on channel 6 with WPA2, and tells clients to switch to channel 6.",
            "already requires protected management frames",
            "Search on channel 6.",
        ];
        Assert.All(parts, part => Assert.Equal((true, true), (printed.Contains(part), page.Contains(part))));
    }

    [Theory]
    [InlineData("readings")]
    [InlineData("frames")]
    public void A_table_tells_the_same_story_as_its_capture(string kind)
    {
        var table = Run.Piped(Attack, "convert", "-", "--to", kind).Succeeds().Out;
        var story = StoryIn(Detect(Run.Piped(Attack, "detect", "-", "--format", "jsonl")));
        Assert.StartsWith("""["deauthentication","evil_twin","channel_switch","downgrade"] [{"identity":"ff:ff""", story);
        Assert.Equal(story, StoryIn(Detect(Run.Piped(table, "detect", "-", "--format", "jsonl"))));
    }

    [Fact]
    public void Content_that_cannot_be_read_gets_a_notice()
    {
        var table =
            "time,identity,receiver,rssi,subtype,wifi_content\n1,a,hall,-50,beacon,to=<b>\n2,a,hall,-50,beacon,later=1 channel=3\n";
        var run = Run.Piped(table, "convert", "-", "--to", "readings").Succeeds();
        Assert.Contains("line 2: the content \"to=<b>\" is not words such as", run.Error);
        Assert.Equal(["", "channel=3"], run.Rows.Select(row => row[^1]));
    }

    [Fact]
    public async Task A_server_tells_it_with_the_users_names_and_a_sensor_with_a_list_withholds_strangers()
    {
        await using var server = await TestServer.Start();
        await server.Api.Call("PUT", "identities", new { identity = Laptop, name = "Till" });
        IngestTests.Send(server.Api.Url, scratch.Write("hall.pcap", Attack), "--watch", "00:00:0c:*").Succeeds();
        await server.Api.Post("time,identity,elsewhere\n1700050000,passer-by,-50\n");

        await Api.Eventually(async () =>
        {
            var incident = Assert.Single(await server.Api.Items("incidents"));
            Assert.Contains($"went to everyone (110), Till ({Laptop}) (25). It let in Till", (string)incident["summary"]);
            Assert.EndsWith("(evil twin, channel switch, downgrade)", (string)incident["title"]);
        });
        Assert.DoesNotContain(Stranger, (await server.Api.Try("GET", "alerts/1")).Text);
    }

    [Fact]
    public void A_batch_holds_contents_and_gives_an_older_server_the_rest()
    {
        var readings = Inputs.Readings(Attack).ToArray();
        var batch = ReadingBatch.Of(readings, ["hall"]);

        var older = batch.ToOlderBytes(2);

        Assert.Equal((3, 2), (ReadingBatch.VersionOf(batch.ToBytes()), ReadingBatch.VersionOf(older)));
        Assert.Equal(readings, ReadingBatch.Parse(batch.ToBytes()).Readings.ToArray());
        Assert.Equal(readings.Select(reading => reading with { Content = null }), ReadingBatch.Parse(older).Readings);
    }

    [Theory]
    [InlineData("wpa2", "required", "wpa3", "required", true)]
    [InlineData("wpa2+wpa3", "optional", "wpa3", "required", true)]
    [InlineData("wpa2", "optional", "wpa2", "required", true)]
    [InlineData("open", null, "owe", null, true)]
    [InlineData("wpa2", null, "wpa2", "required", false)]
    [InlineData(null, null, "wpa3", "required", false)]
    public void An_offer_is_weaker_only_where_that_is_known(
        string? security,
        string? protection,
        string other,
        string? others,
        bool isWeaker
    )
    {
        static NetworkOffer Offer(string security, string protection) =>
            new(0, FrameContentText.SecurityOf(security), FrameContentText.ProtectionOf(protection), 0);
        Assert.Equal(isWeaker, Offer(security, protection).IsWeakerThan(Offer(other, others)));
        Assert.False(Offer(other, others).IsWeakerThan(Offer(security, protection)));
    }

    private static WifiPacket Forged(int n)
    {
        var frame = new WifiPacket(20_050 + (100 * n), WifiPacket.Deauthentication, 2000 + n, -70) { Address = Mine };
        var beacon = frame with { Kind = WifiPacket.Beacon, ClockMicros = 900_000_000 + (100_000 * (ulong)n) };
        return n switch
        {
            < 90 => beacon with { Elements = Hex($"{Name} 030106 {Wpa2}") },
            < 110 => beacon with { Elements = Hex($"{Name} {Wpa3} 2503 010605") },
            < 125 => frame with { Target = Stranger },
            < 149 => frame with { Target = Laptop },
            _ => frame with { Kind = 0x01, Target = Laptop, Body = Hex("1104 0000 01c0") },
        };
    }

    private static JsonNode Detect(Run run) => Assert.Single(WifiCaseTests.AlertsOf(run.Succeeds()));

    private static string StoryIn(JsonNode alert)
    {
        var second = alert["evidence"]["senders"][1];
        JsonNode[] parts = [alert["techniques"], second["targets"], second["joined"], second["offers"]];
        return string.Join(' ', parts.Select(part => part.ToJsonString()));
    }
}
