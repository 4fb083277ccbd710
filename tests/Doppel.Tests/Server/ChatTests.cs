using System.Text.Json;
using System.Text.Json.Nodes;
using Doppel.Server.Notifications;

namespace Doppel.Tests.Server;

public class ChatTests
{
    private const string Hostile = "<!channel> @everyone <@1> [a](https://evil.example) www.evil.example";

    [Fact]
    public async Task Each_service_gets_its_own_body_with_the_devices_name_and_one_link_and_a_name_can_neither_mention_nor_link()
    {
        using var inbox = new MockWebhook { WantsSignature = false };
        Uri[] At(string path) => [new(inbox.Url + path)];
        await using var server = await TestServer.Start(options =>
            options with
            {
                Notify = new()
                {
                    Slack = At("s"),
                    Discord = At("d"),
                    Teams = At("t"),
                    PublicUrl = new("https://doppel.example/site/"),
                },
            }
        );
        await server.Api.Call("PUT", "identities", new { identity = "a", name = $"Till {Hostile}" });
        await server.Api.Post(Simulated.Attacks("a"));
        await Api.Eventually(() => Task.Run(() => Assert.Equal(3, inbox.Received.Count)));

        Assert.All(inbox.Received.Select(body => string.Join('\n', Texts(body))), text =>
        {
            Assert.Contains("Till", text);
            Assert.Matches(@"Confidence\\?: (suspected|confirmed)\. Witnesses\\?: levels\.", text);
            Assert.Contains("https://doppel.example/site/#/incidents/1", text);
            Assert.DoesNotMatch(@"<[!@]|@everyone|://evil|evil\.example", text);
        });
        JsonNode With(string field) => inbox.Received.Single(body => body[field] is not null)[field];
        Assert.Equal(
            ["plain_text", "plain_text", "mrkdwn"],
            With("blocks").AsArray().Select(block => (string)block["text"]["type"])
        );
        Assert.Equal(["/d?wait=true", "/s", "/t"], inbox.Paths.Order());
        Assert.Empty(With("allowed_mentions")["parse"].AsArray());
        Assert.Contains(@"\[a\]\(", (string)With("embeds")[0]["description"]);
        Assert.Equal("TextRun", (string)With("attachments")[0]["content"]["body"][0]["inlines"][0]["type"]);
    }

    [Theory]
    [InlineData(429, "30", 30.0, false)]
    [InlineData(429, "0.5", 0.5, false)]
    [InlineData(429, "soon", 30.0, false)]
    [InlineData(503, "1e99", 3600.0, false)]
    [InlineData(503, "Fri, 01 Jan 2100 00:00:00 GMT", 3600.0, false)]
    [InlineData(400, "", null, false)]
    [InlineData(401, "", null, true)]
    [InlineData(403, "", null, true)]
    [InlineData(404, "", null, true)]
    [InlineData(410, "", null, true)]
    public async Task A_refusal_gives_its_wait_and_its_reason_but_no_secret(int status, string header, double? seconds, bool parks)
    {
        using var inbox = new MockWebhook { Refusal = (status, $"No\n\u001b/hook/a-secret-token {new string('x', 9000)}", header) };
        var address = new Uri($"{inbox.Url}hook/a-secret-token");
        var news = new Notification("""{"id":"1","event":"health","health":{"state":"ok","problems":[]}}""");
        Task<RefusedPostException> Refusal(INotifier notifier) =>
            Assert.ThrowsAsync<RefusedPostException>(() => notifier.Send(news, TestContext.Current.CancellationToken));

        var chat = await Refusal(new ChatNotifier("slack", address, ChatNotifier.Slack));
        var webhook = await Refusal(new WebhookNotifier(address, MockWebhook.Secret, TimeProvider.System));

        Assert.Equal((seconds, parks), (chat.RetryAfter?.TotalSeconds, chat.IsPermanent));
        Assert.Equal((seconds, false), (webhook.RetryAfter?.TotalSeconds, webhook.IsPermanent));
        Assert.Matches($@"^it answered {status} \(No \\u001b\.\.\. x{{100,200}}\.\.\.\)$", chat.Message);
        Assert.All(inbox.UserAgents, agent => Assert.Matches(@"^Doppel/\d", agent));
    }

    [Fact]
    public void A_change_of_health_reads_well_in_chat_and_in_syslog()
    {
        var news = new Notification(
            """{"id":"1","event":"health","health":{"state":"blind","problems":["No receiver is working."],"time":"2023-11-14T22:13:20Z"}}"""
        );
        Assert.Equal("The server is blind", (string)JsonSerializer.SerializeToNode(ChatNotifier.Slack(news))["text"]);
        Assert.EndsWith(
            "|health|Server blind|8|rt=1700000000000 act=health outcome=blind msg=No receiver is working.",
            SyslogFormat.Line(news, new(AsCef: true, false), default)
        );
        Assert.Contains("state=\"blind\"", SyslogFormat.Line(news, new(AsCef: false, false), default));
    }

    private static IEnumerable<string> Texts(JsonNode node) =>
        node switch
        {
            JsonObject fields => fields.SelectMany(field => Texts(field.Value)),
            JsonArray items => items.SelectMany(Texts),
            _ => [$"{node}"],
        };
}
