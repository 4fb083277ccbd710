using Doppel.Alerts;
using Doppel.Lab.Simulation;
using Doppel.Signals;

namespace Doppel.Tests.Support;

/// <summary>A confirmed alert that has ended: an access point's calm minute, and then 821 deauthentications in 5 s.</summary>
internal sealed record Flood
{
    public string Identity { get; init; } = BuiltAlerts.Identity;
    public AlertKind Kind { get; init; }
    public AttackPattern Pattern { get; init; }
    public DateTimeOffset Start { get; init; } = UnixTime.ToDate(Scenario.StartNanos).AddMinutes(1);
    public double Seconds { get; init; } = 5;
    public bool IsOpen { get; init; }
    public bool HasKnownRoles { get; init; } = true;
    public AlertConfidence Confidence { get; init; } = AlertConfidence.Confirmed;
    public Witness[] Witnesses { get; init; } = [Witness.Levels];
    public string[] Receivers { get; init; } = ["hall"];

    /// <summary>At the first receiver, NaN for none. The usual sender has -45 dBm there. Each further one has 5 dB less.</summary>
    public float Dbm { get; init; } = -77;

    public int Frames { get; init; } = 821;
    public SubtypeCount[] Subtypes { get; init; } = [Of(ManagementSubtype.Deauthentication, 821)];
    public string[] SoundsLike { get; init; } = [];
    public long Incident { get; init; } = 1;

    public static SubtypeCount Of(ManagementSubtype subtype, int frames) => new(FrameType.Management, (int)subtype, frames);

    public Alert ToAlert()
    {
        EvidenceFrame Frame(int sender, double seconds)
        {
            var dbm = sender == 1 ? -45 : Dbm;
            float?[] levels = [.. Receivers.Select((_, n) => float.IsNaN(dbm) ? (float?)null : dbm - (5 * n))];
            return new EvidenceFrame(Start.AddSeconds(seconds), sender, "6", levels);
        }
        var calm = Enumerable.Range(-12, Kind == AlertKind.Impostor ? 0 : 12).Select(n => Frame(1, 5 * n));
        EvidenceFrame[] frames = [.. calm, .. Enumerable.Range(0, 11).Select(n => Frame(2, n * Seconds / 10))];
        double? difference = float.IsNaN(Dbm) || Kind == AlertKind.Impostor ? null : Dbm + 45;
        var evidence = new Evidence([.. Receivers.Select(name => new EvidenceReceiver(name, difference))], frames)
        {
            Pattern = Pattern,
            Timeline = [.. frames.Select(frame => new TimelinePoint(frame.Time, frame.Sender, [.. frame.LevelsDbm.Take(3)]))],
        };
        var senders = SenderSummary.Of(evidence, HasKnownRoles);
        return new Alert(Identity, Kind, frames[^9].Time, Start, IsOpen ? null : frames[^1].Time, evidence)
        {
            SenderLevels = [senders[0], senders[1] with { Frames = Frames, Subtypes = Subtypes, SoundsLike = SoundsLike }],
            Incident = Incident,
            Confidence = Confidence,
            Witnesses = Witnesses,
            Device = new DeviceDescription(DeviceRole.AccessPoint, "office"),
        };
    }
}
