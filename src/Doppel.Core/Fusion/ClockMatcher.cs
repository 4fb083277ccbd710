using System.IO.Hashing;
using System.Runtime.InteropServices;
using Doppel.Signals;

namespace Doppel.Fusion;

/// <summary>
/// Finds readings of one frame at different receivers, and feeds their time differences to a <see cref="ClockLink"/> for each
/// pair of clocks.
/// </summary>
internal sealed class ClockMatcher(int mostClocks)
{
    /// <summary>The largest offset that sequence numbers can reveal.</summary>
    public const long MaxOffsetNanos = 15 * UnixTime.Second;

    private const int KeysKept = 30_000,
        SightingsKept = 64,
        MaxLinks = 20_000,
        FrequentComparisons = 150;

    /// <summary>
    /// Identities whose sequence numbers do not tell their frames apart: some never advance theirs, and others wrap them fast.
    /// </summary>
    private readonly HashSet<string> repeaters = [];

    private readonly Stack<List<Sighting>> spare = new();
    private readonly (long TimeNanos, int Count)[] comparisons = new (long, int)[mostClocks];
    private Dictionary<long, List<Sighting>> recent = [],
        older = [];
    private long rotatedNanos;

    /// <summary>By (lower clock, higher clock); a link's offset is the higher less the lower.</summary>
    public Dictionary<(int Low, int High), ClockLink> Links { get; } = [];

    /// <summary>Some link has seen one of its clocks step. Whoever acts on that resets it.</summary>
    public bool HasStep { get; set; }

    public void Observe(in Reading reading, int clock)
    {
        if (reading.Key.Kind == KeyKind.None && reading.TimeNanos % UnixTime.Second == 0)
        {
            // Whole seconds are too coarse to match by.
            return;
        }
        var sightings = SightingsOf(reading);
        var sighting = new Sighting(clock, reading.TimeNanos, reading.Facts.Type == FrameType.Unknown ? null : reading.Channel);
        if (sightings.Count > 0 && sightings[^1] == sighting)
        {
            // Another antenna of the same receiver.
            return;
        }
        var numbered = reading.Key.Kind is KeyKind.Counter or KeyKind.Name;
        if (numbered && SeenBefore(sightings, clock, reading.TimeNanos))
        {
            if (repeaters.Count == KeysKept)
            {
                repeaters.Clear();
            }
            repeaters.Add(reading.Identity);
        }
        // Once a clock's offset is known, an occasional comparison is enough to follow its drift.
        ref var last = ref comparisons[clock];
        if (
            sightings.Count > 0
            && Math.Abs(reading.TimeNanos - last.TimeNanos)
                >= (
                    last.Count < FrequentComparisons ? 20
                    : numbered ? 200
                    : 1500
                ) * UnixTime.Millisecond
        )
        {
            last = (reading.TimeNanos, Math.Min(FrequentComparisons, last.Count + 1));
            Compare(sightings, sighting, numbered && !repeaters.Contains(reading.Identity));
        }
        if (sightings.Count == SightingsKept)
        {
            sightings.RemoveAt(0);
        }
        sightings.Add(sighting);
    }

    private static bool SeenBefore(List<Sighting> sightings, int clock, long timeNanos)
    {
        foreach (var seen in sightings)
        {
            if (seen.Clock == clock && Math.Abs(timeNanos - seen.TimeNanos) is > 50 * UnixTime.Millisecond and < 2 * MaxOffsetNanos)
            {
                return true;
            }
        }
        return false;
    }

    private void Compare(List<Sighting> sightings, Sighting sighting, bool certain)
    {
        var (clock, timeNanos, channel) = sighting;
        foreach (var (other, otherNanos, otherChannel) in sightings)
        {
            // Equal numbers on such channels are two frames: a relay's, or those of an access point's two radios.
            if (channel != otherChannel && WifiChannels.AreClear(WifiChannels.Number(channel), WifiChannels.Number(otherChannel)))
            {
                continue;
            }
            var (pair, difference) =
                clock > other ? ((other, clock), timeNanos - otherNanos) : ((clock, other), otherNanos - timeNanos);
            if (other != clock && Math.Abs(difference) <= MaxOffsetNanos && (Links.Count < MaxLinks || Links.ContainsKey(pair)))
            {
                var link = CollectionsMarshal.GetValueRefOrAddDefault(Links, pair, out _) ??= new ClockLink();
                link.Add(difference, certain);
                HasStep |= certain && link.FollowStep(difference);
            }
        }
    }

    private List<Sighting> SightingsOf(in Reading reading)
    {
        if (recent.Count >= KeysKept || (recent.Count > 100 && Math.Abs(reading.TimeNanos - rotatedNanos) > MaxOffsetNanos))
        {
            foreach (var list in older.Values)
            {
                list.Clear();
                spare.Push(list);
            }
            older.Clear();
            (recent, older) = (older, recent);
            rotatedNanos = reading.TimeNanos;
        }
        // A digest depends on the channel, so it is ignored: scanners on different channels never share it for the same event.
        var value = reading.Key.Kind == KeyKind.Content ? 0 : reading.Key.Value;
        var key = (long)XxHash3.HashToUInt64(MemoryMarshal.AsBytes(reading.Identity.AsSpan()), value);
        return CollectionsMarshal.GetValueRefOrAddDefault(recent, key, out _) ??=
            older.Remove(key, out var known) || spare.TryPop(out known) ? known : [];
    }

    private readonly record struct Sighting(int Clock, long TimeNanos, string? WifiChannel);
}
