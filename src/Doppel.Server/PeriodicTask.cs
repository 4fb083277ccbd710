namespace Doppel.Server;

/// <summary>Work that the server does again and again. A failure is logged, and the work is tried again.</summary>
internal abstract class PeriodicTask(string name, TimeSpan period, TimeProvider time, ILogger log) : BackgroundService
{
    private readonly SemaphoreSlim wakeUp = new(0);

    protected TimeProvider Time => time;
    protected ILogger Log => log;

    /// <summary>Has the work done now, not at the end of the period.</summary>
    public void Wake()
    {
        if (wakeUp.CurrentCount == 0)
        {
            wakeUp.Release();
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
                await using var timer = time.CreateTimer(_ => Wake(), null, period, Timeout.InfiniteTimeSpan);
                await wakeUp.WaitAsync(stoppingToken);
            }
            catch (Exception problem)
            {
                if (!stoppingToken.IsCancellationRequested)
                {
                    Log.TaskFailed(name, problem.Message);
                    await Task.Delay(TimeSpan.FromSeconds(1), time, stoppingToken)
                        .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                }
            }
        }
    }
}
