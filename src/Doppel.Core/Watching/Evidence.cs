using Doppel.Signals;

namespace Doppel;

/// <summary>How a second sender's frames came.</summary>
internal enum Pattern
{
    Turns,
    Burst,
    Drip,
    Channel,
}

/// <summary>The remembered frames that raised an alert, as they were judged.</summary>
public sealed class Evidence
{
    internal Evidence(IReadOnlyList<EvidenceReceiver> receivers, IReadOnlyList<EvidenceFrame> frames)
    {
        Receivers = receivers;
        Frames = frames;
    }

    /// <summary>The receivers that heard the frames, the one that differs most between the two senders first.</summary>
    public IReadOnlyList<EvidenceReceiver> Receivers { get; }

    /// <summary>Up to 32 frames, oldest first. Further back, not every frame is remembered.</summary>
    public IReadOnlyList<EvidenceFrame> Frames { get; }

    /// <summary>The score that raised the alert, in log-odds. Higher is more suspect.</summary>
    public double Score { get; internal init; }

    /// <summary>The score above which an alert is raised.</summary>
    public double Threshold { get; internal init; }

    internal Pattern Pattern { get; init; }

    /// <summary>For each of the receivers, how far its own clock is ahead of the frames' times.</summary>
    internal IReadOnlyList<double> ClockOffsetsSeconds
    {
        get => field ??= new double[Receivers.Count];
        set;
    }

    /// <summary>[frame][frame]: the percent chance that two frames are from different senders.</summary>
    internal int[][] Pairs { get; init; } = [];

    /// <summary>The identity's latest scores, up to the one that raised the alert.</summary>
    internal IReadOnlyList<(DateTimeOffset Time, float Score)> Scores { get; init; } = [];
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

    internal Manner Manner { get; init; }
}
