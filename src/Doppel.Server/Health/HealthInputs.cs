using Doppel.Server.Pipeline;
using Doppel.Server.Storage;

namespace Doppel.Server.Health;

/// <summary>All that health is judged by, at one moment.</summary>
internal sealed record HealthInputs(DateTimeOffset Now, IReadOnlyList<ReceiverStatus> Receivers, DeviceHealth Devices)
{
    /// <summary>A notification that waits this long has failed, though its channel has not said so.</summary>
    private static readonly TimeSpan LongestDelivery = TimeSpan.FromSeconds(45);

    private static readonly (string Health, string Words)[] ReceiverFaults =
    [
        (ReceiverStatus.Silent, "silent"),
        (ReceiverStatus.Stuck, "stuck on one level"),
        (ReceiverStatus.WrongClock, "on a wrong clock"),
        (ReceiverStatus.CatchingUp, "sending a backlog"),
        (ReceiverStatus.NotFusing, "sharing no frames with the others"),
        (ReceiverStatus.OutOfStep, "hopping out of step"),
    ];

    public bool IsJudging { get; init; }
    public string? NetworkProblem { get; init; }

    /// <inheritdoc cref="SettingsSnapshot.WideMutes"/>
    public IReadOnlyList<string> WideMutes { get; init; } = [];
    public IReadOnlyList<ChannelStatus> Channels { get; init; } = [];
    public Membership? Cluster { get; init; }

    /// <summary>The nodes that use this store, this one included.</summary>
    public IReadOnlyList<NodeReport> Nodes { get; init; } = [];

    /// <summary>What is wrong with this node's own parts.</summary>
    public IReadOnlyList<string> LocalProblems { get; init; } = [];

    public HealthReport Diagnose()
    {
        var blindness = WhyBlind();
        var local = LocalProblems.Select(Problem.Of);
        List<Problem> problems = blindness is null ? [] : [Problem.Of(blindness)];
        problems.AddRange([.. OfReceivers(), .. OfChanges(), .. OfDevices(), .. local, .. OfChannels(), .. OfOtherNodes()]);
        var state = problems.Count == 0 ? HealthState.Ok : HealthState.Degraded;
        return new HealthReport(
            blindness is null ? state : HealthState.Blind,
            problems.ConvertAll(problem => problem.Text),
            Now,
            Receivers.Count(receiver => receiver.Health != ReceiverStatus.Ignored),
            Receivers.Count(receiver => receiver.Health == ReceiverStatus.Ok),
            Devices.Counts
        )
        {
            Causes = [.. problems.SelectMany(problem => problem.Causes).Distinct()],
        };
    }

    private static Problem Listing(IReadOnlyList<string> names, string noun, string condition) =>
        new(
            $"{MessageText.Count(names.Count, noun)} {(names.Count == 1 ? "is" : "are")} {condition}: {MessageText.List(names)}.",
            names.Select(name => $"{noun} {condition}: {name}")
        );

    private string? WhyBlind()
    {
        if (Receivers.All(receiver => receiver.LastHeard is null))
        {
            return "No receiver has reported yet.";
        }
        if (Receivers.All(receiver => receiver.Health == ReceiverStatus.Ignored))
        {
            return "Every receiver is ignored.";
        }
        if (!Receivers.Any(receiver => receiver.Works()))
        {
            return "No receiver is working.";
        }
        return IsJudging ? null : "Readings come in, but no frame is judged: no watched identity has sent enough of them.";
    }

    private IEnumerable<Problem> OfReceivers() =>
        from fault in ReceiverFaults
        let names = Receivers.Where(receiver => receiver.Health == fault.Health).Select(each => each.LabelOrName()).ToArray()
        where names.Length > 0
        select Listing(names, "receiver", fault.Words);

    private IEnumerable<Problem> OfChanges() =>
        from receiver in Receivers
        where receiver.Change is { IsProblem: true }
        select new Problem(
            $"The receiver {MessageText.Printable(receiver.LabelOrName())} {receiver.Change!.Detail}.",
            [$"receiver changed: {receiver.Name}"]
        );

    private IEnumerable<Problem> OfDevices()
    {
        if (Devices.Unheard.Count > 0)
        {
            yield return Listing(Devices.Unheard, "protected device", "not heard");
        }
        if (Devices.Unjudged.Count > 0)
        {
            yield return Listing(Devices.Unjudged, "protected device", "heard, but cannot be judged");
        }
        if (WideMutes.Count > 0)
        {
            yield return Problem.Of(
                $"Nobody is told of alerts on the addresses that are muted by a prefix: {MessageText.List(WideMutes)}."
            );
        }
        if (NetworkProblem is not null)
        {
            yield return Problem.Of(NetworkProblem);
        }
    }

    private IEnumerable<Problem> OfChannels() =>
        from channel in Channels
        where channel.LastError is not null || Now - channel.WaitingSince > LongestDelivery
        let state = $"Notifications to {channel.Name} {(channel.Parked ? "are parked" : "fail")}"
        let reason = (channel.LastError ?? "it does not answer").TrimEnd('.')
        let advice = channel.Parked ? " Mend the webhook, and then send a test alert." : ""
        select new Problem($"{state}, with {channel.Waiting:N0} waiting: {reason}.{advice}", [state]);

    private IEnumerable<Problem> OfOtherNodes()
    {
        if (Cluster is null)
        {
            return [];
        }
        var others = Nodes.Where(node => node.Name != Cluster.Self).ToArray();
        var theirs =
            from node in others
            from text in node.Problems
            select Problem.Of(text) with
            {
                Text = $"On node {node.Name}: {text}",
            };
        string[] apart = [.. others.Select(node => node.Name).Except(Cluster.Members)];
        if (apart.Length == 0)
        {
            return theirs;
        }
        var split = Listing(apart, "node", "using its store without being a member");
        var words = $"The cluster is split. {split.Text} Restart the nodes, so that they meet again in Redis.";
        return theirs.Prepend(split with { Text = words });
    }

    private sealed record Problem(string Text, IEnumerable<string> Causes)
    {
        /// <summary>A sentence's numbers, and the reason after its colon, may change while its cause stays the same.</summary>
        public static Problem Of(string text) =>
            new(text, [string.Concat(text.Split(": ")[0].Where(c => !char.IsAsciiDigit(c)))]);
    }
}
