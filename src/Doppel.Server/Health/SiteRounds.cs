using Doppel.Server.Alerting;
using Doppel.Server.Pipeline;

namespace Doppel.Server.Health;

/// <summary>Runs the site stage's rounds over all shards. In a cluster, only the leader does.</summary>
internal sealed class SiteRounds(IShards shards, StoredSite site, AlertWriter writer, HealthMonitor health, TimeProvider time, ILogger log)
    : PeriodicTask("asking the shards about the site", TimeSpan.FromSeconds(1), time, log)
{
    private const int MostSearches = 64;

    /// <summary>A search for leads compares every identity while readings wait, so a round takes as many as fit in about this time.</summary>
    private static readonly TimeSpan SearchBudget = TimeSpan.FromMilliseconds(200);

    /// <summary>The pause between rounds while a fixed device waits for them.</summary>
    private static readonly TimeSpan ShortPause = TimeSpan.FromMilliseconds(250);

    private int searches = 4;
    private long? lastRound;

    protected override async Task RunOnce(CancellationToken stopping)
    {
        // The first health check waits until this node has joined, and no shard should be woken before that.
        if (shards.Cluster is { } cluster && (!cluster.IsLeader || health.Latest is null))
        {
            lastRound = null;
            return;
        }
        while (await RunRound(stopping))
        {
            await Task.Delay(ShortPause, Time, stopping);
        }
    }

    /// <summary>Returns whether a fixed device waits.</summary>
    private async Task<bool> RunRound(CancellationToken stopping)
    {
        var question = site.Ask(searches);
        var started = Time.GetTimestamp();
        var answers = await shards.Answers(question).WaitAsync(stopping);
        if (question.Searches.Length > 0)
        {
            searches = (int)Math.Clamp(question.Searches.Length * (SearchBudget / Time.GetElapsedTime(started)), 1, MostSearches);
        }
        var decided = site.Take(question, answers, Time.GetElapsedTime(lastRound ?? started, started));
        decided.Changes.ForEach(writer.Add);
        decided.Floods.ForEach(flood => writer.Add(new ReportedAlert(flood.Update, flood.Alert)));
        lastRound = started;
        return answers.Any(answer => answer.IsWaiting);
    }
}
