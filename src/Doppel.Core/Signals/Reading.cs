namespace Doppel.Signals;

/// <summary>
/// One receiver's level for one frame. <paramref name="Receiver"/> is an index into the run's <see cref="ReceiverSet"/>.
/// </summary>
internal record struct Reading(long TimeNanos, string Identity, int Receiver, float RssDbm)
{
    /// <summary>False where the level is NaN: the receiver heard a numbered frame but gave no usable level.</summary>
    public readonly bool HasLevel => !float.IsNaN(RssDbm);

    /// <summary>What users are told is the number of readings.</summary>
    public readonly int LevelCount => Row?.Length ?? (HasLevel ? 1 : 0);

    /// <summary>
    /// All the levels of a whole frame, where one reading stands for them. Its own level is the first. Only a caller that has asked
    /// for these gets them.
    /// </summary>
    public Level[]? Row { get; init; }

    /// <summary>The sum of their <see cref="LevelCount"/>.</summary>
    public static int CountLevels(ReadOnlySpan<Reading> readings)
    {
        var count = 0;
        foreach (ref readonly var reading in readings)
        {
            count += reading.LevelCount;
        }
        return count;
    }

    public FrameKey Key { get; init; }
    public string? Channel { get; init; }
    public FrameFacts Facts { get; set; }

    /// <inheritdoc cref="FrameHeader.Device"/>
    public DeviceDescription? Device { get; init; }

    public FrameContent? Content { get; init; }

    /// <summary>Its packet or row, if the caller has asked for that. Otherwise its number is 0.</summary>
    public RecordPlace Record { get; set; }

    /// <summary>The survey position, where the input names one.</summary>
    public string? Position { get; init; }
}
