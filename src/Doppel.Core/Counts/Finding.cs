namespace Doppel.Counts;

/// <summary>How counts and clocks showed two senders.</summary>
internal enum FindingKind
{
    /// <summary>Two counts take turns, from two places.</summary>
    TwoCounts,

    /// <summary>Numbers, or beacon intervals, are used twice, from two places.</summary>
    Copies,

    /// <summary>Two clocks take turns.</summary>
    TwoClocks,

    /// <summary>The beacons stopped, and at once a new clock or count went on from another place.</summary>
    Takeover,
}

/// <summary>
/// Two groups of <see cref="NumberedFrames"/> that are from two senders. It holds until the next frame is added.
/// </summary>
/// <param name="Kind">What showed it.</param>
/// <param name="Usual">The usual sender's frames.</param>
/// <param name="SecondSender">The other's.</param>
internal readonly record struct Finding(FindingKind Kind, uint Usual, uint SecondSender)
{
    public bool IsCertain { get; init; }
    public bool LevelsDiffer { get; init; }
    public bool CountsDiffer { get; init; }
    public bool ClocksDiffer { get; init; }

    /// <summary>Null for a frame that is in neither group.</summary>
    public bool? IsSecondSenders(int place) =>
        ((Usual | SecondSender) & NumberedFrames.Only(place)) == 0 ? null : (SecondSender & NumberedFrames.Only(place)) != 0;
}
