using Doppel.Cluster;
using Doppel.Server;
using Doppel.Server.Storage;
using Doppel.Tests.Server;

namespace Doppel.Tests.Cluster;

[Slow]
public class PostgresSchemaTests : SchemaTests
{
    [Fact]
    public async Task A_SQLite_store_is_copied_whole_and_carries_on()
    {
        await using var single = await TestServer.Start();
        var viewer = await single.Api.NewToken("viewer");
        var address = Postgres.Shared.NewDatabase();
        await single.Api.Post(Simulated.Attacks("a", "b"));
        await single.Api.Call("PUT", "alerts/1/state", new { state = "resolved" });
        await single.Api.Call("PUT", "identities", new { identity = "b", muted = true });
        Assert.Equal(
            Schema.Tables.Select(table => table.Name).Append("schema_version").Order(),
            single
                .Part<Database>()
                .Read(sql =>
                    sql.Rows($"SELECT name FROM sqlite_master WHERE type = 'table' AND name <> 'sqlite_sequence'", row =>
                        row.GetString(0)
                    )
                )
                .Order()
        );

        Run.Doppel("copy-store", "--data", single.Options.DataFolder, "--store", address).Succeeds();
        Run.Doppel("copy-store", "--data", single.Options.DataFolder, "--store", address).IsRefused("not empty");

        await using var copy = await TestServer.Start(hosting: new PostgresHosting(new Uri(address)));
        foreach (var path in new[] { "alerts", "alerts/1", "incidents", "models", "tokens" })
        {
            Assert.Equal((await single.Api.Call("GET", path)).ToJsonString(), (await copy.Api.Call("GET", path)).ToJsonString());
        }
        await copy.Api.Post(Simulated.Attacks("c"));
        Assert.Equal(3, (int)(await copy.Api.As(viewer).Items("alerts"))[0]["id"]);
    }

    private protected override IHosting NewHosting() => Postgres.Shared.NewHosting();
}
