using System.Text.Json;
using Doppel.Alerts;
using Doppel.Signals;

namespace Doppel;

/// <summary>What an alert says about an identity. Later versions may add kinds.</summary>
public enum AlertKind
{
    /// <summary>The identity is sending from two places.</summary>
    Spoofed,

    /// <summary>An identity that was declared fixed is sending from another place than before.</summary>
    Displaced,

    /// <summary>An access point that was not declared is using the name of a protected network.</summary>
    Impostor,

    /// <summary>One sender is using many invented addresses. The alert's identity is the first of them.</summary>
    Flood,
}

/// <summary>How sure an alert is.</summary>
public enum AlertConfidence
{
    /// <summary>The evidence has passed the threshold, but an honest device gives as much now and then.</summary>
    Suspected,

    /// <summary>The evidence has grown past what honest devices give.</summary>
    Confirmed,
}

/// <summary>A kind of evidence for an alert. Later versions may add kinds.</summary>
public enum Witness
{
    /// <summary>The frames' levels are those of two places.</summary>
    Levels,

    /// <summary>Their sequence numbers run on two counts, are used twice, or start again.</summary>
    Count,

    /// <summary>The beacons' timestamps are those of two clocks.</summary>
    Clock,
}

/// <summary>What the pipeline says of an alert.</summary>
internal enum AlertUpdate
{
    Raised,
    Confirmed,
    Continuing,
    Ended,
}

/// <summary>A packet or a row of an attack, and its sender: 1 or 2.</summary>
internal readonly record struct ListedRecord(Signals.FrameRecord Record, int Sender);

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

    /// <summary>How sure the alert is so far. It never falls.</summary>
    public AlertConfidence Confidence { get; internal init; }

    /// <summary>The kinds of evidence that have shown the attack so far.</summary>
    public IReadOnlyList<Witness> Witnesses { get; internal init; } = [Witness.Levels];

    /// <summary>What shows the attack. Once the alert has ended, it covers the whole attack.</summary>
    public Evidence Evidence { get; }

    /// <summary>The two senders. Once the alert has ended, they are estimated from the whole attack.</summary>
    public IReadOnlyList<AlertSender> Senders => [.. SenderLevels.Select(sender => new AlertSender(sender))];

    /// <summary>
    /// The ways of attacking Wi-Fi that its frames show, named as in JSON, such as <c>evil_twin</c>. Later versions may add some.
    /// </summary>
    public IReadOnlyList<string> Techniques =>
        [.. new AttackStory(this).Techniques.Select(technique => JsonNamingPolicy.SnakeCaseLower.ConvertName($"{technique}"))];

    /// <summary>How the two senders are heard. In the alert of an impostor or a flood, the first has no frames.</summary>
    internal IReadOnlyList<SenderSummary> SenderLevels
    {
        get => field ??= SenderSummary.Of(Evidence, rolesAreKnown: Kind == AlertKind.Displaced);
        init;
    }

    /// <summary>Once it has ended, all its packets or rows, if the frames named those.</summary>
    internal IReadOnlyList<ListedRecord> Records { get; private init; } = [];

    /// <summary>The same in every state of one alert.</summary>
    internal (string Identity, AlertKind Kind, DateTimeOffset Time) Key => (Identity, Kind, Time);

    /// <summary>Sender 2: the likely attacker, an impostor, or a displaced device where it is now.</summary>
    internal SenderSummary Newcomer => SenderLevels[1];

    /// <summary>It is about a sender that uses nobody else's address, so there is no usual one.</summary>
    internal bool HasOneSender => Kind is AlertKind.Impostor or AlertKind.Flood;

    /// <inheritdoc cref="SenderSummary.Labels"/>
    internal Signals.ReceiverLabels Labels => Newcomer.Labels;

    /// <summary>The number of its incident, once it has been given one.</summary>
    internal long? Incident { get; set; }

    /// <summary>What the identity's frames say that it is.</summary>
    internal DeviceDescription? Device { get; set; }

    /// <summary>An alert with what raised it, and as yet no frames.</summary>
    /// <param name="identity">Whose it is.</param>
    /// <param name="kind">What is wrong.</param>
    /// <param name="timeNanos">The time of the frame that raised it.</param>
    /// <param name="threshold">The score that raises an alert.</param>
    /// <param name="scores">The latest scores, oldest first; at least one.</param>
    /// <param name="pattern">For a spoofed identity, how the second sender's frames came.</param>
    internal static Alert Cause(
        string identity,
        AlertKind kind,
        long timeNanos,
        float threshold,
        (long TimeNanos, float Score)[] scores,
        AttackPattern pattern = default
    )
    {
        var evidence = new Evidence([], [])
        {
            Score = Math.Round(scores[^1].Score, 2),
            Threshold = Math.Round(threshold, 2),
            Pattern = pattern,
            Scores = [.. scores.Select(each => (UnixTime.ToDate(each.TimeNanos), MathF.Round(each.Score, 2)))],
        };
        return new Alert(identity, kind, UnixTime.ToDate(timeNanos), UnixTime.ToDate(timeNanos), null, evidence);
    }

    /// <summary>Records the receivers' clock offsets in the evidence. Call it when the alert is raised.</summary>
    internal Alert WithClockOffsets(Fusion.ClockAligner clocks)
    {
        var raised = Evidence.Raised ?? Evidence;
        raised.ClockOffsetsSeconds = clocks.CorrectionsSeconds(raised.Receivers.Select(receiver => receiver.Name), Time);
        return this;
    }

    /// <summary>Its identity is a LoRaWAN DevAddr, and its frames have their counters.</summary>
    internal bool IsOfCountedDevAddr =>
        IdentitySpelling.IsDevAddr(Identity)
        && Evidence.Frames.Any(frame => frame.Facts is { Type: FrameType.Unknown, Sequence: not null });

    internal Alert With(
        IReadOnlyList<SenderSummary>? senders = null,
        AlertConfidence? confidence = null,
        IReadOnlyList<Witness>? witnesses = null,
        DateTimeOffset? end = null,
        Evidence? evidence = null,
        IReadOnlyList<ListedRecord>? records = null
    ) =>
        new(Identity, Kind, Time, Start, end < Time ? Time : end ?? End, evidence ?? Evidence)
        {
            SenderLevels = senders ?? SenderLevels,
            Confidence = confidence ?? Confidence,
            Witnesses = witnesses ?? Witnesses,
            Records = records ?? Records,
            Incident = Incident,
            Device = Device,
        };

    internal Alert InIncident(long incident, IReadOnlyList<string> leads)
    {
        var alert = With([SenderLevels[0], Newcomer with { SoundsLike = leads }]);
        alert.Incident = incident;
        return alert;
    }
}
