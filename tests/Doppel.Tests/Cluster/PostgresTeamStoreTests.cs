using Doppel.Server;
using Doppel.Tests.Server;

namespace Doppel.Tests.Cluster;

[Slow]
public class PostgresTeamStoreTests : TeamStoreTests
{
    private protected override IHosting NewHosting() => Postgres.Shared.NewHosting();
}
