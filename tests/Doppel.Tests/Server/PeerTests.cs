using System.Collections.Concurrent;
using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using Doppel.Server;

namespace Doppel.Tests.Server;

/// <summary>The server against the programs that it talks to, and against mocks of their bad days.</summary>
[Slow]
public sealed class PeerTests : IDisposable
{
    private readonly Scratch scratch = new();
    private readonly TestCertificates authority = new();
    private readonly Api api = new($"http://127.0.0.1:{Api.FreePort()}");

    private static CancellationToken Cancel => TestContext.Current.CancellationToken;

    public void Dispose()
    {
        scratch.Dispose();
        authority.Dispose();
    }

    [Fact]
    public async Task A_broker_that_never_acknowledges_is_timed_out_logged_and_tried_again()
    {
        async Task Check(byte[] answer, string what)
        {
            using var broker = new MockPeer(async stream =>
            {
                await stream.ReadAtLeastAsync(new byte[1024], 1);
                await stream.WriteAsync(answer);
                await stream.CopyToAsync(Stream.Null);
            });
            var time = new ShiftedTime();
            await using var server = await TestServer.Start(options =>
                options with
                {
                    MqttBroker = new($"mqtt://{broker.Address}"),
                    Time = time,
                }
            );
            await time.Until(() => Task.Run(() => Assert.Contains(what, server.Logged)), stepSeconds: 0.5);
            await server.Api.HasHealth(null, $"is not connected: it did not acknowledge {what}");
            await Api.Eventually(() => Task.Run(() => Assert.True(broker.Connections > 1 && server.Logged.Contains(what))));
        }
        await Task.WhenAll(Check([], "the connection"), Check([0x20, 2, 0, 0], "the subscription"));
    }

    [Fact]
    public async Task Mosquitto_and_a_relay_under_a_private_authority_work_with_a_user_that_has_an_at_sign()
    {
        var port = Api.FreePort();
        var mails = new ConcurrentQueue<string>();
        Run.Program(Needs.Program("mosquitto_passwd"), "-c", "-b", scratch["users"], "app@ttn", "secret").Succeeds();
        var settings =
            $"user root\nlistener {port} 127.0.0.1\npassword_file {scratch["users"]}\ncertfile {authority.ChainFile}\nkeyfile {authority.KeyFile}\n";
        using var relay = new MockPeer(async stream =>
        {
            await using var secure = new SslStream(stream);
            await secure.AuthenticateAsServerAsync(
                new SslServerAuthenticationOptions { ServerCertificateContext = authority.Chain }
            );
            await MockPeer.Relay(secure, mail => Task.Run(() => mails.Enqueue(mail)));
        });
        using var server = await Serve(
            "--mqtt-broker",
            $"mqtts://app@ttn:secret@127.0.0.1:{port}",
            "--smtp",
            $"smtps://{relay.Address}",
            "--mail-to",
            "team@example.org"
        );
        using (
            await new ChildProcess(Needs.Program("mosquitto"), "-c", scratch.Write("broker.conf", settings)).WaitForOutput(
                "running"
            )
        )
        {
            await server.WaitForOutput("subscribed at");
            Assert.DoesNotContain("MQTT", (await api.Try("GET", "health")).Text);
        }

        await api.HasHealth(null, $"The MQTT broker 127.0.0.1:{port} is not connected");
        await SendTest();
        Assert.Contains("This is a test", Assert.Single(mails));
    }

    [Fact]
    public async Task HTTP_and_the_embedded_broker_send_their_whole_chain()
    {
        var port = Api.FreePort();
        var url = api.Url.Replace("http", "https");
        using var server = await ChildProcess.Serve(
            "--data",
            scratch["data"],
            "--urls",
            url,
            "--tls-cert",
            authority.ChainFile,
            "--tls-key",
            authority.KeyFile,
            "--mqtt-listen",
            $"{port}"
        );

        Assert.Equal(
            "ok\n",
            Run.Program(Needs.Program("curl"), "-sS", "--noproxy", "*", "--cacert", authority.RootFile, $"{url}/healthz")
                .Succeeds()
                .Out
        );
        string[] signIn = ["-h", "127.0.0.1", "-p", $"{port}", "--cafile", authority.RootFile, "-u", "any", "-P", Api.AdminToken];
        Run.Program(
                Needs.Program("mosquitto_pub"),
                [.. signIn, "-q", "1", "-t", "doppel/readings", "-m", "time,identity,a\n1,x,-50"]
            )
            .Succeeds();
    }

    [Fact]
    public async Task The_embedded_broker_hangs_up_on_a_large_packet_before_sign_in()
    {
        var endpoint = new IPEndPoint(IPAddress.Loopback, Api.FreePort());
        await using var server = await TestServer.Start(options => options with { MqttListen = endpoint });
        using var client = new TcpClient();
        await client.ConnectAsync(endpoint, Cancel);
        await client.GetStream().WriteAsync(new byte[] { 0x10, 0x80, 0x80, 0x02 }, Cancel);

        Assert.Equal(0, await client.GetStream().ReadAsync(new byte[1], Cancel));
        Assert.Contains("a packet of more than 16,384 bytes", server.Logged);
    }

