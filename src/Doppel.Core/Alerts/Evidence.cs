using Doppel.Signals;

namespace Doppel;

/// <summary>The timing or channel pattern of a second sender's frames.</summary>
internal enum AttackPattern
{
    Turns,
    Burst,
    Drip,
    Channel,

    /// <summary>Beacons with a clock of their own, in turns with the usual ones.</summary>
    Twin,

    /// <summary>Each with a number, or in a beacon interval, that the usual sender also used.</summary>
    Copies,

    /// <summary>In place of the usual sender, which fell silent just before.</summary>
    Takeover,
}

/// <summary>One frame of an attack's timeline.</summary>
/// <param name="Time">When it was heard.</param>
/// <param name="Sender">1 or 2.</param>
/// <param name="LevelsDbm">At the first <see cref="Receivers"/> of the evidence's receivers; null where it was missed.</param>
internal sealed record TimelinePoint(DateTimeOffset Time, int Sender, IReadOnlyList<float?> LevelsDbm)
{
    public const int Receivers = 3;
}

/// <summary>A sample of an attack's frames, each put with its sender.</summary>
public sealed class Evidence
{
    internal const int MostFrames = 32;

    internal Evidence(IReadOnlyList<EvidenceReceiver> receivers, IReadOnlyList<EvidenceFrame> frames)
    {
        Receivers = receivers;
        Frames = frames;
    }

    /// <summary>The receivers that heard the frames, the one that differs most between the two senders first.</summary>
    public IReadOnlyList<EvidenceReceiver> Receivers { get; }

    /// <summary>Up to 32 frames, oldest first, spread over the attack so far.</summary>
    public IReadOnlyList<EvidenceFrame> Frames { get; }

    /// <summary>
    /// The levels' score when the alert was raised, in log-odds. Higher is more suspect. Where counts or clocks raised the alert,
    /// it may be below <see cref="Threshold"/>.
    /// </summary>
    public double Score { get; internal init; }

    /// <summary>The score above which an alert is raised.</summary>
    public double Threshold { get; internal init; }

    internal AttackPattern Pattern { get; init; }

    /// <summary>What <see cref="ClockOffsetSeconds"/> gives for each of the receivers. If null, those of <see cref="Raised"/> hold.</summary>
    internal IReadOnlyList<double>? ClockOffsetsSeconds { get; set; }

    /// <summary>The evidence with which the alert was raised, if this is later.</summary>
    internal Evidence? Raised { get; init; }

    /// <summary>[frame][frame]: the percent chance that two frames are from different senders.</summary>
    internal int[][] Pairs { get; init; } = [];

    /// <summary>
    /// The whole attack and the calm before it, oldest first: a bounded sample of each sender's frames, spread over the time.
    /// </summary>
    internal IReadOnlyList<TimelinePoint> Timeline { get; init; } = [];

    /// <summary>The identity's latest scores, up to the one that raised the alert.</summary>
    internal IReadOnlyList<(DateTimeOffset Time, float Score)> Scores { get; init; } = [];

    /// <summary>How far the own clock of one of <see cref="Receivers"/> is ahead of the frames' times.</summary>
    internal double ClockOffsetSeconds(int receiver) =>
        ClockOffsetsSeconds?[receiver] ?? Raised?.ClockOffsetSecondsOf(Receivers[receiver].Name) ?? 0;

    private double ClockOffsetSecondsOf(string name)
    {
        for (var receiver = 0; receiver < Receivers.Count; receiver++)
        {
            if (Receivers[receiver].Name == name)
            {
                return ClockOffsetSeconds(receiver);
            }
        }
        return 0;
    }
}

/// <summary>One receiver's view of an alert.</summary>
public sealed class EvidenceReceiver
{
    internal EvidenceReceiver(string name, double? differenceDb)
    {
        Name = name;
        DifferenceDb = differenceDb;
    }

    /// <summary>The receiver's name, with <c>#</c> and a number for an antenna.</summary>
    public string Name { get; }

    /// <summary>The second sender's mean level less the first's, or null if the receiver heard only one of them.</summary>
    public double? DifferenceDb { get; }
}

/// <summary>One frame of an alert's evidence.</summary>
public sealed class EvidenceFrame
{
    internal EvidenceFrame(DateTimeOffset time, int sender, string? channel, IReadOnlyList<float?> levelsDbm)
    {
        Time = time;
        Sender = sender;
        Channel = channel;
        LevelsDbm = levelsDbm;
    }

    /// <summary>When it was heard.</summary>
    public DateTimeOffset Time { get; }

    /// <summary>1 for the identity's usual sender, or its home; 2 for the other. Levels cannot say which is genuine.</summary>
    public int Sender { get; }

    /// <summary>Its channel, if the input gave one.</summary>
    public string? Channel { get; }

    /// <summary>A level for each of <see cref="Evidence.Receivers"/>, null where it was missed.</summary>
    public IReadOnlyList<float?> LevelsDbm { get; }

    internal FrameFacts Facts { get; init; }
}
