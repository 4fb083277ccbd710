using System.Runtime.InteropServices;
using Doppel.Signals;

namespace Doppel.Fusion;

/// <summary>When one receiver heard Wi-Fi frames on one channel, within a period of 64 slots.</summary>
/// <param name="Receiver">Without its antenna.</param>
/// <param name="Channel">As the frames name it.</param>
/// <param name="Period">Its number since 1970.</param>
/// <param name="Heard">A bit for each slot in which it heard a frame.</param>
/// <param name="Shared">Those in which another receiver heard one of them too.</param>
internal sealed record ListeningPeriod(string Receiver, string Channel, long Period, ulong Heard, ulong Shared);

/// <summary>
/// Records on which Wi-Fi channels each receiver hears frames, and when. Sensors do not say where they are tuned, so a channel on
/// which nothing is sent does not show.
/// </summary>
internal sealed class ListeningTimes(ReceiverSet receivers)
{
    /// <summary>Longer than an access point's usual beacon interval, and half of a hopping sensor's dwell.</summary>
    public const long SlotNanos = 125 * UnixTime.Millisecond;

    /// <summary>When there are so many entries, the older half goes.</summary>
    private const int MostEntries = 200_000;

    /// <summary>So many make up the present: about half a minute.</summary>
    private const int LatestPeriods = 5;

    private readonly Dictionary<(int Device, string Channel, long Period), (ulong Heard, ulong Shared)> periods = [];

    public ListeningPeriod[] Periods =>
        [
            .. periods.Select(each => new ListeningPeriod(
                receivers.DeviceName(each.Key.Device),
                each.Key.Channel,
                each.Key.Period,
                each.Value.Heard,
                each.Value.Shared
            )),
        ];

    public void Add(in Frame frame, bool isShared)
    {
        // Beacons are enough to fill the slots, and most other frames are data.
        if (frame.Facts.Type != FrameType.Management || frame.Channel is null)
        {
            return;
        }

        var (period, slot) = long.DivRem(frame.TimeNanos / SlotNanos, 64);
        foreach (var level in frame.Levels)
        {
            var key = (receivers.DeviceOf(level.Receiver), level.Channel ?? frame.Channel, period);
            ref var slots = ref CollectionsMarshal.GetValueRefOrAddDefault(periods, key, out _);
            slots.Heard |= 1ul << (int)slot;
            slots.Shared |= isShared ? 1ul << (int)slot : 0;
        }
        if (periods.Count >= MostEntries)
        {
            periods.Keys.OrderBy(key => key.Period).Take(MostEntries / 2).ToList().ForEach(key => periods.Remove(key));
        }
    }

    /// <summary>Each receiver's latest periods among those of all shards. A shard whose devices have left still has old ones.</summary>
    public static IEnumerable<ListeningPeriod> Latest(IEnumerable<ListeningPeriod> all) =>
        from period in all
        group period by period.Receiver into own
        let latest = own.Max(each => each.Period)
        from period in own
        where IsPresent(period.Period, latest)
        select period;

    /// <summary>Keeps each receiver's latest periods.</summary>
    public void KeepLatest()
    {
        foreach (var keys in periods.Keys.ToLookup(key => key.Device))
        {
            var latest = keys.Max(key => key.Period);
            keys.Where(key => !IsPresent(key.Period, latest)).ToList().ForEach(key => periods.Remove(key));
        }
    }

    private static bool IsPresent(long period, long latest) => period > latest - LatestPeriods;
}
