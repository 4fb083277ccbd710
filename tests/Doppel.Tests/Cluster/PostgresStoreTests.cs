using Doppel.Server;
using Doppel.Tests.Server;

namespace Doppel.Tests.Cluster;

[Slow]
public class PostgresAlertStoreTests : AlertStoreTests
{
    private protected override IHosting NewHosting() => Postgres.Shared.NewHosting();
}

[Slow]
public class PostgresNotificationStoreTests : NotificationStoreTests
{
    private protected override IHosting NewHosting() => Postgres.Shared.NewHosting();
}

[Slow]
public class PostgresDeviceStoreTests : DeviceStoreTests
{
    private protected override IHosting NewHosting() => Postgres.Shared.NewHosting();
}

[Slow]
public class PostgresSiteStoreTests : SiteStoreTests
{
    private protected override IHosting NewHosting() => Postgres.Shared.NewHosting();
}
