using System.Text.Json.Nodes;
using Doppel.Cli.Sending;
using Doppel.Server;
using Doppel.Server.Ingest;
using Doppel.Signals;

namespace Doppel.Tests.Server;

public class IngestTests
{
    private readonly ShiftedTime time = new();

    private static string[] Expected => Api.Detected(Simulated.File("traffic.csv"));

    internal static Run Send(string url, params string[] arguments) =>
        Run.Doppel(["send", .. arguments, "--to", url, "--token", Api.AdminToken]);

    /// <summary>Time, identity, receiver and level of every reading in a table.</summary>
    internal static string[][] Readings(string table) =>
        [.. Run.Doppel("convert", table, "--to", "readings").Rows.Select(row => new[] { row[0], row[1], row[2], row[4] })];

    internal static string Csv(IEnumerable<string[]> readings) =>
        "time,identity,receiver,rssi\n" + string.Join('\n', readings.Select(row => string.Join(',', row)));

    [Fact, Slow]
    public async Task A_spliced_office_recording_gives_the_alerts_of_detect_through_send_and_through_Mosquitto()
    {
        using var scratch = new Scratch();
        var rows = File.ReadLines(Needs.Shared("sites/office-ble/check.csv")).Select(line => line.Split(',')).ToArray();
        var victim = rows[1..401];
        var attacker = rows[^400..];
        var rng = new Random(1);
        var recording = scratch.Write(
            "spliced.csv",
            string.Join(
                '\n',
                victim
                    .Select(
                        (row, n) =>
                            (string[])[.. row[..4], .. (n is > 100 and < 200 && rng.Next(2) == 0 ? attacker[n] : row)[4..]]
                    )
                    .Prepend(rows[0])
                    .Select(row => string.Join(',', row))
            )
        );
        var expected = Api.Detected(recording, "--radio", "ble");
        Assert.Single(expected);

        await using var direct = await TestServer.Start();
        Send(direct.Api.Url, recording).Succeeds();
        await direct.Api.HasAlerts(expected);

        var port = Api.FreePort();
        using var mosquitto = await new ChildProcess(
            Needs.Program("mosquitto"),
            "-c",
            scratch.Write("broker.conf", $"listener {port} 127.0.0.1\nallow_anonymous true\nmax_queued_messages 0\n")
        ).WaitForOutput("running");
        await using var subscriber = await TestServer.Start(options =>
            options with
            {
                MqttBroker = new Uri($"mqtt://127.0.0.1:{port}"),
                MaxWait = TimeSpan.FromSeconds(3),
            }
        );
        await Api.Eventually(async () => Assert.Contains("subscribed", await Task.FromResult(subscriber.Logged)));
        Publish(scratch, port, recording);
        await subscriber.Api.HasAlerts(expected);
    }

    [Fact, Slow]
    public async Task The_embedded_broker_takes_readings_only_from_a_sensors_token_and_gives_alerts_to_a_viewers()
    {
        using var scratch = new Scratch();
        var port = Api.FreePort();
        await using var server = await TestServer.Start(options =>
            options with
            {
                MqttListen = new(System.Net.IPAddress.Loopback, port),
                Notify = new() { MqttTopic = "doppel/alerts" },
            }
        );
        var viewer = await server.Api.NewToken("viewer");
        var attack = scratch.Write("attack.csv", Simulated.Attacks("victim"));
        string[] As(string token) => ["-h", "127.0.0.1", "-p", $"{port}", "-u", "any", "-P", token, "-q", "1"];
        Assert.NotEqual(
            0,
            Run.Program(Needs.Program("mosquitto_pub"), [.. As("wrong"), "-t", "doppel/readings", "-f", attack]).Status
        );
        Run.Program(
            Needs.Program("mosquitto_pub"),
            [.. As(viewer), "-t", "doppel/readings", "-f", scratch.Write("other.csv", Simulated.Attacks("not allowed"))]
        );

        using var listener = await new ChildProcess(
            Needs.Program("stdbuf"),
            ["-oL", Needs.Program("mosquitto_sub"), .. As(viewer), "-t", "#", "-d"]
        ).WaitForOutput("Subscribed");
        Run.Program(
                Needs.Program("mosquitto_pub"),
                [.. As(await server.Api.NewToken("sensor")), "-t", "doppel/readings", "-f", attack]
            )
            .Succeeds();
        await listener.WaitForOutput("\"identity\":\"victim\"");
        Assert.Single(await server.Api.Items("alerts"));
        Assert.DoesNotContain("time,identity", listener.Output);

        // The Gateway Bridge puts no region before its topics unless it is told to.
        string[] uplink = ["-t", "gateway/aa01/event/up", "-m", Formats.LoRaWanTests.Gateway("aa01", -80)];
        Run.Program(Needs.Program("mosquitto_pub"), [.. As(Api.AdminToken), .. uplink]).Succeeds();
        await Api.Eventually(async () => Assert.Contains("\"aa01\"", (await server.Api.Try("GET", "receivers")).Text));
    }

