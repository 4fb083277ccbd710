using Doppel.Fusion;
using Doppel.Signals;

namespace Doppel.Server.Pipeline;

/// <summary>Keeps an eye on each receiver's readings.</summary>
internal sealed class ReceiverFaultMonitor(ReceiverSet receivers)
{
    private readonly ReceiverFaults faults = new(receivers);
    private (DateTimeOffset? Arrival, double? LeadSeconds)[] devices = [];

    public void Add(ReadOnlySpan<Reading> readings, DateTimeOffset now)
    {
        Array.Resize(ref devices, receivers.Count);
        var nowNanos = now.ToUnixNanos();
        foreach (ref readonly var reading in readings)
        {
            // A receiver that gives no levels is not working, however many numbered frames it passes on.
            if (!reading.HasLevel)
            {
                continue;
            }
            faults.Add(reading);
            devices[receivers.DeviceOf(reading.Receiver)] = (now, (reading.TimeNanos - nowNanos) / 1e9);
        }
    }

    public void Add(in Frame frame) => faults.Add(frame);

    public void AddZeros(int receiver, long count, DateTimeOffset now)
    {
        Array.Resize(ref devices, receivers.Count);
        faults[receiver].Zeros += count;
        devices[receivers.DeviceOf(receiver)].Arrival = now;
    }

    /// <summary>The last half minute or so.</summary>
    public ListeningPeriod[] Listening()
    {
        faults.Listening.KeepLatest();
        return faults.Listening.Periods;
    }

    public ReceiverObservation[] Seen(ClockAligner clocks, BacklogFinder backlogs) =>
        [
            .. devices
                .Index()
                .Where(each => each.Item.Arrival is not null)
                .Select(each => new ReceiverObservation(
                    receivers.DeviceName(each.Index),
                    faults[each.Index],
                    each.Item.Arrival!.Value,
                    each.Item.LeadSeconds,
                    clocks.OffsetNanosOf(each.Index) / 1e9,
                    backlogs.IsBehind(each.Index)
                )),
        ];
}
