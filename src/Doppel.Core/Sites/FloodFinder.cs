using Doppel.Signals;
using Doppel.Tracking;

namespace Doppel.Sites;

/// <summary>
/// Finds floods among the new addresses of all trackers, and follows their alerts. It judges each frame
/// <see cref="NewAddress.WaitNanos"/> after it was sent, when it knows which addresses have proved to be devices.
/// </summary>
internal sealed class FloodFinder(SiteClock clock)
{
    /// <summary>A flood's alerts end after a pause this long.</summary>
    private const long QuietNanos = 10 * 60 * UnixTime.Second;

    private const int MostAddresses = 50_000,
        MostFloods = 64,
        MostFramesOfAddress = 64;

    /// <summary>An impostor's alert waits until every tracker has reported this long past its first frame.</summary>
    private const long ImpostorWaitNanos = UnixTime.Second;

    /// <summary>
    /// If more than so many new addresses have used a protected name since so long before it, they may turn out to be a flood. It
    /// then waits until the frames of the next <see cref="NewAddress.WaitNanos"/> have been judged.
    /// </summary>
    private const int FewImpostors = 3;
    private const long CrowdNanos = 10 * UnixTime.Second;

    private readonly ReceiverSet receivers = new() { Capacity = ReceiverSet.ServerCapacity };
    private readonly RecentTable<NewAddress> addresses = new();
    private readonly Queue<HeldRound> held = new();
    private readonly List<AddressFlood> floods = [];

    /// <summary>When the latest addresses with a protected name were first heard.</summary>
    private readonly Queue<long> namedNanos = new();
    private List<(AlertUpdate, Alert)> news = [];
    private Dictionary<NewAddress, SiteMoment> suspects = [];
    private FloodSearch? search;
    private long latestNanos;

    /// <summary>It needs further rounds, even if no tracker has anything to report.</summary>
    public bool IsBusy => held.Count + floods.Count > 0;

    /// <summary>What the trackers are told in the next round.</summary>
    public ImpostorVerdict[] Verdicts { get; private set; } = [];

    /// <summary>Takes a round's answers, once the clock has. Returns what is new of the floods' alerts.</summary>
    /// <param name="answers">One from each tracker.</param>
    /// <param name="isLast">The input has ended, so nothing waits any longer.</param>
    public List<(AlertUpdate Update, Alert Alert)> Take(IReadOnlyList<SiteAnswer> answers, bool isLast)
    {
        news = [];
        latestNanos = answers.Max(answer => answer.Frames?.LatestNanos) ?? latestNanos;
        Hold(answers.Select(answer => answer.NewAddresses).OfType<NewAddressReport>());

        var due = held.Count(part => part.Since.ElapsedNanos() >= NewAddress.WaitNanos || isLast);
        var frames = Enumerable.Range(0, due).SelectMany(_ => held.Dequeue().Frames).ToList();
        foreach (var frame in frames.OrderBy(each => each.Frame.TimeNanos))
        {
            Judge(frame);
        }
        var judgedNanos = held.Count == 0 ? latestNanos - NewAddress.WaitNanos : frames.Max(each => (long?)each.Frame.TimeNanos);
        if (judgedNanos is { } nowNanos)
        {
            Found(search?.ByShortLives(nowNanos), nowNanos);
        }

        foreach (var flood in floods.ToArray())
        {
            flood.Shown ??= new SiteMoment(flood.SeenNanos, clock);
            Report(flood, ends: isLast || flood.Shown.ElapsedNanos() > QuietNanos + NewAddress.WaitNanos);
        }
        var decided = suspects.Where(each => IsDecided(each.Key, each.Value) || isLast);
        Verdicts = [.. decided.Select(each => new ImpostorVerdict(each.Key.Identity, IsOfFlood: each.Key.Flood is not null))];
        if (isLast)
        {
            search = null;
            addresses.Clear();
        }
        return news;
    }

    private bool IsDecided(NewAddress suspect, SiteMoment first)
    {
        var isCrowded = namedNanos.Count(timeNanos => timeNanos >= suspect.TimeNanos - CrowdNanos) > FewImpostors;
        var judgedNanos = held.TryPeek(out var oldest) ? oldest.ReportedBeforeNanos : clock.ReportedNanos;
        var hasWaited = isCrowded
            ? first.ElapsedNanosAt(judgedNanos) >= NewAddress.WaitNanos
            : first.ElapsedNanosAt(clock.ReportedNanos) >= ImpostorWaitNanos;
        return hasWaited || suspect.Flood is not null;
    }

