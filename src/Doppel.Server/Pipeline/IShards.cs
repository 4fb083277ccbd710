using Doppel.Formats.Batches;
using Doppel.Fusion;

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

/// <summary>Where the pipeline runs: in this process, or spread over a cluster.</summary>
internal interface IShards
{
    /// <summary>
    /// Completes once the batch has been taken in. A batch with an <paramref name="id"/> that was seen before is not applied
    /// again.
    /// </summary>
    Task<Delivery> Deliver(ReadingBatch batch, Guid? id);

    /// <summary>Up to <paramref name="limit"/> from each shard.</summary>
    Task<IReadOnlyList<IdentityStatus>> Identities(string search, int limit);

    /// <summary>A receiver is listed once for each shard that has seen it.</summary>
    Task<IReadOnlyList<ReceiverSeen>> Receivers();
}
