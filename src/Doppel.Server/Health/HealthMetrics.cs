using System.Diagnostics.Metrics;

namespace Doppel.Server.Health;

/// <summary>The monitor's latest findings, for Prometheus.</summary>
internal static class HealthMetrics
{
    public static void Add(Meter meter, HealthMonitor monitor)
    {
        void Gauge(string name, string description, Func<HealthCheckResult, IEnumerable<Measurement<double>>> read) =>
            meter.CreateObservableGauge(name, () => monitor.Latest is { } checkup ? read(checkup) : [], description: description);
        IEnumerable<Measurement<double>> EachReceiver(HealthCheckResult checkup, Func<ReceiverStatus, double?> read) =>
            from receiver in checkup.Receivers
            let value = read(receiver)
            where value is not null
            select Labelled(value.Value, "receiver", receiver.Name);

        Gauge("doppel.health", "1 for the present state, else 0.", checkup =>
            Enum.GetValues<HealthState>()
                .Select(state => Labelled(state == checkup.Report.State ? 1 : 0, "state", $"{state}".ToLowerInvariant()))
        );
        Gauge("doppel.protected_devices", "Protected devices, by how they fare.", checkup => Devices(checkup.Report.Devices));
        Gauge("doppel.receiver.ok", "1 unless the receiver is silent, stuck, on a wrong clock, not fusing or changed.", checkup =>
            EachReceiver(checkup, receiver => receiver.Health is ReceiverStatus.Ok or ReceiverStatus.Ignored ? 1 : 0)
        );
        Gauge("doppel.receiver.silence_seconds", "Time since the receiver last reported.", checkup =>
            EachReceiver(checkup, receiver => (checkup.Report.Time - receiver.LastHeard)?.TotalSeconds)
        );
        Gauge("doppel.receiver.clock_offset_seconds", "How far the receiver's clock is ahead of the others'.", checkup =>
            EachReceiver(checkup, receiver => receiver.ClockOffsetSeconds)
        );
        meter.CreateObservableCounter(
            "doppel.receiver.readings",
            () => monitor.Latest is { } checkup ? EachReceiver(checkup, receiver => receiver.Readings) : [],
            description: "The receiver's readings, on all nodes."
        );
    }

    private static Measurement<double>[] Devices(DeviceCounts counts) =>
        [
            Labelled(counts.Well, "protection", "well"),
            Labelled(counts.Weakly, "protection", "weakly"),
            Labelled(counts.Unjudged, "protection", "unjudged"),
            Labelled(counts.Unheard, "protection", "unheard"),
        ];

    private static Measurement<double> Labelled(double value, string label, string text) =>
        new(value, new KeyValuePair<string, object?>(label, MessageText.Printable(text)));
}
