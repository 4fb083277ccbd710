using Doppel.Cli.Sending;
using Doppel.Server;
using Doppel.Signals;
using Doppel.Tests.Formats;

namespace Doppel.Tests.Server;

/// <summary>Sensors and servers of different releases, and what version 2 of a batch brings to a server.</summary>
public class MixedVersionTests
{
    [Fact]
    public void An_old_server_gets_every_level_from_the_folder_and_from_the_input()
    {
        using var scratch = new Scratch();
        using var server = new MockOldServer { IsDown = true };
        string[] arguments = [scratch.Write("hall.pcap", WifiCaptures.Mixed), "--buffer", scratch["spool"], "--give-up", "0"];
        IngestTests.Send(server.Url, arguments).IsRefused("waits in the buffer's folder");
        server.IsDown = false;

        var run = IngestTests.Send(server.Url, arguments).Succeeds();
        Assert.Equal([3, 3, 2, 1, 1], server.Versions);
        var taken = server.Taken.SelectMany(batch => batch.Readings);
        Assert.Equal([-50, -70, -52, -50, -70, -52], taken.Select(reading => reading.RssDbm));
        Assert.Contains("Sent 6 readings", run.Out);
        Assert.Single(run.Error.Split('\n'), line => line.Contains("is an older Doppel"));
        Assert.Empty(Directory.GetFiles(scratch["spool"], "*.batch"));
    }

    [Fact]
    public void A_server_that_knows_version_2_gets_all_but_the_contents()
    {
        using var scratch = new Scratch();
        using var server = new MockOldServer { LatestVersion = 2 };

        var run = IngestTests.Send(server.Url, scratch.Write("hall.pcap", WifiCaptures.Mixed)).Succeeds();

        Assert.Equal([3, 2], server.Versions);
        Assert.Equal(
            Inputs.Readings(WifiCaptures.Mixed).Select(reading => reading.Facts),
            server.Taken.Single().Readings.Select(reading => reading.Facts)
        );
        Assert.DoesNotContain("upgraded, and now", run.Error);
    }

    [Fact]
    public async Task The_latest_version_is_offered_again_now_and_then()
    {
        using var server = new MockOldServer();
        using var logged = new StringWriter();
        var time = new ShiftedTime();
        var options = new ForwarderOptions([new(server.Url)], "token", 1000, TimeSpan.Zero) { Time = time };
        var log = new LineLoggerProvider(logged, time).CreateLogger("Doppel");
        using var sender = new Forwarder(options, new ReceiverSet(["hall"]), log) { IsLive = true };
        var beacon = Inputs.Readings(WifiCaptures.Mixed)[0];
        for (var sent = 1; sent <= 3; sent++)
        {
            server.IsUpgraded = sent == 3;
            sender.Add(beacon);
            await Api.Eventually(() => Task.Run(() => Assert.Equal(sent, sender.Sent)));
            time.Ahead += BatchVersionFallback.RetryAfter;
        }
        sender.Finish();
        Assert.Equal([3, 2, 1, 3, 2, 1, 3], server.Versions);
        Assert.Equal(beacon.Facts, server.Taken.Last().Readings[0].Facts);
        Assert.Equal(["[502]", "[503]"], $"{logged}".Split(' ').Where(word => word.StartsWith('[')));
    }

    [Fact]
    public async Task An_old_sensors_folder_is_delivered_and_frames_without_a_level_are_not_counted_as_readings()
    {
        using var scratch = new Scratch();
        await using var server = await TestServer.Start(options => options with { Model = Model.Default });
        scratch.Write("spool/0000000000000001-3.batch", ReadingBatchTests.Released());
        var beacons = Enumerable.Range(0, 50).Select(n => new WifiPacket(100 + n, WifiPacket.Beacon, n, Dbm: null));
        var deaf = scratch.Write("deaf.pcap", WifiCaptures.Of([.. beacons]));
        Assert.Contains("Sent 3 readings", IngestTests.Send(server.Api.Url, deaf, "--buffer", scratch["spool"]).Succeeds().Out);
        var receipt = await server.Api.Post(
            """
            time,identity,receiver,rssi,subtype,seq
            1700000001,02:00:00:00:00:0a,deaf,,beacon,60
            1700000002,02:00:00:00:00:0a,hall,-51,beacon,101
            """
        );
        Assert.Equal(1, (int)receipt["accepted"]);

        async Task Check()
        {
            // The 51 beacons without a level are frames of the identity, and so is the relay's repeat.
            Assert.Equal(4 + 51, (int)Assert.Single(await server.Api.Items("identities"))["frames"]);
            Assert.Equal(["hall 4"], (await server.Api.Items("receivers")).Select(each => $"{each["name"]} {each["readings"]}"));
        }
        await Api.Eventually(Check, seconds: 20);
        Assert.DoesNotContain("error", server.Logged);
    }
}
