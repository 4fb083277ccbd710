using Doppel.Formats.Batches;
using Doppel.Fusion;
using Doppel.Tracking;

namespace Doppel.Server.Pipeline;

/// <summary>What became of a batch.</summary>
internal enum DeliveryOutcome
{
    Accepted,
    Duplicate,
    Overloaded,
    Unavailable,
}

/// <summary>What a shard has seen of one receiver.</summary>
/// <param name="Name">Without its antenna.</param>
/// <param name="Counts">Since the shard started.</param>
/// <param name="LastArrival">By the server's clock.</param>
/// <param name="LeadSeconds">Its latest reading's time less that of its arrival; null if it has had none.</param>
/// <param name="ClockOffsetSeconds">As measured from shared frames.</param>
/// <param name="IsBehind">It is sending a backlog.</param>
internal sealed record ReceiverObservation(
    string Name,
    ReceiverCounts Counts,
    DateTimeOffset LastArrival,
    double? LeadSeconds,
    double? ClockOffsetSeconds,
    bool IsBehind = false
);

/// <summary>What a shard's health is judged by.</summary>
/// <param name="Receivers">Those that it has heard.</param>
/// <param name="Named">Its identities that are declared by name.</param>
/// <param name="LastJudged">When it last judged a frame.</param>
internal sealed record ShardStatus(ReceiverObservation[] Receivers, IdentityStatus[] Named, DateTimeOffset? LastJudged)
{
    /// <summary>The protected networks that it has heard; null if no frame has had any network's name.</summary>
    public string[]? NetworksHeard { get; init; }

    public ListeningPeriod[] Listening { get; init; } = [];

    /// <summary>It is about to move to another node.</summary>
    public bool IsMoving { get; init; }
}

/// <summary>A cluster, as one of its nodes sees it.</summary>
/// <param name="Self">This node's address.</param>
/// <param name="Members">The active nodes, the oldest first.</param>
internal sealed record Membership(string Self, IReadOnlyList<string> Members)
{
    /// <summary>The oldest node does what must be done once in all.</summary>
    public bool IsLeader => Members is [var oldest, ..] && oldest == Self;
}

/// <summary>Where the pipeline runs: in this process, or spread over a cluster.</summary>
internal interface IShards
{
    /// <summary>Null in a single process.</summary>
    Membership? Cluster { get; }

    /// <summary>
    /// Completes once the batch has been taken in. A batch with an <paramref name="id"/> that was seen before is not applied
    /// again.
    /// </summary>
    Task<DeliveryOutcome> Deliver(ReadingBatch batch, Guid? id);

    /// <summary>From each shard, its first matches in the query's order.</summary>
    Task<IReadOnlyList<IdentityQueryResult>> Identities(IdentityQuery query);

    /// <summary>One from each shard.</summary>
    Task<IReadOnlyList<ShardStatus>> Statuses();

    /// <summary>One from each shard.</summary>
    Task<IReadOnlyList<SiteAnswer>> Answers(SiteQuestion question);
}
