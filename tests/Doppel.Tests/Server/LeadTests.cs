using System.Text.Json.Nodes;
using Doppel.Server.Storage;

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

    [Fact]
    public async Task An_alert_is_searched_at_once_then_ever_more_seldom_and_again_when_it_ends()
    {
        var time = new ShiftedTime();
        await using var server = await TestServer.Start(options => options with { Time = time });
        await server.Part<Doppel.Server.Pipeline.LeadFinder>().StopAsync(TestContext.Current.CancellationToken);
        var store = server.Part<LeadStore>();
        var alert = BuiltAlerts.Of(AttackPattern.Turns, -50, -70, Witness.Levels);
        int Searches(int seconds, params string[] found) =>
            Enumerable.Range(0, seconds).Sum(_ =>
            {
                var due = store.Due(10);
                due.ForEach(search => store.Save([(search, found)]));
                time.Ahead += TimeSpan.FromSeconds(1);
                return due.Count;
            });
        IReadOnlyList<string> Leads() => server.Part<AlertStore>().Find(1).ToAlert().Newcomer.SoundsLike;

        server.Part<AlertUpdateMerger>().Record([(AlertUpdate.Raised, alert)]);
        Assert.Equal(1, Searches(1, "laptop"));
        Assert.InRange(Searches(100), 6, 10);
        Assert.Equal(0, Searches(200));
        Assert.Equal(["laptop"], Leads());

        server.Part<AlertUpdateMerger>().Record([(AlertUpdate.Ended, alert.With(end: alert.Time.AddMinutes(5)))]);
        Assert.InRange(Searches(200), 1, 2);
        Assert.Empty(Leads());
    }
}
