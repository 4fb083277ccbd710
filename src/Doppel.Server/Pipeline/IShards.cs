using Doppel.Formats.Batches;
using Doppel.Fusion;
using Doppel.Watching;

namespace Doppel.Server.Pipeline;

/// <summary>What became of a batch.</summary>
internal enum Delivery
{
    Accepted,
    Duplicate,
    Overloaded,
    Unavailable,
}

/// <summary>An identity that is being watched.</summary>
internal sealed record IdentityStatus(string Identity, long Frames, DateTimeOffset? LastFrame, float? Score, bool Alerting)
{
    public string Protection { get; init; } = "none";

    /// <summary>Why it is not well protected.</summary>
    public string Weakness { get; init; } = "not heard";

    /// <summary>When its latest frame came, by the server's clock.</summary>
    public DateTimeOffset? LastArrival { get; init; }

    /// <summary>The usual time between its frames.</summary>
    public float PeriodSeconds { get; init; }

    /// <summary>Given only to a query for this one identity.</summary>
    public Portrait[]? HeardBy { get; init; }

    public static IdentityStatus Unheard(string identity) => new(identity, 0, null, null, false);
}

/// <summary>What a shard has seen of one receiver.</summary>
/// <param name="Name">Without its antenna.</param>
/// <param name="Counts">Since the shard started.</param>
/// <param name="LastArrival">By the server's clock.</param>
/// <param name="LeadSeconds">Its latest reading's time less that of its arrival; null if it has had none.</param>
/// <param name="ClockOffsetSeconds">As measured from shared frames.</param>
internal sealed record ReceiverSeen(
    string Name,
    ReceiverCounts Counts,
    DateTimeOffset LastArrival,
    double? LeadSeconds,
    double? ClockOffsetSeconds
);

/// <summary>What a shard's health is judged by.</summary>
/// <param name="Receivers">Those that it has heard.</param>
/// <param name="Named">Its identities that are declared by name.</param>
/// <param name="LastJudged">When it last judged a frame.</param>
internal sealed record Pulse(ReceiverSeen[] Receivers, IdentityStatus[] Named, DateTimeOffset? LastJudged)
{
    /// <summary>It is about to move to another node.</summary>
    public bool IsMoving { get; init; }
}

/// <summary>A cluster, as one of its nodes sees it.</summary>
/// <param name="Self">This node's address.</param>
/// <param name="Members">The active nodes, the oldest first.</param>
internal sealed record Membership(string Self, IReadOnlyList<string> Members)
{
    /// <summary>The oldest node does what must be done once in all.</summary>
    public bool Leads => Members is [var oldest, ..] && oldest == Self;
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
    Task<Delivery> Deliver(ReadingBatch batch, Guid? id);

    /// <summary>Each shard's first.</summary>
    Task<IReadOnlyList<IdentityPart>> Identities(IdentityQuery query);

    /// <summary>One from each shard.</summary>
    Task<IReadOnlyList<Pulse>> Pulses();
}
