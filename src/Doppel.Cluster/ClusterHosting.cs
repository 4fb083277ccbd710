using System.Net;
using Doppel.Server;
using Doppel.Server.Pipeline;
using Doppel.Server.Storage;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Orleans.Configuration;
using StackExchange.Redis;

namespace Doppel.Cluster;

/// <summary>One process that keeps its store in PostgreSQL.</summary>
internal class PostgresHosting(Uri store) : IHosting
{
    protected Uri Store => store;

    public Database OpenStore(ServerOptions options) => new PostgresDatabase(store);

    public virtual void AddPipeline(WebApplicationBuilder builder) => new SingleProcessHosting().AddPipeline(builder);
}

/// <summary>One node of a cluster: membership in Redis, the store in PostgreSQL, and the shards as Orleans grains.</summary>
internal sealed class ClusterHosting(Uri store, Uri redis, string? redisPassword, IPEndPoint silo) : PostgresHosting(store)
{
    public override void AddPipeline(WebApplicationBuilder builder)
    {
        var (user, password) = Addresses.Credentials(redis, redisPassword);
        var number = DatabaseNumber();
        // These two warn at every start: of a garbage collector that we do not want, and of a check that has not had its first
        // turn.
        builder.Logging.AddFilter("Orleans.Runtime.Silo", LogLevel.Error).AddFilter("Orleans.Runtime.Watchdog", LogLevel.Error);
        builder.UseOrleans(orleans =>
            orleans
                .UseRedisClustering(membership =>
                    membership.ConfigurationOptions = new ConfigurationOptions
                    {
                        EndPoints = { { redis.IdnHost, redis.Port > 0 ? redis.Port : 6379 } },
                        User = user is "" ? null : user,
                        Password = password,
                        DefaultDatabase = number,
                        Ssl = redis.Scheme == "rediss",
                    }
                )
                // Clusters with different databases may share a Redis. No client connects, so there is no gateway.
                .Configure<ClusterOptions>(cluster =>
                    cluster.ClusterId = cluster.ServiceId = $"doppel-{Store.AbsolutePath.Trim('/')}"
                )
                .ConfigureEndpoints(silo.Address, silo.Port, gatewayPort: 0, listenOnAnyHostAddress: false)
                .Configure<SiloMessagingOptions>(messaging => messaging.ResponseTimeout = TimeSpan.FromSeconds(10))
                .Configure<ClusterMembershipOptions>(liveness =>
                {
                    // A dead node is known as such within about ten seconds.
                    liveness.ProbeTimeout = TimeSpan.FromSeconds(2.5);
                    liveness.NumMissedProbesLimit = 3;
                    liveness.TableRefreshTimeout = TimeSpan.FromSeconds(5);
                    liveness.IAmAliveTablePublishTimeout = TimeSpan.FromSeconds(5);
                })
                .AddPlacementDirector<EvenPlacement, EvenPlacement>()
        );
        builder
            .Services.AddSingleton<ClusterShards>()
            .AddSingleton<IShards>(services => services.GetRequiredService<ClusterShards>());
    }

    private int DatabaseNumber() =>
        redis.AbsolutePath.Trim('/') switch
        {
            "" => 0,
            var path when ushort.TryParse(path, out var number) => number,
            var path => throw new DoppelException($"--cluster: {MessageText.Quote(path)} is not the number of a Redis database"),
        };
}
