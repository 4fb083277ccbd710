using System.Text;
using System.Text.Json;
using Doppel.Formats.Output;
using Doppel.Pictures;
using Doppel.Server.Alerting;
using Doppel.Server.Storage;

namespace Doppel.Server.Api;

/// <summary>A new state for an alert, or for those with the given ids: open, acknowledged, resolved or false_alarm.</summary>
internal sealed record StateChange(string? State, string? Note = null, long[]? Ids = null)
{
    public string CheckedState() => AlertQuery.OneOf(AlertStore.States, State, "state");

    public string CheckedNote() => string.IsNullOrWhiteSpace(Note) ? "" : Routes.Required(Note, "note", 2000);
}

/// <summary>Alerts, their evidence and their pictures.</summary>
internal sealed class AlertRoutes(AlertStore alerts, AlertTriage triage, SettingsCache settings)
{
    private const int MostAtOnce = 1000,
        ExportedAtOnce = 200;

    private static readonly (string Name, Func<AlertView, object?> Value)[] CsvColumns =
    [
        ("id", alert => (double)alert.Id),
        ("state", alert => alert.State),
        ("identity", alert => alert.Identity),
        ("name", alert => alert.Name),
        ("kind", alert => alert.Kind.Name()),
        ("time", alert => alert.Time),
        ("start", alert => alert.Start),
        ("end", alert => alert.End),
        ("score", alert => alert.Score),
        ("reason", alert => alert.Reason),
        ("who", alert => alert.Who),
        ("confidence", alert => alert.Confidence?.Name()),
        ("witnesses", alert => alert.Witnesses?.Names()),
        ("incident", alert => (double?)alert.Incident),
    ];

    public void Map(IEndpointRouteBuilder api)
    {
        api.MapGet("/alerts", List)
            .For(
                Token.Viewer,
                "Alerts, newest first, at most 1,000 a page. "
                    + "Each has the fields of detect's JSON, with id, state, stored, name and witnesses."
            );
        api.MapGet("/alerts/export", Export)
            .For(Token.Viewer, "All the alerts that match, as csv or jsonl.")
            .Produces(200, contentType: "text/csv");
        api.MapPut("/alerts/state", SetStates)
            .For(Token.Operator, "Change the state of up to 1,000 alerts: all of them, or none.");
        api.MapGet("/alerts/{id:long}", (long id) => With(id, Detail))
            .For(Token.Viewer, "One alert, with its timeline, the names of its pictures, and a display filter for each receiver.")
            .Produces<AlertDetail>();
        api.MapGet("/alerts/{id:long}/pictures/{name}", (long id, string name, int? width, int? zone) =>
                With(id, alert => Picture(alert, name, new(width, zone)))
            )
            .For(
                Token.Viewer,
                "One of an alert's pictures. That of the attack takes a width in pixels, and a zone in minutes east of UTC."
            )
            .Produces(200, contentType: "image/svg+xml");
        api.MapGet("/alerts/{id:long}/evidence", (long id) => With(id, Evidence))
            .For(Token.Viewer, "The readings of an alert's evidence.")
            .Produces(200, contentType: "text/csv");
        api.MapPut("/alerts/{id:long}/state", SetState).For(Token.Operator, "Change an alert's state.").Produces<AlertDetail>();
    }

    private IResult Picture(StoredAlert alert, string name, PictureLayout layout) =>
        AlertPictures
            .All(settings.Current.Map.Labelled(alert.ToAlert()), layout)
            .FirstOrDefault(picture => picture.Name == name)
            .Draw
            is { } draw
            ? Routes.Svg(draw())
            : Routes.NotFound("picture");

    private static IResult Evidence(StoredAlert alert) =>
        Routes.Csv($"alert-{alert.Id}.csv", text => EvidenceTable.Write(alert.ToAlert(), text));

    private static void WriteRow(CsvWriter csv, AlertView alert)
    {
        foreach (var value in CsvColumns.Select(column => column.Value(alert)))
        {
            _ = value is double number ? csv.Number(number, 2) : csv.Text((string?)value);
        }
        csv.EndRow();
    }

    private IResult With(long id, Func<StoredAlert, IResult> answer) =>
        alerts.Find(id) is { } alert ? answer(alert) : Routes.NotFound("alert");

    private Page<AlertView> List([AsParameters] AlertQuery query, int? limit, long? before, bool? evidence)
    {
        var count = Routes.Limit(limit, 50, MostAtOnce);
        var filter = query.ToFilter(settings.Current);
        var found = alerts.Page(before ?? long.MaxValue, count + 1, filter);
        return new(
            [.. found.Take(count).Select(alert => new AlertView(alert, settings.Current, evidence ?? true))],
            found.Count > count ? found[count - 1].Id : null
        )
        {
            Total = alerts.Count(filter),
        };
    }

    private IResult Export([AsParameters] AlertQuery query, string? format)
    {
        var filter = query.ToFilter(settings.Current);
        var isCsv = AlertQuery.OneOf(["csv", "jsonl"], format ?? "csv", "format") == "csv";
        async Task Write(Stream output)
        {
            using var text = new StringWriter { NewLine = "\n" };
            var csv = new CsvWriter(text, isForPeople: true);
            if (isCsv)
            {
                csv.Row([.. CsvColumns.Select(column => column.Name)]);
            }
            for (long? before = long.MaxValue; before is not null; text.GetStringBuilder().Clear())
            {
                var page = alerts.Page(before.Value, ExportedAtOnce, filter);
                foreach (var alert in page.Select(alert => new AlertView(alert, settings.Current, withEvidence: !isCsv)))
                {
                    if (isCsv)
                    {
                        WriteRow(csv, alert);
                    }
                    else
                    {
                        text.WriteLine(JsonSerializer.Serialize(alert, AlertView.JsonOptions));
                    }
                }
                await output.WriteAsync(Encoding.UTF8.GetBytes($"{text}"));
                before = page.LastOrDefault()?.Id;
            }
        }
        return Results.Stream(Write, isCsv ? "text/csv" : "application/jsonl", isCsv ? "alerts.csv" : "alerts.jsonl");
    }

    private IResult Detail(StoredAlert alert) =>
        Results.Json(new AlertDetail(alert, settings.Current, alerts.Timeline(alert.Id)));

    private long[] Change(long[] ids, StateChange asked, HttpContext context) =>
        triage.SetState(ids, asked.CheckedState(), AccessMiddleware.Caller(context).Actor, asked.CheckedNote());

    private IResult SetState(long id, StateChange asked, HttpContext context)
    {
        Change([id], asked, context);
        return With(id, Detail);
    }

    private IResult SetStates(StateChange asked, HttpContext context)
    {
        if (asked.Ids is not { Length: > 0 and <= MostAtOnce } ids)
        {
            throw new DoppelException($"ids must list 1 to {MostAtOnce:N0} alerts");
        }
        var missing = Change(ids, asked, context);
        return missing.Length == 0
            ? Results.NoContent()
            : Routes.NotFound($"alert: {MessageText.List(missing.Select(id => $"{id}"))}; none was changed");
    }
}
