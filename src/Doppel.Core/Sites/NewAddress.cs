using Doppel.Counts;
using Doppel.Places;
using Doppel.Signals;

namespace Doppel.Sites;

/// <summary>An address that the site has just begun to hear, and that may be invented.</summary>
/// <param name="first">Its first frame.</param>
/// <param name="weight">How many new addresses it stands for, where the trackers report only a sample.</param>
/// <param name="receivers">Those of the frame's levels.</param>
internal sealed class NewAddress(OwnedFrame first, double weight, ReceiverSet receivers)
{
    /// <summary>It is judged this long after its first frame, which gives it time to prove itself.</summary>
    public const long WaitNanos = 5 * UnixTime.Second;

    /// <summary>A count can be followed over so many frames that the sniffer missed, and for so long.</summary>
    private const int MostStep = 64;
    private const long MostStepNanos = 3 * UnixTime.Second;

    /// <summary>Beacons on one count have clocks this close, if they have any. Others meet on a count by chance.</summary>
    private const long MostMicros = 60_000_000;

    private const int MostNetworks = 16;

    /// <summary>The makers' parts of unrelated addresses differ in at least so many of their digits.</summary>
    private const int UnrelatedDigits = 4,
        MakerCharacters = 8;

    private LevelProfile? place;

    public OwnedFrame First => first;
    public string Identity => first.Identity;
    public long TimeNanos => first.TimeNanos;
    public double Weight => weight;

    /// <summary>The type and subtype of its first frame. A flood's addresses all have one.</summary>
    public (FrameType, int?) FrameKind => (Facts.Type, Facts.Subtype);

    public LevelProfile Place => place ??= ProfileOf([this], receivers);

    /// <summary>The protected name that it uses, if it does.</summary>
    public string? ProtectedName { get; set; }

    /// <summary>When it showed that it is a device of its own.</summary>
    public long? ProvenNanos { get; set; }

    /// <summary>Its frames so far, while a flood may still be found that it is part of.</summary>
    public List<OwnedFrame>? Frames { get; set; }

    public bool IsJudged { get; set; }
    public AddressFlood? Flood { get; set; }

    /// <summary>The earlier address whose count or stopped clock it shares.</summary>
    public NewAddress? Previous { get; set; }

    /// <summary>How many beacons came just before its first that may be of its own access point's other networks.</summary>
    public int NetworksBefore { get; set; }

    /// <summary>An access point with several networks counts as one address.</summary>
    public bool IsFurtherNetwork => NetworksBefore is > 0 and < MostNetworks;

    private FrameFacts Facts => first.Header.Facts;

    public static LevelProfile ProfileOf(IEnumerable<NewAddress> addresses, ReceiverSet receivers)
    {
        var profile = new LevelProfile();
        foreach (var address in addresses)
        {
            profile.Add(address.First.View(), receivers);
        }
        return profile;
    }

    public bool WasProvenBy(long timeNanos) => ProvenNanos <= timeNanos;

    /// <summary>How far it is from a place. Frames without a level are near only to each other.</summary>
    public float DistanceDbFrom(LevelProfile place)
    {
        var verdict = PlaceComparer.Compare(place, Place);
        return !place.HasLevels && !Place.HasLevels ? 0
            : verdict.Receivers > 0 && 2 * verdict.Receivers >= Place.Devices ? verdict.Size.Db
            : float.PositiveInfinity;
    }

    /// <summary>Whether its first frame has another address's stopped count or clock, or goes on with its count.</summary>
    public bool Continues(NewAddress earlier)
    {
        var step = (Facts.Sequence - earlier.Facts.Sequence) & (FrameFacts.WifiSequences - 1);
        var clockMicros = (long?)(Facts.ClockMicros - earlier.Facts.ClockMicros);
        if (clockMicros == 0 || (step == 0 && Facts.Sequence == 0))
        {
            return !(IsFurtherNetwork && MayBeOneAccessPointWith(earlier));
        }
        var isNear =
            Math.Abs(TimeNanos - earlier.TimeNanos) <= MostStepNanos && clockMicros is null or (> -MostMicros and < MostMicros);
        return step <= MostStep && isNear && !MayBeOneAccessPointWith(earlier);
    }

    /// <summary>An access point's networks, and its corrupt beacons, have its running clock and addresses that are alike.</summary>
    public bool MayBeOneAccessPointWith(NewAddress earlier) =>
        BeaconClocks.RunsOn((earlier.Facts, earlier.TimeNanos), (Facts, TimeNanos))
        && Identity.Zip(earlier.Identity).Take(MakerCharacters).Count(pair => pair.First != pair.Second) < UnrelatedDigits;

    /// <summary>Lets go of what only the search for a flood needs.</summary>
    public void EndSearch()
    {
        Frames = null;
        Previous = null;
        place = null;
    }
}
