using Doppel.Detectors;
using Doppel.Formats.Input;
using Doppel.Formats.Sources;
using Doppel.Fusion;
using Doppel.Signals;

namespace Doppel.Lab.Inspection;

/// <summary>One receiver, its antennas taken together.</summary>
internal sealed record ReceiverReport(
    string Name,
    int[] Antennas,
    long Readings,
    double? FramesPerSecond,
    float? MinDbm,
    float? MaxDbm,
    double MissedShare,
    long SharedFrames,
    double? ClockOffsetSeconds,
    double? ClockDriftPpm
);

/// <summary>One identity, and what its frames say that it is.</summary>
internal sealed record IdentityReport(string Identity, long Frames, DeviceDescription? Device);

/// <summary>What is in an input, and whether it is fit for use.</summary>
internal sealed record Inspection(
    IReadOnlyList<FileReadCounts> Files,
    long Readings,
    long Frames,
    (long First, long Last)? SpanNanos,
    int Identities,
    IReadOnlyList<IdentityReport> BusiestIdentities,
    IReadOnlyList<IdentityReport> AccessPoints,
    IReadOnlyList<ReceiverReport> Receivers,
    IReadOnlyList<CoveredChannel> Channels,
    IReadOnlyList<string> Warnings
);

/// <summary>Reads an input through fusion and takes its measure.</summary>
internal sealed class Inspector(FrameReader reader, DeclaredIdentities? declared = null)
{
    private const int MostIdentities = 1_000_000,
        MostAccessPoints = 200;

    private readonly Dictionary<string, (long Frames, DescriptionVote Description)> identities = [];
    private readonly OrderedDictionary<string, Sums> byName = [];
    private readonly List<Sums> byIndex = [];
    private long first = long.MaxValue,
        last = long.MinValue,
        sharedFrames;

    public Inspection Run()
    {
        reader.Observer = Add;
        reader.CallerReportsFaults = true;
        reader.Read(Add);
        if (reader.Receivers.Count > 0)
        {
            // Also lists the receivers that are named but have no reading.
            SumsOf(reader.Receivers.Count - 1);
        }
        var seconds = reader.Frames > 0 ? (last - first) / 1e9 : 0;
        var used = byName.Where(each => !reader.Context.Options.Ignored.Covers(each.Key));
        var receivers = used.Select(each => Report(each.Key, each.Value, seconds)).ToArray();
        var busiest = identities
            .Select(each => new IdentityReport(each.Key, each.Value.Frames, each.Value.Description.Leader))
            .OrderByDescending(each => each.Frames);
        return new Inspection(
            reader.Context.Log.Files,
            reader.Input.Readings,
            reader.Frames,
            reader.Frames > 0 ? (first, last) : null,
            identities.Count,
            [.. busiest.Take(5)],
            [.. busiest.Where(each => each.Device?.Role == DeviceRole.AccessPoint).Take(MostAccessPoints)],
            receivers,
            Channels(),
            [.. Warnings(receivers)]
        );
    }

    /// <summary>Where the user has named no devices, all access points stand for them.</summary>
    private CoveredChannel[] Channels()
    {
        var hasOwn = declared?.HasOwn == true;
        var devices =
            from each in identities
            let description = each.Value.Description
            where hasOwn ? declared!.Own.Covers(each.Key) : description.Leader?.Role == DeviceRole.AccessPoint
            where description.Channel is not null
            select (each.Key, description.Channel!);
        return new ChannelCoverage(reader.Faults.Listening.Periods).Channels(
            devices,
            hasOwn ? "of your devices" : "of the access points"
        );
    }

    private Sums SumsOf(int receiver)
    {
        while (byIndex.Count <= receiver)
        {
            var (name, antenna) = ReceiverSet.Split(reader.Receivers[byIndex.Count]);
            byName.TryAdd(name, new Sums(byIndex.Count));
            byIndex.Add(byName[name]);
            byName[name].Antennas.AddRange(antenna is { } number ? [number] : []);
        }
        return byIndex[receiver];
    }

    private void Add(in Reading reading)
    {
        var sums = SumsOf(reading.Receiver);
        sums.Min = Math.Min(sums.Min, reading.RssDbm);
        sums.Max = Math.Max(sums.Max, reading.RssDbm);
        sums.HasOwnClock |= !reading.Key.HasOneClock;
    }

    private void Add(in Frame frame)
    {
        first = Math.Min(first, frame.TimeNanos);
        last = Math.Max(last, frame.TimeNanos);
        if (identities.TryGetValue(frame.Identity, out var known) || identities.Count < MostIdentities)
        {
            known.Description.Add(frame.Header);
            identities[frame.Identity] = (known.Frames + 1, known.Description);
        }
        sharedFrames += frame.Levels.Length > 1 ? 1 : 0;
    }

    private ReceiverReport Report(string name, Sums sums, double seconds)
    {
        var counts = reader.Faults[sums.Receiver];
        var clock = reader.Clocks?.HistoryOf(name);
        return new ReceiverReport(
            name,
            [.. sums.Antennas.Order()],
            counts.Readings,
            seconds > 0 ? counts.Frames / seconds : null,
            counts.Readings > 0 ? sums.Min : null,
            counts.Readings > 0 ? sums.Max : null,
            reader.Frames > 0 ? 1 - ((double)counts.Frames / reader.Frames) : 0,
            counts.SharedFrames,
            clock?.OffsetSeconds ?? (!sums.HasOwnClock || byName.Count == 1 ? 0 : null),
            clock?.DriftPpm
        );
    }

    private IEnumerable<string> Warnings(ReceiverReport[] receivers)
    {
        var coverage = new ChannelCoverage(reader.Faults.Listening.Periods);
        var faults = reader.Faults.Warnings(reader.Labels).ToArray();
        foreach (var warning in faults)
        {
            yield return warning;
        }
        foreach (var receiver in receivers)
        {
            var name = MessageText.Printable(receiver.Name);
            if (Array.Exists(faults, warning => warning.StartsWith($"{name} ", StringComparison.Ordinal)))
            {
                continue;
            }
            if (receiver.Readings == 0)
            {
                yield return $"{name} has no readings";
            }
            else if (
                receivers.Count(other => other.Readings > 0) > 1
                && receiver.SharedFrames == 0
                && !coverage.IsAlone(receiver.Name)
            )
            {
                yield return $"{name} shares no frames with the other receivers so far, of the few that it heard";
            }
        }
        if (reader.Frames == 0)
        {
            yield return "there is no usable frame";
        }
        else if (2 * sharedFrames < reader.Frames)
        {
            var finding = reader.Receivers.Count == 1
                ? "there is one receiver"
                : $"only {100.0 * sharedFrames / reader.Frames:0.#}% of the frames were heard by two receivers or antennas";
            yield return $"{finding}. The input can be used, but one receiver guards little besides access points and other still devices";
        }
        if (identities.Count == MostIdentities)
        {
            yield return $"only the first {MostIdentities:N0} identities were counted";
        }
    }

    private sealed class Sums(int receiver)
    {
        public int Receiver => receiver;
        public List<int> Antennas { get; } = [];
        public float Min { get; set; } = float.MaxValue;
        public float Max { get; set; } = float.MinValue;
        public bool HasOwnClock { get; set; }
    }
}
