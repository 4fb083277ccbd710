namespace Doppel.Signals;

/// <summary>What one receiver heard of a frame.</summary>
internal readonly record struct Level(int Receiver, float RssDbm)
{
    /// <summary>The channel that this receiver heard it on, where that is not the frame's.</summary>
    public string? Channel { get; init; }
}

/// <summary>
/// One transmission's readings. A receiver that missed it is absent. The levels are only valid during the call that hands it
/// over.
/// </summary>
internal readonly ref struct Frame(long timeNanos, string identity, ReadOnlySpan<Level> levels)
{
    public long TimeNanos { get; } = timeNanos;
    public string Identity { get; } = identity;
    public ReadOnlySpan<Level> Levels { get; init; } = levels;
    public string? Channel { get; init; }
    public Manner Manner { get; init; }
    public string? Position { get; init; }

    /// <summary>It came too late to be put in order with its identity's other frames.</summary>
    public bool IsLate { get; init; }

    public KeptFrame Keep() => new(TimeNanos, Identity, Levels.ToArray(), Channel, Position) { Manner = Manner };
}

/// <summary>A frame that owns its levels.</summary>
internal sealed record KeptFrame(long TimeNanos, string Identity, Level[] Levels, string? Channel = null, string? Position = null)
{
    public Manner Manner { get; init; }

    public Frame View() =>
        new(TimeNanos, Identity, Levels)
        {
            Channel = Channel,
            Manner = Manner,
            Position = Position,
        };
}

/// <summary>The next stage of the pipeline.</summary>
internal delegate void FrameHandler(in Frame frame);

/// <summary>The next stage of the pipeline.</summary>
internal delegate void ReadingHandler(in Reading reading);
