using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;
using Doppel.Server;
using Doppel.Server.Notifications;

namespace Doppel.Tests.Server;

public class OutputTests
{
    private static readonly Notification Hostile = new(
        new JsonObject
        {
            ["id"] = "n1",
            ["event"] = "raised",
            ["alert"] = new JsonObject
            {
                ["id"] = 7,
                ["identity"] = "a\"]=|\\\r\nBcc: x",
                ["kind"] = "spoofed",
                ["confidence"] = "confirmed",
                ["witnesses"] = new JsonArray("levels", "clock"),
                ["time"] = "2023-11-14T22:13:20.000000Z",
                ["score"] = 4.5,
                ["reason"] = "why",
                ["incident"] = 3,
            },
        }.ToJsonString()
    );

    private static CancellationToken Cancel => TestContext.Current.CancellationToken;

    [Fact]
    public async Task Syslog_over_UDP_follows_RFC_5424_and_escapes_users_text()
    {
        using var collector = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));
        await new SyslogNotifier(
            new Uri($"udp://{collector.Client.LocalEndPoint}"),
            new SyslogStyle(false, false),
            TimeProvider.System
        ).Send(Hostile, Cancel);
        var line = Encoding.UTF8.GetString((await collector.ReceiveAsync(Cancel)).Buffer);
        Assert.Matches(
            @"^<132>1 \d{4}-\d\d-\d\dT[\d:]{8}\.\d{6}Z [!-~]+ doppel \d+ raised \[doppel@32473( \w+=""([^""\\\]]|\\[""\\\]])*"")+\] \uFEFF[^\r\n]+$",
            line
        );
        Assert.Contains(" confidence=\"confirmed\" witnesses=\"levels+clock\" incident=\"3\"]", line);
    }

    [Theory]
    [InlineData("raised", "confirmed", true, "<132>")]
    [InlineData("raised", "suspected", true, "<133>")]
    [InlineData("ended", "confirmed", true, "<134>")]
    [InlineData("raised", "suspected", false, "<132>")]
    public void Severity_follows_confidence_only_when_asked(string eventName, string confidence, bool follows, string priority)
    {
        var message = JsonNode.Parse(Hostile.Json);
        (message["event"], message["alert"]["confidence"]) = (eventName, confidence);
        var line = SyslogFormat.Line(new(message.ToJsonString()), new(AsCef: false, follows), DateTimeOffset.UnixEpoch);
        Assert.StartsWith(priority, line);
    }

    [Fact]
    public async Task CEF_over_TCP_is_counted_and_escapes_users_text()
    {
        using var collector = new TcpListener(IPAddress.Loopback, 0);
        collector.Start();
        var sending = new SyslogNotifier(
            new Uri($"tcp://{collector.LocalEndpoint}"),
            new SyslogStyle(true, false),
            TimeProvider.System
        ).Send(Hostile, Cancel);
        using var client = await collector.AcceptTcpClientAsync(Cancel);
        var parts = (await new StreamReader(client.GetStream()).ReadToEndAsync(Cancel)).Split(' ', 2);
        client.Close();
        await sending;
        Assert.Equal(int.Parse(parts[0]), Encoding.UTF8.GetByteCount(parts[1]));
        Assert.EndsWith(
            """|spoofed|Identity spoofed|8|rt=1700000000000 externalId=7 act=raised cs1Label=identity cs1=a"]\=|\\\\u000d\\u000aBcc: x"""
                + " cfp1Label=score cfp1=4.5 cs4Label=confidence cs4=confirmed cs5Label=witnesses cs5=levels+clock"
                + " cn1Label=incident cn1=3 msg=why",
            parts[1]
        );
    }

    [Fact]
    public async Task Mail_reaches_a_relay_and_users_text_adds_no_header()
    {
        using var relay = new TcpListener(IPAddress.Loopback, 0);
        relay.Start();
        var sending = new MailNotifier(
            new NotifyOptions { Smtp = new Uri($"smtp://{relay.LocalEndpoint}"), MailTo = ["team@example.org"] },
            "team@example.org",
            TimeProvider.System
        ).Send(Hostile, Cancel);
        using var stream = (await relay.AcceptTcpClientAsync(Cancel)).GetStream();
        var reader = new StreamReader(stream);
        var lines = new List<string>();
        var inData = false;
        for (var answer = "220 relay"; answer is not null && lines is not [.., "QUIT"];)
        {
            await stream.WriteAsync(Encoding.ASCII.GetBytes(answer.Length > 0 ? $"{answer}\r\n" : ""), Cancel);
            lines.Add(await reader.ReadLineAsync(Cancel));
            inData = lines[^1] == "DATA" || (inData && lines[^1] != ".");
            answer =
                lines[^1] == "DATA" ? "354 go on"
                : inData ? ""
                : "250 ok";
        }
        await stream.WriteAsync("221 bye\r\n"u8.ToArray(), Cancel);
        await sending;
        Assert.Contains("RCPT TO:<team@example.org>", lines);
        Assert.Contains(lines, line => line.StartsWith("Subject: Doppel: a", StringComparison.Ordinal));
        Assert.Contains("Confidence: confirmed. Witnesses: levels, clock.", lines);
        Assert.DoesNotContain(lines, line => line.StartsWith("Bcc", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Metrics_count_and_the_OpenAPI_document_lists_the_routes()
    {
        await using var server = await TestServer.Start();
        await server.Api.Post(Simulated.Attacks("a"));
        var (_, metrics) = await server.Api.Try("GET", "/metrics");
        Assert.Contains("# TYPE doppel_alerts_total counter", metrics);
        Assert.Matches(@"(?m)^doppel_frames_total(\{.*\})? 68\b", metrics);
        var paths = (await server.Api.Call("GET", "openapi.json"))["paths"].AsObject();
        Assert.NotNull(paths["/api/v1/readings"]["post"]["responses"]["429"]);
        Assert.All(paths.SelectMany(path => path.Value.AsObject()), operation =>
            Assert.NotEmpty((string)operation.Value["summary"])
        );
    }
}
