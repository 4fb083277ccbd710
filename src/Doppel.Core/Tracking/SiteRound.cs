using Doppel.Detectors;

namespace Doppel.Tracking;

/// <summary>What the site stage tells and asks every tracker in one round.</summary>
/// <param name="Round">Higher in each round.</param>
/// <param name="DecidedRound">The last round whose shifts <paramref name="Changes"/> take into account.</param>
/// <param name="Changes">Each receiver's latest.</param>
/// <param name="WantsHomes">Whether to count the fixed devices' homes.</param>
/// <param name="Silent">These alerts end, unless their identities have been heard since.</param>
/// <param name="Searches">For leads.</param>
/// <param name="Impostors">What has been decided of those that wait.</param>
internal sealed record SiteQuestion(
    long Round,
    long DecidedRound,
    ReceiverChange[] Changes,
    bool WantsHomes,
    AlertActivity[] Silent,
    LeadQuery[] Searches,
    ImpostorVerdict[] Impostors
);

/// <summary>Whether an impostor is one of a flood's addresses, and so needs no alert of its own.</summary>
internal sealed record ImpostorVerdict(string Identity, bool IsOfFlood);

/// <summary>One tracker's part of a round.</summary>
/// <param name="Frames">The times of the frames since the last round, if there were any.</param>
/// <param name="Heard">The open alerts of the identities that sent those.</param>
/// <param name="Shifts">Those that the site has not yet decided on.</param>
/// <param name="Homes">If they were asked for.</param>
/// <param name="Leads">One for each search.</param>
/// <param name="IsWaiting">A fixed device waits for the site's decision.</param>
/// <param name="NewAddresses">If it has heard any.</param>
internal sealed record SiteAnswer(
    TimeRange? Frames,
    AlertActivity[] Heard,
    LevelShift[] Shifts,
    HomeCount[] Homes,
    LeadMatches[] Leads,
    bool IsWaiting,
    NewAddressReport? NewAddresses = null
)
{
    /// <summary>In how many rounds, with this one, it has held readings that it has still not judged.</summary>
    public int RoundsBehind { get; init; }
}

internal readonly record struct TimeRange(long EarliestNanos, long LatestNanos);

/// <summary>When an open alert's identity was last heard, and how long a silence ends the alert.</summary>
internal sealed record AlertActivity(string Identity, AlertKind Kind, long HeardNanos, long SilenceNanos);

/// <summary>How many of the homes at a receiver began in one second.</summary>
internal sealed record HomeCount(string Receiver, long BeganNanos, int Homes);
