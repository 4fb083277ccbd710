using Doppel.Cluster;
using Doppel.Server;
using Doppel.Tests.Server;

namespace Doppel.Tests.Cluster;

[Slow]
public class PostgresIncidentStoreTests : IncidentStoreTests
{
    [Fact]
    public async Task Two_nodes_that_write_one_attackers_alerts_at_once_make_one_incident()
    {
        const int Attackers = 8;
        var store = new Uri(Postgres.Shared.NewDatabase());
        await using var first = await TestServer.Start(hosting: new PostgresHosting(store));
        await using var second = await TestServer.Start(hosting: new PostgresHosting(store));

        foreach (var place in Enumerable.Range(1, Attackers))
        {
            Task Write(TestServer node, string victim) =>
                Task.Run(() => Record(node, AlertUpdate.Raised, BuiltAlerts.At(place, $"{victim}{place}")));
            await Task.WhenAll(Write(first, "a"), Write(second, "b"));
        }

        Assert.Equal(Enumerable.Range(1, Attackers).Select(place => $"a{place} b{place}"), await Bursts.VictimsByIncident(first.Api));
    }

    private protected override IHosting NewHosting() => Postgres.Shared.NewHosting();
}
