using System.Text.Json.Serialization.Metadata;
using Doppel.Formats.Output;
using Doppel.Server.Pipeline;
using Doppel.Server.Storage;
using Doppel.Tracking;
using Microsoft.AspNetCore.OpenApi;
using Microsoft.OpenApi;

namespace Doppel.Server.Api;

/// <summary>The registry of routes, and their OpenAPI document.</summary>
internal static class ApiSetup
{
    public static void AddServices(IServiceCollection services) =>
        services
            .AddRouting()
            .ConfigureHttpJsonOptions(json => AlertSerializer.Configure(json.SerializerOptions))
            .Configure<RouteHandlerOptions>(routes => routes.ThrowOnBadRequest = true)
            .ConfigureAll<OpenApiOptions>(api => api.CreateSchemaReferenceId = SchemaName)
            .AddOpenApi(api => api.AddDocumentTransformer((document, _, _) => Describe(document)));

    public static void MapRoutes(WebApplication app)
    {
        TPart New<TPart>() => ActivatorUtilities.CreateInstance<TPart>(app.Services);
        app.UseRouting().Use(New<AccessMiddleware>().Invoke).Use(New<AuditRoutes>().Record);
        var api = app.MapGroup("/api/v1");
        New<ReadingRoutes>().Map(api);
        New<AlertRoutes>().Map(api);
        New<IncidentRoutes>().Map(api);
        New<EventRoutes>().Map(api);
        New<MapRoutes>().Map(api);
        New<SiteRoutes>().Map(api);
        New<ReceiverRoutes>().Map(api);
        New<DeviceRoutes>().Map(api);
        New<NetworkRoutes>().Map(api);
        New<SurveyRoutes>().Map(api);
        New<AuditRoutes>().Map(api);
        New<TokenRoutes>().Map(api);
        New<DashboardRoutes>().Map(app);
        app.MapOpenApi("/api/{documentName}/openapi.json").WithMetadata(new RequiredRole(Token.Viewer));
        app.MapPrometheusScrapingEndpoint("/metrics").WithMetadata(new RequiredRole(Token.Viewer));
        app.MapGet("/healthz", (AlertWriter writer) =>
                writer.Failure is null ? Results.Text("ok\n") : Results.Text("the store cannot be written\n", statusCode: 503)
            )
            .For(null, "200 while the server can store alerts, else 503.");
    }

    private static Task Describe(OpenApiDocument document)
    {
        document.Info.Title = "Doppel";
        document.Info.Version = "1";
        document.AddComponent("token", new OpenApiSecurityScheme { Type = SecuritySchemeType.Http, Scheme = "bearer" });
        document.Security = [new OpenApiSecurityRequirement { [new OpenApiSecuritySchemeReference("token", document)] = [] }];
        return Task.CompletedTask;
    }

    /// <summary>
    /// Published schemas keep their names when their records are renamed, since generated clients rely on them.
    /// </summary>
    private static string? SchemaName(JsonTypeInfo type) =>
        type.Type == typeof(ReceiverLevelSummary)
            ? "Portrait"
            : OpenApiOptions.CreateDefaultSchemaReferenceId(type)?.Replace("Request", "Wish");
}
