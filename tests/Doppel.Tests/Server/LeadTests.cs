using System.Text.Json.Nodes;

namespace Doppel.Tests.Server;

public class LeadTests
{
    /// <summary>
    /// Twelve devices in the office. Two others are attacked, one from where the device <c>own5</c> is, and one from an empty spot.
    /// </summary>
    internal static async Task NameTheAttackersOwnIdentity(Api api)
    {
        var spots = Office.Check;
        var frames =
            from n in Enumerable.Range(0, 120)
            let isForged = n >= 60 && n % 2 == 0
            from frame in Enumerable
                .Range(0, 12)
                .Select(device => (0.5 * n, $"own{device}", spots[2 * device]))
                .Append((1000.0 + n, "first", isForged ? spots[10] : spots[23]))
                .Append((2000.0 + n, "second", isForged ? spots[21] : spots[1]))
            orderby frame.Item1
            select frame;
        await api.Post(Office.Table([.. Office.Receivers().Names], frames));

        async Task<JsonNode> Leads(string victim) =>
            Assert.Single(await api.Items($"alerts?identity={victim}"))["evidence"]["senders"][1]["soundsLike"];
        await Api.Eventually(async () => Assert.Equal("own5", (string)(await Leads("first"))[0]), 30);
        Assert.Empty((await Leads("second")).AsArray());
    }

    [Fact]
    public async Task The_attackers_own_identity_is_named_and_nobody_where_it_has_none()
    {
        await using var server = await TestServer.Start();
        await NameTheAttackersOwnIdentity(server.Api);
    }
}
