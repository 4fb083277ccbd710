using Doppel.Detectors;
using Doppel.Lab.Simulation;
using Doppel.Signals;
using Doppel.Sites;

namespace Doppel.Tests.Support;

/// <summary>What a simulated building's traffic raises, with all its access points declared fixed.</summary>
internal sealed class BuildingTrial
{
    public BuildingTrial(int seed, double minutes, Attack? attack, long dwellNanos = Building.UsualDwellNanos)
    {
        Building = new Building(seed, TimeSpan.FromMinutes(minutes), attack, dwellNanos);
        var nowNanos = 0L;
        void Note(Alert alert) =>
            SecondsToConfirm ??=
                alert.Confidence == AlertConfidence.Confirmed ? (nowNanos - Building.AttackStartNanos) / 1e9 : null;
        var tracker = new SingleTracker(
            Model.Default,
            new WatchOptions { FixedIdentities = [.. Building.Addresses.Select(address => address.Identity)] },
            new ReceiverSet(Building.Site.ReceiverNames),
            new TrackerListener { AlertRaised = Note, AlertConfirmed = Note },
            new LocalSite { AlertSettled = Alerts.Add }
        );
        foreach (var frame in Building.Traffic())
        {
            nowNanos = frame.TimeNanos;
            tracker.Add(frame.View());
        }
        tracker.Finish();
    }

    public Building Building { get; }
    public List<Alert> Alerts { get; } = [];
    public double? SecondsToConfirm { get; private set; }

    public bool HasRightFloor =>
        Alerts.Count > 0
        && Building.Site.Map.Placed(Alerts[0].Newcomer).Floor == Building.Site.OnMap(Building.Attacker.Place).Floor;
}
