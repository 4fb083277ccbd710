using System.Net;
using System.Net.Sockets;
using System.Text;
using Doppel.Formats.Batches;
using Doppel.Server.Ingest;
using Doppel.Server.Pipeline;
using Doppel.Signals;

namespace Doppel.Tests.Server;

/// <summary>What one sensor, one batch or a flood of addresses can take from the rest.</summary>
public class IngestLimitTests
{
    private const string Header = "time,identity,receiver,rssi\n";

    /// <summary>Each receiver has a reading at so many times.</summary>
    internal static string NewReceivers(int first, int count, int times = 1) =>
        Header
        + string.Concat(
            from time in Enumerable.Range(1, times)
            from n in Enumerable.Range(first, count)
            select $"{time},a{n},r{n},-50\n"
        );

    [Fact]
    public async Task An_idempotency_key_belongs_to_its_token()
    {
        await using var server = await TestServer.Start();
        var one = server.Api.As(await server.Api.NewToken("sensor"));
        var other = server.Api.As(await server.Api.NewToken("sensor"));
        static async Task<bool> IsDuplicate(Api sensor, int time, string key)
        {
            var (status, text) = await sensor.Try("POST", "readings", $"{Header}{time},a,r,-50\n", ("Idempotency-Key", key));
            Assert.Equal(202, status);
            return text.Contains("\"duplicate\":true");
        }
        Assert.False(await IsDuplicate(one, 1, "1"));
        Assert.False(await IsDuplicate(other, 2, "1"));
        Assert.True(await IsDuplicate(one, 3, "1"));
        Assert.False(await IsDuplicate(one, 4, ""));
        Assert.False(await IsDuplicate(one, 5, ""));
        Assert.Equal(4, (int)Assert.Single(await server.Api.Items("receivers"))["readings"]);

        // A batch that is sent again with its columns corrected is no repeat.
        foreach (var columns in new[] { "time,receiver,identity,rssi", "time,identity,receiver,rssi" })
        {
            Assert.Equal(1, (int)(await one.Call("POST", $"readings?columns={columns}", "6,a,r,-50\n"))["accepted"]);
        }
    }

    [Fact]
    public async Task Stalled_uploads_hold_up_only_their_own_token_and_only_while_they_last()
    {
        await using var server = await TestServer.Start(options => options with { MaxUploadPause = TimeSpan.FromHours(1) });
        var token = await server.Api.NewToken("sensor");
        var other = server.Api.As(await server.Api.NewToken("sensor"));
        var batch = $"{Header}1,a,r,-50\n";
        var budget = server.Part<UploadBudget>();
        using (await Stall(server.Api, token, BatchIngestor.MaxBodyBytes - 1))
        using (await Stall(server.Api, token, BatchIngestor.MaxBodyBytes - 1))
        {
            var id = (await server.Api.Items("tokens")).Where(each => (string)each["role"] == "sensor").Min(each => (long)each["id"]);
            // A request that probed for this could itself take the room of the uploads' last bytes.
            await Api.Eventually(() => Task.Run(() => Assert.Equal(UploadBudget.BytesPerToken - 2, budget.HeldBy(id))));
            using var refused = await server.Api.As(token).Send("POST", "readings", batch);
            Assert.Equal((429, TimeSpan.FromSeconds(1)), ((int)refused.StatusCode, refused.Headers.RetryAfter.Delta));
            Assert.Equal(1, (int)(await other.Post(batch + new string('\n', 2 << 20)))["accepted"]);
        }
        await Api.Eventually(() => server.Api.As(token).Post(batch));
    }

    [Fact]
    public void Tokens_that_use_up_the_whole_budget_leave_each_other_one_its_reserve()
    {
        var budget = new UploadBudget();
        Assert.Null(budget.TryAdd(1, UploadBudget.BytesPerToken));
        Assert.Null(budget.TryAdd(2, UploadBudget.BytesPerToken));
        Assert.Null(budget.TryAdd(3, UploadBudget.ReservedPerToken));
        Assert.Contains("too many batches", budget.TryAdd(3, 1));
        budget.Release(1, UploadBudget.BytesPerToken);
        Assert.Null(budget.TryAdd(3, BatchIngestor.MaxBodyBytes));
    }

    [Fact]
    public async Task An_upload_that_stops_gets_408()
    {
        await using var server = await TestServer.Start(options => options with { MaxUploadPause = TimeSpan.FromMilliseconds(50) });
        using var client = await Stall(server.Api, Api.AdminToken, 1000);
        using var answer = new StreamReader(client.GetStream());
        Assert.StartsWith("HTTP/1.1 408", await answer.ReadLineAsync(TestContext.Current.CancellationToken));
        Assert.Contains("the body stopped", server.Logged);
    }

