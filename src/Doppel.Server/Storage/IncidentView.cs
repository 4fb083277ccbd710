using System.Diagnostics.CodeAnalysis;
using System.Text.Json.Serialization;
using Doppel.Formats.Output;
using Doppel.Signals;
using Doppel.Sites;

namespace Doppel.Server.Storage;

/// <summary>An incident in the API and in messages, with the current names and map.</summary>
internal record IncidentView
{
    /// <param name="stored">Its totals.</param>
    /// <param name="latest">At least one of its latest alerts, newest first. The words and the place come from these.</param>
    /// <param name="victims">The first of its victims.</param>
    /// <param name="settings">The map.</param>
    [SetsRequiredMembers]
    internal IncidentView(StoredIncident stored, List<StoredAlert> latest, List<IncidentVictim> victims, SettingsSnapshot settings)
    {
        var alerts = latest.Select(alert => settings.Map.Labelled(alert.ToAlert()));
        var incident = new Incident(stored.Id, [.. alerts.OrderBy(alert => alert.Time)]);
        var hasAllVictims = stored.VictimCount <= incident.Victims.Length;
        var attacker = incident.Attacker;
        var scope = latest.Count < stored.AlertCount ? $"The latest {latest.Count} of {stored.AlertCount:N0} alerts: " : "";
        Id = stored.Id;
        State = stored.State;
        Confidence = stored.IsConfirmed ? AlertConfidence.Confirmed : AlertConfidence.Suspected;
        Mine = stored.IsMine;
        Start = UnixTime.Iso(stored.Start);
        LastSeen = UnixTime.Iso(stored.LastSeen);
        End = stored.HasEnded ? LastSeen : null;
        Title = hasAllVictims ? IncidentText.Title(incident, settings.NameOf) : $"Attack on {stored.VictimCount:N0} devices";
        Summary = scope + IncidentText.Summary(incident, settings.NameOf) + StoryText.All(incident, settings.NameOf);
        Place = IncidentText.Place(incident, settings.Map);
        Advice = IncidentText.Advice(incident);
        AlertCount = stored.AlertCount;
        VictimCount = stored.VictimCount;
        Frames = stored.Frames;
        Victims = victims;
        SoundsLike = [.. attacker.SoundsLike];
        Witnesses = [.. incident.Alerts.SelectMany(alert => alert.Witnesses).Distinct().Order()];
        Attacker = SenderJson.From(settings.Map.Placed(attacker));
    }

    public required long Id { get; init; }
    public required string State { get; init; }
    public required AlertConfidence Confidence { get; init; }

    /// <summary>One of its victims is <see cref="IncidentVictim.Mine"/>.</summary>
    public required bool Mine { get; init; }

    public required string Start { get; init; }
    public required string LastSeen { get; init; }

    /// <summary>Null until all of its alerts have ended.</summary>
    public required string? End { get; init; }

    public required string Title { get; init; }
    public required string Summary { get; init; }
    public required string? Place { get; init; }
    public required string Advice { get; init; }
    public required long AlertCount { get; init; }
    public required long VictimCount { get; init; }

    /// <summary>The newcomers' frames in all of its alerts.</summary>
    public required long Frames { get; init; }

    public required List<IncidentVictim> Victims { get; init; }
    public required string[] SoundsLike { get; init; }
    public required Witness[] Witnesses { get; init; }

    /// <summary>The latest alerts' newcomers as one sender.</summary>
    public required SenderJson Attacker { get; init; }
}

/// <summary>One incident with all that its page shows.</summary>
internal sealed record IncidentDetail : IncidentView
{
    [SetsRequiredMembers]
    internal IncidentDetail(StoredIncident stored, List<StoredAlert> latest, List<IncidentVictim> victims, SettingsSnapshot settings)
        : base(stored, latest, victims, settings)
    {
        Alerts = latest.ConvertAll(alert => new AlertView(alert, settings, withEvidence: false));
        Timeline = [];
    }

    /// <summary>The latest, newest first and without their evidence.</summary>
    [JsonPropertyOrder(1)]
    public required List<AlertView> Alerts { get; init; }

    /// <summary>The last change that a user made to one of those, or its reopening.</summary>
    [JsonPropertyOrder(1)]
    public required AlertEvent? LastTriage { get; init; }

    [JsonPropertyOrder(1)]
    public required List<AlertEvent> Timeline { get; init; }
}
