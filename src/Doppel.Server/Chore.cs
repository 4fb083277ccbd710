namespace Doppel.Server;

/// <summary>Work that the server does again and again. A failure is logged, and the work is tried again.</summary>
internal abstract class Chore(string name, TimeSpan period, Log log) : BackgroundService
{
    private readonly SemaphoreSlim bell = new(0);

    /// <summary>Has the work done now, not at the end of the period.</summary>
    public void Wake()
    {
        if (bell.CurrentCount == 0)
        {
            bell.Release();
        }
    }

    protected abstract Task RunOnce(CancellationToken stopping);

    protected sealed override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        while (!stoppingToken.IsCancellationRequested)
        {
            try
            {
                await RunOnce(stoppingToken);
                await bell.WaitAsync(period, stoppingToken);
            }
            catch (Exception problem)
            {
                if (!stoppingToken.IsCancellationRequested)
                {
                    log.Write(name, $"{name}: {problem.Message}");
                    await Task.Delay(TimeSpan.FromSeconds(1), stoppingToken)
                        .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                }
            }
        }
    }
}
