using Doppel.Places;
using Doppel.Signals;

namespace Doppel.Sites;

/// <summary>One sender's invented addresses: its flood alert, and its impostor alert if it uses a protected name.</summary>
internal sealed class AddressFlood(FloodStart start, ReceiverSet receivers)
{
    /// <summary>It is running while so many frames come within so long. Honest addresses that happen to fit it come slower.</summary>
    private const int RunningFrames = 8;
    private const long RunningNanos = 30 * UnixTime.Second;

    /// <summary>
    /// At several receivers, one frame is from elsewhere below these log-odds of the same place. They are low, since one sender's
    /// channels sound like several places.
    /// </summary>
    private const float LeastLogOdds = -5;

    private readonly NewAddress first = start.Addresses[0];
    private readonly FloodEvidence evidence = start.Evidence;
    private readonly LevelProfile firstPlace = NewAddress.ProfileOf(start.Addresses, receivers);
    private readonly Queue<long> latestNanos = new();
    private readonly FloodAlert all = new(AlertKind.Flood, receivers),
        named = new(AlertKind.Impostor, receivers);
    private NewAddress latest = start.Addresses[^1];

    /// <summary>The time of the last frame that showed it.</summary>
    public long SeenNanos { get; private set; } = start.Addresses[0].TimeNanos;

    /// <summary>When that was by the site's time; null if it has changed since that was noted.</summary>
    public SiteMoment? Shown { get; set; }

    public bool HasEnded { get; private set; }

    private LevelProfile Place => all.Place ?? firstPlace;

    public bool IsRunningAt(long timeNanos) => Math.Abs(timeNanos - SeenNanos) <= RunningNanos;

    /// <summary>Whether some addresses that are a flood by themselves are from its place.</summary>
    public bool IsAtPlaceOf(FloodStart other)
    {
        var verdict = PlaceComparer.Compare(Place, NewAddress.ProfileOf(other.Addresses, receivers));
        return other.Addresses[0].FrameKind == first.FrameKind
            && (verdict.Receivers > 0 ? verdict.Size.Db <= FloodSearch.ReachDb : Fit(other.Addresses[0]) is not null);
    }

    /// <summary>How well an address fits it, the higher the better; null if the address is not one of its own.</summary>
    public float? Fit(NewAddress address)
    {
        var isProven = address.WasProvenBy(address.TimeNanos + NewAddress.WaitNanos);
        var mayBeProven =
            evidence == FloodEvidence.ProtectedName
            && address.ProtectedName is not null
            && Math.Abs(address.TimeNanos - latest.TimeNanos) <= NewAddress.WaitNanos;
        if (address.FrameKind != first.FrameKind || (isProven && !mayBeProven))
        {
            return null;
        }

        var verdict = PlaceComparer.Compare(Place, address.Place);
        if (verdict.Receivers > ReceiverSet.FewDevices)
        {
            return verdict.SameLogOdds >= LeastLogOdds || verdict.Size.Db <= FloodSearch.NearDb ? verdict.FitLogOdds : null;
        }

        // One sniffer's levels stray too far to overrule a shared count.
        var mayBeHere = verdict.Receivers > 0 || !Place.HasLevels || !address.Place.HasLevels;
        var isTied = !isProven && mayBeHere && address.Continues(latest);
        var reachDb = Math.Max(FloodSearch.NearDb, evidence == FloodEvidence.ShortLives ? 3 * verdict.ScatterDb : 0);
        return isTied || address.DistanceDbFrom(Place) <= reachDb ? verdict.FitLogOdds : null;
    }

    /// <summary>Takes addresses, oldest first, with their frames so far.</summary>
    /// <param name="addresses">At least one.</param>
    /// <param name="timeNanos">When they were judged.</param>
    public void Add(List<NewAddress> addresses, long timeNanos)
    {
        all.Add(addresses, timeNanos);
        named.Add(addresses.FindAll(address => address.ProtectedName is not null), timeNanos);
        latest = addresses[^1];
        foreach (var address in addresses)
        {
            address.Flood = this;
            address.EndSearch();
            NoteFrame(address.TimeNanos);
        }
    }

    /// <summary>Takes a further frame of one of its addresses.</summary>
    public void Add(NewAddress address, OwnedFrame frame)
    {
        all.Add(frame);
        if (address.ProtectedName is not null)
        {
            named.Add(frame);
        }
        NoteFrame(frame.TimeNanos);
    }

    /// <summary>A frame stands for so many more, which the trackers left out of their sample.</summary>
    public void CountUnseen(NewAddress address, OwnedFrame frame, double frames)
    {
        all.CountUnseen(frame, frames);
        named.CountUnseen(frame, address.ProtectedName is null ? 0 : frames);
    }

    /// <summary>What is new of its alerts since the last call.</summary>
    public IEnumerable<(AlertUpdate Update, Alert Alert)> TakeNews(bool ends)
    {
        HasEnded = ends;
        return [.. all.TakeNews(all.Identity!, ends), .. named.TakeNews(all.Identity!, ends)];
    }

    private void NoteFrame(long timeNanos)
    {
        latestNanos.Enqueue(timeNanos);
        if (latestNanos.Count > RunningFrames && Math.Abs(timeNanos - latestNanos.Dequeue()) <= RunningNanos)
        {
            SeenNanos = Math.Max(SeenNanos, timeNanos);
            Shown = null;
            all.Show();
            named.Show();
        }
    }
}
