using Doppel.Watching;

namespace Doppel;

/// <summary>What an alert says about an identity. Later versions may add kinds.</summary>
public enum AlertKind
{
    /// <summary>The identity is sending from two places.</summary>
    Spoofed,

    /// <summary>An identity that was declared fixed is sending from another place than before.</summary>
    Displaced,
}

/// <summary>One attack on one identity.</summary>
public sealed class Alert
{
    internal Alert(
        string identity,
        AlertKind kind,
        DateTimeOffset time,
        DateTimeOffset start,
        DateTimeOffset? end,
        Evidence evidence
    )
    {
        Identity = identity;
        Kind = kind;
        Time = time;
        Start = start;
        End = end;
        Evidence = evidence;
    }

    /// <summary>Who the frames claim to be from.</summary>
    public string Identity { get; }

    /// <summary>What is wrong.</summary>
    public AlertKind Kind { get; }

    /// <summary>The time of the frame that raised the alert.</summary>
    public DateTimeOffset Time { get; }

    /// <summary>The time of the first frame that seems to be from a second sender.</summary>
    public DateTimeOffset Start { get; }

    /// <summary>The time of the last frame that showed the attack, or null while the alert is open.</summary>
    public DateTimeOffset? End { get; }

    /// <summary>Why the alert was raised.</summary>
    public Evidence Evidence { get; }

    /// <summary>The two senders. Those of an alert that has ended rest on the whole attack.</summary>
    public IReadOnlyList<AlertSender> Senders => [.. Heard.Select(sender => new AlertSender(sender))];

    /// <summary>How the two senders are heard. Unlike the evidence, they are refined while the attack goes on.</summary>
    internal IReadOnlyList<Sender> Heard
    {
        get => field ??= Sender.Of(Evidence, rolesAreKnown: Kind == AlertKind.Displaced);
        init;
    }

    /// <summary>Notes in the evidence how the receivers' clocks stood. Call it when the alert is raised.</summary>
    internal Alert OnClocks(Fusion.ClockAligner clocks)
    {
        Evidence.ClockOffsetsSeconds = clocks.CorrectionsSeconds(Evidence.Receivers.Select(receiver => receiver.Name), Time);
        return this;
    }

    internal Alert With(IReadOnlyList<Sender> senders) => new(Identity, Kind, Time, Start, End, Evidence) { Heard = senders };

    internal Alert EndedAt(DateTimeOffset end, IReadOnlyList<Sender> senders) =>
        new(Identity, Kind, Time, Start, end < Time ? Time : end, Evidence) { Heard = senders };
}
