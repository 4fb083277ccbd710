using Doppel.Tests.Formats;

namespace Doppel.Tests.Server;

/// <summary>What sensors say besides levels, and what is wrong with them, reaches the server.</summary>
public class SensorTests
{
    private static readonly string[] AccessPointCases =
    [
        "false-alert-beamformed-data-frames",
        "false-alert-chipset-reads-ofdm-lower",
        "false-alert-hopping-sniffers-hear-off-channel",
    ];

    /// <summary>An access point whose beacons alternate with beamformed data. From the 300th frame on, some beacons are forged.</summary>
    internal static string BeamformedTable(string identity)
    {
        int[] beacon = [-50, -62, -71, -58],
            data = [-41, -70, -60, -66],
            forged = [-68, -49, -60, -75];
        var rng = new Random(5);
        var rows = Enumerable
            .Range(0, 400)
            .Select(n =>
            {
                var isData = rng.Next(2) == 0;
                var isForged = !isData && n >= 300 && rng.Next(2) == 0;
                var levels = (
                    isData ? data
                    : isForged ? forged
                    : beacon
                ).Select(dbm => dbm + rng.Next(-1, 2));
                return $"{1_700_000_000 + (0.2 * n):0.0},{identity},{string.Join(',', levels)},{(isData ? "data,54" : "management,1")}";
            });
        return $"time,identity,a,b,c,d,type,rate\n{string.Join('\n', rows)}\n";
    }

    internal static async Task HasOnlyTheForgedBeacons(Api api, string table)
    {
        await api.HasAlerts(Api.Detected(table));
        var alert = await api.Call("GET", $"alerts/{Assert.Single(await api.Items("alerts"))["id"]}");
        Assert.True((DateTimeOffset)alert["time"] >= DateTimeOffset.FromUnixTimeSeconds(1_700_000_060));
        Assert.Contains(alert["evidence"]["frames"].AsArray(), frame => $"{frame["type"]} {frame["rateMbps"]}" == "management 1");
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_frames_type_and_rate_reach_the_detector(bool throughSend)
    {
        using var scratch = new Scratch();
        var table = scratch.Write("frames.csv", BeamformedTable("ap"));
        await using var server = await TestServer.Start();
        if (throughSend)
        {
            IngestTests.Send(server.Api.Url, table).Succeeds();
        }
        else
        {
            await server.Api.Post(File.ReadAllText(table));
        }
        await HasOnlyTheForgedBeacons(server.Api, table);
    }

    [Fact]
    public async Task Honest_access_points_stay_quiet_through_send_and_a_flood_does_not()
    {
        foreach (var name in AccessPointCases.Append("missed-deauth-flood-500-per-second"))
        {
            await using var server = await TestServer.Start();
            var folder = Needs.Shared($"cases/detect/{name}");
            var frames = Run.Doppel("convert", folder).Rows.Length;
            IngestTests.Send(server.Api.Url, folder).Succeeds();
            await Api.Eventually(async () =>
                Assert.InRange(
                    (await server.Api.Items("identities")).Sum(each => (long)each["frames"]),
                    0.98 * frames,
                    1.02 * frames
                )
            );
            await Api.Eventually(async () =>
                Assert.Equal(AccessPointCases.Contains(name) ? 0 : 1, (await server.Api.Items("alerts")).Length)
            );
        }
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task The_server_names_the_bad_receivers_that_detect_names(bool throughSend)
    {
        using var scratch = new Scratch();
        var rows = Enumerable
            .Range(0, 100)
            .Select(n => $"{n},a,-{50 + (n % 3)},-{60 + (n % 4)},-70,0,\n{n}.5,b,,,,,-{40 + (n % 5)}\n");
        var table = scratch.Write("frames.csv", $"time,identity,fine,good,frozen,zero,apart\n{string.Concat(rows)}");
        string[] warnings = ["frozen is stuck", "zero reports a level of 0", "apart shares no frames"];
        Assert.All(warnings, warning => Assert.Contains(warning, Run.Doppel("detect", table).Error));

        await using var server = await TestServer.Start();
        if (throughSend)
        {
            IngestTests.Send(server.Api.Url, table).Succeeds();
        }
        else
        {
            await server.Api.Post(File.ReadAllText(table));
        }
        await Api.Eventually(async () =>
            Assert.Equal(
                ["apart not_fusing", "fine ok", "frozen stuck", "good ok", "zero stuck"],
                (await server.Api.Items("receivers")).Select(each => $"{each["name"]} {each["health"]}")
            )
        );
    }

    [Fact]
    public async Task Each_identity_says_how_well_it_is_protected()
    {
        var rows = Enumerable
            .Range(0, 100)
            .Select(n => $"{n},both,-{50 + (n % 3)},-{60 + (n % 2)}\n{n}.5,lone,-{50 + (n % 3)},\n");
        var young = Enumerable.Range(100, 5).Select(n => $"{n},young,-{50 + (n % 3)},-60\n");
        await using var server = await TestServer.Start();
        await server.Api.Post($"time,identity,a,b\n{string.Concat(rows.Concat(young))}");
        await Api.Eventually(async () =>
            Assert.Equal(
                ["both: well ", "lone: weakly one receiver", "young: none too few frames"],
                (await server.Api.Items("identities"))
                    .Select(each => $"{each["identity"]}: {each["protection"]} {each["weakness"]}")
                    .Order()
            )
        );
    }

    [Fact]
    public async Task A_gateways_protobuf_is_read_from_MQTT()
    {
        using var scratch = new Scratch();
        var port = Api.FreePort();
        await using var server = await TestServer.Start(options =>
            options with
            {
                MqttListen = new(System.Net.IPAddress.Loopback, port),
            }
        );
        var message = LoRaWanTests.Protobuf[0].Split(' ');
        File.WriteAllBytes(scratch["uplink"], Convert.FromHexString(message[2]));
        string[] signIn = ["-h", "127.0.0.1", "-p", $"{port}", "-u", "any", "-P", Api.AdminToken, "-q", "1"];
        Run.Program(Needs.Program("mosquitto_pub"), [.. signIn, "-t", message[1], "-f", scratch["uplink"]]).Succeeds();
        await Api.Eventually(async () =>
            Assert.StartsWith("aa01", (string)Assert.Single(await server.Api.Items("receivers"))["name"])
        );
    }
}
