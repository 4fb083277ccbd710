using Doppel.Formats.Input;
using Doppel.Signals;

namespace Doppel.Formats.Inspection;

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

/// <summary>What is in an input, and whether it is fit for use.</summary>
internal sealed record Inspection(
    IReadOnlyList<FileAccount> Files,
    long Readings,
    long Frames,
    (long First, long Last)? SpanNanos,
    int Identities,
    IReadOnlyList<KeyValuePair<string, long>> BusiestIdentities,
    IReadOnlyList<ReceiverReport> Receivers,
    IReadOnlyList<string> Warnings
);

/// <summary>Reads an input through fusion and takes its measure.</summary>
internal sealed class Inspector(FrameReader reader)
{
    private const int ReadingsToSeemStuck = 30,
        MostIdentities = 1_000_000;

    private readonly Dictionary<string, long> identities = [];
    private readonly OrderedDictionary<string, Sums> byName = [];
    private readonly List<Sums> byIndex = [],
        inFrame = [];
    private long first = long.MaxValue,
        last = long.MinValue,
        sharedFrames;

    public Inspection Run()
    {
        reader.Observer = Add;
        reader.Read(Add);
        if (reader.Receivers.Count > 0)
        {
            // Also lists the receivers that are named but have no reading.
            SumsOf(reader.Receivers.Count - 1);
        }
        var seconds = reader.Frames > 0 ? (last - first) / 1e9 : 0;
        var receivers = byName.Select(each => Report(each.Key, each.Value, seconds)).ToArray();
        return new Inspection(
            reader.Context.Log.Files,
            reader.Input.Readings,
            reader.Frames,
            reader.Frames > 0 ? (first, last) : null,
            identities.Count,
            [.. identities.OrderByDescending(each => each.Value).Take(5)],
            receivers,
            [.. Warnings(receivers)]
        );
    }

    private Sums SumsOf(int receiver)
    {
        while (byIndex.Count <= receiver)
        {
            var (name, antenna) = ReceiverSet.Split(reader.Receivers[byIndex.Count]);
            byName.TryAdd(name, new Sums());
            byIndex.Add(byName[name]);
            byName[name].Antennas.AddRange(antenna is { } number ? [number] : []);
        }
        return byIndex[receiver];
    }

    private void Add(in Reading reading)
    {
        var sums = SumsOf(reading.Receiver);
        (sums.Readings, sums.Min, sums.Max) = (
            sums.Readings + 1,
            Math.Min(sums.Min, reading.RssDbm),
            Math.Max(sums.Max, reading.RssDbm)
        );
        sums.HasOwnClock |= reading.Key.Kind is not (KeyKind.Whole or KeyKind.Periodic);
    }

    private void Add(in Frame frame)
    {
        (first, last) = (Math.Min(first, frame.TimeNanos), Math.Max(last, frame.TimeNanos));
        if (identities.TryGetValue(frame.Identity, out var frames) || identities.Count < MostIdentities)
        {
            identities[frame.Identity] = frames + 1;
        }
        inFrame.Clear();
        foreach (var level in frame.Levels)
        {
            if (SumsOf(level.Receiver) is var sums && sums.LastFrame != reader.Frames)
            {
                (sums.LastFrame, sums.Frames) = (reader.Frames, sums.Frames + 1);
                inFrame.Add(sums);
            }
        }
        sharedFrames += frame.Levels.Length > 1 ? 1 : 0;
        foreach (var sums in inFrame)
        {
            sums.Shared += inFrame.Count > 1 ? 1 : 0;
        }
    }

    private ReceiverReport Report(string name, Sums sums, double seconds)
    {
        var clock = reader.Clocks?.HistoryOf(name);
        return new ReceiverReport(
            name,
            [.. sums.Antennas.Order()],
            sums.Readings,
            seconds > 0 ? sums.Frames / seconds : null,
            sums.Readings > 0 ? sums.Min : null,
            sums.Readings > 0 ? sums.Max : null,
            reader.Frames > 0 ? 1 - ((double)sums.Frames / reader.Frames) : 0,
            sums.Shared,
            clock?.OffsetSeconds ?? (!sums.HasOwnClock || byName.Count == 1 ? 0 : null),
            clock?.DriftPpm
        );
    }

    private IEnumerable<string> Warnings(ReceiverReport[] receivers)
    {
        foreach (var receiver in receivers)
        {
            var name = Words.Printable(receiver.Name);
            if (receiver.Readings >= ReadingsToSeemStuck && receiver.MinDbm == receiver.MaxDbm)
            {
                yield return $"{name} is stuck on one value: all its readings are {receiver.MinDbm} dBm";
            }
            if (receiver.Readings == 0)
            {
                yield return $"{name} has no readings";
            }
            else if (receivers.Length > 1 && receiver.SharedFrames == 0)
            {
                yield return $"{name} shares no frames with the other receivers; check its channel, its range and its clock";
            }
        }
        if (reader.Frames == 0)
        {
            yield return "there is no usable frame";
        }
        else if (2 * sharedFrames < reader.Frames)
        {
            yield return $"only {100.0 * sharedFrames / reader.Frames:0.#}% of the frames were heard by two receivers or antennas, and only those tell places apart";
        }
        if (identities.Count == MostIdentities)
        {
            yield return $"only the first {MostIdentities:N0} identities were counted";
        }
    }

    private sealed class Sums
    {
        public List<int> Antennas { get; } = [];
        public long Readings { get; set; }
        public long Frames { get; set; }
        public long Shared { get; set; }
        public long LastFrame { get; set; }
        public float Min { get; set; } = float.MaxValue;
        public float Max { get; set; } = float.MinValue;
        public bool HasOwnClock { get; set; }
    }
}