    [Fact]
    public async Task What_rsyslog_rejects_is_sent_again_and_arrives_once_it_is_let_in()
    {
        var port = Api.FreePort();
        ChildProcess Collector(string mode)
        {
            var settings = $$"""
                global(DefaultNetstreamDriverCAFile="{{authority.RootFile}}" DefaultNetstreamDriverCertFile="{{authority.ChainFile}}" DefaultNetstreamDriverKeyFile="{{authority.KeyFile}}")
                module(load="imtcp" StreamDriver.Name="gtls" StreamDriver.Mode="1" StreamDriver.AuthMode="{{mode}}")
                input(type="imtcp" address="127.0.0.1" port="{{port}}")
                action(type="omfile" file="{{scratch["syslog"]}}")
                """;
            return new ChildProcess(
                Needs.Program("rsyslogd"),
                "-n",
                "-i",
                scratch[$"{mode.Length}.pid"],
                "-f",
                scratch.Write("rsyslog.conf", settings)
            );
        }
        using var server = await Serve("--syslog", $"tls://127.0.0.1:{port}");
        using (Collector("x509/certvalid"))
        {
            await Api.Eventually(() => Task.Run(() => new TcpClient("127.0.0.1", port).Dispose()));
            await api.Call("POST", "notifications/test");
            await api.HasHealth(null, "Notifications to syslog tls://");
        }

        File.Delete(scratch["syslog"]);
        using var lenient = Collector("anon");
        await Delivered();
        await Api.Eventually(() =>
            Task.Run(() => Assert.Single(File.ReadAllLines(scratch["syslog"]), line => line.Contains("This is a test")))
        );
        Assert.DoesNotContain("non-properly terminated", File.ReadAllText(scratch["syslog"]) + lenient.Output);
    }

    [Fact]
    public async Task Mail_goes_over_TLS_with_a_password_and_a_refused_address_is_named_and_holds_up_no_other()
    {
        var mails = new ConcurrentQueue<string>();
        var login = $"AUTH PLAIN {Convert.ToBase64String("\0me\0secret"u8)}";
        using var relay = new MockPeer(async stream =>
        {
            var isSignedIn = false;
            string Answer(string line) =>
                line.StartsWith("EHLO", StringComparison.Ordinal) ? "250-relay\r\n250 AUTH PLAIN"
                : line == login && (isSignedIn = true) ? "235 welcome"
                : !isSignedIn ? "530 sign in first"
                : line == "RCPT TO:<gone@example.org>" ? "550 no such user"
                : null;
            await using var secure = new SslStream(stream);
            await secure.AuthenticateAsServerAsync(
                new SslServerAuthenticationOptions { ServerCertificateContext = authority.Chain }
            );
            await MockPeer.Relay(secure, mail => Task.Run(() => mails.Enqueue(mail)), Answer);
        });
        using var server = await Serve(
            "--smtp",
            $"smtps://me:secret@{relay.Address}",
            "--mail-to",
            "gone@example.org",
            "--mail-to",
            "team@example.org"
        );

        await api.Call("POST", "notifications/test");

        await Api.Eventually(async () =>
        {
            var owed = Assert.Single(await api.Items("notifications"), channel => (int)channel["waiting"] > 0);
            Assert.Matches("gone@example.org.*no such user", $"{owed["name"]} {owed["lastError"]}");
        });
        Assert.Contains("This is a test", Assert.Single(mails));
    }

    [Fact]
    public async Task A_slow_relay_gets_the_mail_once_and_a_webhook_gets_its_user()
    {
        var mails = 0;
        using var inbox = new MockWebhook();
        using var relay = new MockPeer(stream =>
            MockPeer.Relay(stream, _ => Task.Delay(13_000 * Interlocked.Increment(ref mails)))
        );
        using var server = await Serve(
            "--smtp",
            $"smtp://{relay.Address}",
            "--mail-to",
            "team@example.org",
            "--webhook",
            inbox.Url.Replace("//", "//me:p%40ss@")
        );
        await SendTest();

        Assert.Equal(1, mails);
        Assert.Equal($"Basic {Convert.ToBase64String("me:p@ss"u8)}", inbox.Authorization);
    }

    [Fact]
    public async Task PostgreSQL_is_checked_against_the_root_that_its_address_names()
    {
        using var other = new TestCertificates();
        using var postgres = new Postgres(authority);
        var address = $"{postgres.NewDatabase()}?sslmode=verify-full&sslrootcert=";
        Task<TestServer> Start(TestCertificates root) =>
            TestServer.Start(change: null, new Doppel.Cluster.PostgresHosting(new Uri(address + root.RootFile)));

        await using var server = await Start(authority);
        await Assert.ThrowsAsync<DoppelException>(() => Start(other));
        postgres.Stop();
        await server.Api.HasHealth(null, "The store is failing: PostgreSQL");
    }

    [Theory]
    [InlineData("mqtts://app@ttn@eu1.example:8883", "app@ttn", null)]
    [InlineData("mqtt://app%40ttn:a@b@eu1.example", "app@ttn", "a@b")]
    public void The_last_at_sign_ends_the_user(string text, string user, string? password)
    {
        var address = Addresses.Parse(text, "--mqtt-broker", AddressParts.User, "mqtt", "mqtts");
        Assert.Equal(("eu1.example", (user, password)), (address.Host, Addresses.Credentials(address, null)));
    }

    private Task<ChildProcess> Serve(params string[] flags) =>
        ChildProcess.Serve(authority, ["--data", scratch["data"], "--urls", api.Url, .. flags]);

    private async Task SendTest()
    {
        await api.Call("POST", "notifications/test");
        await Delivered();
    }

    private Task Delivered() =>
        Api.Eventually(
            async () =>
                Assert.All(await api.Items("notifications"), channel =>
                    Assert.True((int)channel["waiting"] == 0, channel.ToJsonString())
                ),
            45
        );
}