    [Fact]
    public async Task Readings_cut_into_batches_anywhere_give_the_alerts_of_detect_and_a_repeat_counts_once()
    {
        await using var server = await TestServer.Start(options => options with { MaxWait = TimeSpan.FromSeconds(30), Time = time });
        foreach (var batch in Readings(Simulated.File("traffic.csv")).Chunk(333).Select(Csv))
        {
            Assert.False((bool)(await server.Api.Post(batch))["duplicate"]);
            Assert.True((bool)(await server.Api.Post(batch))["duplicate"]);
        }
        time.Ahead += TimeSpan.FromSeconds(31);
        await server.Api.HasAlerts(Expected);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(-86_400)]
    [InlineData(86_400)]
    public async Task Sensors_that_post_apart_are_fused_and_one_with_a_wrong_clock_hinders_no_other(int wrongSeconds)
    {
        await using var server = await TestServer.Start(options => options with { MaxWait = TimeSpan.FromSeconds(4), Time = time });
        var readings = Readings(Simulated.File("traffic.csv"));
        foreach (
            var batch in readings
                .GroupBy(row => (Stretch: (long)decimal.Parse(row[0]) / 20, Receiver: row[2]))
                .OrderBy(batch => batch.Key)
        )
        {
            await server.Api.Post(
                Csv(batch.Select(row => row[2] == "rx03" ? [$"{decimal.Parse(row[0]) + wrongSeconds}", .. row[1..]] : row))
            );
        }
        await time.Until(async () =>
            Assert.Equal(Simulated.Spoofed, (await server.Api.Items("alerts")).Select(alert => (string)alert["identity"]).Order())
        );
        Assert.Equal(
            wrongSeconds == 0 ? [] : ["rx03 wrong_clock"],
            (await server.Api.Items("receivers"))
                .Where(each => (string)each["health"] != "ok")
                .Select(each => $"{each["name"]} {each["health"]}")
        );
        await (wrongSeconds == 0 ? server.Api.HasAlerts(Expected) : Task.CompletedTask);
    }

    [Fact]
    public async Task A_bad_batch_names_its_line_and_none_of_it_is_applied()
    {
        await using var server = await TestServer.Start();
        var (status, text) = await server.Api.Try("POST", "readings", Simulated.Attacks("victim") + "9e9,victim,oops");
        Assert.Equal(400, status);
        Assert.Contains("line 70", text);
        Assert.Empty(await server.Api.Items("identities"));
        Assert.Contains("?receiver=", (await server.Api.Try("POST", "readings?receiver=", "time,identity,rssi\n1,a,-50\n")).Text);
        Assert.Equal(0, (int)(await server.Api.Post("time,identity,receiver,rssi\n1,a,r,42\n"))["accepted"]);
        Assert.Equal(
            413,
            (await server.Api.Try("POST", "readings", new byte[BatchIngestor.MaxBodyBytes + 1], ("Expect", "100-continue"))).Status
        );
        Assert.Equal(
            413,
            (
                await server.Api.Try(
                    "POST",
                    "readings",
                    new ByteArrayContent(BinaryInputs.Gzip(new byte[BatchIngestor.MaxBodyBytes + 1]))
                    {
                        Headers = { ContentEncoding = { "gzip" } },
                    }
                )
            ).Status
        );
        Assert.Equal(
            2,
            (int)
                (
                    await server.Api.Post(
                        JsonNode.Parse(Formats.MessageTests.ChirpStack).ToJsonString(new() { WriteIndented = true })
                    )
                )["accepted"]
        );
    }

