using Doppel.Places;
using Doppel.Signals;

namespace Doppel.Sites;

/// <summary>Why some new addresses are taken to be one sender's.</summary>
internal enum FloodEvidence
{
    /// <summary>They share a count or a stopped clock, and have none of their own.</summary>
    SharedCount,

    /// <summary>They use a protected network's name.</summary>
    ProtectedName,

    /// <summary>They are very many, and hardly any is heard again.</summary>
    ShortLives,
}

/// <summary>The first addresses of a flood, oldest first.</summary>
internal sealed record FloodStart(FloodEvidence Evidence, List<NewAddress> Addresses);

/// <summary>
/// Searches the latest new addresses for many from one place (Faria and Cheriton, 2006). An honest crowd also brings many, but
/// from all around, each with its own count and clock, and most of them are heard again.
/// </summary>
internal sealed class FloodSearch(ReceiverSet receivers)
{
    /// <summary>Frames are from one place within this mean difference.</summary>
    public const float NearDb = 5;

    /// <summary>One sender's frames on channels that the input does not name may differ by this much.</summary>
    public const float ReachDb = 1.5f * NearDb;

    private const long WindowNanos = 90 * UnixTime.Second;

    /// <summary>So many addresses are held, and a search is among so many of them.</summary>
    private const int MostRecent = 8192,
        MostSearched = 384;

    /// <summary>More than the 16 networks of an access point.</summary>
    private const int LeastAddresses = 24;

    /// <summary>With levels alone it takes so many, each given this much longer to be heard again.</summary>
    private const int LeastShortLived = 96;
    public const long ShortLivedWaitNanos = 10 * UnixTime.Second;

    /// <summary>Comparing places is costly, so it is done at most this often, after so many times at once.</summary>
    private const long CompareEveryNanos = UnixTime.Second / 2;
    private const int ComparisonsAtOnce = 64;

    /// <summary>Whatever passes at the edge of one receiver's range is heard once, and at about one level, below this.</summary>
    private const float FaintDbm = -80;

    /// <summary>In the input's first minute every device is new.</summary>
    private const long FirstNanos = 60 * UnixTime.Second;

    private const long BeaconIntervalNanos = 103 * UnixTime.Millisecond;

    /// <summary>An address is compared with the count and clock of so many before it.</summary>
    private const int MostLookedBack = 32;

    /// <summary>Those that belong to no flood, oldest first.</summary>
    private readonly List<NewAddress> recent = [];
    private double comparisonsLeft = ComparisonsAtOnce;
    private long latestNanos,
        searchedNanos;
    private long? beganNanos;
    private NewAddress? lastSearched;

    /// <summary>Takes an address that fits no open flood. Returns the flood that it completes, if it does.</summary>
    public FloodStart? Add(NewAddress address)
    {
        var excess = recent.Count + 1 - MostRecent;
        var old = recent
            .TakeWhile((each, n) => n < excess || Math.Abs(address.TimeNanos - each.TimeNanos) > WindowNanos)
            .ToList();
        old.ForEach(each => each.EndSearch());
        recent.RemoveRange(0, old.Count);
        var justBefore = NewestFirst(recent.Count - 1)
            .TakeWhile(each => address.TimeNanos - each.TimeNanos <= BeaconIntervalNanos);
        address.NetworksBefore =
            justBefore.Take(MostLookedBack).FirstOrDefault(address.MayBeOneAccessPointWith)?.NetworksBefore + 1 ?? 0;
        beganNanos ??= address.TimeNanos;
        recent.Add(address);
        address.Frames = [address.First];

        var earned = Math.Abs(address.TimeNanos - latestNanos) / (double)CompareEveryNanos;
        comparisonsLeft = Math.Min(ComparisonsAtOnce, comparisonsLeft + earned);
        latestNanos = address.TimeNanos;
        return BySharedCount(address) ?? ByProtectedName(address);
    }

    /// <summary>Searches those that have had the time to be heard again. Call it before each address is added, and in between.</summary>
    public FloodStart? ByShortLives(long nowNanos)
    {
        // Addresses that come very fast are not held for long enough to wait for them, and are searched before they go.
        var isFull = recent.Count == MostRecent;
        var isDue = Math.Abs(nowNanos - searchedNanos) >= 2 * CompareEveryNanos || (isFull && lastSearched?.Frames is null);
        if (recent.Count < LeastShortLived || !isDue)
        {
            return null;
        }

        searchedNanos = nowNanos;
        var untilNanos = Math.Max(nowNanos - ShortLivedWaitNanos, isFull ? recent[MostSearched].TimeNanos : long.MinValue);
        var newest = recent.FindLast(each => each.TimeNanos <= untilNanos && each.ProvenNanos is null);
        if (newest is null || newest == lastSearched)
        {
            lastSearched = isFull ? recent[MostSearched] : lastSearched;
            return null;
        }

        lastSearched = newest;
        var waited = NewestFirst(recent.LastIndexOf(newest))
            .Where(each => each.FrameKind == newest.FrameKind && !each.IsFurtherNetwork);
        if (AtOnePlace([.. waited], LeastShortLived, FloodEvidence.ShortLives) is not { Addresses: var near } start)
        {
            return null;
        }

        var shortLived = near.FindAll(each => each.ProvenNanos is null);
        var place = NewAddress.ProfileOf(near, receivers);
        var isFaint = place.Devices <= ReceiverSet.FewDevices && Array.TrueForAll(place.Cells, cell => cell.MeanDbm < FaintDbm);
        var isFlood = 4 * shortLived.Count >= 3 * near.Count && place.HasLevels && !isFaint;
        return isFlood ? start with { Addresses = shortLived } : null;
    }

