using Doppel.Server.Api;
using Doppel.Server.Health;
using Doppel.Server.Ingest;
using Doppel.Server.Notifications;
using Doppel.Server.Pipeline;
using Doppel.Server.Storage;
using Doppel.Server.Surveys;
using Doppel.Signals;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.OpenApi;
using OpenTelemetry.Metrics;

namespace Doppel.Server;

/// <summary>Where a server keeps its data and runs its pipeline.</summary>
internal interface IHosting
{
    Database OpenStore(ServerOptions options);

    /// <summary>Registers <see cref="IShards"/>.</summary>
    void AddPipeline(WebApplicationBuilder builder);
}

/// <summary>One process, on SQLite.</summary>
internal sealed class SingleProcess : IHosting
{
    public Database OpenStore(ServerOptions options) =>
        new SqliteDatabase(Path.Combine(options.DataFolder, SqliteDatabase.FileName));

    public void AddPipeline(WebApplicationBuilder builder) =>
        builder.Services.AddRunning<LocalShard>().AddSingleton<IShards>(services => services.GetRequiredService<LocalShard>());
}

/// <summary>Puts a server together. Its parts start in the order in which they are added here, and stop in the reverse.</summary>
internal static class DoppelServer
{
    /// <summary>Returns the running server.</summary>
    /// <param name="options">Its settings.</param>
    /// <param name="hosting">One process, or a node of a cluster.</param>
    /// <param name="log">Its log.</param>
    /// <param name="showFirstToken">Called if the store had no admin token and none was given.</param>
    public static async Task<WebApplication> Start(
        ServerOptions options,
        IHosting hosting,
        Log log,
        Action<string> showFirstToken
    )
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        Listen(builder, options);
        builder
            .Logging.AddProvider(log)
            .SetMinimumLevel(LogLevel.Warning)
            .AddFilter("Microsoft.Extensions.Hosting", LogLevel.None);
        builder
            .Services.AddSingleton(options)
            .AddSingleton(options.Time)
            .AddSingleton(log)
            .AddSingleton(_ => new DataFolder(options.DataFolder))
            .AddSingleton(_ => hosting.OpenStore(options));
        AddParts(builder, options, hosting);
        var app = builder.Build();
        try
        {
            app.Services.GetRequiredService<DataFolder>();
            Schema.Migrate(app.Services.GetRequiredService<Database>());
            MapRoutes(app);
            if (app.Services.GetRequiredService<TokenStore>().EnsureAdmin(options.AdminToken) is { } firstToken)
            {
                showFirstToken(firstToken);
            }
            if (options.Model is { } model)
            {
                app.Services.GetRequiredService<ModelStore>().StartWith(model);
            }
            if (options.Map is { } map)
            {
                app.Services.GetRequiredService<MapStore>().StartWith(map);
            }
            await app.StartAsync();
            var metrics = app.Services.GetRequiredService<Metrics>();
            metrics.ShowZeros();
            HealthMetrics.Add(metrics.Meter, app.Services.GetRequiredService<HealthMonitor>());
            return app;
        }
        catch (Exception problem)
        {
            await app.DisposeAsync();
            throw problem as DoppelException
                ?? new DoppelException($"the server cannot start: {Words.Printable(problem.Message)}", problem);
        }
    }

    /// <summary>A part that others can ask for, and that runs while the server does.</summary>
    public static IServiceCollection AddRunning<TPart>(this IServiceCollection services)
        where TPart : class, IHostedService =>
        services.AddSingleton<TPart>().AddHostedService(provider => provider.GetRequiredService<TPart>());

    private static void Listen(WebApplicationBuilder builder, ServerOptions options)
    {
        if (options.Certificates is null && options.Urls.Any(url => url.StartsWith("https", StringComparison.OrdinalIgnoreCase)))
        {
            throw new DoppelException("an https address needs --tls-cert");
        }
        builder
            .WebHost.UseKestrelCore()
            .UseKestrelHttpsConfiguration()
            .UseUrls([.. options.Urls])
            .ConfigureKestrel(kestrel =>
            {
                kestrel.AddServerHeader = false;
                kestrel.Limits.MaxRequestBodySize = 4L * Intake.MaxBodyBytes;
                kestrel.Limits.MaxConcurrentConnections = 10_000;
                kestrel.ConfigureHttpsDefaults(tls =>
                {
                    tls.ServerCertificate = options.Certificates?[0];
                    tls.ServerCertificateChain = options.Certificates;
                });
            });
    }

    private static void AddParts(WebApplicationBuilder builder, ServerOptions options, IHosting hosting)
    {
        var services = builder.Services;
        AddMetrics(services);
        services
            .AddSingleton<AlertStore>()
            .AddSingleton<AlertRecorder>()
            .AddSingleton<TokenStore>()
            .AddSingleton<Doorkeeper>()
            .AddSingleton<ModelStore>()
            .AddSingleton<MemoryStore>()
            .AddSingleton<MapStore>()
            .AddSingleton<ReceiverStore>()
            .AddSingleton<NodeStore>()
            .AddSingleton<HealthStores>()
            .AddSingleton<SurveyStore>()
            .AddSingleton<SurveyTrainer>()
            .AddSingleton<ShardServices>()
            .AddSingleton<Intake>()
            .AddSingleton<MqttIntake>()
            .AddRunning<Settings>()
            .AddRunning<Scribe>()
            .AddRunning<Janitor>();
        hosting.AddPipeline(builder);
        services.AddRunning<HealthMonitor>();
        if (options.MqttListen is not null)
        {
            services.AddRunning<EmbeddedBroker>();
        }
        if (options.MqttBroker is not null)
        {
            services.AddRunning<BrokerLink>().AddSingleton<IAilment>(provider => provider.GetRequiredService<BrokerLink>());
        }
        AddNotifiers(services, options);
        AddApi(services);
    }

    private static void AddMetrics(IServiceCollection services)
    {
        var metrics = new Metrics();
        // Another server in this process has a meter of the same name.
        MetricStreamConfiguration View(System.Diagnostics.Metrics.Instrument instrument) =>
            instrument.Meter == metrics.Meter ? new() { CardinalityLimit = ReceiverSet.Limit } : MetricStreamConfiguration.Drop;
        services
            .AddSingleton(_ => metrics)
            .AddOpenTelemetry()
            .WithMetrics(meters =>
                meters
                    .AddMeter(metrics.Meter.Name)
                    .AddView(View)
                    .AddPrometheusExporter(exporter => exporter.ScrapeResponseCacheDurationMilliseconds = 0)
            );
    }

    private static void AddNotifiers(IServiceCollection services, ServerOptions options)
    {
        IServiceProvider? running = null;
        IMqttPublisher Broker() =>
            running!.GetService<BrokerLink>() ?? (IMqttPublisher)running!.GetRequiredService<EmbeddedBroker>();
        var notifiers = Notifiers.For(options, Broker).ToArray();
        services.AddSingleton(provider =>
        {
            running = provider;
            return new Outbox(provider.GetRequiredService<Database>(), [.. notifiers.Select(each => each.Name)], options.Time);
        });
        foreach (var (number, notifier) in notifiers.Index())
        {
            services.AddSingleton(provider =>
            {
                var courier = ActivatorUtilities.CreateInstance<Courier>(provider, notifier);
                provider.GetRequiredService<AlertStore>().Changed += courier.Wake;
                return courier;
            });
            services.AddSingleton<IHostedService>(provider => provider.GetServices<Courier>().ElementAt(number));
        }
        if (options.Notify.OfHealth && notifiers.Length == 0)
        {
            throw new DoppelException("--notify-health needs somewhere to send to, such as --webhook");
        }
        if (options.Notify.OfHealth)
        {
            services.AddRunning<HealthAnnouncer>();
        }
    }

    private static void AddApi(IServiceCollection services)
    {
        services
            .AddRouting()
            .Configure<RouteHandlerOptions>(routes => routes.ThrowOnBadRequest = true)
            .AddOpenApi(api =>
                api.AddDocumentTransformer(
                    (document, _, _) =>
                    {
                        document.Info.Title = "Doppel";
                        document.Info.Version = "1";
                        document.AddComponent(
                            "token",
                            new OpenApiSecurityScheme { Type = SecuritySchemeType.Http, Scheme = "bearer" }
                        );
                        document.Security =
                        [
                            new OpenApiSecurityRequirement { [new OpenApiSecuritySchemeReference("token", document)] = [] },
                        ];
                        return Task.CompletedTask;
                    }
                )
            );
    }

    private static void MapRoutes(WebApplication app)
    {
        TPart New<TPart>() => ActivatorUtilities.CreateInstance<TPart>(app.Services);
        app.UseRouting().Use(New<Guard>().Invoke);
        var api = app.MapGroup("/api/v1");
        New<ReadingRoutes>().Map(api);
        New<AlertRoutes>().Map(api);
        New<EventRoutes>().Map(api);
        New<MapRoutes>().Map(api);
        New<SiteRoutes>().Map(api);
        New<DeviceRoutes>().Map(api);
        New<SurveyRoutes>().Map(api);
        New<TokenRoutes>().Map(api);
        New<DashboardRoutes>().Map(app);
        app.MapOpenApi("/api/{documentName}/openapi.json").WithMetadata(new Needs(Token.Viewer));
        app.MapPrometheusScrapingEndpoint("/metrics").WithMetadata(new Needs(Token.Viewer));
        app.MapGet("/healthz", (Scribe scribe) =>
                scribe.Failure is null ? Results.Text("ok\n") : Results.Text("the store cannot be written\n", statusCode: 503)
            )
            .For(null, "200 while the server can store alerts, else 503.");
    }
}