    [Fact]
    public async Task A_wrong_receiver_column_is_refused_and_a_forgotten_receivers_name_is_free()
    {
        const int Most = ReceiverColumnCheck.MostNewReceivers;
        var time = new ShiftedTime();
        await using var server = await TestServer.Start(options => options with { Time = time });
        async Task IsRefused(object batch, string words)
        {
            var (status, text) = await server.Api.Try("POST", "readings", batch);
            Assert.Equal(400, status);
            Assert.Contains(words, text);
        }
        await IsRefused(NewReceivers(0, ReceiverSet.Limit), "is the right column named as the receiver?");
        await IsRefused(NewReceivers(0, 300), "300 new receivers, such as");
        await IsRefused(NewReceivers(0, Most + 1, times: 2), "1,025 new receivers");
        await IsRefused(ReadingBatch.Of([new(1, "a", 0, -50)], [new string('r', 513)]).ToBytes(), "513 characters");
        Assert.Empty(await server.Api.Items("receivers"));

        for (var first = 0; first < ReceiverSet.Limit; first += Most)
        {
            await server.Api.Post(NewReceivers(first, Most, times: 2));
        }
        await server.Api.Post(NewReceivers(0, 2 * Most));
        await IsRefused($"{Header}3,a,hall,-50\n", "limit of 4096 receivers");

        time.Ahead = TimeSpan.FromMinutes(10);
        await server.Api.Call("DELETE", "receivers?name=r7");
        await server.Api.Post(Header + string.Concat(Enumerable.Range(10, 5).Select(n => $"{n},tag,hall,-50\n{n},tag,r1,-60\n")));
        await IsRefused($"{Header}4,a,porch,-50\n", "limit of 4096 receivers");
        await IsRefused($"{Header}4,a,r7,-50\n", "limit of 4096 receivers");
        time.Ahead += TimeSpan.FromSeconds(10);
        await Api.Eventually(async () => Assert.Equal(5, (int)Assert.Single(await server.Api.Items("identities?search=tag"))["frames"]));
        Assert.DoesNotContain("error", server.Logged);
    }

    [Fact]
    public async Task A_nodes_shards_share_its_limit_and_health_says_when_lasting_identities_are_forgotten()
    {
        const int Limit = 64;
        await using var server = await TestServer.Start(options => options with { MaxIdentities = Limit });
        async Task<int> Held() => (await server.Api.Items("identities?limit=1000")).Length;
        Task Send(string prefix, int identities, int frames) =>
            server.Api.Post(
                "time,identity,a,b\n"
                    + string.Concat(
                        from n in Enumerable.Range(0, identities)
                        from frame in Enumerable.Range(0, frames)
                        select $"{1 + (n * frames) + frame},{prefix}{n},-50,-60\n"
                    )
            );
        await Send("lasting", 12, 42);
        await Send("flood", 500, 4);
        Assert.Matches(@"(?m)^doppel_frames_total\S* 2504\b", (await server.Api.Try("GET", "/metrics")).Text);
        Assert.InRange(await Held(), Limit / 2, Limit);
        Assert.Equal(12, (await server.Api.Items("identities?search=lasting")).Length);
        Assert.DoesNotContain("--max-identities", (await server.Api.Try("GET", "health")).Text);

        var others = Enumerable.Range(0, 7).Select(_ => new ShardSupervisor(server.Part<ShardServices>(), _ => false, true)).ToList();
        await Task.WhenAll(others.Select(other => other.Start()));
        await Api.Eventually(async () => Assert.InRange(await Held(), 1, Limit / 8));
        await server.Api.HasHealth(null, "--max-identities");
        others.ForEach(other => other.Stop());
        Assert.Equal(Limit, server.Part<NodeShards>().IdentitiesPerShard);
    }

    /// <summary>Announces a body of the greatest size, and sends only so much of it.</summary>
    private static async Task<TcpClient> Stall(Api api, string token, int bytes)
    {
        var client = new TcpClient();
        await client.ConnectAsync(IPAddress.Loopback, new Uri(api.Url).Port);
        var head = $"POST /api/v1/readings HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {token}\r\n"
            + $"Content-Length: {BatchIngestor.MaxBodyBytes}\r\n\r\n";
        await client.GetStream().WriteAsync(Encoding.ASCII.GetBytes(head));
        await client.GetStream().WriteAsync(new byte[bytes]);
        return client;
    }
}
