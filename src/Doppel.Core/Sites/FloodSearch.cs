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
    /// <summary>Frames are from one place within this mean difference, and from around it within three times that.</summary>
    public const float NearDb = 5;

    private const long WindowNanos = 90 * UnixTime.Second;
    private const int MostRecent = 384;

    /// <summary>More than the 16 networks of an access point.</summary>
    private const int LeastAddresses = 24;

    /// <summary>With levels alone it takes so many, each given this much longer to be heard again.</summary>
    private const int LeastShortLived = 96;
    private const long ShortLivedWaitNanos = 10 * UnixTime.Second;

    /// <summary>Comparing places is costly, so it is done at most this often, after so many times at once.</summary>
    private const long CompareEveryNanos = UnixTime.Second / 2;
    private const int ComparisonsAtOnce = 64;

    /// <summary>
    /// Whatever passes at the edge of one receiver's range is heard once, and at one level. So where the addresses are fainter
    /// than this, they must all have come within so long.
    /// </summary>
    private const float FaintDbm = -78;
    private const long FaintWindowNanos = 10 * UnixTime.Second;

    /// <summary>An address is compared with the count and clock of so many before it.</summary>
    private const int MostLookedBack = 32;

    /// <summary>Those that belong to no flood, oldest first.</summary>
    private readonly List<NewAddress> recent = [];
    private double comparisonsLeft = ComparisonsAtOnce;
    private long latestNanos,
        searchedNanos;

    /// <summary>Takes an address that fits no open flood. Returns the flood that it completes, if it does.</summary>
    public FloodStart? Add(NewAddress address)
    {
        var excess = recent.Count + 1 - MostRecent;
        var old = recent.TakeWhile((each, n) => n < excess || Math.Abs(address.TimeNanos - each.TimeNanos) > WindowNanos).ToList();
        old.ForEach(each => each.EndSearch());
        recent.RemoveRange(0, old.Count);
        recent.Add(address);
        address.Frames = [address.First];

        var earned = Math.Abs(address.TimeNanos - latestNanos) / (double)CompareEveryNanos;
        comparisonsLeft = Math.Min(ComparisonsAtOnce, comparisonsLeft + earned);
        latestNanos = address.TimeNanos;
        return BySharedCount(address) ?? ByProtectedName(address) ?? ByShortLives(address);
    }

    /// <summary>Takes out the addresses from a time on that pass a test, and returns them.</summary>
    public List<NewAddress> Take(long fromNanos, Predicate<NewAddress> isWanted)
    {
        var taken = recent.FindAll(address => address.TimeNanos >= fromNanos && isWanted(address));
        recent.RemoveAll(taken.ToHashSet().Contains);
        return [.. taken.OrderBy(address => address.TimeNanos)];
    }

    private static bool AreSentAlike(NewAddress one, NewAddress other) =>
        one.FrameKind == other.FrameKind && one.First.Channel == other.First.Channel;

    /// <summary>An honest address that was heard long before the others would give the flood its identity and its start.</summary>
    private static List<NewAddress> WithoutEarlyOutliers(List<NewAddress> addresses)
    {
        long[] gaps = [.. addresses.Zip(addresses.Skip(1), (one, next) => next.TimeNanos - one.TimeNanos)];
        var longest = (UnixTime.Second / 2) + (5 * gaps.Order().ElementAt(gaps.Length / 2));
        return addresses[(Array.FindLastIndex(gaps, gaps.Length / 8, gap => gap > longest) + 1)..];
    }

    private FloodStart? BySharedCount(NewAddress address)
    {
        bool IsCandidate(NewAddress each) => !each.WasProvenBy(address.TimeNanos + NewAddress.WaitNanos);
        if (!IsCandidate(address) || address.First.Header.Facts is { Sequence: null, ClockMicros: null })
        {
            return null;
        }

        var earlier = Enumerable.Reverse(recent).Skip(1).Where(each => AreSentAlike(each, address) && IsCandidate(each));
        address.Previous = earlier.Take(MostLookedBack).FirstOrDefault(address.Continues);
        List<NewAddress> chain = [];
        for (var each = address; each?.Frames is not null; each = each.Previous)
        {
            chain.Add(each);
        }
        return AtOnePlace(chain.FindAll(IsCandidate), LeastAddresses, FloodEvidence.SharedCount);
    }

    private FloodStart? ByProtectedName(NewAddress address) =>
        address.ProtectedName is null
            ? null
            : AtOnePlace(NewestFirst(each => each.ProtectedName is not null), LeastAddresses, FloodEvidence.ProtectedName);

    private FloodStart? ByShortLives(NewAddress address)
    {
        if (recent.Count < LeastShortLived || Math.Abs(address.TimeNanos - searchedNanos) < 2 * CompareEveryNanos)
        {
            return null;
        }

        // Addresses that come very fast are not held for long enough to wait for them.
        searchedNanos = address.TimeNanos;
        var untilNanos = recent.Count == MostRecent ? address.TimeNanos : address.TimeNanos - ShortLivedWaitNanos;
        var waited = NewestFirst(each => each.TimeNanos <= untilNanos && each.FrameKind == address.FrameKind);
        if (AtOnePlace(waited, LeastShortLived, FloodEvidence.ShortLives) is not { Addresses: var near } start)
        {
            return null;
        }

        var shortLived = near.FindAll(each => each.ProvenNanos is null);
        var place = NewAddress.ProfileOf(near, receivers);
        var isFaint = place.Devices <= ReceiverSet.FewDevices && Array.TrueForAll(place.Cells, cell => cell.MeanDbm < FaintDbm);
        var isFast = near.Count(each => near[^1].TimeNanos - each.TimeNanos <= FaintWindowNanos) >= LeastShortLived;
        var isFlood = 4 * shortLived.Count >= 3 * near.Count && place.HasLevels && (!isFaint || isFast);
        return isFlood ? start with { Addresses = shortLived } : null;
    }

    private List<NewAddress> NewestFirst(Func<NewAddress, bool> isWanted) => [.. Enumerable.Reverse(recent).Where(isWanted)];

    /// <summary>Those at the place of the first, if they are enough, and at least twice as many as those around it.</summary>
    private FloodStart? AtOnePlace(List<NewAddress> addresses, int least, FloodEvidence evidence)
    {
        if (addresses.Count < least || comparisonsLeft < 1)
        {
            return null;
        }

        // One frame's levels give a rough place, and those of the frames like it a better one.
        comparisonsLeft--;
        var place = NewAddress.ProfileOf(addresses.Where(each => each.DistanceDbFrom(addresses[0].Place) <= 2 * NearDb), receivers);
        var distances = addresses.ConvertAll(each => each.DistanceDbFrom(place));
        List<NewAddress> near = [.. addresses.Where((_, n) => distances[n] <= NearDb).OrderBy(each => each.TimeNanos)];
        var around = distances.Count(db => db is > NearDb and <= 3 * NearDb);
        return near.Count >= Math.Max(least, 2 * around) ? new FloodStart(evidence, WithoutEarlyOutliers(near)) : null;
    }
}
