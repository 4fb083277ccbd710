namespace Doppel.Tests.Server;

/// <summary>A file and a server give the same alerts, confidences, ends, leads and incidents.</summary>
public class AgreementTests
{
    [Theory]
    [InlineData(1, 1)]
    [InlineData(2, 4)]
    [InlineData(3, 12)]
    public async Task On_a_seeded_site(int seed, int receivers)
    {
        using var scratch = new Scratch();
        await using var server = await TestServer.Start(options => options with { Watch = new() { FixedIdentities = [Agreement.Fixed] } });

        var alerts = await Agreement.Check(server.Api, scratch.Write("site.csv", Agreement.Site(seed, receivers)));

        Assert.InRange(alerts.Length, receivers == 1 ? 3 : 9, 12);
        Assert.Equal(receivers == 1, alerts.DistinctBy(alert => (int)alert["incident"]).Count() == alerts.Length);
        Assert.Equal(receivers == 12, alerts.Any(alert => alert["evidence"]["senders"][1]["soundsLike"].AsArray().Count > 0));
    }

    [Theory, Slow]
    [MemberData(nameof(Agreement.RealAttacks), MemberType = typeof(Agreement))]
    public async Task On_a_real_attack(string name)
    {
        await using var server = await TestServer.Start();
        Assert.NotEmpty(await Agreement.Check(server.Api, Needs.Shared($"air/{name}.pcap.gz")));
    }
}
