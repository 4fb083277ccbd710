using System.Collections.Concurrent;
using Doppel.Formats.Batches;
using Doppel.Tracking;

namespace Doppel.Server.Pipeline;

/// <summary>The single process's pipeline: one <see cref="Shard"/> on a thread of its own.</summary>
internal sealed class LocalShard(ShardServices services) : IShards, IHostedService, IDisposable
{
    private const int TickMillis = 50,
        MostJobsBetweenAdvances = 2000;

    /// <summary>
    /// A job runs on the shard's thread. It returns its reply, which is given the result of the next
    /// <see cref="ShardSupervisor.Advance"/>.
    /// </summary>
    private readonly BlockingCollection<Func<Action<bool>>> jobs = [];

    private readonly ShardSupervisor supervisor = new(services, owns: _ => true, isInCluster: false);
    private Task running = Task.CompletedTask;
    private long queued,
        waitingInMerger;

    public Membership? Cluster => null;

    public async Task<DeliveryOutcome> Deliver(ReadingBatch batch, Guid? id)
    {
        if (Interlocked.Read(ref queued) + Interlocked.Read(ref waitingInMerger) > services.Options.MaxBacklog)
        {
            return DeliveryOutcome.Overloaded;
        }
        Interlocked.Add(ref queued, batch.Readings.Count);
        try
        {
            var (delivery, hasAdvanced) = await Enqueue(() => supervisor.Add(batch, id));
            await services.AlertWriter.Written();
            return hasAdvanced ? delivery : DeliveryOutcome.Unavailable;
        }
        catch (InvalidOperationException) when (jobs.IsAddingCompleted)
        {
            return DeliveryOutcome.Unavailable;
        }
        finally
        {
            Interlocked.Add(ref queued, -batch.Readings.Count);
        }
    }

    public Task<IReadOnlyList<IdentityQueryResult>> Identities(IdentityQuery query) =>
        Ask<IReadOnlyList<IdentityQueryResult>>(shard => [shard.Identities(query)]);

    public Task<IReadOnlyList<ShardStatus>> Statuses() => Ask<IReadOnlyList<ShardStatus>>(shard => [shard.Status()]);

    public Task<IReadOnlyList<SiteAnswer>> Answers(SiteQuestion question) =>
        Ask<IReadOnlyList<SiteAnswer>>(shard => [shard.Answer(question)]);

    public Task StartAsync(CancellationToken cancellationToken)
    {
        running = Task.Factory.StartNew(Run, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken)
    {
        jobs.CompleteAdding();
        return running.WaitAsync(cancellationToken);
    }

    public void Dispose() => jobs.CompleteAdding();

    private async Task<TResult> Ask<TResult>(Func<Shard, TResult> question) =>
        (await Enqueue(() => question(supervisor.Current))).Result;

    private Task<(TResult Result, bool HasAdvanced)> Enqueue<TResult>(Func<TResult> work)
    {
        var answer = new TaskCompletionSource<(TResult, bool)>(TaskCreationOptions.RunContinuationsAsynchronously);
        jobs.Add(() =>
        {
            try
            {
                var result = work();
                return hasAdvanced => answer.SetResult((result, hasAdvanced));
            }
            catch (Exception problem)
            {
                return _ => answer.SetException(problem);
            }
        });
        return answer.Task;
    }

    private void Run()
    {
        var replies = new List<Action<bool>>();
        try
        {
            supervisor.Start().GetAwaiter().GetResult();
            while (!jobs.IsCompleted)
            {
                while (replies.Count < MostJobsBetweenAdvances && jobs.TryTake(out var job, replies.Count == 0 ? TickMillis : 0))
                {
                    replies.Add(job());
                }
                var hasAdvanced = supervisor.Advance();
                Interlocked.Exchange(ref waitingInMerger, supervisor.Waiting);
                replies.ForEach(reply => reply(hasAdvanced));
                replies.Clear();
            }
            supervisor.Stop();
        }
        catch (Exception problem)
        {
            // The supervisor itself has failed. From now on batches get 503, and health says that the shard does not answer.
            services.Log.PipelineStopped(problem);
            jobs.CompleteAdding();
            replies.AddRange(jobs.GetConsumingEnumerable().Select(job => job()));
            replies.ForEach(reply => reply(false));
        }
    }
}
