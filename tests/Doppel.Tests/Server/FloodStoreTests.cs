using static Doppel.Tests.Cli.ImpostorTests;
using static Doppel.Tests.Support.WifiCaptures;

namespace Doppel.Tests.Server;

public class FloodStoreTests
{
    [Fact]
    public async Task A_flood_with_a_protected_name_is_one_incident_of_two_alerts()
    {
        await using var server = await TestServer.Start();
        await FloodWithName(server.Api);
    }

    [Fact, Slow]
    public async Task Half_a_million_addresses_are_one_alert_and_hide_no_attack_on_a_declared_device()
    {
        await using var server = await TestServer.Start(options => options with { MaxIdentities = 1000 });
        await server.Api.Call("PUT", "identities", new { identity = "door", name = "Door" });
        var frames = Simulated.Frames("a".Times(60) + "abbabaab".Times(10), "door");
        await server.Api.Post(Simulated.Table(frames[..60]));
        var second = frames[59].TimeNanos / 1e9;
        foreach (var part in Enumerable.Range(0, 500_000).Chunk(25_000))
        {
            var rows = part.Select(n =>
                FormattableString.Invariant($"{second + (n / 1e6):F6},invented{n},{-50 - (n % 3)},-70,-60,-65")
            );
            await server.Api.PostWhenThereIsRoom($"time,identity,f1,f2,f3,f4\n{string.Join('\n', rows)}\n");
        }
        await server.Api.PostWhenThereIsRoom(Simulated.Table(frames[60..]));

        await Api.Eventually(
            async () =>
            {
                var alerts = (await server.Api.Items("alerts")).OrderBy(alert => (string)alert["kind"]).ToArray();
                Assert.Equal(["flood", "spoofed"], alerts.Select(alert => (string)alert["kind"]));
                Assert.InRange((int)alerts[0]["evidence"]["senders"][1]["addresses"], 490_000, 510_000);
            },
            60
        );
    }

    /// <summary>150 lasting decoys, and then a real twin from another place.</summary>
    internal static async Task FloodWithName(Api api)
    {
        await api.Call("PUT", "networks", new { name = "lobby", accessPoints = (string[])[Mine] });
        var decoys = Enumerable.Range(0, 150).SelectMany(n => Beacons($"fe:ee:11:22:33:{n:x2}", "lobby", 100, fromSecond: 100));
        using var scratch = new Scratch();
        var capture = scratch.Write(
            "hall.pcap",
            Merged(decoys, Beacons("de:ad:00:00:00:01", "lobby", 50, fromSecond: 105, dbm: -75))
        );
        IngestTests.Send(api.Url, capture).Succeeds();
        await Api.Eventually(
            async () =>
            {
                var alerts = (await api.Items("alerts")).Where(alert => (string)alert["identity"] != Rogue).ToArray();
                Assert.Equal(
                    ["flood 150", "impostor ", "impostor 150"],
                    alerts.Select(alert => $"{alert["kind"]} {alert["evidence"]["senders"][1]["addresses"]}").Order()
                );
                Assert.Equal(2, alerts.DistinctBy(alert => (long)alert["incident"]).Count());
            },
            40
        );
    }
}
