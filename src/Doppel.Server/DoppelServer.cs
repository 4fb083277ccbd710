using Doppel.Server.Alerting;
using Doppel.Server.Api;
using Doppel.Server.Health;
using Doppel.Server.Ingest;
using Doppel.Server.Notifications;
using Doppel.Server.Pipeline;
using Doppel.Server.Storage;
using Doppel.Server.Surveys;
using Doppel.Signals;
using Microsoft.AspNetCore.Hosting;
using OpenTelemetry.Metrics;

namespace Doppel.Server;

/// <summary>Puts a server together. Its parts start in the order in which they are added here, and stop in the reverse.</summary>
internal static class DoppelServer
{
    /// <summary>Returns the running server.</summary>
    /// <param name="options">Its settings.</param>
    /// <param name="hosting">One process, or a node of a cluster.</param>
    /// <param name="log">Where its log goes.</param>
    /// <param name="showFirstToken">Called if the store had no admin token and none was given.</param>
    public static async Task<WebApplication> Start(
        ServerOptions options,
        IHosting hosting,
        ILoggerProvider log,
        Action<string> showFirstToken
    )
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        Listen(builder, options);
        builder
            .Logging.AddProvider(log)
            .SetMinimumLevel(LogLevel.Warning)
            .AddFilter(nameof(Doppel), LogLevel.Information)
            .AddFilter("Microsoft.Extensions.Hosting", LogLevel.None);
        builder
            .Services.AddSingleton(options)
            .AddSingleton(options.Time)
            .AddSingleton(provider => provider.GetRequiredService<ILoggerFactory>().CreateLogger(nameof(Doppel)))
            .AddSingleton(_ => new DataFolder(options.DataFolder))
            .AddSingleton(_ => hosting.OpenStore(options));
        AddParts(builder, options, hosting);
        var app = builder.Build();
        try
        {
            app.Services.GetRequiredService<DataFolder>();
            Schema.Migrate(app.Services.GetRequiredService<Database>(), app.Services.GetRequiredService<ILogger>());
            app.Services.GetRequiredService<StoredSite>().LinkOlderAlerts();
            app.Services.GetRequiredService<SettingsCache>().Current.Declared.RequireOwnFor(options.Watch);
            ApiSetup.MapRoutes(app);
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
                ?? new DoppelException($"the server cannot start: {MessageText.Printable(problem.Message)}", problem);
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
                kestrel.Limits.MaxRequestBodySize = 4L * BatchIngestor.MaxBodyBytes;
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
            .AddSingleton<AlertTriage>()
            .AddSingleton<StoredSite>()
            .AddSingleton<AlertUpdateMerger>()
            .AddSingleton<IncidentStore>()
            .AddSingleton<AuditTrail>()
            .AddSingleton<TokenStore>()
            .AddSingleton<TokenAuthenticator>()
            .AddSingleton<ModelStore>()
            .AddSingleton<IdentityMemoryStore>()
            .AddSingleton<MapStore>()
            .AddSingleton<ReceiverStore>()
            .AddSingleton<ReceiverChangeStore>()
            .AddSingleton<NodeStore>()
            .AddSingleton<HealthStores>()
            .AddSingleton<SurveyStore>()
            .AddSingleton<SurveyTrainer>()
            .AddSingleton<NodeShards>()
            .AddSingleton<IHealthProblem, PipelineFaultProblem>()
            .AddSingleton<IHealthProblem, IdentityLimitProblem>()
            .AddSingleton<ShardServices>()
            .AddSingleton<UploadBudget>()
            .AddSingleton<ReceiverColumnCheck>()
            .AddSingleton<BatchIngestor>()
            .AddSingleton<MqttIngestor>()
            .AddRunning<SettingsCache>()
            .AddRunning<AlertWriter>()
            .AddRunning<DeclaredVictimMarker>()
            .AddRunning<MuteExpirer>()
            .AddRunning<RetentionCleaner>();
        hosting.AddPipeline(builder);
        services.AddRunning<HealthMonitor>();
        services.AddRunning<SiteRounds>();
        if (options.MqttListen is not null)
        {
            services.AddRunning<EmbeddedBroker>();
        }
        if (options.MqttBroker is not null)
        {
            services.AddSingleton<BrokerConnection>().AddRunning<ExternalBrokerClient>();
            services.AddSingleton<IHealthProblem>(provider => provider.GetRequiredService<BrokerConnection>());
        }
        AddNotifiers(services, options);
        ApiSetup.AddServices(services);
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
            running!.GetService<ExternalBrokerClient>() ?? (IMqttPublisher)running!.GetRequiredService<EmbeddedBroker>();
        var notifiers = Notifiers.For(options, Broker).ToArray();
        services.AddSingleton(provider =>
        {
            running = provider;
            var channels = notifiers.ToLookup(each => each.RecipientKind, each => each.Name);
            return new Outbox(provider.GetRequiredService<Database>(), channels, options.Time);
        });
        foreach (var (number, notifier) in notifiers.Index())
        {
            services.AddSingleton(provider =>
            {
                var dispatcher = ActivatorUtilities.CreateInstance<NotificationDispatcher>(provider, notifier);
                provider.GetRequiredService<AlertStore>().Changed += dispatcher.Wake;
                return dispatcher;
            });
            services.AddSingleton<IHostedService>(provider => provider.GetServices<NotificationDispatcher>().ElementAt(number));
        }
        if (Array.Exists(notifiers, each => each.RecipientKind == RecipientKind.People))
        {
            services.AddRunning<IncidentAnnouncer>();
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
}
