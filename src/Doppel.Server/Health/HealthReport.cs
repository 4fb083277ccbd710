using System.Text.Json.Serialization;
using Doppel.Server.Pipeline;
using Doppel.Server.Storage;

namespace Doppel.Server.Health;

/// <summary>How far "No alerts" can be trusted, the best first.</summary>
[JsonConverter(typeof(JsonStringEnumConverter<HealthState>))]
internal enum HealthState
{
    [JsonStringEnumMemberName("ok")]
    Ok,

    /// <summary>It judges frames, but may miss some attacks or fail to tell of them.</summary>
    [JsonStringEnumMemberName("degraded")]
    Degraded,

    /// <summary>It judges nothing.</summary>
    [JsonStringEnumMemberName("blind")]
    Blind,
}

/// <summary>How many of the protected devices are protected well, weakly or not at all, and how many are not heard.</summary>
internal sealed record DeviceCounts(int Well, int Weakly, int Unjudged, int Unheard);

/// <summary>The server's health, with each cause in words.</summary>
internal sealed record HealthReport(
    HealthState State,
    IReadOnlyList<string> Problems,
    DateTimeOffset Time,
    int Receivers,
    int ReceiversOk,
    DeviceCounts Devices
);

/// <summary>A part of a node that can fail by itself.</summary>
internal interface IAilment
{
    /// <summary>A sentence, or null while all is well.</summary>
    string? Problem { get; }
}

/// <summary>All that health is judged by, at one moment.</summary>
internal sealed record Symptoms(DateTimeOffset Now, IReadOnlyList<ReceiverStatus> Receivers, DeviceCensus Devices)
{
    /// <summary>A notification that waits this long has failed, though its channel has not said so.</summary>
    private static readonly TimeSpan LongestDelivery = TimeSpan.FromSeconds(45);

    private static readonly (string Health, string Words)[] ReceiverFaults =
    [
        (ReceiverStatus.Silent, "silent"),
        (ReceiverStatus.Stuck, "stuck on one level"),
        (ReceiverStatus.WrongClock, "on a wrong clock"),
        (ReceiverStatus.NotFusing, "sharing no frames with the others"),
    ];

    public bool IsJudging { get; init; }
    public IReadOnlyList<ChannelStatus> Channels { get; init; } = [];
    public Membership? Cluster { get; init; }

    /// <summary>The nodes that use this store, this one included.</summary>
    public IReadOnlyList<NodeReport> Nodes { get; init; } = [];

    /// <summary>What is wrong with this node's own parts.</summary>
    public IReadOnlyList<string> Own { get; init; } = [];

    public HealthReport Diagnose()
    {
        var blindness = Blindness();
        List<string> problems = blindness is null ? [] : [blindness];
        problems.AddRange([.. OfReceivers(), .. OfDevices(), .. Own, .. OfChannels(), .. OfOtherNodes()]);
        var state = problems.Count == 0 ? HealthState.Ok : HealthState.Degraded;
        return new HealthReport(
            blindness is null ? state : HealthState.Blind,
            problems,
            Now,
            Receivers.Count,
            Receivers.Count(receiver => receiver.Health == ReceiverStatus.Ok),
            new DeviceCounts(Devices.Well, Devices.Weakly, Devices.Unjudged.Count, Devices.Unheard.Count)
        );
    }

    private static string Listing(IReadOnlyList<string> names, string noun, string condition) =>
        $"{Words.Count(names.Count, noun)} {(names.Count == 1 ? "is" : "are")} {condition}: {Words.List(names)}.";

    private string? Blindness()
    {
        if (Receivers.All(receiver => receiver.LastHeard is null))
        {
            return "No receiver has reported yet.";
        }
        if (!Receivers.Any(receiver => receiver.Works()))
        {
            return "No receiver is working.";
        }
        return IsJudging ? null : "Readings come in, but no frame is judged: no watched identity has sent enough of them.";
    }

    private IEnumerable<string> OfReceivers() =>
        from fault in ReceiverFaults
        let names = Receivers.Where(receiver => receiver.Health == fault.Health).Select(receiver => receiver.Name).ToArray()
        where names.Length > 0
        select Listing(names, "receiver", fault.Words);

    private IEnumerable<string> OfDevices()
    {
        if (Devices.Unheard.Count > 0)
        {
            yield return Listing(Devices.Unheard, "protected device", "not heard");
        }
        if (Devices.Unjudged.Count > 0)
        {
            yield return Listing(Devices.Unjudged, "protected device", "heard, but cannot be judged");
        }
    }

    private IEnumerable<string> OfChannels() =>
        from channel in Channels
        where channel.LastError is not null || Now - channel.WaitingSince > LongestDelivery
        select $"Notifications to {channel.Name} fail, with {channel.Waiting:N0} waiting: {(channel.LastError ?? "it does not answer").TrimEnd('.')}.";

    private IEnumerable<string> OfOtherNodes()
    {
        if (Cluster is null)
        {
            return [];
        }
        var others = Nodes.Where(node => node.Name != Cluster.Self).ToArray();
        var theirs = others.SelectMany(node => node.Problems.Select(problem => $"On node {node.Name}: {problem}"));
        string[] apart = [.. others.Select(node => node.Name).Except(Cluster.Members)];
        return apart.Length == 0
            ? theirs
            : theirs.Prepend(
                $"The cluster is split. {Listing(apart, "node", "using its store without being a member")} Restart the nodes, so that they meet again in Redis."
            );
    }
}
