namespace Doppel.Sites;

/// <summary>Numbers the incidents of one run, from 1, in bounded memory.</summary>
internal sealed class IncidentGrouper
{
    /// <summary>The one that was added to last comes last.</summary>
    private readonly List<(long Number, List<IncidentMember> Members)> recent = [];

    public long Incidents { get; private set; }

    /// <summary>Sets the alert's incident. Give each alert once, in time order, in the latest state that is known.</summary>
    public void Assign(Alert alert)
    {
        var member = IncidentMember.Of(alert);
        var index = IncidentRule.Choose(member, recent.ConvertAll(each => each.Members));
        var incident = index is { } known ? recent[known] : (Number: ++Incidents, Members: []);
        recent.Remove(incident);
        recent.Add(incident);
        incident.Members.Add(member);
        KeepLatest(incident.Members, IncidentRule.MembersCompared);
        KeepLatest(recent, IncidentRule.IncidentsCompared);
        alert.Incident = incident.Number;
    }

    private static void KeepLatest<TItem>(List<TItem> items, int most) => items.RemoveRange(0, Math.Max(0, items.Count - most));
}