    [Fact]
    public async Task Overload_gets_429_with_a_time_to_retry()
    {
        await using var server = await TestServer.Start(options =>
            options with
            {
                MaxBacklog = 1,
                MaxWait = TimeSpan.FromMinutes(5),
            }
        );
        await server.Api.Post("time,identity,receiver,rssi\n1,a,r,-50\n2,a,r,-50\n");
        using var response = await server.Api.Send("POST", "readings", "time,identity,receiver,rssi\n3,a,r,-50\n");
        Assert.Equal((429, TimeSpan.FromSeconds(1)), ((int)response.StatusCode, response.Headers.RetryAfter.Delta));
    }

    [Fact]
    public async Task Send_waits_for_a_server_that_starts_late_and_stops_at_a_wrong_token()
    {
        var url = $"http://127.0.0.1:{Api.FreePort()}";
        Send(url, Simulated.File("traffic.csv"), "--give-up", "0").IsRefused("gave up");
        var sending = Task.Run(
            () => Send(url, Simulated.File("traffic.csv"), "--buffer", "1000"),
            TestContext.Current.CancellationToken
        );
        await Task.Delay(500, TestContext.Current.CancellationToken);
        await using var server = await TestServer.Start(options => options with { Urls = [url] });
        Assert.DoesNotContain("Dropped", (await sending).Succeeds().Out);
        await server.Api.HasAlerts(Expected);
        Run.Doppel("send", Simulated.File("traffic.csv"), "--to", url, "--token", "wrong").IsRefused("401");
    }

    [Fact]
    public void A_live_feed_drops_its_oldest_readings_when_the_buffer_is_full_and_the_log_stays_short()
    {
        var logged = new StringWriter();
        using var sender = new Forwarder(
            new ForwarderOptions([new($"http://127.0.0.1:{Api.FreePort()}")], "token", 1000, TimeSpan.Zero),
            new ReceiverSet(["r"]),
            new LineLoggerProvider(logged, TimeProvider.System).CreateLogger("Doppel")
        )
        {
            IsLive = true,
        };
        for (var n = 0; n < 50_000; n++)
        {
            sender.Add(new Reading(n, "a", 0, -50));
        }
        Assert.InRange(sender.Dropped, 48_000, 49_500);
        Assert.Equal(5, logged.ToString().Split('\n').Count(line => line.Contains("dropped")));
    }

    [Fact]
    public async Task Receivers_that_are_stuck_or_silent_show_as_such()
    {
        var time = new ShiftedTime();
        await using var server = await TestServer.Start(options => options with { Time = time });
        await server.Api.Post("time,identity,gone\n1,a,-50\n");
        time.Ahead = TimeSpan.FromMinutes(2);
        await server.Api.Post(
            "time,identity,fine,frozen\n" + string.Concat(Enumerable.Range(0, 300).Select(n => $"{n},a,-{50 + (n % 3)},-70\n"))
        );
        Assert.Equal(
            ["fine ok", "frozen stuck", "gone silent"],
            (await server.Api.Items("receivers")).Select(each => $"{each["name"]} {each["health"]}")
        );
    }

    private static void Publish(Scratch scratch, int port, string table)
    {
        var lines = scratch.Write(
            "readings.jsonl",
            string.Concat(
                Readings(table)
                    .Select(row =>
                        $"{{\"time\":{row[0]},\"identity\":\"{row[1]}\",\"receiver\":\"{row[2]}\",\"rssi\":{row[3]}}}\n"
                    )
            )
        );
        Run.Program(
                "/bin/sh",
                "-c",
                $"'{Needs.Program("mosquitto_pub")}' -h 127.0.0.1 -p {port} -q 1 -t doppel/readings -l < '{lines}'"
            )
            .Succeeds();
    }
}
