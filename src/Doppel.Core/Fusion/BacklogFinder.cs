using Doppel.Signals;

namespace Doppel.Fusion;

/// <summary>
/// Tells a sensor's backlog from its live readings. A backlog is from a time whose other readings have already been judged. A clock
/// that is slow looks the same, but it has never been in step with the others, and does not catch up.
/// </summary>
internal sealed class BacklogFinder(LiveBatchMerger live)
{
    /// <summary>A batch is late if it ends so much further behind the others than its sensor's last live one did.</summary>
    private const long LateNanos = UnixTime.Second;

    /// <summary>Of a batch that ends in time, only readings this much older are a backlog: its sensor may just post seldom.</summary>
    private const long LongestBatchNanos = 30 * UnixTime.Second;

    /// <summary>A sensor that has gained this much on the others is catching up.</summary>
    private const long GainNanos = LongestBatchNanos;

    private readonly Dictionary<int, Sensor> sensors = [];

    /// <summary>Whether the receiver's last batch ended in its backlog.</summary>
    public bool IsBehind(int device) => sensors.GetValueOrDefault(device)?.IsBehind == true;

    /// <summary>Takes each batch, and returns the time before which its readings are a backlog.</summary>
    /// <param name="devices">The receivers of the whole batch.</param>
    /// <param name="lastNanos">The time of its last reading.</param>
    /// <param name="serverNanos">The server's own time.</param>
    public long LiveFromNanos(int[] devices, long lastNanos, long serverNanos)
    {
        var sensor = devices.Select(sensors.GetValueOrDefault).FirstOrDefault(known => known is not null) ?? new Sensor();
        Array.ForEach(devices, device => sensors[device] = sensor);
        var others = live.Reached(device => sensors[device] != sensor && sensors[device].IsInStep != false).Order().ToArray();
        long[] all = [.. others.Append(lastNanos).Order()];
        // Of two middle values the one nearer to the server's clock is right.
        var usualNanos = ((long[])[all[(all.Length - 1) / 2], all[all.Length / 2]]).MinBy(time => Math.Abs(time - serverNanos));
        var postedNanos = sensors.Values.Where(other => other.IsInStep == true).Select(other => other.LastNanos).Append(lastNanos).Max();
        sensor.Add(lastNanos, others.Length == 0 ? null : usualNanos - lastNanos, postedNanos - lastNanos);
        return sensor.IsBehind ? long.MaxValue
            : sensor.IsInStep == true && others.Length > 0 ? Math.Min(lastNanos, others[(others.Length - 1) / 2]) - LongestBatchNanos
            : long.MinValue;
    }

    private sealed class Sensor
    {
        private long usualLagNanos,
            firstGapNanos;

        public long LastNanos { get; private set; } = long.MinValue;

        /// <summary>Whether its clock agrees with the others'. Null until it has had company.</summary>
        public bool? IsInStep { get; private set; }

        public bool IsBehind { get; private set; }

        /// <param name="lastNanos">The end of its new batch.</param>
        /// <param name="lagNanos">How far that is behind what has been judged, if other sensors are live.</param>
        /// <param name="gapNanos">How far it is behind what they have posted.</param>
        public void Add(long lastNanos, long? lagNanos, long gapNanos)
        {
            var isLate = lagNanos > usualLagNanos + LateNanos;
            IsInStep = lastNanos + LateNanos < LastNanos ? null : IsInStep;
            firstGapNanos = IsInStep is null ? gapNanos : firstGapNanos;
            IsInStep = lagNanos is null ? IsInStep : IsInStep == true || !isLate || firstGapNanos - gapNanos > GainNanos;
            IsBehind = isLate && IsInStep == true;
            usualLagNanos = IsBehind ? usualLagNanos : Math.Clamp(lagNanos ?? usualLagNanos, 0, ClockMatcher.MaxOffsetNanos);
            LastNanos = lastNanos;
        }
    }
}
