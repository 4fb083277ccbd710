using Doppel.Server.Alerting;
using Doppel.Server.Storage;

namespace Doppel.Server.Api;

/// <summary>Incidents: each is one attacker's alerts.</summary>
internal sealed class IncidentRoutes(IncidentStore incidents, AlertTriage triage, SettingsCache settings)
{
    private const int UsualPage = 20,
        LargestPage = 100;

    public void Map(IEndpointRouteBuilder api)
    {
        api.MapGet("/incidents", List)
            .For(Token.Viewer, "Incidents, newest first, at most 100 a page. Each has its first 5 victims, declared devices first.");
        api.MapGet("/incidents/{id:long}", Detail)
            .For(Token.Viewer, "One incident, with its first 100 victims and its latest 50 alerts. /alerts?incident= has them all.")
            .Produces<IncidentDetail>();
        api.MapPut("/incidents/{id:long}/state", SetState)
            .For(Token.Operator, "Change the state of an incident's alerts.")
            .Produces<IncidentDetail>();
    }

    private Page<IncidentView> List([AsParameters] AlertQuery query, int? limit, long? before)
    {
        var filter = query.ToFilter(settings.Current);
        var (items, next) = incidents.Page(before ?? long.MaxValue, Routes.Limit(limit, UsualPage, LargestPage), filter);
        return new(items, next) { Total = incidents.Count(filter) };
    }

    private IResult Detail(long id) => incidents.Find(id) is { } incident ? Results.Json(incident) : Routes.NotFound("incident");

    private IResult SetState(long id, StateChange asked, HttpContext context)
    {
        if (asked.Ids is not null)
        {
            throw new DoppelException("ids has no use here; to change only some alerts, use /alerts/state");
        }
        triage.SetIncidentState(id, asked.CheckedState(), AccessMiddleware.Caller(context).Actor, asked.CheckedNote());
        return Detail(id);
    }
}
