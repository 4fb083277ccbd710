using Doppel.Server;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;

namespace Doppel.Tests.Support;

/// <summary>A server in this process, on a store of its own, with the built-in model.</summary>
internal sealed class TestServer : IAsyncDisposable
{
    private readonly Scratch scratch = new();
    private readonly StringWriter logged = new();
    private IHosting hosting;

    public WebApplication App { get; private set; }
    public ServerOptions Options { get; private set; }
    public Api Api { get; private set; }
    public string FirstToken { get; private set; }
    public string Logged => logged.ToString();

    public static async Task<TestServer> Start(Func<ServerOptions, ServerOptions> change = null, IHosting hosting = null)
    {
        var server = new TestServer { hosting = hosting ?? new SingleProcessHosting() };
        var usual = new ServerOptions
        {
            DataFolder = server.scratch["data"],
            Urls = [$"http://127.0.0.1:{Api.FreePort()}"],
            AdminToken = Api.AdminToken,
            MaxWait = TimeSpan.FromSeconds(1),
        };
        server.Options = change?.Invoke(usual) ?? usual;
        await server.Restart();
        return server;
    }

    public TPart Part<TPart>() => App.Services.GetRequiredService<TPart>();

    public Task RestartWith(Func<ServerOptions, ServerOptions> change)
    {
        Options = change(Options);
        return Restart();
    }

    public async Task Restart()
    {
        await Stop();
        FirstToken = null;
        var log = new LineLoggerProvider(logged, TimeProvider.System);
        App = await DoppelServer.Start(Options, hosting, log, token => FirstToken = token);
        Api = new Api(Options.Urls[0]);
    }

    public async ValueTask DisposeAsync()
    {
        await Stop();
        scratch.Dispose();
    }

    private async Task Stop()
    {
        if (App is not null)
        {
            await App.StopAsync();
            await App.DisposeAsync();
        }
    }
}