    private void Hold(IEnumerable<NewAddressReport> reports)
    {
        List<HeldFrame> frames = [];
        Dictionary<NewAddress, SiteMoment> waiting = [];
        foreach (var report in reports)
        {
            frames.AddRange(report.Sightings.Select(sighting => Hold(sighting, report)));
            foreach (var proof in report.Proofs)
            {
                addresses.Find(proof.Identity)?.ProvenNanos = proof.TimeNanos;
            }
            foreach (var suspect in report.Suspects)
            {
                frames.AddRange(addresses.Find(suspect.Header.Identity) is null ? [Hold(suspect, report)] : []);
                var address = addresses.Find(suspect.Header.Identity)!;
                waiting[address] = suspects.GetValueOrDefault(address) ?? new SiteMoment(suspect.Header.TimeNanos, clock);
            }
        }

        suspects = waiting;
        if (frames.Count > 0)
        {
            var since = new SiteMoment(frames.Max(each => each.Frame.TimeNanos), clock);
            held.Enqueue(new HeldRound(frames, since, clock.ReportedBeforeNanos));
        }
    }

    private HeldFrame Hold(Sighting sighting, NewAddressReport report)
    {
        Level Renumbered(Level level) => level with { Receiver = receivers.IndexOf(report.Receivers[level.Receiver]) };
        var frame = new OwnedFrame(sighting.Header, Array.ConvertAll(sighting.Levels, Renumbered));

        // A flood that begins again may use the same addresses.
        if (addresses.Find(frame.Identity) is not { Flood: not { HasEnded: true } } address)
        {
            address = new NewAddress(frame, sighting.IsFirst ? report.AddressWeight : 0, receivers);
            addresses.Add(frame.Identity, address, MostAddresses);
        }
        if (address.ProtectedName is null && sighting.ProtectedName is not null)
        {
            address.ProtectedName = sighting.ProtectedName;
            namedNanos.Enqueue(frame.TimeNanos);
        }
        if (namedNanos.Count > MostFloods)
        {
            namedNanos.Dequeue();
        }
        return new HeldFrame(address, frame, report.FrameWeight);
    }

    private void Judge(HeldFrame heard)
    {
        var (address, frame, weight) = heard;
        if (!address.IsJudged)
        {
            address.IsJudged = true;
            Judge(address);
        }
        else if (address.Flood is { HasEnded: false } flood)
        {
            flood.Add(address, frame);
        }
        else if (address.Frames is { Count: < MostFramesOfAddress } frames)
        {
            frames.Add(frame);
        }
        address.Flood?.CountUnseen(address, frame, weight - 1);
    }

    private void Judge(NewAddress address)
    {
        Found(search?.ByShortLives(address.TimeNanos), address.TimeNanos);
        var fitting =
            from flood in floods
            let fit = flood.IsRunningAt(address.TimeNanos) ? flood.Fit(address) : null
            where fit is not null
            orderby fit descending
            select flood;
        if (fitting.FirstOrDefault() is { } best)
        {
            best.Add([address], DecidedAt(address.TimeNanos));
            return;
        }

        search ??= new FloodSearch(receivers);
        Found(search.Add(address), address.TimeNanos);
    }

    private long DecidedAt(long judgedNanos) => Math.Clamp(latestNanos, judgedNanos, judgedNanos + NewAddress.WaitNanos);

    /// <summary>Gives a flood its first addresses, and those since then that fit it.</summary>
    private void Found(FloodStart? start, long judgedNanos)
    {
        if (start is null)
        {
            return;
        }
        var flood = FloodOf(start);
        var members = search!.Take(start, each => flood.Fit(each) is not null);
        flood.Add(members, DecidedAt(Math.Min(judgedNanos, members[^1].TimeNanos + FloodSearch.ShortLivedWaitNanos)));
    }

    /// <summary>The open flood that has paused and goes on with these addresses, or else a new one.</summary>
    private AddressFlood FloodOf(FloodStart start)
    {
        var startNanos = start.Addresses[0].TimeNanos;
        if (floods.Find(flood => Math.Abs(startNanos - flood.SeenNanos) <= QuietNanos && flood.IsAtPlaceOf(start)) is { } paused)
        {
            return paused;
        }
        if (floods.Count == MostFloods)
        {
            Report(floods.MinBy(flood => flood.SeenNanos)!, ends: true);
        }
        floods.Add(new AddressFlood(start, receivers));
        return floods[^1];
    }

    private void Report(AddressFlood flood, bool ends)
    {
        news.AddRange(flood.TakeNews(ends));
        if (ends)
        {
            floods.Remove(flood);
        }
    }

    /// <summary>One round's frames, when the last was sent, and how far all trackers had reported before that round.</summary>
    private sealed record HeldRound(List<HeldFrame> Frames, SiteMoment Since, long ReportedBeforeNanos);

    /// <summary>A frame that waits to be judged, and how many it stands for.</summary>
    private sealed record HeldFrame(NewAddress Address, OwnedFrame Frame, double Weight);
}
