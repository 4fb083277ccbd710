using Doppel.Alerts;

namespace Doppel.Sites;

/// <summary>One alert in the <see cref="SiteStage"/>.</summary>
internal class SiteAlert(string identity, AlertKind kind, long raisedNanos, long startNanos, AlertProgress progress)
{
    public string Identity => identity;
    public AlertKind Kind => kind;
    public long RaisedNanos => raisedNanos;
    public long StartNanos => startNanos;
    public AlertProgress Progress { get; set; } = progress;

    /// <summary>Zero until it has been linked.</summary>
    public long Incident { get; set; }

    /// <summary>An earlier release gave it its incident, which it keeps.</summary>
    public bool KeepsIncident { get; init; }

    /// <summary>For an open alert from a store: how long it had shown nothing when it was loaded.</summary>
    public long QuietNanos { get; init; }

    public string[] Leads { get; set; } = [];

    /// <summary>How far the attack had got when its leads were last searched for good.</summary>
    public long? SearchedNanos { get; set; }
}
