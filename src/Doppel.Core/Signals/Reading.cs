namespace Doppel.Signals;

/// <summary>
/// One receiver's level for one frame. <paramref name="Receiver"/> is an index into the run's <see cref="ReceiverSet"/>.
/// </summary>
internal record struct Reading(long TimeNanos, string Identity, int Receiver, float RssDbm)
{
    public FrameKey Key { get; init; }
    public string? Channel { get; init; }
    public Manner Manner { get; set; }

    /// <summary>The survey position, where the input names one.</summary>
    public string? Position { get; init; }
}