    /// <summary>
    /// Takes out a flood's first addresses and all others that fit it, oldest first. An honest address that was heard well before
    /// the rest would give the flood its identity and its start, so those before a long gap stay.
    /// </summary>
    public List<NewAddress> Take(FloodStart start, Predicate<NewAddress> fits)
    {
        var found = start.Addresses.ToHashSet();
        List<NewAddress> all = [.. recent.Where(each => found.Contains(each) || fits(each)).OrderBy(each => each.TimeNanos)];
        long[] gaps = [.. all.Zip(all.Skip(1), (one, next) => next.TimeNanos - one.TimeNanos)];
        var longest = (UnixTime.Second / 2) + (5 * gaps.Order().ElementAt(gaps.Length / 2));
        var taken = all[
            (Array.FindLastIndex(gaps, all.IndexOf(start.Addresses[start.Addresses.Count / 8]), gap => gap > longest) + 1)..
        ];
        recent.RemoveAll(taken.ToHashSet().Contains);
        return taken;
    }

    private static bool AreSentAlike(NewAddress one, NewAddress other) =>
        one.FrameKind == other.FrameKind && one.First.Channel == other.First.Channel;

    private FloodStart? BySharedCount(NewAddress address)
    {
        bool IsCandidate(NewAddress each) => !each.WasProvenBy(address.TimeNanos + NewAddress.WaitNanos);
        if (!IsCandidate(address) || address.First.Header.Facts is { Sequence: null, ClockMicros: null })
        {
            return null;
        }

        var earlier = NewestFirst(recent.Count - 2).Where(each => AreSentAlike(each, address) && IsCandidate(each));
        address.Previous = earlier.Take(MostLookedBack).FirstOrDefault(address.Continues);
        List<NewAddress> chain = [];
        for (var each = address; each?.Frames is not null && chain.Count < MostSearched; each = each.Previous)
        {
            chain.Add(each);
        }
        return AtOnePlace(chain.FindAll(IsCandidate), LeastAddresses, FloodEvidence.SharedCount);
    }

    private FloodStart? ByProtectedName(NewAddress address)
    {
        var named = address.ProtectedName is null
            ? []
            : NewestFirst(recent.Count - 1).Where(each => each.ProtectedName is not null);
        return AtOnePlace([.. named], LeastAddresses, FloodEvidence.ProtectedName);
    }

    private IEnumerable<NewAddress> NewestFirst(int newest) =>
        Enumerable.Range(0, Math.Min(MostSearched, newest + 1)).Select(age => recent[newest - age]);

    /// <summary>Those at the place of the first, if they are enough and stand out from those around it.</summary>
    private FloodStart? AtOnePlace(List<NewAddress> addresses, int least, FloodEvidence evidence)
    {
        if (addresses.Count < least || (comparisonsLeft < 1 && evidence != FloodEvidence.ShortLives))
        {
            return null;
        }

        comparisonsLeft -= evidence == FloodEvidence.ShortLives ? 0 : 1;

        // One frame's levels give a rough place, and those of the frames like it a better one.
        LevelProfile Around(LevelProfile rough, float db) =>
            NewAddress.ProfileOf(addresses.Where(each => each.DistanceDbFrom(rough) <= db), receivers);
        var place = Around(Around(addresses[0].Place, ReachDb), NearDb);
        var distances = addresses.ConvertAll(each => each.DistanceDbFrom(place));
        List<NewAddress> near = [.. addresses.Where((_, n) => distances[n] <= NearDb).OrderBy(each => each.TimeNanos)];
        if (near.Count < least)
        {
            return null;
        }

        // The mean over several receivers scatters less than one level does.
        var isPlaced = place.Devices > ReceiverSet.FewDevices;
        var around = distances.Count(db => db > NearDb && db <= (isPlaced ? ReachDb : 2 * ReachDb));
        var isEarly = near[0].TimeNanos - beganNanos < FirstNanos;
        return near.Count >= around * LeastContrast(evidence, place.Devices, isEarly) ? new FloodStart(evidence, near) : null;
    }

    /// <summary>
    /// How many times those around it the addresses at a place must be. With levels alone it is more than devices all over an
    /// office reach by chance, and fewer receivers leave more to chance.
    /// </summary>
    private static float LeastContrast(FloodEvidence evidence, int receivers, bool isEarly) =>
        evidence != FloodEvidence.ShortLives ? 2
        : receivers > ReceiverSet.FewDevices ? 1.5f + (10f / receivers)
        : isEarly ? 5
        : 2.5f;
}
