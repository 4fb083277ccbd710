using Doppel.Detectors;
using Doppel.Signals;

namespace Doppel.Tracking;

/// <summary>Looks for a changed receiver among one tracker's fixed devices, and has them relearn their homes there.</summary>
internal sealed class ChangedReceiverCheck(IEnumerable<DisplacementDetector> devices, DetectorContext context)
{
    /// <summary>By receiver, the time of the last change for which homes were relearned.</summary>
    private readonly Dictionary<string, long> relearnedNanos = [];

    public void Run()
    {
        foreach (var change in ReceiverChanges.Find(Shifts()).ToArray())
        {
            Relearn(change);
            context.Listener.ReceiverChanged?.Invoke(change);
        }
    }

    /// <summary>Give those of all of a site's trackers to <see cref="ReceiverChanges.Find"/>.</summary>
    public ReceiverShifts[] Shifts()
    {
        var changed = devices.Where(device => device.Change is not null).Select(device => device.Change!.Value);
        var shifts = changed.ToLookup(change => change.Receiver, change => change.Shift);
        var homes = devices.SelectMany(device => device.Receivers.Select(name => ReceiverSet.Split(name).Receiver).Distinct());
        return
        [
            .. homes.CountBy(name => name).Select(each => new ReceiverShifts(each.Key, each.Value, [.. shifts[each.Key]])),
            new ReceiverShifts(ReceiverChanges.Several, 0, [.. shifts[ReceiverChanges.Several]]),
        ];
    }

    /// <summary>Relearns the homes at a receiver, unless that has been done for this change or a later one.</summary>
    public void RelearnHomes(ReceiverChange change)
    {
        if (change.TimeNanos > relearnedNanos.GetValueOrDefault(change.Receiver, long.MinValue))
        {
            Relearn(change);
        }
    }

    private void Relearn(ReceiverChange change)
    {
        relearnedNanos[change.Receiver] = change.TimeNanos;
        foreach (var device in devices)
        {
            device.Relearn(change.Receiver, context);
        }
    }
}
