using System.Diagnostics.Metrics;

namespace Doppel.Server;

/// <summary>What this node counts, for Prometheus.</summary>
internal sealed class Metrics : IDisposable
{
    public Metrics()
    {
        Readings = Meter.CreateCounter<long>("doppel.readings", description: "Readings accepted.");
        Batches = Meter.CreateCounter<long>("doppel.batches", description: "Batches, by outcome.");
        Frames = Meter.CreateCounter<long>("doppel.frames", description: "Frames judged.");
        Alerts = Meter.CreateCounter<long>("doppel.alerts", description: "Alerts stored.");
        Notifications = Meter.CreateCounter<long>("doppel.notifications", description: "Attempts to notify, by outcome.");
        Identities = Meter.CreateUpDownCounter<long>("doppel.identities", description: "Identities held in memory.");
    }

    public Meter Meter { get; } = new("doppel");

    public Counter<long> Readings { get; }
    public Counter<long> Batches { get; }
    public Counter<long> Frames { get; }
    public Counter<long> Alerts { get; }
    public Counter<long> Notifications { get; }
    public UpDownCounter<long> Identities { get; }

    public static KeyValuePair<string, object?> Outcome(string outcome) => new("outcome", outcome);

    /// <summary>A counter is exported only once it has been added to.</summary>
    public void ShowZeros()
    {
        Array.ForEach([Readings, Frames, Alerts], counter => counter.Add(0));
        Notifications.Add(0, Outcome("delivered"));
        Notifications.Add(0, Outcome("failed"));
    }

    public void Dispose() => Meter.Dispose();
}
