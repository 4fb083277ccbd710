using System.Collections.Concurrent;
using Doppel.Formats.Batches;

namespace Doppel.Server.Pipeline;

/// <summary>The single process's pipeline: one <see cref="Shard"/> on a thread of its own.</summary>
internal sealed class LocalShard(ShardServices services, Log log) : IShards, IHostedService, IDisposable
{
    private const int TickMillis = 50,
        MostJobsBetweenAdvances = 2000;

    /// <summary>
    /// A job runs on the shard's thread, and returns what is to be done after the next <see cref="Shard.Advance"/>.
    /// </summary>
    private readonly BlockingCollection<Func<Shard, Action>> jobs = [];

    private Task running = Task.CompletedTask;
    private long queued,
        gated;

    public Membership? Cluster => null;

    public async Task<Delivery> Deliver(ReadingBatch batch, Guid? id)
    {
        if (Interlocked.Read(ref queued) + Interlocked.Read(ref gated) > services.Options.MaxBacklog)
        {
            return Delivery.Overloaded;
        }
        Interlocked.Add(ref queued, batch.Readings.Count);
        try
        {
            var delivery = await Ask(shard => shard.Add(batch, id));
            await services.Scribe.Written();
            return delivery;
        }
        catch (InvalidOperationException) when (jobs.IsAddingCompleted)
        {
            return Delivery.Unavailable;
        }
        finally
        {
            Interlocked.Add(ref queued, -batch.Readings.Count);
        }
    }

    public Task<IReadOnlyList<IdentityPart>> Identities(IdentityQuery query) =>
        Ask<IReadOnlyList<IdentityPart>>(shard => [shard.Identities(query)]);

    public Task<IReadOnlyList<Pulse>> Pulses() => Ask<IReadOnlyList<Pulse>>(shard => [shard.Pulse()]);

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

    private Task<TResult> Ask<TResult>(Func<Shard, TResult> question)
    {
        var answer = new TaskCompletionSource<TResult>(TaskCreationOptions.RunContinuationsAsynchronously);
        jobs.Add(shard =>
        {
            try
            {
                var result = question(shard);
                return () => answer.SetResult(result);
            }
            catch (Exception problem)
            {
                return () => answer.SetException(problem);
            }
        });
        return answer.Task;
    }

    private Shard Resumed()
    {
        var shard = new Shard(services, owns: _ => true);
        shard.Loaded.GetAwaiter().GetResult();
        shard.Advance();
        return shard;
    }

    private void Run()
    {
        var shard = Resumed();
        var replies = new List<Action>();
        while (!jobs.IsCompleted)
        {
            while (replies.Count < MostJobsBetweenAdvances && jobs.TryTake(out var job, replies.Count == 0 ? TickMillis : 0))
            {
                replies.Add(job(shard));
            }
            try
            {
                shard.Advance();
            }
            catch (Exception problem)
            {
                // A fault in the pipeline must not end the watching: strangers' memories are lost, and refill.
                log.Write("pipeline", $"the pipeline failed and was started afresh: {problem}");
                shard = Resumed();
            }
            Interlocked.Exchange(ref gated, shard.Waiting);
            replies.ForEach(reply => reply());
            replies.Clear();
        }
        shard.Stop();
    }
}
