using Doppel.Signals;

namespace Doppel.Detectors;

/// <summary>A fixed device's levels have changed at one receiver, and at no other.</summary>
/// <param name="AfterNanos">The change came after this time.</param>
/// <param name="ByNanos">And by this one.</param>
/// <param name="Db">The new level less the home's.</param>
internal sealed record LevelShift(long AfterNanos, long ByNanos, float Db)
{
    /// <summary>Other receivers hear the device, so it is known to have stayed where it was.</summary>
    public bool HasOtherReceivers { get; init; }
}

/// <summary>What one tracker's fixed devices show at one receiver.</summary>
/// <param name="Receiver">Its name, without an antenna; or <see cref="ReceiverChanges.Several"/>.</param>
/// <param name="Homes">How many of them it hears.</param>
/// <param name="Shifts">One for each that it now hears differently.</param>
internal sealed record ReceiverShifts(string Receiver, int Homes, LevelShift[] Shifts);

/// <summary>A receiver has changed its gain or its place.</summary>
/// <param name="Receiver">Its name, without an antenna.</param>
/// <param name="TimeNanos">When that showed, by the frames' time.</param>
/// <param name="Devices">How many fixed devices showed it.</param>
/// <param name="GainDb">The change that they had in common, or null if they had none, as when the receiver was moved.</param>
internal sealed record ReceiverChange(string Receiver, long TimeNanos, int Devices, float? GainDb)
{
    /// <summary>What to say after the receiver's name.</summary>
    public string Detail =>
        GainDb is { } db
            ? $"began to hear {Devices} fixed devices about {Math.Abs(db):0} dB {(db < 0 ? "weaker" : "stronger")} at once; "
                + "check its antenna and cable. Their homes are being relearned there"
            : $"began to hear {Devices} fixed devices differently at once, as if it had been moved. Their homes are being relearned there";
}

/// <summary>A receiver that changes shifts many fixed devices at once, at that receiver only. No sender does that.</summary>
internal static class ReceiverChanges
{
    /// <summary>Stands for the receiver of a change that several receivers show, as when a device has moved.</summary>
    public const string Several = "";

    private const int LeastDevices = 3;

    /// <summary>
    /// The share of a receiver's devices that must show it. A moved receiver hears many much as before, so few are enough if other
    /// receivers show that they stayed. Otherwise it takes more, and they must all have changed in one direction.
    /// </summary>
    private const float LeastShare = 0.2f,
        LeastShareAlone = 0.5f,
        OneDirectionShare = 0.9f;

    /// <summary>Carrying a receiver takes a while, so changes this far apart are still at once.</summary>
    private const long AtOnceNanos = 30 * UnixTime.Second;

    /// <param name="seen">From one tracker, or from all of a cluster's.</param>
    public static IEnumerable<ReceiverChange> Find(IEnumerable<ReceiverShifts> seen)
    {
        var all = seen.ToArray();
        foreach (var receiver in all.Where(each => each.Receiver != Several).GroupBy(each => each.Receiver))
        {
            var shifts = receiver.SelectMany(each => each.Shifts).ToArray();
            if (shifts.MaxBy(one => shifts.Count(other => Spans(other, one.ByNanos))) is not { ByNanos: var timeNanos })
            {
                continue;
            }
            var together = Array.FindAll(shifts, shift => Spans(shift, timeNanos));
            var moved = all.Where(each => each.Receiver == Several).Sum(each => each.Shifts.Count(shift => Spans(shift, timeNanos)));
            var isGain = together.CountBy(shift => Math.Sign(shift.Db)).Max(each => each.Value) >= OneDirectionShare * together.Length;
            var homes = receiver.Sum(each => each.Homes);
            var isShown =
                together.Count(shift => shift.HasOtherReceivers) >= Math.Max(LeastDevices, LeastShare * homes)
                || (isGain && together.Length >= Math.Max(LeastDevices, LeastShareAlone * homes));
            // Where many devices move at once, some do so by chance at one receiver only.
            if (isShown && together.Length > 2 * moved)
            {
                var gainDb = isGain ? together.Average(shift => shift.Db) : (float?)null;
                yield return new ReceiverChange(receiver.Key, together.Max(shift => shift.ByNanos), together.Length, gainDb);
            }
        }
    }

    private static bool Spans(LevelShift shift, long timeNanos) =>
        shift.AfterNanos - AtOnceNanos <= timeNanos && timeNanos <= shift.ByNanos + AtOnceNanos;
}
